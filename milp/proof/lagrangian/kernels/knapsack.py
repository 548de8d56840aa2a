"""The knapsack that each site becomes once the assignment rows are relaxed.

Each solver returns an upper bound on the profit, which is all that the Lagrangian bound needs,
and writes into `take` the best items that it found.

Under a server cost there is a knapsack for each of the site's curves. The curve's tangent at the
least load is charged to the items. What the curve adds to that tangent is the *surcharge*, which
is convex, never falls, and is 0 for a line. It comes off the profit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeplace.milp.proof.lagrangian.kernels.state import TABLE_ITEMS, Effort
from edgeplace.problem.arrays import Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, summing
from edgeplace.problem.scaled.curves import cost_and_slope, load_at_rate
from edgeplace.problem.scaled.server_cost import FIRST, LAST, SQUARE, Curves

GATHERED, TABULATED, SORTED, SEARCHED = range(4)
ERROR, LAXNESS = range(2)
# After its first and last piece, the knapsack's curve has: the load that the site holds already,
# the least that the items must add, the tangent's value with no item and its slope, and the factor
# of the square if the curve is a single piece.
_HELD, _LEAST, _BASE, TANGENT, BEND = range(2, 7)
_FREE, _IN, _OUT = range(3)
_RATE_TRIES = 6  # the steps of a bisection for the capacity's dual
_RATE_STEP = 0.1  # its first step, as a share of the mean rate
_FIRST_LOSS, _LOSS_GROWTH = 0.004, 1.5  # of the mean loss per load: the first that is kept, and on
_CORE_ROOMS = 2.5  # the items that are searched fill the room so many times


class Knapsack(NamedTuple):
    """The items of one knapsack, and the work space of its solvers."""

    profit: Floats
    weight: Floats
    entry: Ints  # where the item came from
    take: Floats
    ratio: Floats  # per sorted item: its profit per weight
    aim: Floats  # per sorted item: the load up to which its ratio is above the surcharge's slope
    key: NDArray[np.float32]
    order: Ints
    unsorted: TwoD[Floats]
    state: NDArray[np.int8]
    trail: TwoD[Floats]  # per branch of a search: its item, and where the search then stood
    table: TwoD[Floats]
    effort: Effort
    pieces: ReadOnly[TwoD[Floats]]  # of the model's curves
    curve: Floats  # the one in use, indexed by the constants above
    # How far above the best items a search may leave its bound: the ERROR, or this share, the
    # LAXNESS, of what they lack to matter.
    tolerance: Floats
    work: Floats  # counts of what was done, indexed by the constants above


def new_knapsack(items: int, effort: Effort, curves: Curves) -> Knapsack:
    """Allocate the work space for solving knapsacks with fewer than `items` items.

    If a cost curve has a least load, the dynamic-programming table gets a row for every item.
    """
    rows = items if curves.has_floors else min(items, TABLE_ITEMS)
    return Knapsack(
        profit=np.empty(items),
        weight=np.empty(items),
        entry=np.empty(items, np.int64),
        take=np.empty(items),
        ratio=np.empty(items),
        aim=np.empty(items),
        key=np.empty(items + 16, np.float32),
        order=np.empty(items, np.int64),
        unsorted=np.empty((items, 4)),
        state=np.empty(items, np.int8),
        trail=np.empty((items, 5)),
        table=np.empty((rows + 1, max(effort.table_cells, effort.spare_cells) + 1)),
        effort=effort,
        pieces=curves.pieces,
        curve=np.zeros(BEND + 1),
        tolerance=np.zeros(2),
        work=np.zeros(4),
    )


@inner
def use_curve(sack: Knapsack, curve: Floats, held: float, least: float) -> float:
    """Set the server's cost curve for the next knapsack, and return its constant term.

    The site already carries the load `held`, and the items must add at least `least`. The curve's
    tangent at that load is charged to the items, and the constant is its value with no item.
    """
    own, (cost, slope) = sack.curve, cost_and_slope(sack.pieces, curve, held + least)
    own[FIRST], own[LAST], own[_HELD], own[_LEAST] = curve[FIRST], curve[LAST], held, least
    own[_BASE], own[TANGENT] = cost - slope * least, slope
    own[BEND] = sack.pieces[int(curve[FIRST]), SQUARE] if curve[FIRST] == curve[LAST] else 0.0
    return own[_BASE]


@inner
def surcharge(sack: Knapsack, load: float) -> tuple[float, float]:
    """Return the nonlinear part of the server's cost at this load of items, and its slope.

    That is how far the convex cost curve lies above its tangent at the least allowed load.
    """
    own = sack.curve
    beyond = max(load - own[_LEAST], 0.0)
    if own[FIRST] == own[LAST] or not beyond:
        return own[BEND] * beyond * beyond, 2 * own[BEND] * beyond
    cost, slope = cost_and_slope(sack.pieces, own, own[_HELD] + load)
    return cost - own[_BASE] - own[TANGENT] * load, slope - own[TANGENT]


@inner
def has_surcharge(sack: Knapsack, load: float) -> bool:
    """Return whether the server's cost may have a nonlinear part at this load of items."""
    own = sack.curve
    return load > own[_LEAST] and (own[BEND] > 0 or own[FIRST] < own[LAST])


