"""The bound at given multipliers u: sum(u) plus the values of the best N sites.

A site's value is the least sum of `cost - u` over any set of clients that it may serve. Every
placement costs sum(u) plus such sums for its own N sites, so it costs at least the bound.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.knapsack import (
    GATHERED,
    Knapsack,
    best_load,
    fill_greedily,
    fill_table,
    fits_table,
    search_exactly,
    sort_by_ratio,
    trace_table,
)
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice, choose
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, Node
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import as_int, inner, kernel, summing

_CANCELLATION = 1e-14  # of the multipliers' size: what rounding may leave when they cancel


@summing
def _surplus(multipliers: Floats, clients: Ints, costs: Floats) -> float:
    total = 0.0
    for index in range(len(clients)):
        gain = multipliers[clients[index]] - costs[index]
        total += gain if gain > 0 else 0.0
    return total


@summing
def _priced_surplus(
    multipliers: Floats, clients: Ints, costs: Floats, weights: Floats, price: float
) -> float:
    total = 0.0
    for index in range(len(clients)):
        gain = multipliers[clients[index]] - costs[index] - price * weights[index]
        total += gain if gain > 0 else 0.0
    return total


@inner
def host_value(model: Model, lists: Lists, multipliers: Floats, site: int) -> float:
    return model.own_cost[site] - multipliers[lists.host[site]] if lists.host[site] >= 0 else 0.0


@inner
def priced_profit(lists: Lists, multipliers: Floats, site: int) -> float:
    """Bound a knapsack by charging for room in place of limiting it; any price will do."""
    entries, price = slice(lists.first_entry[site], lists.first_entry[site + 1]), lists.price[site]
    return price * lists.room[site] + _priced_surplus(
        multipliers, lists.client[entries], lists.cost[entries], lists.weight[entries], price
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
    return model.least_share - model.cap[site] + lists.room[site] if model.least_share else 0.0


@inner
def _update_price(lists: Lists, sack: Knapsack, site: int, count: int) -> None:
    """Take the best rate among the items left out as the price of room."""
    price = 0.0
    for item in range(count):
        if sack.profit[item] * (1 - sack.take[item]) > price * sack.weight[item] > -1:
            price = sack.profit[item] / max(sack.weight[item], 1.0)
    lists.price[site] = price


@inner
def solve_site(model: Model, lists: Lists, sack: Knapsack, multipliers: Floats, site: int) -> float:
    """Return the site's value, and record in `taken` which clients make it."""
    room, least = lists.room[site], missing_share(model, lists, site)
    count = gather(lists, sack, multipliers, site, as_int(0), 0.0, np.inf)
    load = profit = 0.0
    for item in range(count):
        load, profit, sack.take[item] = load + sack.weight[item], profit + sack.profit[item], 1.0
    if least <= load <= room:
        lists.price[site] = 0.0
    elif fits_table(sack, count, room):
        cells, done, low = int(room), 0, 0.0
        while True:
            fill_table(sack, done, count, cells)
            best = best_load(sack, count, int(least), cells)
            if done or low < 0 or least <= 0:
                break
            # Clients that do not pay can help only if they lose less than the least share does.
            low = sack.table[count, best] - sack.table[count, best_load(sack, count, done, cells)]
            if low == 0:
                break
            done, count = count, gather(lists, sack, multipliers, site, count, low, 0.0)
        profit = trace_table(sack, count, best)
        _update_price(lists, sack, site, count)
    else:
        sort_by_ratio(sack, count)
        lists.price[site] = fill_greedily(sack, count, room)[1]
        profit = -1.0
        if count <= sack.effort.search_items:
            profit = search_exactly(sack, count, room, sack.effort.search_steps)
        if profit < 0:
            profit = fill_greedily(sack, count, room)[0]
    taken = lists.taken[lists.first_entry[site] : lists.first_entry[site + 1]]
    for index in range(len(taken)):
        taken[index] = 0.0
    for item in range(count):
        lists.taken[sack.entry[item]] = sack.take[item]
    lists.solved[site] = True
    return host_value(model, lists, multipliers, site) - profit


@inner
def _value_sites(
    model: Model, node: Node, lists: Lists, choice: Choice, sack: Knapsack, u: Floats, warm: bool
) -> None:
    """Solve the last choice's knapsacks, then only those whose estimate might displace one."""
    live, worst = choice.counts[0], -np.inf if warm else np.inf
    for position in range(live):
        lists.solved[choice.live[position]] = False
    last = model.n if warm else 0
    for position in range(last + live):
        site = choice.ranked[position] if position < last else choice.live[position - last]
        if lists.solved[site]:
            continue
        if position >= last and warm:
            choice.value[site] = host_value(model, lists, u, site) - priced_profit(lists, u, site)
            if choice.value[site] > worst:
                continue
        choice.value[site] = solve_site(model, lists, sack, u, site)
        if position < last and not node.fewest[site]:
            worst = max(worst, choice.value[site])


@inner
def evaluate(
    model: Model, node: Node, lists: Lists, choice: Choice, sack: Knapsack, u: Floats, warm: bool
) -> float:
    """Return the bound. `warm` says that `choice` holds an earlier choice for this node."""
    if model.uncapacitated:
        for position in range(choice.counts[0]):
            site = choice.live[position]
            entries = slice(lists.first_entry[site], lists.first_entry[site + 1])
            choice.value[site] = -_surplus(u, lists.client[entries], lists.cost[entries])
    else:
        _value_sites(model, node, lists, choice, sack, u, warm)
    choose(choice, node.fewest)
    bound = magnitude = lists.constant[0]
    for client in range(len(u)):
        if lists.forced_to[client] < 0:
            bound, magnitude = bound + u[client], magnitude + abs(u[client])
    for position in range(model.n):
        bound += choice.value[choice.ranked[position]]
    return bound - _CANCELLATION * magnitude


@inner
def find_unserved(model: Model, lists: Lists, choice: Choice, u: Floats) -> bool:
    """After `evaluate`: return whether the relaxed solution serves each client wholly and once."""
    whole, unserved = True, lists.unserved
    for client in range(len(unserved)):
        unserved[client] = lists.forced_to[client] < 0
        lists.site_of[client] = lists.forced_to[client]
    for position in range(model.n):
        site = choice.ranked[position]
        whole &= model.uncapacitated or lists.solved[site]
        if lists.host[site] >= 0:
            unserved[lists.host[site]] -= 1
            lists.site_of[lists.host[site]] = site
        for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
            client = lists.client[entry]
            if model.uncapacitated:
                unserved[client] -= u[client] > lists.cost[entry]
            elif lists.taken[entry]:
                unserved[client] -= lists.taken[entry]
                lists.site_of[client] = site
                whole &= lists.taken[entry] == 1
    for client in range(len(unserved)):
        whole &= unserved[client] == 0
    return whole


@kernel
def certify(
    model: Model, node: Node, lists: Lists, choice: Choice, sack: Knapsack, warm: bool
) -> tuple[float, bool]:
    """Return the bound at the node's multipliers, and whether a placement attains it.

    The multipliers are first held under their ceilings, so that no pair left out could pay.
    """
    u = node.multipliers
    for client in range(len(u)):
        if lists.forced_to[client] < 0 and u[client] > lists.ceiling[client]:
            u[client] = lists.ceiling[client]
    bound = evaluate(model, node, lists, choice, sack, u, warm)
    return bound, find_unserved(model, lists, choice, u)
