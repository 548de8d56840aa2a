"""One site's value at given multipliers u, or a quick estimate that is no higher.

A site's value is its opening cost, plus the least that any set of its clients can come to in the
sum of their `cost - u` and the server's cost under their load. Finding that set is a knapsack
problem for each of the site's curves.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.knapsack import (
    BEND,
    GATHERED,
    LAXNESS,
    TANGENT,
    Knapsack,
    best_load,
    critical_ratio,
    fill_table,
    fits_table,
    good_enough,
    has_surcharge,
    keep_core,
    keep_fillers,
    relax_capacity,
    search,
    set_aims,
    sort_by_ratio,
    trace_table,
    use_curve,
)
from edgeplace.milp.proof.lagrangian.kernels.period_estimates import (
    load_price,
    profit_by_floor,
    profit_by_rates,
)
from edgeplace.milp.proof.lagrangian.kernels.period_knapsack import solve_periods
from edgeplace.milp.proof.lagrangian.kernels.site_terms import rounding
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import as_int, inner, summing
from edgeplace.problem.scaled.curves import cost_and_slope, load_at_rate
from edgeplace.problem.scaled.server_cost import HIGH, LOW

_FEW_ITEMS = 16  # with more, the capacity is relaxed first, which often saves sorting them
_LIGHT = 0.1  # an item counts as light if it takes less than this share of the room
_SHORT_STEPS = 300  # the steps of a search that a table can follow


@summing
def _surplus_at(lists: Lists, multipliers: Floats, site: int, rate: float) -> float:
    """Return the sum of `max(0, multiplier - cost - rate * demand)` over a site's clients."""
    total = 0.0
    # Unsigned, since numba would test each index for being negative.
    for entry in range(np.uint64(lists.first_entry[site]), np.uint64(lists.first_entry[site + 1])):
        gain = multipliers[lists.client[entry]] - lists.cost[entry] - rate * lists.weight[entry]
        total += gain if gain > 0 else 0.0
    return total


@inner
def host_value(lists: Lists, multipliers: Floats, site: int) -> float:
    """Return the constant part of a site's Lagrangian subproblem, which its knapsack leaves out.

    That is its opening cost, plus the cost less the multiplier of the client at its own node, which
    it must serve if it opens.
    """
    paid = multipliers[lists.host[site]] if lists.host[site] >= 0 else 0.0
    return lists.cost[site] - paid + lists.opening[site]


@inner
def server_cost(model: Model, site: int, kind: int, load: float, mean: float) -> float:
    """Return what the relaxation charges a server at a site; inf if it may not have this load.

    Its `kind` counts only under rows on types. Otherwise it takes its cheapest curve. Under
    periods, `load` is its largest and `mean` its mean.
    """
    cost = np.inf
    for slot in range(model.curves.of_site.shape[1]):
        curve = model.curves.of_site[site, slot]
        if curve[LOW] <= load <= curve[HIGH] and (slot == kind or not len(model.site_rows.use)):
            own = cost_and_slope(model.curves.pieces, curve, load)[0]
            cost = min(cost, own + load_price(model, slot) * mean)
    return model.opening[site] + cost if 0 <= model.cap[site] - load <= model.spare else np.inf


@inner
def open_loads(model: Model, lists: Lists, site: int, slot: int) -> tuple[float, float, float]:
    """Return a site's committed load, and the least and the most that its knapsack may add.

    The limits come from the site's capacity and the load range of its cost curve number `slot`.
    """
    curve, room = model.curves.of_site[site, slot], lists.room[site]
    held = model.cap[site] - room
    room = room if lists.premium[site, slot] < np.inf else -1.0
    return held, max(room - model.spare, curve[LOW] - held, 0.0), min(room, curve[HIGH] - held)


@inner
def profit_in_periods(model: Model, lists: Lists, u: Floats, site: int, floors: bool) -> float:
    """Return a quick upper bound on a site's knapsack profit under periods, at its last duals.

    It relies on the dual of a floor only if `floors`.
    """
    most, error = -np.inf, rounding(len(u))
    for slot in range(lists.rate.shape[1]):
        held, least, room = open_loads(model, lists, site, slot)
        if least <= room:
            profit, curve = (
                profit_by_rates(model, lists, u, site, slot),
                model.curves.of_site[site, slot],
            )
            if floors and curve[LOW] > 0 and lists.rate[site, slot] > 0:
                profit = min(profit, profit_by_floor(model, lists, u, site, slot))
            cost = cost_and_slope(model.curves.pieces, curve, held + least)[0]
            cost += (
                lists.premium[site, slot] + load_price(model, slot) * lists.periods.held_mean[site]
            )
            profit += error * (abs(profit) + abs(cost)) - cost
            most = most if profit < most or np.isnan(most) else profit
    return most


