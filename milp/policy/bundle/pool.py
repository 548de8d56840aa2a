"""The columns and rows of the bundle's master problem, and the kernels that fill them in."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import first_cut
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice
from edgeplace.milp.proof.lagrangian.kernels.site_value import server_cost
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD, UInt32s
from edgeplace.problem.runtime.compiled import inner, kernel


class Columns(NamedTuple):
    """Columns with their weights in a solution, saved to warm-start another node or load cap.

    A column is a site with the clients that it serves.
    """

    site: Ints
    weight: Floats
    first: Ints  # per column, and one past the end
    member: UInt32s
    kind: Ints  # per column: its server's type, under rows on types


class Pool(NamedTuple):
    """The bundle master problem's columns at the current node, as flat sparse arrays.

    A column is a site with the clients that it serves (`member`). Its coefficients in all rows
    other than the clients' are called its terms.
    """

    size: Ints  # how many columns there are
    site: Ints
    kind: Ints
    weight: Floats
    first: Ints
    member: UInt32s
    first_term: Ints
    term_row: UInt32s
    term: Floats
    cost: Floats
    reduced: Floats
    key: Ints  # the sum of the random tags of its site and its clients
    tag: Ints
    pair: TwoD[Int32s]  # clients by sites: the model's number, or -1
    parent: Ints  # per region: the next larger one that has a row, or -1
    share: Floats  # scratch, per cut
    loads: Floats  # scratch, per watched period
    base_load: float  # a column's entry in the row of the total load is its load less this


class SoftRows(NamedTuple):
    """The rows of the bundle method's master problem, which may be violated at a quadratic cost.

    First come the rows that have Lagrange multipliers, then those that limit the servers in each
    region (group of sites), and last that of the total load.
    """

    centre: Floats
    step: Floats
    need: Floats
    surplus: Floats  # how far the columns may exceed the need
    level: Floats  # the dual, if the row were an equation
    dual: Floats


@inner
def _add_term(pool: Pool, at: int, row: int, term: float) -> int:
    """Store a column's coefficient in `row` at index `at`, if nonzero; return the next index."""
    pool.term_row[at], pool.term[at] = row, term
    return at + (term != 0)


@inner
def reduced_cost(pool: Pool, dual: Floats, column: int) -> float:
    """Return a column's reduced cost: its cost less its coefficients times the rows' duals."""
    of_clients = of_terms = 0.0
    for index in range(np.uint64(pool.first[column]), np.uint64(pool.first[column + 1])):
        of_clients += dual[pool.member[index]]
    for index in range(np.uint64(pool.first_term[column]), np.uint64(pool.first_term[column + 1])):
        of_terms += pool.term[index] * dual[pool.term_row[index]]
    return pool.cost[column] - of_clients - of_terms


@inner
def _loads_in_periods(model: Model, pool: Pool, members: UInt32s) -> tuple[float, float]:
    """Return the largest load of some clients over the watched periods, and their mean load."""
    loads, peak, mean = pool.loads, 0.0, 0.0
    for client in members:
        mean += model.periods.mean[client]
        for period in range(len(loads)):
            loads[period] += model.periods.demand[client, period]
    for period in range(len(loads)):
        peak, loads[period] = max(peak, loads[period]), 0.0
    return peak, mean


@inner
def _complete(model: Model, pool: Pool, rows: SoftRows, site: int, kind: int, end: int) -> bool:
    """Compute the cost, coefficients and hash of a new column at the end of the pool.

    Its clients must already be in `pool.member`, up to the index `end`. Return whether its cost is
    finite; the caller then keeps it by raising `pool.size`.
    """
    column, cuts, load = pool.size[0], model.rows, 0.0
    cost, key = 0.0, pool.tag[len(model.demand) + site]
    use, demand = model.site_rows.use, model.periods.peak if len(pool.loads) else model.demand
    key += kind if len(use) else 0
    for cut in range(len(cuts.need)):
        pool.share[cut] = 0.0
    for client in pool.member[pool.first[column] : end]:
        load, key = load + demand[client], key + pool.tag[client]
        cost += model.pair_cost[pool.pair[client, site]]
        for index in range(cuts.first_share[client], cuts.first_share[client + 1]):
            pool.share[cuts.share_cut[index]] += cuts.share[index]
    at = pool.first_term[column]
    index, last = model.site_rows.first[site], model.site_rows.first[site + 1]
    for row in range(use.shape[2]):
        term = -use[site, kind, row]
        if index < last and model.site_rows.row[index] == row:
            term, index = term + model.site_rows.weight[index], index + 1
        at = _add_term(pool, at, len(model.demand) + row, term)
    for other in range(index, last):
        row = len(model.demand) + model.site_rows.row[other]
        at = _add_term(pool, at, row, model.site_rows.weight[other])
    for cut in range(len(cuts.need)):
        term = pool.share[cut]
        if cuts.inside[cut, site]:
            term = cuts.of_server[cut] - (cuts.type_lacks[cut, kind] if len(use) else 0.0)
        at = _add_term(pool, at, first_cut(model) + cut, term)
    region = site if model.own_client[site] < 0 else pool.parent[site]
    while region >= 0:
        at = _add_term(pool, at, first_cut(model) + len(cuts.need) + region, 1.0)
        region = pool.parent[region]
    at = _add_term(pool, at, len(rows.dual) - 1, load - pool.base_load)
    pool.site[column], pool.key[column], pool.weight[column] = site, key, 0.0
    mean = 0.0
    if len(pool.loads):
        load, mean = _loads_in_periods(model, pool, pool.member[pool.first[column] : end])
    pool.kind[column], pool.cost[column] = kind, cost + server_cost(model, site, kind, load, mean)
    pool.first[column + 1], pool.first_term[column + 1] = end, at
    return pool.cost[column] < np.inf


