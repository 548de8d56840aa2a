"""The knapsack that each site becomes once the assignment rows are relaxed.

Each solver returns an upper bound on the profit, which is all that the Lagrangian bound needs,
and writes into `take` the best items that it found. Where the spread of the loads has a weight, the
profit is less that weight times the square of the items' load.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeplace.milp.proof.lagrangian.kernels.state import TABLE_ITEMS, Effort
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, summing

GATHERED, TABULATED, SORTED, SEARCHED = range(4)
ERROR, LAXNESS = range(2)
_FREE, _IN, _OUT = range(3)
_RATE_TRIES, _RATE_STEP = 6, 0.1  # of a bisection for the capacity's dual; a share of the mean rate
_CORE_ROOMS = 2.5  # the items that are searched fill the room so many times


class Knapsack(NamedTuple):
    profit: Floats
    weight: Floats
    entry: Ints  # where the item came from
    take: Floats
    ratio: Floats
    key: NDArray[np.float32]
    order: Ints
    unsorted: TwoD[Floats]
    state: NDArray[np.int8]
    trail: TwoD[Floats]  # per branch of a search: its item, and where the search then stood
    table: TwoD[Floats]
    effort: Effort
    spread_weight: float
    # How far above the best items a search may leave its bound: the ERROR, or this share, the
    # LAXNESS, of what they lack to matter.
    tolerance: Floats
    work: Floats  # counts of what was done, indexed by the constants above


def new_knapsack(items: int, effort: Effort, spread_weight: float) -> Knapsack:
    return Knapsack(
        profit=np.empty(items),
        weight=np.empty(items),
        entry=np.empty(items, np.int64),
        take=np.empty(items),
        ratio=np.empty(items),
        key=np.empty(items + 16, np.float32),
        order=np.empty(items, np.int64),
        unsorted=np.empty((items, 4)),
        state=np.empty(items, np.int8),
        trail=np.empty((items, 5)),
        table=np.empty(
            (min(items, TABLE_ITEMS) + 1, max(effort.table_cells, effort.spare_cells) + 1)
        ),
        effort=effort,
        spread_weight=spread_weight,
        tolerance=np.zeros(2),
        work=np.zeros(4),
    )


@inner
def wanted_load(spread_weight: float, room: float, rate: float) -> float:
    """Return the load that a site would choose, if each unit earned it this rate."""
    return min(room, rate / (2 * spread_weight)) if spread_weight else room


@inner
def room_value(spread_weight: float, room: float, rate: float) -> float:
    """Return the most that a site's room could earn at this rate, less the spread's part."""
    load = wanted_load(spread_weight, room, rate)
    return (rate - spread_weight * load) * load


@inner
def fits_table(count: int, room: float, cells: int) -> bool:
    return room <= cells and count <= TABLE_ITEMS


@inner
def add_row(table: Floats, item: int, room: int, weight: int, profit: float) -> None:
    """Extend the best profit at each exact load by one more item."""
    before, after = table[item], table[item + 1]
    for load in range(room + 1):
        after[load] = before[load]
    shifted = after[weight:]
    for load in range(room + 1 - weight):
        shifted[load] = max(shifted[load], before[load] + profit)


@inner
def fill_table(sack: Knapsack, begin: int, end: int, room: int) -> None:
    if begin == 0:
        for load in range(room + 1):
            sack.table[0, load] = -np.inf
        sack.table[0, 0] = 0.0
    sack.work[TABULATED] += (end - begin) * room
    for item in range(begin, end):
        add_row(sack.table, item, room, int(sack.weight[item]), sack.profit[item])


@inner
def best_load(sack: Knapsack, count: int, least: int, room: int) -> int:
    row, best = sack.table[count], room
    most = row[room] - sack.spread_weight * room * room
    for load in range(max(least, 0), room):
        profit = row[load] - sack.spread_weight * load * load
        if profit > most:
            best, most = load, profit
    return best


@inner
def trace_table(sack: Knapsack, count: int, load: int) -> float:
    profit = sack.table[count, load] - sack.spread_weight * load * load
    for item in range(count - 1, -1, -1):
        taken = sack.table[item + 1, load] > sack.table[item, load]
        sack.take[item] = taken
        load -= int(sack.weight[item]) * taken
    return profit


@summing
def _at_rate(sack: Knapsack, count: int, rate: float) -> tuple[float, float]:
    """Return what the items gain after paying for their room, and the load of those that do."""
    surplus = load = 0.0
    for item in range(count):
        gain = sack.profit[item] - rate * sack.weight[item]
        surplus += gain if gain > 0 else 0.0
        load += sack.weight[item] if gain > 0 else 0.0
    return surplus, load


@inner
def relax_capacity(sack: Knapsack, count: int, room: float, rate: float) -> tuple[float, float]:
    """Return a bound near Dantzig's without sorting, and its rate. Any rate gives a bound."""
    low, high, step = 0.0, np.inf, _RATE_STEP
    best, best_rate = np.inf, rate
    for _ in range(_RATE_TRIES):
        surplus, load = _at_rate(sack, count, rate)
        bound = surplus + room_value(sack.spread_weight, room, rate)
        if bound < best:
            best, best_rate = bound, rate
        is_cheap = load > wanted_load(sack.spread_weight, room, rate)
        low, high = (rate, high) if is_cheap else (low, rate)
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
    """Drop the items that come after a few times the room. Return the rest, and a ratio that no
    dropped item passes."""
    surplus, load = _at_rate(sack, count, rate)
    step = _RATE_STEP * surplus / max(load, 1.0) + _RATE_STEP**2 * rate
    enough = _CORE_ROOMS * wanted_load(sack.spread_weight, room, rate)
    while rate > 0 and step > 0 and load < enough:
        rate, step = max(rate - step, 0.0), 2 * step
        load = _at_rate(sack, count, rate)[1]
    kept = as_int(0)
    for item in range(count):
        profit, weight = sack.profit[item], sack.weight[item]
        sack.profit[kept], sack.weight[kept], sack.entry[kept] = profit, weight, sack.entry[item]
        kept += profit > rate * weight
    sack.work[GATHERED] += count
    return kept, rate if kept < count else 0.0