@inner
def wanted_load(sack: Knapsack, room: float, rate: float) -> float:
    """Return the most profitable load up to `room`, if each unit of load earns `rate` >= 0.

    It maximises `rate * load` less the surcharge, the nonlinear part of the server's cost.
    """
    own = sack.curve
    if own[FIRST] == own[LAST]:
        return min(room, own[_LEAST] + rate / (2 * own[BEND])) if own[BEND] else room
    return min(
        room, max(load_at_rate(sack.pieces, own, rate + own[TANGENT]) - own[_HELD], own[_LEAST])
    )


@inner
def fits_table(count: int, room: float, cells: int) -> bool:
    """Return whether a knapsack is small enough for dynamic programming.

    It has `count` items and the capacity `room`, which must be at most `cells`.
    """
    return room <= cells and count <= TABLE_ITEMS


@inner
def add_row(table: Floats, item: int, room: int, weight: int, profit: float) -> None:
    """Compute row `item + 1` of the knapsack's dynamic-programming table from the row before.

    A row holds the best profit at each exact load up to `room`. The new one may also use an item of
    this weight and profit.
    """
    before, after = table[item], table[item + 1]
    for load in range(min(weight, room + 1)):
        after[load] = before[load]
    without, shifted = before[weight:], after[weight:]
    for load in range(room + 1 - weight):
        shifted[load] = max(without[load], before[load] + profit)


@inner
def fill_table(sack: Knapsack, begin: int, end: int, room: int) -> None:
    """Extend the knapsack's dynamic-programming table by the items from `begin` up to `end`.

    Row i holds the best profit of the first i items at each exact load up to `room`.
    """
    if begin == 0:
        for load in range(room + 1):
            sack.table[0, load] = -np.inf
        sack.table[0, 0] = 0.0
    sack.work[TABULATED] += (end - begin) * room
    for item in range(begin, end):
        add_row(sack.table, item, room, int(sack.weight[item]), sack.profit[item])


@inner
def best_load(sack: Knapsack, count: int, least: int, room: int) -> tuple[int, float, float]:
    """Return the most profitable load from `least` to `room` in the filled knapsack table.

    Profits are those of the first `count` items, less the nonlinear part of the server's cost (the
    surcharge). Also return that profit, and the surcharge's slope at that load.
    """
    best, most, rate = room, -np.inf, 0.0
    row, is_curved = sack.table[count], has_surcharge(sack, float(room))
    for load in range(max(least, 0), room + 1):
        charge, slope = surcharge(sack, float(load)) if is_curved else (0.0, 0.0)
        profit = row[load] - charge
        if profit > most or (load == room and profit == most):
            best, most, rate = load, profit, slope
    return best, most, rate


@inner
def trace_table(sack: Knapsack, count: int, load: int) -> None:
    """Write into `take` the items that give the table's profit at this load."""
    for item in range(count - 1, -1, -1):
        taken = sack.table[item + 1, load] > sack.table[item, load]
        sack.take[item] = taken
        load -= int(sack.weight[item]) * taken


@summing
def _at_rate(sack: Knapsack, count: int, rate: float) -> tuple[float, float]:
    """Charge each item `rate` per unit of weight, and total the items that still make a profit.

    Return their profit after the charge, and their weight.
    """
    surplus = load = 0.0
    for item in range(count):
        gain = sack.profit[item] - rate * sack.weight[item]
        surplus += gain if gain > 0 else 0.0
        load += sack.weight[item] if gain > 0 else 0.0
    return surplus, load


@inner
def relax_capacity(sack: Knapsack, count: int, room: float, rate: float) -> tuple[float, float]:
    """Return an upper bound on the knapsack's profit by dualising its capacity, and the dual.

    A short search from the guess `rate` comes near Dantzig's bound without sorting.

    At any rate r >= 0, a set of load L has a profit of at most `r L - surcharge(L)`, plus the sum
    of `max(0, profit - r weight)` over all items.
    """
    low, high, step = 0.0, np.inf, _RATE_STEP
    best, best_rate = np.inf, rate
    for _ in range(_RATE_TRIES):
        surplus, load = _at_rate(sack, count, rate)
        wanted = wanted_load(sack, room, rate)
        bound = surplus + (rate * wanted - surcharge(sack, wanted)[0])
        if bound < best:
            best, best_rate = bound, rate
        low, high = (rate, high) if load > wanted else (low, rate)
        step *= 2
        if high == np.inf:
            rate += step * surplus / load
        else:
            rate = max(
                (low + high) / 2, high - step * surplus / max(load, 1.0) - step * step * high
            )
    sack.work[GATHERED] += count
    return best, best_rate


