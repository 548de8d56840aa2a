"""The possible sites: the nodes, a matrix's columns or a separate list, and where each lies."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Matrix, Network, Nodes, indices_in, positions
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.matrices import are_separate
from edgeplace.networks.doubts.rule import collected
from edgeplace.networks.maps.coordinates import (
    Coordinates,
    coordinates_in,
    coordinates_to_draw,
    in_clients_system,
)
from edgeplace.networks.terms import SITE_FIELDS, is_named, plain_name
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError
from edgeplace.problem.names import Names


@dataclass(frozen=True, kw_only=True)
class Sites:
    """All possible sites, including those that may not open, and how they relate to the nodes."""

    listed: Nodes
    names: Names
    place: Ints  # its node, its column of the matrix, or its row of `coordinates`
    rank: Ints  # the sort key for the instance's order of sites
    node_at: Ints  # per place: the node that lies there, or -1
    are_separate: bool  # no site has to serve a node, not even the one at its place
    coordinates: Coordinates | None = None  # only if the sites have coordinates of their own

    @property
    def node(self) -> Ints:
        """For each site, the index of the node at its place, or -1."""
        return self.node_at[self.place]

    def points(self, clients: Coordinates) -> Floats:
        """Return each site's coordinates: its own, or else those of its node, or NaN."""
        if self.coordinates:
            return self.coordinates.points
        return np.where(self.node[:, None] >= 0, clients.points[self.node], np.nan)


def possible_sites(network: Network, clients: Coordinates | None, choices: Choices) -> Sites:
    """Return the possible sites: those of `--sites`, else a matrix's columns, else the nodes."""
    matrix = network.matrix
    sites = _columns(network, matrix, choices) if matrix else _nodes(network, choices)
    if network.sites:
        sites = _from_list(network, network.sites, sites, clients, choices)
    if network.matrix and clients:
        # Beside a table of distances, coordinates only serve figures and maps.
        with suppress(InputError), collected():
            if own := coordinates_to_draw(sites.listed.records, choices.order):
                own = in_clients_system(clients, own, (network.origin, network.origin), None)
                return replace(sites, coordinates=own)
    return sites


def _nodes(network: Network, choices: Choices) -> Sites:
    """Return one site at each node."""
    each = np.arange(len(network.nodes.ids))
    return Sites(
        listed=network.nodes,
        names=network.nodes.names,
        place=each,
        rank=each,
        node_at=each,
        are_separate=choices.separate_sites,
    )


def _columns(network: Network, matrix: Matrix, choices: Choices) -> Sites:
    """Return one site for each column of a matrix.

    A site takes any field that it lacks from the node with the same id.
    """
    node_at = indices_in(matrix.columns, network.nodes.ids)
    rows, place = node_at.tolist(), np.arange(len(node_at))
    separate = choices.separate_sites or (matrix.has_separate_sites and not choices.own_sites)
    if not (separate or choices.own_sites):
        separate = are_separate(network, matrix, node_at, choices.sites_in)
    own = {field.name for field in matrix.records.fields}
    limits = (*SITE_FIELDS, *map(plain_name, [*choices.field_names, *choices.site_options.columns]))
    fields = [
        field.picked(rows, lambda index: f"{network.origin}, site {matrix.columns[index]!r}")
        for field in network.nodes.records.fields
        if field.name not in own and (not separate or is_named(field.name, limits))
    ]
    listed = Nodes(matrix.columns, Records(network.origin, [*fields, *matrix.records.fields]))
    return Sites(
        listed=listed,
        names=listed.names,
        place=place,
        rank=node_at if min(rows) >= 0 else place,
        node_at=np.full(len(rows), -1) if separate else node_at,
        are_separate=separate,
    )


def _from_list(
    network: Network, listed: Nodes, places: Sites, clients: Coordinates | None, choices: Choices
) -> Sites:
    """Return the sites of a separate list, which names some of `places` or has its own points."""
    sites = replace(places, listed=listed, names=listed.names, are_separate=not choices.own_sites)
    if clients and not (network.links or network.matrix):
        own = coordinates_in(listed.records, choices.distance, choices.order)
        if own:
            origins = (network.origin, listed.records.origin)
            own = in_clients_system(clients, own, origins, choices.distance)
            each, nowhere = np.arange(len(listed.ids)), np.full(len(listed.ids), -1)
            return replace(sites, place=each, rank=each, node_at=nowhere, coordinates=own)
    if listed.numbered:
        raise InputError(f"{listed.records.origin} must name its sites. Add a column 'id'.")
    place = positions(listed.ids, places.listed.ids, listed.where, places.names)
    rows = indices_in(places.listed.ids_of(place), network.nodes.ids)
    names = listed.names if listed.names.labels else places.names
    return replace(sites, names=names, place=place, rank=rows if rows.min() >= 0 else place)
