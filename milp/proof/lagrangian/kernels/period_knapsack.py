"""The knapsack that each site becomes under demand by period: its clients must fit in every one.

It is solved by branch and bound on the LP, which gets a period's row once that overflows. A floor
must be reached in some period, so it makes a knapsack for each. Like the solvers of `knapsack.py`,
this returns an upper bound on the profit, and writes the best items that it found into `take`.
If any error is allowed, it solves only the LP.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels import simplex
from edgeplace.milp.proof.lagrangian.kernels.knapsack import (
    ERROR,
    GATHERED,
    LAXNESS,
    Knapsack,
    good_enough,
)
from edgeplace.milp.proof.lagrangian.kernels.period_estimates import (
    fits,
    load_price,
    most_load,
    profit_by_floor,
    profit_by_rates,
)
from edgeplace.milp.proof.lagrangian.kernels.simplex import (
    ITEMS,
    MOST_ROWS,
    OPERATIONS,
    ROWS,
    TOLERANCE,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, PeriodSpace
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import as_int, inner
from edgeplace.problem.scaled.server_cost import LOW

_FILLERS = 6  # rounding tries so many items beside those that the LP takes
_ROUNDING_STEPS = 8  # every so many nodes, a fractional solution is rounded
_USUAL_PAIRS = 5000  # with more sites times items, each search gets fewer nodes
_GOLDEN = 0.6180339887498949  # its multiples, modulo 1, spread evenly
_NEW_ROWS = 1  # an LP that is solved alone gets so many rows beside those of the site's last duals
_WHOLE = 1 - TOLERANCE
_FLOOR_PERIODS = 5  # a floor's knapsack is solved for so many periods, and bounded for the others
_FLOOR_RATE, _DITHER = range(2)
_TIE = 2e-15  # relative: a bound that passes the best profit by no more is only rounded otherwise


@inner
def _gather(
    model: Model,
    lists: Lists,
    sack: Knapsack,
    u: Floats,
    site: int,
    slot: int,
    count: int,
    pay: bool,
) -> int:
    """Append the site's clients that fit and that `pay`, or else those that do not, as items.

    The knapsack has `count` items before; return the new count.
    """
    space, price, limit = lists.periods, load_price(model, slot), most_load(model, site, slot)
    for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
        client = as_int(lists.client[entry])
        profit = u[client] - lists.cost[entry] - price * model.periods.mean[client]
        is_wanted = profit > 0 if pay else profit <= 0 and model.periods.peak[client] > 0
        if is_wanted and fits(model, space, site, client, limit):
            space.lp.profit[count] = max(profit, -lists.magnitude[0])  # as in `site_value.py`
            sack.entry[count], sack.order[count], sack.take[count] = entry, client, 0.0
            count += 1
    sack.work[GATHERED] += lists.first_entry[site + 1] - lists.first_entry[site]
    return count


@inner
def _add_period(
    model: Model, space: PeriodSpace, sack: Knapsack, period: int, factor: float, room: float
) -> None:
    """Add the row that the items' load in a period is at most `room`; both are times `factor`."""
    lp = space.lp
    row = lp.counts[ROWS]
    for item in range(lp.counts[ITEMS]):
        lp.weight[row, item] = factor * model.periods.demand[sack.order[item], period]
    space.row_period[row] = period if factor > 0 else -1
    simplex.add_row(lp, factor * room)


@inner
def _add_loads(loads: Floats, demand: Floats, share: float, limit: float) -> bool:
    """Add a share of a client's demands to the loads. Return whether any then passes the limit."""
    overflows = 0
    for period in range(len(loads)):
        loads[period] += share * demand[period]
        overflows += loads[period] > limit
    return overflows > 0


@inner
def _overflowing(model: Model, space: PeriodSpace, sack: Knapsack, site: int, limit: float) -> int:
    """Return the period with no row in which the LP's solution overflows most; -1 if none."""
    lp, loads, worst = space.lp, space.loads, -1
    for period in range(len(loads)):
        loads[period] = space.held[site, period]
    for item in range(lp.counts[ITEMS]):
        if lp.value[item] > TOLERANCE:
            _add_loads(loads, model.periods.demand[sack.order[item]], lp.value[item], limit)
            lp.counts[OPERATIONS] += 2 + len(loads) // 8
    for period in space.row_period[: lp.counts[ROWS]]:
        if period >= 0:
            loads[period] = 0.0
    for period in range(len(loads)):
        if loads[period] > limit:
            worst, limit = period, loads[period]
    return worst


