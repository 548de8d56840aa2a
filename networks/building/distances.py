"""The distances of each kind of network: along links, between points, or from a matrix."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgeplace.networks.building.coordinates import Coordinates, complete, stray_warnings
from edgeplace.networks.building.fields import LENGTH
from edgeplace.networks.building.network import Links, Network
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.matrix import MatrixMetric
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


def from_matrix(network: Network, values: Floats, distance: str | None) -> Distances:
    if distance is not None:
        raise InputError(f"{network.origin} gives the distances itself. Leave out --distance.")
    return Distances(
        "from the matrix", lambda nodes, places: MatrixMetric(values[np.ix_(nodes, places)])
    )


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
        if start.geographic != end.geographic:
            raise InputError(
                f"{network.origin} and {network.sites.records.origin} have different kinds of "
                "coordinates. Give both latitude and longitude, or both x and y."
            )
        network.warnings.extend(stray_warnings(end, network.sites))
    kind, note = _BETWEEN_POINTS[distance or ("geo" if start.geographic else "euclid")]
    return Distances(
        note, lambda nodes, places: PointMetric(start.points[nodes], end.points[places], kind)
    )


def along_links(
    network: Network, links: Links, distance: str | None, coordinates: Coordinates | None
) -> Distances:
    from edgeplace.problem.metrics.graph import GraphMetric

    lengths, note = _link_lengths(network, links, distance, coordinates)
    size = len(network.nodes.ids)
    if network.form == "link table" and not links.directed:
        network.warnings.extend(_direction_warnings(network, links.ends, lengths))
    return Distances(
        note,
        lambda nodes, places: GraphMetric(size, links.ends, lengths, nodes, places, links.directed),
    )


def _link_lengths(
    network: Network, links: Links, distance: str | None, coordinates: Coordinates | None
) -> tuple[Floats, str]:
    if distance in _BETWEEN_POINTS:
        kind, note = _BETWEEN_POINTS[distance]
        points = complete(coordinates, network.nodes, ", or use --distance hops").points
        tails, heads = links.ends.T
        return PointMetric(points[tails], points, kind).along(heads), f"{note} along links"
    field = None
    if distance is None:
        field = links.records.find(LENGTH, "Name the link length with --distance.")
        if field is None and (similar := links.records.resembling((*LENGTH, "dist", "km"))):
            network.warnings.append(
                f"{links.records.origin}: distances are hops. If {similar[0]!r} holds the link "
                f"lengths, give --distance {similar[0]!r}."
            )
    elif distance != "hops":
        field = links.records.named(distance, "distance", others=("hops", "geo", "euclid"))
    if field is None:
        return np.ones(len(links.ends)), "in hops"
    return field.amounts("link length"), f"from {field.name!r}"


def _direction_warnings(network: Network, ends: Ints, lengths: Floats) -> list[str]:
    """A table cannot say that its links are one-way, but two lengths for a pair suggest it."""
    ids = network.nodes.ids
    order = np.argsort(lengths, kind="stable")
    tails, heads = ends[order].T
    _, there, back = np.intersect1d(
        tails * len(ids) + heads, heads * len(ids) + tails, return_indices=True
    )
    differing = order[there[lengths[order[there]] != lengths[order[back]]]]
    if not differing.size:
        return []
    tail, head = ends[differing[0]]
    return [
        f"{network.origin}: the link between {ids[tail]!r} and {ids[head]!r} has another length "
        "each way, and the shorter counts. If links are one-way, give --directed."
    ]