@inner
def relaxed_profit(model: Model, lists: Lists, multipliers: Floats, site: int) -> float:
    """Return a quick upper bound on a site's knapsack profit, by dualising its capacity.

    The dual (rate) of each cost curve is read from `lists.rate`.

    At any rate r, a set of load L has a profit of at most `r L - cost(L)`, plus the sum of
    `max(0, profit - r weight)` over all entries. A rate below 0 needs every pair to be listed.
    """
    if len(model.periods.demand):
        return profit_in_periods(model, lists, multipliers, site, model.curves.has_floors)
    most = -np.inf
    for slot in range(lists.rate.shape[1]):
        rate, room = lists.rate[site, slot], lists.room[site]
        earned, error = rate * room, 0.0
        if not model.curves.is_zero:
            held, least, room = open_loads(model, lists, site, slot)
            if least > room:
                continue
            pieces, curve = model.curves.pieces, model.curves.of_site[site, slot]
            load = min(max(load_at_rate(pieces, curve, rate) - held, least), room)
            cost, error = cost_and_slope(pieces, curve, held + load)[0], rounding(len(multipliers))
            cost += lists.premium[site, slot]
            earned = rate * load - cost + error * (abs(rate) * load + abs(cost))
        profit = earned + _surplus_at(lists, multipliers, site, rate) * (1 + error)
        most = most if profit < most else profit  # a NaN is kept, so that it voids the bound
        if np.isnan(most):
            break
    return most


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
    """Append to the knapsack the site's clients whose profit is above `low` and at most `high`.

    A client's profit is its multiplier, less its assignment cost and the linear part of the
    server's cost for its demand. The knapsack has `count` items before; return the new count.
    """
    slope = sack.curve[TANGENT]
    for entry in range(np.uint64(lists.first_entry[site]), np.uint64(lists.first_entry[site + 1])):
        profit = multipliers[lists.client[entry]] - lists.cost[entry] - slope * lists.weight[entry]
        slot = np.uint64(count)
        sack.profit[slot], sack.weight[slot], sack.entry[slot] = profit, lists.weight[entry], entry
        count += (low < profit) & (profit <= high)
    sack.work[GATHERED] += lists.first_entry[site + 1] - lists.first_entry[site]
    return count


@inner
def _rate_left_out(sack: Knapsack, count: int, rate: float) -> float:
    """Return the highest profit per weight of the items not taken, or `rate` if that is higher.

    It estimates the capacity's dual after a knapsack was solved by dynamic programming.
    """
    for item in range(count):
        weight = sack.weight[item]
        profit = sack.profit[item] - sack.curve[BEND] * weight * weight
        if profit * (1 - sack.take[item]) > rate * weight > -1:
            rate = profit / max(weight, 1.0)
    return rate


@inner
def _by_table(
    lists: Lists, sack: Knapsack, u: Floats, site: int, count: int, least: float, room: float
) -> tuple[float, int, float]:
    """Solve a site's knapsack exactly by dynamic programming, for loads from `least` to `room`.

    Return the profit, the number of items considered, and an estimate of the capacity's dual. The
    first `count` items are the profitable ones. Another is added only if it loses less than
    reaching `least` costs those, since the nonlinear part of the server's cost never falls.
    """
    cells, done, floor = int(room), as_int(0), as_int(0)
    best, profit, rate, unbound = cells, 0.0, 0.0, 0.0
    for stage in range(3):  # with no least load, with it, and with the items that may help
        if stage == 2:
            done, count = count, gather(lists, sack, u, site, count, profit - unbound, 0.0)
        if stage != 1:
            fill_table(sack, done, count, cells)
        unbound, (best, profit, rate) = profit, best_load(sack, count, floor, cells)
        if best >= least and (stage == 0 or profit == unbound):
            break
        floor = int(least)
    trace_table(sack, count, best)
    return profit, count, _rate_left_out(sack, count, rate)


