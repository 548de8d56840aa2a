"""Tables with a row per client and site, as routing tools and GIS write them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from edgeplace.networks.building.network import Matrix, Network, Nodes, respelt
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.markers import no_way_markers
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.tables.forms.pair_columns import (
    End,
    distance_field,
    end_fields,
)
from edgeplace.networks.tables.forms.request import Request
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.metrics.matrix import MatrixMetric

if TYPE_CHECKING:
    from edgeplace.problem.metrics.pairs import PairsMetric

MOST_CELLS = 10_000_000  # beyond this, a sparse table keeps only its listed pairs


@dataclass(frozen=True)
class _Pairs:
    origin: str
    nodes: Sequence[str]
    sites: Sequence[str]
    ends: Ints  # rows of a node and a site
    values: Floats

    def only(self, rows: np.ndarray) -> "_Pairs":
        return replace(self, ends=self.ends[rows], values=self.values[rows])

    def ids_at(self, row: int) -> tuple[str, str]:
        return self.nodes[self.ends[row, 0]], self.sites[self.ends[row, 1]]


def pairs_network(records: Records, columns: Sequence[int], request: Request) -> Network:
    origin, choices, warnings = records.origin, request.choices, list[str]()
    clients, sites = (End.of(records.fields[column]) for column in columns)
    others = [field for index, field in enumerate(records.fields) if index not in columns]
    length = distance_field(Records(origin, others), clients, choices.distance)
    if len(set(alike := respelt(sites.ids, set(clients.ids)))) == len(alike):
        sites = replace(sites, ids=alike)
    clients = _with_unpaired(clients, request.nodes, sites.ids)
    sites = _with_unpaired(sites, request.sites, ())

    ends = np.column_stack([clients.index, sites.index])
    pairs = _each_once(_Pairs(origin, clients.ids, sites.ids, ends, length.distances()), warnings)
    if not choices.separate_sites:
        pairs = _with_own_sites(pairs, choices.own_sites, warnings)
    pairs = pairs.only(np.isfinite(pairs.values))
    warnings += _missing(pairs) + no_way_markers(origin, pairs.values, pairs.ids_at)

    rest = Records(origin, [field for field in others if field is not length])
    of_clients, site_fields = end_fields(rest, clients, sites, choices, warnings)
    matrix = Matrix(_metric(pairs), sites.ids, site_fields, has_stated_sites=True)
    return Network(
        form="pairs",
        nodes=Nodes(clients.ids, of_clients),
        matrix=replace(matrix, source=length.name),
        warnings=warnings,
    )


def _with_unpaired(end: End, table: NodeTable | None, others: Sequence[str]) -> End:
    """Add the table's ids that are in no pair, so that none is lost without a word."""
    if table is None or (listed := table.nodes(known=end.ids)).numbered:
        return end
    known = {*end.ids, *others}
    return replace(end, ids=end.ids + [n for n in respelt(listed.ids, known) if n not in known])


def _each_once(pairs: _Pairs, warnings: list[str]) -> _Pairs:
    cells = pairs.ends[:, 0] * len(pairs.sites) + pairs.ends[:, 1]
    order = np.lexsort((pairs.values, cells))
    values, is_repeat = pairs.values[order], np.diff(cells[order]) == 0
    if (differing := np.flatnonzero(is_repeat & (values[1:] != values[:-1]))).size:
        node, site = pairs.ends[order[differing[0]]]
        warnings.append(
            f"{pairs.origin}: the pair of {pairs.nodes[node]!r} and {pairs.sites[site]!r} has "
            "several distances, and the shortest counts. If they are for different times or "
            "modes, keep just one."
        )
    return pairs.only(order[np.append(True, ~is_repeat)])


def _with_own_sites(pairs: _Pairs, is_stated: bool, warnings: list[str]) -> _Pairs:
    """Tools leave out the way from a place to itself. If every such pair is missing, it is 0."""
    row_of = {name: row for row, name in enumerate(pairs.nodes)}
    node_at = np.array([row_of.get(name, -1) for name in pairs.sites])
    own = np.column_stack([node_at, np.arange(len(node_at))])[node_at >= 0]
    if not len(own) or (node_at[pairs.ends[:, 1]] == pairs.ends[:, 0]).any():
        return pairs
    if not is_stated:
        shared = [pairs.nodes[row] for row in own[:, 0].tolist()]
        if set(pairs.nodes) != set(pairs.sites) and all(map(str.isdigit, shared)):
            return pairs  # numbers can match by chance
        taken = (
            f"no pair joins a node to the site with its id, such as {shared[0]!r}, so those were "
            "taken to be 0 apart"
        )
        option = "--separate-sites; or --format links if the rows are links"
        warnings.append(doubt(pairs.origin, taken, "they are other places", option))
    values = np.append(pairs.values, np.zeros(len(own)))
    return replace(pairs, ends=np.vstack([pairs.ends, own]), values=values)


def _missing(pairs: _Pairs) -> list[str]:
    nodes, sites, (rows, columns) = pairs.nodes, pairs.sites, pairs.ends.T
    if not (count := len(nodes) * len(sites) - len(rows)):
        return []
    node = int((np.bincount(rows, minlength=len(nodes)) < len(sites)).argmax())
    site = int(np.setdiff1d(np.arange(len(sites)), columns[rows == node])[0])
    message = (
        f"{pairs.origin} has no distance for {counted(count, 'pair')} of {count + len(rows):,}, "
        f"such as {nodes[node]!r} and {sites[site]!r}. A missing pair is out of reach."
    )
    for kind, ids, index in (("node", nodes, rows), ("site", sites, columns)):
        if idle := [ids[at] for at in np.flatnonzero(~np.isin(range(len(ids)), index)).tolist()]:
            message += f" There is none at all for {counted(len(idle), kind)}: {name_some(idle)}."
    return [message]


def _metric(pairs: _Pairs) -> "MatrixMetric | PairsMetric":
    shape, (rows, columns) = (len(pairs.nodes), len(pairs.sites)), pairs.ends.T
    if shape[0] * shape[1] > max(MOST_CELLS, 3 * len(rows)):
        from edgeplace.problem.metrics.pairs import PairsMetric

        return PairsMetric(shape, rows, columns, pairs.values)
    matrix = np.full(shape, np.inf)
    matrix[rows, columns] = pairs.values
    return MatrixMetric(matrix)
