"""The knapsack that each site becomes once the assignment rows are relaxed.

Each solver returns an upper bound on the profit, which is all that the Lagrangian bound needs,
and writes into `take` how much of each item the bound uses.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.state import Effort
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import inner

GATHERED, TABULATED, SEARCHED = range(3)


class Knapsack(NamedTuple):
    profit: Floats
    weight: Floats
    entry: Ints  # where the item came from
    take: Floats
    ratio: Floats
    path: Ints
    table: Floats
    effort: Effort
    work: Floats  # counts of what was done, indexed by the constants above


def new_knapsack(items: int, effort: Effort) -> Knapsack:
    return Knapsack(
        profit=np.empty(items),
        weight=np.empty(items),
        entry=np.empty(items, np.int64),
        take=np.empty(items),
        ratio=np.empty(items),
        path=np.empty(items, np.int64),
        table=np.empty((effort.table_items + 1, effort.table_cells + 1)),
        effort=effort,
        work=np.zeros(3),
    )


@inner
def fits_table(sack: Knapsack, count: int, room: float) -> bool:
    return room <= sack.effort.table_cells and count <= sack.effort.table_items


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
    for load in range(max(least, 0), room):
        if row[load] > row[best]:
            best = load
    return best


@inner
def trace_table(sack: Knapsack, count: int, load: int) -> float:
    profit = sack.table[count, load]
    for item in range(count - 1, -1, -1):
        taken = sack.table[item + 1, load] > sack.table[item, load]
        sack.take[item] = taken
        load -= int(sack.weight[item]) * taken
    return profit


@inner
def sort_by_ratio(sack: Knapsack, count: int) -> None:
    """Shell sort, best profit per weight first."""
    ratio, profit, weight, entry = sack.ratio, sack.profit, sack.weight, sack.entry
    for item in range(count):
        ratio[item] = profit[item] / max(weight[item], 1e-200)
    sack.work[SEARCHED] += count
    stride = 1
    while stride < count // 9:
        stride = 3 * stride + 1
    while stride:
        for item in range(stride, count):
            held, slot = (ratio[item], profit[item], weight[item], entry[item]), item
            while slot >= stride and ratio[slot - stride] < held[0]:
                ratio[slot], profit[slot] = ratio[slot - stride], profit[slot - stride]
                weight[slot], entry[slot] = weight[slot - stride], entry[slot - stride]
                slot -= stride
            ratio[slot], profit[slot], weight[slot], entry[slot] = held
        stride //= 3


@inner
def fill_greedily(sack: Knapsack, count: int, room: float) -> tuple[float, float]:
    """Return Dantzig's bound on sorted items, and the price of a unit of room."""
    profit = price = 0.0
    for item in range(count):
        if sack.weight[item] <= room:
            sack.take[item] = 1.0
            room -= sack.weight[item]
        else:
            sack.take[item] = room / sack.weight[item]
            price, room = max(price, sack.ratio[item]), 0.0
        profit += sack.take[item] * sack.profit[item]
    return profit, price


@inner
def search_exactly(sack: Knapsack, count: int, room: float, steps: int) -> float:
    """Depth-first search on sorted items of any weight. Return -1 if the steps run out."""
    best, profit, depth, item = -1.0, 0.0, 0, 0
    while steps > 0:
        bound, left, ahead = profit, room, item
        while ahead < count and sack.weight[ahead] <= left:
            bound, left, ahead = bound + sack.profit[ahead], left - sack.weight[ahead], ahead + 1
        steps -= 1
        sack.work[SEARCHED] += 1
        if bound + (left * sack.ratio[ahead] if ahead < count else 0.0) > best:
            for packed in range(item, ahead):
                sack.path[depth] = packed
                depth += 1
            profit, room, item = bound, left, ahead + 1
            while item < count and sack.weight[item] > room:
                item += 1
            if item < count:
                continue
            if profit > best:
                best = profit
                for other in range(count):
                    sack.take[other] = 0.0
                for index in range(depth):
                    sack.take[sack.path[index]] = 1.0
        if depth == 0:
            return best
        depth -= 1
        item = sack.path[depth]
        profit, room, item = profit - sack.profit[item], room + sack.weight[item], item + 1
    return -1.0