@inner
def keep_core(sack: Knapsack, count: int, room: float, rate: float) -> tuple[int, float]:
    """Shrink the knapsack in place to its core: the items with the best profit per weight.

    The threshold on that ratio falls from `rate` until they would fill the capacity `room` a few
    times. Return how many items are kept, and a ratio that no dropped item exceeds.
    """
    enough, step = _CORE_ROOMS * wanted_load(sack, room, rate), 0.0
    while True:
        surplus, load = _at_rate(sack, count, rate)
        step = 2 * step or _RATE_STEP * surplus / max(load, 1.0) + _RATE_STEP**2 * rate
        if not (rate > 0 and step > 0 and load < enough):
            break
        rate = max(rate - step, 0.0)
    return _keep_above(sack, count, rate)


@inner
def keep_fillers(sack: Knapsack, count: int, least: float) -> tuple[int, float]:
    """Of the items that do not pay, keep only the best, which reach the least load a few times.

    Return how many items are kept, and a ratio below 0 that no dropped item passes, or else 0.
    """
    loss = weight = 0.0
    for item in range(count):
        loss, weight = loss - min(sack.profit[item], 0.0), weight + sack.weight[item]
    rate, enough = -_FIRST_LOSS * loss / max(weight, 1.0), _CORE_ROOMS * least
    if not (rate < -1e-300 and enough < weight):
        return count, 0.0
    while _at_rate(sack, count, rate)[1] < enough and rate > -np.inf:
        rate *= _LOSS_GROWTH
    return _keep_above(sack, count, rate) if rate > -np.inf else (count, 0.0)


@inner
def _keep_above(sack: Knapsack, count: int, rate: float) -> tuple[int, float]:
    """Drop the items whose ratio is at most this rate. Return how many stay, and the rate or 0."""
    kept = as_int(0)
    for item in range(count):
        profit, weight = sack.profit[item], sack.weight[item]
        sack.profit[kept], sack.weight[kept], sack.entry[kept] = profit, weight, sack.entry[item]
        kept += profit > rate * weight
    sack.work[GATHERED] += count
    return kept, rate if kept < count else 0.0


