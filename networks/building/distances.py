"""The distances of each kind of network: along links, between points, or from a matrix."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.fields import LENGTH, plain_name
from edgeplace.networks.building.network import Links, Matrix, Network
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.directions import two_lengths
from edgeplace.networks.doubts.markers import no_way_markers
from edgeplace.networks.doubts.places import plane_or_globe, stray_warnings
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.doubts.unused import unused_lengths
from edgeplace.networks.maps.coordinates import Coordinates, complete
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.points import PointDistance, PointMetric

_BETWEEN_POINTS: dict[str, tuple[PointDistance, str]] = {
    "geo": ("geo", "great-circle km"),
    "euclid": ("euclid", "Euclidean"),
    "floor": ("floor", "Euclidean, rounded down"),
}


@dataclass(frozen=True)
class Distances:
    note: str
    metric: Callable[[Ints, Ints], Metric]  # for these nodes and these places of sites
    unit: str | None = None


def from_matrix(network: Network, matrix: Matrix, distance: str | None) -> Distances:
    if matrix.source is not None:
        return Distances(f"from {matrix.source!r}", matrix.distances.part, _unit_in(matrix.source))
    if distance is not None:
        raise InputError(f"{network.origin} gives the distances itself. Leave out --distance.")
    return Distances("from the matrix", matrix.distances.part)


def between_points(
    network: Network, distance: str | None, clients: Coordinates | None, sites: Coordinates | None
) -> Distances:
    """`sites` are the coordinates of a separate list, if it has its own."""
    if distance is not None and distance not in _BETWEEN_POINTS:
        error = unknown_choice("distance", distance, _BETWEEN_POINTS)
        raise InputError(f"{network.origin} has points and no links. {error}")
    start = end = complete(clients, network.nodes)
    network.warnings.extend(stray_warnings(start, network.nodes))
    if sites and network.sites:
        end = complete(sites, network.sites)
        network.warnings.extend(stray_warnings(end, network.sites))
    if distance is None:
        network.warnings.extend(plane_or_globe(network.origin, start))
    kind, note = _BETWEEN_POINTS[distance or ("geo" if start.geographic else "euclid")]
    unit = "km" if kind == "geo" else None
    if (system := start.system) and not start.geographic:
        note += f" in {system.name}" + (f", by the {system.unit}" if system.unit else "")
        unit = "m" if system.unit in ("metre", "meter") else system.unit
    return Distances(
        note, lambda nodes, places: PointMetric(start.points[nodes], end.points[places], kind), unit
    )


def needs_coordinates(network: Network, distance: str | None) -> bool:
    return distance in _BETWEEN_POINTS or not (network.links or network.matrix)


def along_links(
    network: Network, links: Links, choices: Choices, coordinates: Coordinates | None
) -> Distances:
    from edgeplace.problem.metrics.graph import GraphMetric

    lengths, note, unit = _link_lengths(network, links, choices, coordinates)
    size = len(network.nodes.ids)
    if network.form == "link table" and not (links.directed or choices.undirected):
        network.warnings.extend(two_lengths(network, links.ends, lengths))
    return Distances(
        note,
        lambda nodes, places: GraphMetric(size, links.ends, lengths, nodes, places, links.directed),
        unit,
    )


def _link_lengths(
    network: Network, links: Links, choices: Choices, coordinates: Coordinates | None
) -> tuple[Floats, str, str | None]:
    distance, ids = choices.distance, network.nodes.ids
    if plain_name(distance or "") in network.in_pixels:
        taken = f"its positions are a drawing's, and {distance!r} takes them for degrees"
        option = "--distance euclid; or else --distance hops"
        network.warnings.append(doubt(network.origin, taken, "the drawing is to scale", option))
    if distance in _BETWEEN_POINTS:
        kind, note = _BETWEEN_POINTS[distance]
        advice = ", or use --distance hops"
        if coordinates and choices.fill_coordinates:
            points = np.nan_to_num(coordinates.points)  # no link that stays leads to those left
        else:
            if coordinates and not np.isnan(coordinates.points).all():
                advice = f", give --fill-coordinates to put them between their neighbours{advice}"
            points = complete(coordinates, network.nodes, advice).points
        tails, heads = links.ends.T
        lengths = PointMetric(points[tails], points, kind).along(heads)
        return lengths, f"{note} along links", "km" if kind == "geo" else None
    field = None
    if distance is None:
        field = links.records.find(LENGTH, "Name the link length with --distance.")
        if field is None:
            network.warnings.extend(unused_lengths(network, links.records))
    elif distance != "hops":
        field = links.records.named(distance, "distance", others=("hops", "geo", "euclid"))
    if field is None:
        return np.ones(len(links.ends)), "in hops", "hops"
    lengths = _lengths_in(field, network.form == "link table" and choices.format is None)
    network.warnings.extend(
        no_way_markers(
            network.origin,
            lengths,
            lambda link: (ids[links.ends[link, 0]], ids[links.ends[link, 1]]),
            "remove the link",
        )
    )
    return lengths, f"from {field.name!r}", _unit_in(field.name)


def _unit_in(name: str) -> str | None:
    """Return the unit at the end of a field's name, as in `km` or `latency_ms`."""
    found = re.search(r"(?:^|[^a-z])(km|m|miles|ms|minutes|seconds|hops)\W*$", name.lower())
    return found[1] if found else None


def _lengths_in(field: Field, may_be_pairs: bool) -> Floats:
    try:
        return field.amounts("link length")
    except InputError as error:
        if not may_be_pairs:
            raise
        try:
            field.distances()
        except InputError:  # pairs cannot have such a cell either
            raise error from None
        raise InputError(
            f"{error} If the rows are clients and sites, and this pair has no way, give "
            "--format pairs."
        ) from None