@inner
def _has_room(model: Model, pool: Pool, rows: SoftRows) -> bool:
    """Return whether the pool has room for one more column of any size."""
    column = pool.size[0]
    fits = pool.first[column] + len(model.demand) < len(pool.member)
    return (
        fits
        and column < len(pool.site)
        and pool.first_term[column] + len(rows.dual) < len(pool.term)
    )


@inner
def _begin(lists: Lists, pool: Pool, site: int, is_forced_to: bool) -> int:
    """Start a new column at the end of the pool, with the clients that its site must serve.

    Those are the client at the site itself and, with `is_forced_to`, any that have no other site
    left. Return the index in `pool.member` for the next client.
    """
    end = pool.first[pool.size[0]]
    for client in range(len(lists.forced_to) if is_forced_to else 0):
        pool.member[end] = client
        end += lists.forced_to[client] == site
    if lists.host[site] >= 0:
        pool.member[end] = lists.host[site]
        end += 1
    return end


@inner
def _lighten(
    model: Model, pool: Pool, dual: Floats, site: int, begin: int, end: int, excess: float
) -> int:
    """Drop from an overloaded column the least profitable client with a demand of `excess` or more.

    The column's clients are `pool.member[begin:end]`. Return the new `end`, which is unchanged if
    there is no such client.
    """
    least, dropped = np.inf, -1
    for index in range(begin, end):
        client = pool.member[index]
        profit = dual[client] - model.pair_cost[pool.pair[client, site]]
        if model.demand[client] >= excess and profit < least:
            least, dropped = profit, index
    if dropped < 0:
        return end
    pool.member[dropped] = pool.member[end - 1]
    return end - 1


@kernel
def enter(
    model: Model, node: NodeState, lists: Lists, pool: Pool, rows: SoftRows, kept: Columns
) -> None:
    """Refill the pool with the `kept` columns, adapted to the node's branching decisions.

    Columns at closed sites are skipped. The others lose forbidden clients and gain forced ones, and
    may lose one more client if they are overloaded.
    """
    pool.size[0] = 0
    for column in range(len(kept.site)):
        site, kind = kept.site[column], kept.kind[column]
        is_barred = lists.premium[site, kind] == np.inf
        if is_barred or not (node.most[site] and _has_room(model, pool, rows)):
            continue
        begin = end = _begin(lists, pool, site, node.fewest[site] > 0)
        excess = -lists.room[site]
        for client in kept.member[kept.first[column] : kept.first[column + 1]]:
            pair = pool.pair[client, site]
            is_free = lists.forced_to[client] < 0 and client != lists.host[site]
            if is_free and pair >= 0 and node.alive[pair]:
                pool.member[end] = client
                end, excess = end + 1, excess + model.demand[client]
        if excess > 0:
            end = _lighten(model, pool, rows.centre, site, begin, end, excess)
        if _complete(model, pool, rows, site, kind, end):
            pool.weight[pool.size[0]] = kept.weight[column]
            pool.size[0] += 1


@kernel
def collect(
    model: Model, node: NodeState, lists: Lists, choice: Choice, pool: Pool, rows: SoftRows
) -> int:
    """Add each site's last knapsack solution as a column, if new and of negative reduced cost.

    Return how many columns were added to the pool.
    """
    before, regions = pool.size[0], first_cut(model) + len(model.rows.need)
    for site in range(len(model.cap)):
        value, region = (
            choice.value[site],
            site if model.own_client[site] < 0 else pool.parent[site],
        )
        while region >= 0:
            value, region = value - rows.dual[regions + region], pool.parent[region]
        may_pay = node.fewest[site] or (node.most[site] and value < 0)
        may_pay = may_pay and lists.premium[site, lists.kind[site]] < np.inf
        if not (may_pay and _has_room(model, pool, rows)):
            continue
        end = _begin(lists, pool, site, node.fewest[site] > 0)
        for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
            pool.member[end] = lists.client[entry]
            end += lists.taken[entry]
        column = pool.size[0]
        is_whole = _complete(model, pool, rows, site, lists.kind[site], end)
        if is_whole and reduced_cost(pool, rows.dual, column) < 0:
            is_known = False
            for other in range(column):
                is_known |= pool.key[other] == pool.key[column]
            pool.size[0] += not is_known
    return pool.size[0] - before


@kernel
def link_regions(children: ReadOnly[TwoD[Ints]], has_row: Flags, parent: Ints) -> None:
    """Write into `parent` each region's nearest ancestor that has a row in the master, or -1.

    The regions are groups of sites, which form the binary tree `children`.
    """
    parent[-1] = -1
    for index in range(len(children) - 1, -1, -1):
        region = len(children) + 1 + index
        for side in range(2):
            parent[children[index, side]] = region if has_row[region] else parent[region]
