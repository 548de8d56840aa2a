"""The distances of each kind of network: along links, between points, or from a matrix."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgeplace.networks.building.choices import Choices, usual_field
from edgeplace.networks.building.network import Links, Matrix, Network
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.directions import two_lengths
from edgeplace.networks.doubts.markers import without_markers
from edgeplace.networks.doubts.places import plane_or_globe, stray_warnings
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.doubts.units import differing_units
from edgeplace.networks.maps.coordinates import Coordinates, complete
from edgeplace.networks.terms import LENGTH, OTHER_LENGTH, plain_name
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.points import PointDistance, PointMetric
from edgeplace.problem.units import LENGTHS, unit_in

_BETWEEN_POINTS: dict[str, tuple[PointDistance, str]] = {
    "geo": ("geo", "great-circle km"),
    "euclid": ("euclid", "Euclidean"),
    "floor": ("floor", "Euclidean, rounded down"),
}


@dataclass(frozen=True)
class Distances:
    """How to compute a network's client-to-site distances, with their source and unit.

    `metric` builds the distances for the chosen clients and sites. `note` says in words where they
    come from, such as "from the matrix".
    """

    note: str
    metric: Callable[[Ints, Ints], Metric]  # takes the clients' nodes and the sites' places
    unit: str | None = None
    fields: list[str] | None = None  # link fields read as lengths; None if hops by default
    links: Links | None = None  # without the links that --no-route removes

    @property
    def in_words(self) -> str:
        """The note as it follows "Distances are", with the unit if the note lacks it."""
        if self.note.startswith(_BETWEEN_POINTS["geo"][1]):
            return f"in {self.note}"
        is_said = not self.unit or self.unit in self.note.split()
        return self.note if is_said else f"{self.note}, in {self.unit}"


def from_matrix(network: Network, matrix: Matrix, distance: str | None) -> Distances:
    """Return the distances of an input that lists them itself, as a matrix or as pairs.

    The unit is read from the heading of the distance column, or from the matrix's top left cell.
    For a matrix, it raises if the option `distance` is given.
    """
    if matrix.source is not None:
        return Distances(f"from {matrix.source!r}", matrix.distances.part, unit_in(matrix.source))
    if distance is not None:
        raise InputError(f"{network.origin} gives the distances itself. Leave out --distance.")
    differing_units(network.origin, [site for site in matrix.columns if unit_in(site) in LENGTHS])
    return Distances("from the matrix", matrix.distances.part, unit_in(matrix.corner))


def between_points(
    network: Network, distance: str | None, clients: Coordinates | None, sites: Coordinates | None
) -> Distances:
    """Return the great-circle or Euclidean distances from client points to site points.

    `sites` are the coordinates of a separate list of sites. Without them, the clients are the
    sites.
    """
    if distance is not None and distance not in _BETWEEN_POINTS:
        error = unknown_choice("distance", distance, _BETWEEN_POINTS)
        raise InputError(f"{network.origin} has points and no links. {error}")
    start = end = complete(clients, network.nodes)
    stray_warnings(start, network.nodes)
    if sites and network.sites:
        end = complete(sites, network.sites)
        stray_warnings(end, network.sites)
    differing_units(network.origin, [a for a in (*start.columns, *end.columns) if unit_in(a)])
    if distance is None:
        plane_or_globe(network.origin, start, end)
    kind, note = _BETWEEN_POINTS[distance or ("geo" if start.geographic else "euclid")]
    unit = "km" if kind == "geo" else unit_in(start.axes[0].name)
    if (system := start.system) and not start.geographic:
        note += f" in {system.name}" + (f", by the {system.unit}" if system.unit else "")
        unit = "m" if system.unit in ("metre", "meter") else system.unit
    return Distances(
        note, lambda nodes, places: PointMetric(start.points[nodes], end.points[places], kind), unit
    )


def needs_coordinates(network: Network, distance: str | None) -> bool:
    """Whether the distances are computed from the nodes' coordinates."""
    return distance in _BETWEEN_POINTS or not (network.links or network.matrix)


def along_links(
    network: Network, links: Links, choices: Choices, coordinates: Coordinates | None
) -> Distances:
    """Return shortest-path distances, with link lengths from a field, from coordinates, or 1."""
    from edgeplace.problem.metrics.graph import GraphMetric

    distance, ids, field = choices.distance, network.nodes.ids, None
    if plain_name(distance or "") in network.in_pixels and not choices.order:
        readings = {
            "it is to scale": "--distance euclid",
            "it is not": "--distance hops",
            "they are degrees": "--order lonlat",
        }
        fact = f"the positions are a drawing's, but {distance!r} takes them for degrees"
        doubt(network.origin, fact, readings)
    if distance is None:
        field = usual_field(links.records, (LENGTH, OTHER_LENGTH), "distance", choices)
    elif distance not in ("hops", *_BETWEEN_POINTS):
        field = links.records.named(distance, "distance", others=("hops", "geo", "euclid"))
    if field:
        lengths = _lengths_in(field, network.form == "link table" and choices.format is None)
        lengths = without_markers(
            network.origin,
            lengths,
            lambda link: (ids[links.ends[link, 0]], ids[links.ends[link, 1]]),
            choices.no_route,
        )
        has_route = np.isfinite(lengths)
        links, lengths = replace(links, ends=links.ends[has_route]), lengths[has_route]
        note, unit = f"from {field.name!r}", unit_in(field.name)
    elif distance in _BETWEEN_POINTS:
        lengths, note, unit = _between_ends(network, links, choices, coordinates)
    else:
        lengths, note, unit = np.ones(len(links.ends)), "in hops", "hops"
    if network.form == "link table" and not (links.directed or choices.undirected):
        two_lengths(network, links.ends, lengths)
    metric = partial(GraphMetric, len(ids), links.ends, lengths, directed=links.directed)
    return Distances(note, metric, unit, [field.name] if field else [] if distance else None, links)


def _between_ends(
    network: Network, links: Links, choices: Choices, coordinates: Coordinates | None
) -> tuple[Floats, str, str | None]:
    """Return each link's length from the coordinates of its ends, with a note and the unit."""
    (kind, note), advice = _BETWEEN_POINTS[choices.distance or ""], ", or use --distance hops"
    if coordinates and choices.fill_coordinates:
        points = np.nan_to_num(coordinates.points)  # no kept link touches an unplaced node
    else:
        if coordinates and not np.isnan(coordinates.points).all():
            advice = f", give --fill-coordinates to put them between their neighbours{advice}"
        points = (coordinates := complete(coordinates, network.nodes, advice)).points
    differing_units(network.origin, filter(unit_in, coordinates.columns))
    tails, heads = links.ends.T
    unit = "km" if kind == "geo" else unit_in(coordinates.axes[0].name)
    return PointMetric(points[tails], points, kind).along(heads), f"{note} along links", unit


def _lengths_in(field: Field, may_be_pairs: bool) -> Floats:
    """Parse a field as link lengths. The error suggests `--format pairs` where that would work."""
    try:
        return field.amounts("link length")
    except InputError as error:
        if not may_be_pairs:
            raise
        try:
            field.distances()
        except InputError:  # the cell would be invalid in a table of pairs too
            raise error from None
        raise InputError(
            f"{error} If the rows are clients and sites, and this pair has no way, give "
            "--format pairs."
        ) from None
