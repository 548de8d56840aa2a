"""The one way from a network, whatever its source, to an instance."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from edgeplace.networks.building import distances
from edgeplace.networks.building.choices import Choices, cost_weights, demands, site_limits
from edgeplace.networks.building.coordinates import Coordinates, find_coordinates
from edgeplace.networks.building.fields import SITE_FIELDS
from edgeplace.networks.building.network import Network, Nodes, positions
from edgeplace.networks.building.parts import kept_parts
from edgeplace.networks.building.records import Records
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import InputError, counted, name_some
from edgeplace.problem.instance import Instance, Layout

AnyInstance = TypeVar("AnyInstance", bound=Instance)


@dataclass(frozen=True)
class _Sites:
    """Every possible site, barred ones too."""

    listed: Nodes
    place: Ints  # its node, its column of the matrix, or its row of `coordinates`
    node: Ints  # the node at which it lies, or -1
    coordinates: Coordinates | None = None  # of a separate list that has its own


def assemble(kind: type[AnyInstance], network: Network, choices: Choices) -> AnyInstance:
    distance = network.default_distance if choices.distance is None else choices.distance
    if not isinstance(distance, str | None):
        raise InputError(f"The distance is {distance!r}. Give hops, geo, euclid or a field's name.")
    coordinates = find_coordinates(network.nodes.records, distance)
    possible = _possible_sites(network, distance)
    if network.links:
        found = distances.along_links(network, network.links, distance, coordinates)
    elif network.matrix:
        found = distances.from_matrix(network, network.matrix.values, distance)
    else:
        found = distances.between_points(network, distance, coordinates, possible.coordinates)
    weights, demand_note = demands(network, choices)
    in_cost, cost_note = cost_weights(network, choices)
    limits = site_limits(possible.listed, choices, network.warnings)

    is_client, is_kept = kept_parts(
        network, possible.place, _column_nodes(network), choices.largest_component
    )
    clients, sites = np.flatnonzero(is_client), np.flatnonzero(is_kept & limits.candidate)
    if not sites.size:
        raise InputError(f"{possible.listed.records.origin} has no candidate site. Allow one.")
    at_nodes = (possible.node >= 0).all()
    sites = sites[np.argsort((possible.node if at_nodes else possible.place)[sites], kind="stable")]
    client_of = np.append(np.cumsum(is_client) - 1, -1)  # so that node -1 is client -1
    links = _links_among(network, is_client, client_of)

    notes = [
        _sizes(network, len(clients), links, len(sites), int(limits.fixed[sites].sum())),
        demand_note,
        cost_note,
        f"distance {found.note}",
    ]
    return kind(
        nodes=tuple(network.nodes.ids_of(clients)),
        sites=tuple(possible.listed.ids_of(sites)),
        metric=found.metric(clients, possible.place[sites]),
        weights=weights[clients],
        cost_weights=(weights if in_cost is None else in_cost)[clients],
        own_client=np.full(len(sites), -1) if network.sites else client_of[possible.node[sites]],
        fixed=limits.fixed[sites],
        capacity=limits.capacity[sites],
        name=str(choices.name),
        source=f"{network.form}: {'; '.join(filter(None, notes))}",
        warnings=tuple(dict.fromkeys(network.warnings)),
        default_n=network.default_n,
        default_objective=network.default_objective,
        layout=Layout(
            clients=coordinates.points[clients] if coordinates else None,
            sites=_site_points(possible, coordinates, sites),
            links=links,
            geographic=bool(coordinates and coordinates.geographic),
        ),
    ).with_limits(max_distance=choices.max_distance)


def _column_nodes(network: Network) -> Ints:
    """Per column of a matrix, the node with its label or -1. Elsewhere the places are the nodes."""
    if not network.matrix:
        return np.arange(len(network.nodes.ids))
    row_of = {name: row for row, name in enumerate(network.nodes.ids)}
    return np.array([row_of.get(name, -1) for name in network.matrix.columns])


def _possible_sites(network: Network, distance: str | None) -> _Sites:
    nodes, listed, node_at = network.nodes, network.sites, _column_nodes(network)
    places = network.matrix.columns if network.matrix else nodes.ids
    if listed is None:
        if network.matrix:
            fields = [
                field.picked(list(node_at), lambda i: f"{network.origin}, site {places[i]!r}")
                for field in nodes.records.fields
            ]
            nodes = Nodes(places, Records(network.origin, fields))
        return _Sites(nodes, np.arange(len(places)), node_at)
    if unused := [field.name for field in nodes.records.matching(SITE_FIELDS)]:
        network.warnings.append(
            f"{network.origin}: with a separate list of sites, {name_some(unused)} is not used."
        )
    is_points = not (network.links or network.matrix)
    if is_points and (coordinates := find_coordinates(listed.records, distance)):
        count = len(listed.ids)
        return _Sites(listed, np.arange(count), np.full(count, -1), coordinates)
    if listed.numbered:
        raise InputError(f"{listed.records.origin} must name its sites. Add a column 'id'.")
    place = positions(listed.ids, places, listed.where)
    return _Sites(listed, place, node_at[place])


def _links_among(network: Network, is_client: Flags, client_of: Ints) -> Ints | None:
    if network.links is None:
        return None
    ends = network.links.ends
    return client_of[ends[is_client[ends[:, 0]]]]


def _site_points(possible: _Sites, clients: Coordinates | None, sites: Ints) -> Floats | None:
    if possible.coordinates:
        return possible.coordinates.points[sites]
    if clients is None:
        return None
    node = possible.node[sites]
    return np.where(node[:, None] >= 0, clients.points[node], np.nan)


def _sizes(network: Network, clients: int, links: Ints | None, sites: int, fixed: int) -> str:
    sizes = [counted(clients, "node")]
    if network.links and links is not None:
        sizes.append(counted(len(links), "directed link" if network.links.directed else "link"))
    if network.sites or sites != clients:
        sizes.append(counted(sites, "candidate site"))
    if fixed:
        sizes.append(f"{fixed:,} fixed")
    return ", ".join(sizes)