@inner
def _round(
    model: Model,
    space: PeriodSpace,
    sack: Knapsack,
    site: int,
    shares: Floats,
    allowed: tuple[float, float],
    best: float,
) -> float:
    """Round the items' `shares` to a set whose largest load is `allowed`; keep it if it is best.

    It takes the whole items while they fit, and then tries a few others, the best first.
    Return the best profit so far.
    """
    lp, loads, (floor, limit), profit = space.lp, space.loads, allowed, 0.0
    items, demand, state = lp.counts[ITEMS], model.periods.demand, sack.state
    for period in range(len(loads)):
        loads[period] = space.held[site, period]
    for item in range(items):
        state[item] = -1  # not tried
    for turn in range(items + _FILLERS):
        is_in = turn < items and min(max(shares[turn], lp.low[turn]), lp.high[turn]) > _WHOLE
        item = turn if is_in else -1
        for other in range(items if turn >= items else 0):
            is_better = item < 0 or lp.reduced[other] > lp.reduced[item]
            if is_better and state[other] < 0:
                # An item that loses must stay out once it is decided, whatever its rounded share.
                is_wanted = lp.profit[other] > 0 or min(shares[other], lp.high[other]) > TOLERANCE
                item = other if is_wanted else item
        if item >= 0:
            state[item] = not _add_loads(loads, demand[sack.order[item]], 1.0, limit)
            if state[item]:
                profit += lp.profit[item]
            else:
                _add_loads(loads, demand[sack.order[item]], -1.0, limit)
            lp.counts[OPERATIONS] += 2 + len(loads) // 8 + items * (turn >= items)
    reaches = floor <= 0
    for load in loads:
        reaches |= load >= floor
    if not (reaches and profit > best):
        return best
    for item in range(items):
        sack.take[item] = state[item] > 0
    return profit


@inner
def _dither(space: PeriodSpace, sack: Knapsack, bound: float, best: float) -> float:
    """Put a set into `take` that is the LP's solution on average, unless `best` passes `bound`.

    The set may overflow, but gives an unbiased subgradient. Return the profit that it counts for,
    which is below the bound, so that it never passes for a solved knapsack.
    """
    profit = bound - TOLERANCE * (abs(bound) + 1)
    for item in range(space.lp.counts[ITEMS] * (profit > best)):
        if TOLERANCE < space.lp.value[item] < _WHOLE:
            space.scalars[_DITHER] = (space.scalars[_DITHER] + _GOLDEN) % 1
        sack.take[item] = space.lp.value[item] > min(max(space.scalars[_DITHER], TOLERANCE), 0.999)
    return max(profit, best)


@inner
def _branching_item(model: Model, space: PeriodSpace, sack: Knapsack) -> int:
    """Return the undecided item to branch on: the heaviest fractional one, if there is any.

    The result is -1 if all are decided.
    """
    lp, best, most = space.lp, -1, -1.0
    for item in range(lp.counts[ITEMS]):
        share = min(max(lp.value[item], 0.0), 1.0)
        is_fractional = TOLERANCE < share < _WHOLE
        score = 1 + model.periods.peak[sack.order[item]] if is_fractional else share / 2
        if score > most and lp.low[item] < lp.high[item]:
            best, most = item, score
    return best


@inner
def _keep_rates(space: PeriodSpace, site: int, slot: int, unit: float) -> None:
    """Remember the LP's duals of the periods, for quick estimates of this site's profit."""
    count = 0
    for row in range(space.lp.counts[ROWS]):
        if space.lp.dual[row] > 0 and count < space.rate.shape[2]:
            space.priced[site, slot, count] = space.row_period[row]
            space.rate[site, slot, count] = space.lp.dual[row] * unit
            count += 1
    space.priced_count[site, slot] = count


