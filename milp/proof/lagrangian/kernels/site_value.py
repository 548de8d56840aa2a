"""One site's value at given multipliers u, or a quick estimate that is no higher.

A site's value is its opening cost, plus the least sum of `cost - u` over any set of clients that it
may serve. Finding that set is a knapsack problem.

The squares of N loads less their mean add up to their own squares, less N times that of the mean.
So a weight on the spread only adds `weight (load² - mean²)` to each site's sum.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.knapsack import (
    GATHERED,
    LAXNESS,
    Knapsack,
    best_load,
    critical_ratio,
    fill_table,
    fits_table,
    good_enough,
    keep_core,
    relax_capacity,
    room_value,
    search,
    sort_by_ratio,
    trace_table,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import as_int, inner, summing

_FEW_ITEMS = 16  # with more, the capacity is relaxed first, which often saves sorting them
_LIGHT = 0.1  # of the room
_SHORT_STEPS = 300  # of a search that a table can follow


@summing
def _relaxed_surplus(
    multipliers: Floats, clients: Ints, costs: Floats, weights: Floats, rate: float
) -> float:
    total = 0.0
    for index in range(len(clients)):
        gain = multipliers[clients[index]] - costs[index] - rate * weights[index]
        total += gain if gain > 0 else 0.0
    return total


@inner
def host_value(lists: Lists, multipliers: Floats, site: int) -> float:
    """Return the value of the site with no client but its own."""
    paid = multipliers[lists.host[site]] if lists.host[site] >= 0 else 0.0
    return lists.cost[site] - paid + lists.opening[site]


@inner
def relaxed_profit(model: Model, lists: Lists, multipliers: Floats, site: int) -> float:
    """Bound a knapsack by charging for room in place of limiting it; any rate will do."""
    entries, rate = slice(lists.first_entry[site], lists.first_entry[site + 1]), lists.rate[site]
    return room_value(model.spread_weight, lists.room[site], rate) + _relaxed_surplus(
        multipliers, lists.client[entries], lists.cost[entries], lists.weight[entries], rate
    )


@inner
def gather(
    lists: Lists,
    sack: Knapsack,
    multipliers: Floats,
    site: int,
    count: int,
    low: float,
    high: float,
) -> int:
    """Add the site's entries with a profit above `low` and up to `high` to the knapsack."""
    for entry in range(np.uint64(lists.first_entry[site]), np.uint64(lists.first_entry[site + 1])):
        profit = multipliers[lists.client[entry]] - lists.cost[entry]
        slot = np.uint64(count)
        sack.profit[slot], sack.weight[slot], sack.entry[slot] = profit, lists.weight[entry], entry
        count += (low < profit) & (profit <= high)
    sack.work[GATHERED] += lists.first_entry[site + 1] - lists.first_entry[site]
    return count


@inner
def missing_share(model: Model, lists: Lists, site: int) -> float:
    """Return the load that the site must still take to carry its least share."""
    return max(lists.room[site] - model.spare, 0.0)


@inner
def _update_rate(lists: Lists, sack: Knapsack, site: int, count: int, load: int) -> None:
    """Take the best rate among the items left out as the dual of the site's capacity."""
    rate = 2 * sack.spread_weight * load
    for item in range(count):
        weight = sack.weight[item]
        profit = sack.profit[item] - sack.spread_weight * weight * weight
        if profit * (1 - sack.take[item]) > rate * weight > -1:
            rate = profit / max(weight, 1.0)
    lists.rate[site] = rate


@inner
def _by_table(
    lists: Lists, sack: Knapsack, u: Floats, site: int, count: int, least: float, room: float
) -> tuple[float, int]:
    """Return the profit, and how many items were looked at."""
    cells, done, low = int(room), as_int(0), 0.0
    while True:
        fill_table(sack, done, count, cells)
        best = best_load(sack, count, int(least), cells)
        if done or low < 0 or least <= 0:
            break
        # Clients that do not pay can help only if they lose less than the least share does.
        low = sack.table[count, best] - sack.table[count, best_load(sack, count, done, cells)]
        if low == 0:
            break
        done, count = count, gather(lists, sack, u, site, count, low, 0.0)
    profit = trace_table(sack, count, best)
    _update_rate(lists, sack, site, count, best)
    return profit, count


@inner
def solve_site(
    model: Model, lists: Lists, sack: Knapsack, u: Floats, site: int, rival: float
) -> float:
    """Return the site's value, and record in `taken` which clients make it.

    A value above that of the `rival` that it could displace may be a rough one.
    """
    room, least, effort = lists.room[site], missing_share(model, lists, site), sack.effort
    count, opening = (
        gather(lists, sack, u, site, as_int(0), 0.0, np.inf),
        host_value(lists, u, site),
    )
    load = profit = filler = heaviest = 0.0
    for item in range(count):
        heaviest = max(heaviest, sack.weight[item])
        load, profit, sack.take[item] = load + sack.weight[item], profit + sack.profit[item], 1.0
    takes_all = load <= room and not (model.spread_weight and load)
    if model.spread_weight:
        room = min(room, load)
    lists.solved[site], wanted = takes_all and least <= load, opening - rival
    tabulate = not lists.solved[site] and fits_table(count, room, effort.table_cells)
    if takes_all:
        lists.rate[site] = 0.0
    elif count > min(_FEW_ITEMS, effort.core_items) and not tabulate:
        profit, lists.rate[site] = relax_capacity(sack, count, room, lists.rate[site])
        if profit < wanted and sack.tolerance[LAXNESS] == 1:
            return opening - profit
        # The items left out count as if they filled any room, which flatters heavy ones.
        if least <= 0 and count > effort.core_items * (1 if heaviest < _LIGHT * room else 4):
            count, filler = keep_core(sack, count, room, lists.rate[site])
    paying = count
    if not (lists.solved[site] or tabulate):
        if least > 0:
            count = gather(lists, sack, u, site, count, -np.inf, 0.0)
            for item in range(paying, count):  # the search adds a loss and takes it off again
                sack.profit[item] = max(sack.profit[item], -lists.magnitude[0])
        sort_by_ratio(sack, count)
        lists.rate[site] = critical_ratio(sack, count, room)
        may_tabulate = not filler and fits_table(count, room, effort.spare_cells)
        steps = _SHORT_STEPS if may_tabulate else effort.search_steps
        found, profit = search(sack, count, room, room - least, filler, wanted, steps)
        lists.solved[site] = found == profit
        tabulate = may_tabulate and profit > good_enough(sack, found, wanted)
    if tabulate:  # sorted or not, the items that pay come first
        profit, count = _by_table(lists, sack, u, site, paying, least, room)
        lists.solved[site] = True
    taken = lists.taken[lists.first_entry[site] : lists.first_entry[site + 1]]
    for index in range(len(taken)):
        taken[index] = False
    for item in range(count):
        lists.taken[sack.entry[item]] = sack.take[item] > 0
    return opening - profit
