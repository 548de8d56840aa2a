"""Tables with a row per client and site, as routing tools and GIS write them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from edgeplace.networks.building.choices import several_fit
from edgeplace.networks.building.network import Matrix, Network, Nodes, indices_in, respelt
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.markers import without_markers
from edgeplace.networks.doubts.matrices import coverage
from edgeplace.networks.doubts.rule import doubt, warn
from edgeplace.networks.tables.forms.pair_columns import End, distance_field, of_ends
from edgeplace.networks.tables.nodes import NodeTable, Request
from edgeplace.networks.terms import LENGTH, TRAVEL, is_named
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import counted, name_some, option
from edgeplace.problem.metrics.matrix import MatrixMetric

if TYPE_CHECKING:
    from edgeplace.problem.metrics.pairs import PairsMetric

MOST_CELLS = 10_000_000  # beyond this, a sparse table keeps only its listed pairs


@dataclass(frozen=True)
class _Pairs:
    """A list of client-site pairs with their distances."""

    origin: str
    nodes: Sequence[str]
    sites: Sequence[str]
    ends: Ints  # rows of a node and a site
    values: Floats

    def only(self, rows: np.ndarray) -> "_Pairs":
        """Return the pairs that a mask or an array of indices selects."""
        return replace(self, ends=self.ends[rows], values=self.values[rows])

    def ids_at(self, row: int) -> tuple[str, str]:
        """Return the ids of one pair's node and site."""
        return self.nodes[self.ends[row, 0]], self.sites[self.ends[row, 1]]


def pairs_network(records: Records, columns: Sequence[int], request: Request) -> Network:
    """Build a network from a table with a row per pair, whose ends are in these two columns."""
    origin, choices = records.origin, request.choices
    clients, sites = (End.of(records.fields[column]) for column in columns)
    rest = records.other_than(columns).without(choices.ignore)
    length = distance_field(rest, clients, choices.distance)
    if len(set(alike := respelt(sites.ids, set(clients.ids)))) == len(alike):
        sites = replace(sites, ids=alike)
    clients = _with_unpaired(clients, request.nodes, sites.ids)
    sites = _with_unpaired(sites, request.sites, ())

    ends = np.column_stack([clients.index, sites.index])
    pairs = _each_once(_Pairs(origin, clients.ids, sites.ids, ends, length.distances()))
    if not (choices.distance or is_named(length.name, (*LENGTH, *TRAVEL))):
        coverage(origin, pairs.values, option("distance", length.name))
    if not choices.directed:
        _one_way_only(pairs)
    if not choices.separate_sites:
        pairs = _with_own_sites(pairs, choices.own_sites)
    values = without_markers(origin, pairs.values, pairs.ids_at, choices.no_route)
    pairs = replace(pairs, values=values).only(np.isfinite(values))
    _missing(pairs)

    rest = replace(rest, fields=[field for field in rest.fields if field is not length])
    is_sure = choices.distance is not None or is_named(length.name, ["total cost"])
    if not is_sure and (lengths := [f for f in rest.matching(TRAVEL) if f.holds_numbers]):
        several_fit(origin, [length, *lengths], "distance")
    of_clients, of_sites = of_ends(rest, clients, sites, choices)
    matrix = Matrix(_metric(pairs), sites.ids, of_sites, has_stated_sites=True, source=length.name)
    return Network(form="pairs", nodes=Nodes(clients.ids, of_clients), matrix=matrix)


def _with_unpaired(end: End, table: NodeTable | None, others: Sequence[str]) -> End:
    """Return a pair table's client or site column, with the ids that only `table` lists added.

    `table` is that of `--nodes` or `--sites`. The added ids have no distances, and so are reported
    later. Ids among `others` are not added.
    """
    if table is None or (listed := table.nodes(known=end.ids)).numbered:
        return end
    known = {*end.ids, *others}
    return replace(end, ids=end.ids + [n for n in respelt(listed.ids, known) if n not in known])