@inner
def sort_by_ratio(sack: Knapsack, count: int) -> None:
    """Best profit per weight first. Counting the better items runs on vectors and never guesses a
    branch, so it beats a real sort; a pass of insertion mends what its short keys got wrong."""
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
def critical_ratio(sack: Knapsack, count: int, room: float) -> float:
    """On sorted items: the worth of a unit of room, if items could be split."""
    load = 0.0
    for item in range(count):
        if load + sack.weight[item] > wanted_load(sack.spread_weight, room, sack.ratio[item]):
            return max(sack.ratio[item], 2 * sack.spread_weight * load)
        load += sack.weight[item]
    return 2 * sack.spread_weight * load


@inner
def _fill(
    sack: Knapsack, count: int, room: float, spare: float, split: int, left: float, profit: float
) -> tuple[int, float, float]:
    """Move the split to where the fractional optimum has it: the free items before it are in.

    An item that does not pay is taken only as far as the room left must come down to `spare`.
    """
    weight, gain, ratio, rise = sack.weight, sack.profit, sack.ratio, 2 * sack.spread_weight
    while split and (left < 0 or (left <= spare and ratio[split - 1] <= rise * (room - left))):
        split -= 1
        if sack.state[split] == _FREE:
            left, profit = left + weight[split], profit - gain[split]
    while split < count:
        if sack.state[split] == _FREE:
            after = left - weight[split]
            if after < 0 or (after <= spare and ratio[split] <= rise * (room - after)):
                break
            left, profit = after, profit + gain[split]
        split += 1
    return split, left, profit


@inner
def good_enough(sack: Knapsack, best: float, wanted: float) -> float:
    """Return the bound below which a search need not look, if only a `wanted` profit matters."""
    laxness = sack.tolerance[LAXNESS]
    lax = wanted if laxness == 1 else best + laxness * max(wanted - best, 0.0)
    return lax if lax > best + sack.tolerance[ERROR] else best + sack.tolerance[ERROR]


@inner
def search(
    sack: Knapsack, count: int, room: float, spare: float, filler: float, wanted: float, steps: int
) -> tuple[float, float]:
    """Search sorted items of any weight for a set that leaves at most `spare` room.

    It branches on the item that Dantzig's bound splits, so heavy items are decided first. Return
    the best profit found, and the highest of the bounds at which it turned back. It turns back
    ever sooner as its steps run out, so it ends near the optimum in any case. Room that the items
    leave counts at the ratio `filler`.
    """
    state, trail, spread_weight, whole_room = sack.state, sack.trail, sack.spread_weight, room
    for item in range(count):
        state[item], sack.take[item] = _FREE, 0.0
    best = highest = first_bound = -np.inf
    split, left, profit, depth, step = as_int(0), room, 0.0, 0, 0
    while True:
        split, left, profit = _fill(sack, count, whole_room, spare, split, left, profit)
        load = whole_room - left
        bound = whole = profit - spread_weight * load * load
        if left > spare:
            bound = -np.inf
        if bound > best:
            best = bound
            for item in range(count):
                sack.take[item] = (state[item] == _IN) | ((state[item] == _FREE) & (item < split))
        ratio = (sack.ratio[split] if split < count else filler) - 2 * spread_weight * load
        if ratio > 0:
            bound = whole + room_value(spread_weight, left, ratio)
        elif split < count:
            bound = whole + ratio * max(left - spare, 0.0)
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