@inner
def sort_by_ratio(sack: Knapsack, count: int) -> None:
    """Sort the items by falling profit per weight.

    Counting each item's betters runs on vectors and never guesses a branch, so it beats a real
    sort. A pass of insertion then mends what the short keys got wrong.
    """
    key, order, unsorted = sack.key[: (count + 15) // 16 * 16], sack.order, sack.unsorted
    for item in range(len(key)):
        key[item] = -np.inf
    for item in range(count):
        key[item] = unsorted[item, 0] = sack.profit[item] / max(sack.weight[item], 1e-20)
        unsorted[item, 1], unsorted[item, 2] = sack.profit[item], sack.weight[item]
        unsorted[item, 3], order[item] = sack.entry[item], -1
    for item in range(count):
        rank, own = as_int(0), key[item]
        for other in range(len(key)):
            rank += key[other] > own
        while order[rank] >= 0:
            rank += 1
        order[rank] = item
    for rank in range(1, count):
        item = order[rank]
        while rank and unsorted[order[rank - 1], 0] < unsorted[item, 0]:
            order[rank], rank = order[rank - 1], rank - 1
        order[rank] = item
    for rank in range(count):
        row = unsorted[order[rank]]
        sack.ratio[rank], sack.profit[rank], sack.weight[rank] = row[0], row[1], row[2]
        sack.entry[rank] = int(row[3])
    sack.work[SORTED] += count * (1 + count / 200)


@inner
def set_aims(sack: Knapsack, count: int, filler: float) -> None:
    """Set each sorted item's `aim`: the load up to which it earns more than the cost curve rises.

    It also appends a divisible item whose profit per weight is `filler`. That one stands for the
    items that were left out, so none of those may have a higher ratio.
    """
    sack.ratio[count] = filler
    for item in range(count + 1):
        sack.aim[item] = (
            wanted_load(sack, np.inf, sack.ratio[item]) if sack.ratio[item] > 0 else 0.0
        )


@inner
def critical_ratio(sack: Knapsack, count: int, least: float, room: float) -> float:
    """Return the dual of the load in the knapsack's LP relaxation, given sorted items.

    That is the profit per weight of the item that is taken in part, or the slope of the nonlinear
    cost if that is higher. It is below 0 if unprofitable items are needed to reach the load
    `least`.
    """
    load = ratio = 0.0
    for item in range(count):
        if load + sack.weight[item] > min(max(sack.aim[item], least), room):
            ratio = sack.ratio[item]
            break
        load += sack.weight[item]
    return ratio if load < least else max(ratio, surcharge(sack, load)[1])


@inner
def _fill(
    sack: Knapsack, count: int, room: float, spare: float, split: int, left: float, profit: float
) -> tuple[int, float, float]:
    """Update the greedy fractional solution of the knapsack search, after a branching.

    The undecided items before index `split` are taken, which gives `profit` and leaves `left` of
    the capacity `room`. Return those three anew, as split, left and profit. Beyond its `aim`, the
    load at which it stops being profitable, an item is taken only to bring `left` down to `spare`.
    """
    weight, gain, aim = sack.weight, sack.profit, sack.aim
    while split and (left < 0 or (left <= spare and aim[split - 1] <= room - left)):
        split -= 1
        if sack.state[split] == _FREE:
            left, profit = left + weight[split], profit - gain[split]
    while split < count:
        if sack.state[split] == _FREE:
            after = left - weight[split]
            if after < 0 or (after <= spare and aim[split] <= room - after):
                break
            left, profit = after, profit + gain[split]
        split += 1
    return split, left, profit


@inner
def good_enough(sack: Knapsack, best: float, wanted: float) -> float:
    """Return the pruning threshold of a knapsack search: a branch bounded below it is skipped.

    It is `best`, the best profit found, plus the allowed error. Where profits below `wanted` hardly
    matter to the caller, it moves toward `wanted` by the share that is set as the LAXNESS.
    """
    laxness = sack.tolerance[LAXNESS]
    lax = wanted if laxness == 1 else best + laxness * max(wanted - best, 0.0)
    return lax if lax > best + sack.tolerance[ERROR] else best + sack.tolerance[ERROR]


@inner
def search(
    sack: Knapsack, count: int, room: float, spare: float, wanted: float, steps: int
) -> tuple[float, float]:
    """Solve the knapsack by branch and bound; return the best profit found and an upper bound.

    The items must be sorted by profit per weight, and the best set is written into `sack.take`. A
    set may leave at most `spare` of the capacity `room` unused. Profits below `wanted` need not be
    exact. It branches on the item that Dantzig's bound splits, so heavy items are decided first. It
    prunes ever sooner as its `steps` run out, so it ends near the optimum in any case.

    No set gains more than the items before the split, plus the split item's ratio for each unit of
    load beyond theirs. Less the nonlinear cost (the surcharge), that is highest at the allowed load
    nearest that item's `aim`.
    """
    state, trail, whole_room = sack.state, sack.trail, room
    for item in range(count):
        state[item], sack.take[item] = _FREE, 0.0
    best = highest = first_bound = -np.inf
    split, left, profit, depth, step = as_int(0), room, 0.0, 0, 0
    while True:
        split, left, profit = _fill(sack, count, whole_room, spare, split, left, profit)
        load = whole_room - left
        bound = profit - surcharge(sack, load)[0] if left <= spare else -np.inf
        if bound > best:
            best = bound
            for item in range(count):
                sack.take[item] = (state[item] == _IN) | ((state[item] == _FREE) & (item < split))
        more = min(max(sack.aim[split] - load, left - spare), left)
        if more > 0 and (split < count or sack.ratio[split] != 0):
            bound = profit + sack.ratio[split] * more - surcharge(sack, load + more)[0]
        first_bound, step = max(first_bound, bound), step + 1
        level = good_enough(sack, best, wanted)
        if best > -np.inf and 2 * step > steps:
            level += (first_bound - best) * (2 * step / steps - 1) ** 3
        if bound > level and split < count and step <= steps:
            weight = sack.weight[split]
            take = weight <= room and weight < 2 * left
            trail[depth, 0], trail[depth, 1], trail[depth, 2] = split, left, profit
            trail[depth, 3], trail[depth, 4] = room, bound if weight <= room else -np.inf
            depth += 1
        else:
            highest = max(highest, bound)
            while depth and trail[depth - 1, 4] <= best:  # the bound of the side not yet tried
                depth -= 1
                state[int(trail[depth, 0])] = _FREE
            if not depth:
                break
            split, left, profit = int(trail[depth - 1, 0]), trail[depth - 1, 1], trail[depth - 1, 2]
            room, take, trail[depth - 1, 4] = trail[depth - 1, 3], state[split] == _OUT, -np.inf
        state[split] = _IN if take else _OUT
        if take:
            room, left = room - sack.weight[split], left - sack.weight[split]
            profit += sack.profit[split]
    sack.work[SEARCHED] += step
    return best, max(best, highest)
