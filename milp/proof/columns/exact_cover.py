"""The cheapest way to cover elements exactly once with N columns, by trying all ways.

Each column has an excess of at least 0, and a cover costs at least a bound plus its excesses.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, TwoD
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import inner, kernel, lowest_bit
from edgeplace.problem.runtime.quota import Quota

MOST_ELEMENTS = 126  # a set of them is two words, of 63 bits each
_WORD = MOST_ELEMENTS // 2


class Columns(NamedTuple):
    """The candidate sets of an exact-cover problem, sorted by rising reduced cost (`excess`).

    Each set is a bit mask over the elements, split between the 63-bit integers `low` and `high`.
    """

    low: Ints
    high: Ints
    excess: Floats
    cost: Floats
    load: Floats
    number: Ints  # the caller's number for the column


class Target(NamedTuple):
    """The requirements of an exact cover: the elements to cover, and the number `n` of sets.

    `low` and `high` are the two halves of a bit mask. Each set's load is at most `cap`, the loads
    add up to `total_load`, and the cost is at most `limit`. A cover costs at least `bound` plus its
    sets' reduced costs.
    """

    low: int  # the elements that must be covered; the others may
    high: int
    n: int
    total_load: float
    cap: float
    bound: float  # less all that rounding can have added to it and to a cover's excesses
    limit: float  # on the cost
    whole_costs: bool


class _Stack(NamedTuple):
    """The work space of the depth-first search."""

    lists: Int32s  # the columns that still fit, for one level after the other
    levels: TwoD[Ints]  # per level: its list's begin and end, its position, element and two words
    sums: TwoD[Floats]  # per level: excess, cost and load
    best: Ints
    uses: Ints  # per element


def words(elements: Ints) -> tuple[Ints, Ints]:
    """Return each element's one-bit mask, as two arrays: the low and the high 63 bits.

    Adding the masks of distinct elements gives the mask of their set. Element -1 has no bit.
    """
    bits = np.where(elements >= 0, 1 << elements % _WORD, 0)
    return np.where(elements < _WORD, bits, 0), np.where(elements < _WORD, 0, bits)


def distinct_columns(low: Ints, high: Ints, excess: Floats, cost: Floats, load: Floats) -> Columns:
    """Return the sets as `Columns`, with duplicates merged and sorted by reduced cost.

    `low` and `high` are the halves of each set's bit mask. Of sets with the same elements the
    cheapest is kept, and is given the least of their reduced costs (`excess`).
    """
    order = np.lexsort((cost, high, low))
    is_first: Flags = np.diff(low[order], prepend=-1) | np.diff(high[order], prepend=-1) != 0
    least = np.minimum.reduceat(excess[order], np.flatnonzero(is_first)) if len(order) else excess
    rising = least.argsort(kind="stable")
    kept = order[is_first][rising]
    return Columns(low[kept], high[kept], least[rising], cost[kept], load[kept], kept)


def cheapest_cover(columns: Columns, target: Target, quota: Quota) -> tuple[Ints | None, bool]:
    """Search for the cheapest exact cover that meets `target`, until the quota ends.

    Return the caller's numbers of its columns, or None if no cover was found; and whether the
    search was exhaustive.
    """
    stack = _Stack(
        lists=np.empty(len(columns.low) * target.n + 1, np.int32),
        levels=np.empty((target.n + 1, 6), np.int64),
        sums=np.empty((target.n + 1, 3)),
        best=np.full(target.n, -1),
        uses=np.empty(MOST_ELEMENTS, np.int64),
    )
    most = math.floor(quota.work_left / work.COVER_STEP)
    steps = _search(columns, target, stack, most)
    quota.spend(work.CALL + steps * work.COVER_STEP)
    return (columns.number[stack.best] if stack.best[0] >= 0 else None), steps <= most


@inner
def _rarest(columns: Columns, stack: _Stack, begin: int, end: int, low: int, high: int) -> int:
    """Return the element, of those in the bit mask `low`, `high`, that fewest columns cover.

    Only the columns in `stack.lists[begin:end]` count. Return -1 if the mask is empty.
    """
    uses, rarest = stack.uses, -1
    for element in range(MOST_ELEMENTS):
        uses[element] = 0
    for column in stack.lists[begin:end]:
        for offset, word in ((0, columns.low[column]), (_WORD, columns.high[column])):
            while word:
                uses[offset + lowest_bit(word)] += 1
                word &= word - 1
    for offset, word in ((0, low), (_WORD, high)):
        while word:
            element, word = offset + lowest_bit(word), word & (word - 1)
            if rarest < 0 or uses[element] < uses[rarest]:
                rarest = element
    return rarest


@kernel
def _search(columns: Columns, target: Target, stack: _Stack, most_steps: int) -> int:
    """Search depth first for the cheapest exact cover, and write it into `stack.best`.

    It branches on the element that fewest columns cover. A cover costs at least `target.bound` plus
    its columns' reduced costs, so a branch ends once that passes the cost limit. Return the steps
    taken, which exceed `most_steps` if the search was cut off.
    """
    lists, levels, sums = stack.lists, stack.levels, stack.sums
    limit, steps, depth, end = target.limit, 0, 0, 0
    for column in range(len(columns.low)):
        lists[end] = column
        end += columns.load[column] <= target.cap
    levels[0, 0], levels[0, 1], levels[0, 2] = 0, end, 0
    levels[0, 3] = _rarest(columns, stack, levels[0, 0], end, target.low, target.high)
    levels[0, 4], levels[0, 5] = target.low, target.high
    sums[0, 0], sums[0, 1], sums[0, 2] = target.bound, 0.0, 0.0
    while depth >= 0 and steps <= most_steps:
        level = levels[depth]
        begin, end, position, element = level[0], level[1], level[2], level[3]
        word = columns.low if element < _WORD else columns.high
        while position < end and element >= 0 and not word[lists[position]] >> element % _WORD & 1:
            position += 1
        steps, level[2] = steps + position - level[2] + 8, position + 1
        if position >= end or sums[depth, 0] + columns.excess[lists[position]] > limit:
            depth -= 1
            continue
        column = lists[position]
        taken_low, taken_high = columns.low[column], columns.high[column]
        low, high = level[4] & ~taken_low, level[5] & ~taken_high
        bound, cost = sums[depth, 0] + columns.excess[column], sums[depth, 1] + columns.cost[column]
        load = sums[depth, 2] + columns.load[column]
        if depth + 1 == target.n:
            if not (low | high) and cost <= limit:
                limit = cost - (0.5 if target.whole_costs else TIE / 100 * cost)
                limit = limit if cost > 0 else -np.inf
                for index in range(target.n):
                    stack.best[index] = lists[levels[index, 2] - 1]
            continue
        least_load = target.total_load - load - (target.n - depth - 2) * target.cap
        size, reached_low, reached_high = end, 0, 0
        for index in range(begin if element >= 0 else position + 1, end):
            other = lists[index]
            if bound + columns.excess[other] > limit:
                break
            if not (columns.low[other] & taken_low | columns.high[other] & taken_high):
                fits = columns.load[other] >= least_load
                lists[size], size = other, size + fits
                reached_low |= columns.low[other] * fits
                reached_high |= columns.high[other] * fits
            steps += 1
        if size > end and not (low & ~reached_low | high & ~reached_high):
            depth, steps = depth + 1, steps + 4 * (size - end) + 30
            level = levels[depth]
            level[0], level[1], level[2], level[4], level[5] = end, size, end, low, high
            level[3] = _rarest(columns, stack, end, size, low, high)
            sums[depth, 0], sums[depth, 1], sums[depth, 2] = bound, cost, load
    return steps