@inner
def _branch_and_bound(
    model: Model,
    lists: Lists,
    sack: Knapsack,
    site: int,
    slot: int,
    items: int,
    floor_period: int,
    best: float,
    wanted: float,
) -> tuple[float, float]:
    """Search the first `items` for a set that fits, and return the best profit and an upper bound.

    With a `floor_period`, the set must reach the floor in that period. `best` is the profit of the
    set in `take`. The bound may be loose where it is below the `wanted` profit.
    """
    space, trail, limit = lists.periods, sack.trail, most_load(model, site, slot)
    lp, unit, floor = space.lp, 2.0 ** -np.ceil(np.log2(limit + 1)), 0.0
    simplex.start(lp, items)
    if floor_period >= 0:
        floor = model.curves.of_site[site, slot, LOW]
        _add_period(model, space, sack, floor_period, -unit, floor - space.held[site, floor_period])
    for period in space.priced[site, slot, : space.priced_count[site, slot]]:
        _add_period(model, space, sack, period, unit, limit - space.held[site, period])
    highest, first_bound, depth, is_rough = -np.inf, np.inf, 0, sack.tolerance[ERROR] == np.inf
    most_rows = min(lp.counts[ROWS] + _NEW_ROWS, MOST_ROWS) if is_rough else MOST_ROWS
    steps = sack.effort.period_steps * min(_USUAL_PAIRS / (len(model.cap) * items + 1), 1.0)
    huge, step = 4 * lists.magnitude[0] + 1, 0
    while True:
        level = max(good_enough(sack, best, wanted), -huge / 2)
        if best > -np.inf and 2 * step > steps:
            level += (first_bound - best) * (2 * step / steps - 1) ** 3
        bound = trail[depth - 1, 3] if depth else np.inf
        while True:
            bound = min(bound, simplex.optimise(lp, huge))  # the solve may go astray, or be NaN
            item = _branching_item(model, space, sack)
            is_whole = item < 0 or not TOLERANCE < lp.value[item] < 1 - TOLERANCE
            period = -1
            if (bound > level or not step) and lp.counts[ROWS] < most_rows:
                period = _overflowing(model, space, sack, site, limit)
            if period < 0:
                break
            _add_period(model, space, sack, as_int(period), unit, limit - space.held[site, period])
        if not step:
            first_bound = bound
            if floor_period < 0:
                _keep_rates(space, site, slot, unit)
            else:
                space.scalars[_FLOOR_RATE] = lp.dual[0] * unit
        if is_rough and not is_whole:
            return _dither(space, sack, bound, best), bound
        is_idle = bound < wanted and sack.tolerance[LAXNESS] == 1
        steps *= not is_rough
        is_due = is_whole or step % _ROUNDING_STEPS == 0
        if (not (step or is_idle)) or (is_due and bound > level):
            for other in range(0 if step else items):  # the site's last set is mostly the best
                lp.ratio[other] = lists.taken[sack.entry[other]]
            for shares in range(0 if step else 1, -1, -1):
                chosen = lp.ratio if shares else lp.value
                best = _round(model, space, sack, site, chosen, (floor, limit), best)
            level = max(level, good_enough(sack, best, wanted))
        step += 1
        if bound <= best + _TIE * abs(best):
            bound = best
        if bound > level and item >= 0 and step <= steps:
            side = 1.0 * (lp.value[item] > 0.5)
            trail[depth, 0], trail[depth, 1] = item, 1 - side
            trail[depth, 2] = trail[depth, 3] = bound
            simplex.set_bounds(lp, as_int(item), side, side)
            depth += 1
            continue
        if item >= 0 or not bound > level:  # or else its one set has been tried
            highest = highest if bound < highest else bound
        while depth and trail[depth - 1, 2] <= best:  # the bound of the side not yet tried
            depth -= 1
            simplex.set_bounds(lp, int(trail[depth, 0]), 0.0, 1.0)
        if not depth:
            return best, best if highest < best else highest
        side, trail[depth - 1, 2] = trail[depth - 1, 1], -np.inf
        simplex.set_bounds(lp, int(trail[depth - 1, 0]), side, side)


@inner
def _reaches_floor(
    model: Model, lists: Lists, sack: Knapsack, site: int, slot: int, count: int
) -> bool:
    """Return whether the held clients and those in `take` reach the floor in some period."""
    loads, floor = lists.periods.loads, model.curves.of_site[site, slot, LOW]
    for period in range(len(loads)):
        loads[period] = 0.0
    reaches = _add_loads(loads, lists.periods.held[site], 1.0, floor - 1)
    for item in range(count):
        if sack.take[item]:
            reaches = _add_loads(loads, model.periods.demand[sack.order[item]], 1.0, floor - 1)
    return reaches


@inner
def solve_periods(
    model: Model, lists: Lists, sack: Knapsack, u: Floats, site: int, slot: int, wanted: float
) -> tuple[float, float, int]:
    """Solve a site's knapsack for its server type number `slot`, under all watched periods.

    Return the best profit found, an upper bound on the profit, and how many items of `sack.take`
    describe the solution, or -1 if there is none. The bound may be loose below the `wanted` profit.
    """
    space, floor = lists.periods, model.curves.of_site[site, slot, LOW]
    if space.held_peak[site] > most_load(model, site, slot):
        return -np.inf, -np.inf, -1
    if lists.rate.shape[1] > 1 and sack.tolerance[LAXNESS] == 1:  # mostly another type is better
        estimate = profit_by_rates(model, lists, u, site, slot)
        if estimate < wanted:
            return -np.inf, estimate, -1
    count, period, found, bound, plain = as_int(0), as_int(-1), -np.inf, -np.inf, np.inf
    for turn in range(1 + _FLOOR_PERIODS):  # with no floor, and then with it in one period each
        if turn < 2:
            count = _gather(model, lists, sack, u, site, slot, count, turn == 0)
        found, most = _branch_and_bound(
            model, lists, sack, site, slot, count, period, found, wanted
        )
        if turn:
            bound, space.left[period] = bound if most < bound else most, -np.inf
            if most >= bound:
                lists.rate[site, slot] = space.scalars[_FLOOR_RATE]
        elif (
            floor <= 0 or found == -np.inf or _reaches_floor(model, lists, sack, site, slot, count)
        ):
            bound = most
            break
        else:
            plain, found = most, -np.inf
        profit_by_floor(model, lists, u, site, slot)
        rest = -np.inf
        for other in range(len(space.left)):
            space.left[other] = min(space.loads[other], space.left[other] if turn else plain)
            if not space.left[other] <= rest:
                period, rest = other, space.left[other]
        if turn == _FLOOR_PERIODS or not rest > good_enough(sack, found, wanted):
            bound = min(max(bound, rest, found), plain)
            break
    sack.work[GATHERED] += space.lp.counts[OPERATIONS]
    space.lp.counts[OPERATIONS] = 0
    return found, bound, count if found > -np.inf else -1