def _each_once(pairs: _Pairs) -> _Pairs:
    """Keep the shortest of each repeated pair. Flag an ambiguity if their distances differ.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    cells = pairs.ends[:, 0] * len(pairs.sites) + pairs.ends[:, 1]
    order = np.lexsort((pairs.values, cells))
    values, is_repeat = pairs.values[order], np.diff(cells[order]) == 0
    if (differing := np.flatnonzero(is_repeat & (values[1:] != values[:-1]))).size:
        node, site = pairs.ids_at(order[differing[0]])
        fact = f"the pair of {node!r} and {site!r} has several distances"
        readings = {"they are for other times": "keep one time", "not": "keep the row that counts"}
        doubt(pairs.origin, fact, readings)
    return pairs.only(order[np.append(True, ~is_repeat)])


def _one_way_only(pairs: _Pairs) -> None:
    """Flag an ambiguity if no pair has its reverse, as in half of a symmetric table.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    count, least = len({*pairs.nodes, *pairs.sites}), min(len(pairs.nodes), len(pairs.sites))
    if count > least + 1 or 2 * len(pairs.ends) > count**2 + count:
        return
    listed = {ends for ends in map(pairs.ids_at, range(len(pairs.ends))) if ends[0] != ends[1]}
    if len(listed) > 2 and not any(ends[::-1] in listed for ends in listed):
        readings = {"each holds both ways": "add the rows for the way back", "not": "--directed"}
        doubt(pairs.origin, "no pair is listed with its way back", readings)


def _with_own_sites(pairs: _Pairs, is_stated: bool) -> _Pairs:
    """Add the distance 0 from each node to the site with its id, if no such pair is listed.

    Routing tools often leave these pairs out.
    """
    node_at = indices_in(pairs.sites, pairs.nodes)
    own = np.column_stack([node_at, np.arange(len(node_at))])[node_at >= 0]
    if not len(own) or (node_at[pairs.ends[:, 1]] == pairs.ends[:, 0]).any():
        return pairs
    are_numbers = all(pairs.nodes[row].isdigit() for row in own[:, 0].tolist())
    if not is_stated and are_numbers and set(pairs.nodes) != set(pairs.sites):
        return pairs  # numbers can match by chance
    values = np.append(pairs.values, np.zeros(len(own)))
    return replace(pairs, ends=np.vstack([pairs.ends, own]), values=values)


def _missing(pairs: _Pairs) -> None:
    """Warn of the pairs that have no distance, and of nodes and sites that have none at all."""
    nodes, sites, (rows, columns) = pairs.nodes, pairs.sites, pairs.ends.T
    if not (count := len(nodes) * len(sites) - len(rows)):
        return
    node = int((np.bincount(rows, minlength=len(nodes)) < len(sites)).argmax())
    site = int(np.setdiff1d(np.arange(len(sites)), columns[rows == node])[0])
    message = (
        f"{pairs.origin} has no distance for {counted(count, 'pair')} of {count + len(rows):,}, "
        f"such as {nodes[node]!r} and {sites[site]!r}. A missing pair is out of reach."
    )
    for kind, ids, index in (("node", nodes, rows), ("site", sites, columns)):
        if idle := [ids[at] for at in np.flatnonzero(~np.isin(range(len(ids)), index)).tolist()]:
            message += f" There is none at all for {counted(len(idle), kind)}: {name_some(idle)}."
    warn(message)


def _metric(pairs: _Pairs) -> "MatrixMetric | PairsMetric":
    """Return the pairs as a full matrix or, if that would be large and mostly empty, sparsely."""
    shape, (rows, columns) = (len(pairs.nodes), len(pairs.sites)), pairs.ends.T
    if shape[0] * shape[1] > max(MOST_CELLS, 3 * len(rows)):
        from edgeplace.problem.metrics.pairs import PairsMetric

        return PairsMetric(shape, rows, columns, pairs.values)
    matrix = np.full(shape, np.inf)
    matrix[rows, columns] = pairs.values
    return MatrixMetric(matrix)