@inner
def _solve_knapsack(
    model: Model,
    lists: Lists,
    sack: Knapsack,
    u: Floats,
    site: int,
    slot: int,
    least: float,
    room: float,
    wanted: float,
    known: float,
) -> tuple[float, float, int]:
    """Solve a site's knapsack under its cost curve number `slot`, for loads `least` to `room`.

    Return the best profit found, an upper bound on the profit, and how many items of `sack.take`
    describe the solution, or -1 if only a bound was computed. The bound may be loose if it is below
    the `wanted` profit, or the one `known` from another curve.
    """
    effort, tangent = sack.effort, sack.curve[TANGENT]
    count = gather(lists, sack, u, site, as_int(0), 0.0, np.inf)
    load = profit = filler = heaviest = rate = 0.0
    for item in range(count):
        heaviest = max(heaviest, sack.weight[item])
        load, profit, sack.take[item] = load + sack.weight[item], profit + sack.profit[item], 1.0
    takes_all = load <= room
    if takes_all and has_surcharge(sack, load):
        takes_all, room = False, room if least > 0 else load
    found, paying, is_solved = profit, count, takes_all and least <= load
    # Only a search finds the negative rate with which a site that is short of its floor is skipped.
    is_short = load < least and model.curves.has_floors
    tabulate = not (is_solved or is_short) and fits_table(count, room, effort.table_cells)
    is_long = count > min(_FEW_ITEMS, effort.core_items) and not tabulate
    if not takes_all and (is_long or lists.rate.shape[1] > 1):
        profit, rate = relax_capacity(sack, count, room, max(lists.rate[site, slot] - tangent, 0.0))
        if profit < known or (profit < wanted and sack.tolerance[LAXNESS] == 1):
            lists.rate[site, slot] = rate + tangent
            return -np.inf, profit, -1
        # The items left out count as if they filled any room, which flatters heavy ones.
        many = effort.core_items * (1 if heaviest < _LIGHT * room else 4)
        if is_long and least <= 0 and count > many:
            count, filler = keep_core(sack, count, room, rate)
            paying = count
    if not (is_solved or tabulate):
        if least > 0:
            count = gather(lists, sack, u, site, count, -np.inf, 0.0)
            for item in range(paying, count):  # the search adds a loss and takes it off again
                sack.profit[item] = max(sack.profit[item], -lists.magnitude[0])
            if model.curves.has_floors and count - paying > 2 * effort.core_items:
                count, filler = keep_fillers(sack, count, least)
        sort_by_ratio(sack, count)
        set_aims(sack, count, filler)
        rate = critical_ratio(sack, count, least if is_short else 0.0, room)
        may_tabulate = not filler and fits_table(paying, room, effort.spare_cells)
        steps = _SHORT_STEPS if may_tabulate else effort.search_steps
        found, profit = search(sack, count, room, room - least, max(wanted, known), steps)
        tabulate = may_tabulate and profit > good_enough(sack, found, max(wanted, known))
    if tabulate:  # sorted or not, the items that pay come first
        profit, count, table_rate = _by_table(lists, sack, u, site, paying, least, room)
        found, rate = profit, rate if is_short else table_rate
    lists.rate[site, slot] = rate + tangent
    return found, profit, count


@inner
def solve_site(
    model: Model, lists: Lists, sack: Knapsack, u: Floats, site: int, rival: float
) -> float:
    """Solve a site's Lagrangian subproblem, and return what opening the site adds to the bound.

    The clients that it would serve are marked in `lists.taken`. `rival` is the value of the chosen
    site that this one could replace; a result above that may be a loose underestimate.
    """
    opening, best, most = host_value(lists, u, site), -np.inf, -np.inf
    taken = lists.taken[lists.first_entry[site] : lists.first_entry[site + 1]]
    for slot in range(lists.rate.shape[1]):
        held, least, room = open_loads(model, lists, site, slot)
        if least > room:
            continue
        base = 0.0
        if not model.curves.is_zero:
            base = use_curve(sack, model.curves.of_site[site, slot], held, least)
            base += lists.premium[site, slot]
        if len(model.periods.demand):
            base += load_price(model, slot) * lists.periods.held_mean[site]
            wanted = max(opening - rival, best) + base
            found, bound, count = solve_periods(model, lists, sack, u, site, slot, wanted)
        else:
            found, bound, count = _solve_knapsack(
                model, lists, sack, u, site, slot, least, room, opening - rival + base, best + base
            )
        most = most if bound - base < most or np.isnan(most) else bound - base
        if count >= 0 and not found - base < best:
            best, lists.kind[site] = found - base, slot
            for index in range(len(taken)):
                taken[index] = False
            for item in range(count):
                lists.taken[sack.entry[item]] = sack.take[item] > 0
    lists.solved[site] = best == most
    return opening - most
