"""A small dual simplex method, for a knapsack that has several rows.

It maximises the profit of items, each taken to a share within its bounds, under rows of the form
`weights @ shares <= room`. Rows can be added and bounds changed between solves. Only `dual_bound`
is trusted, and that holds for any duals.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner

MOST_ROWS = 24
ITEMS, ROWS, OPERATIONS = range(3)
TOLERANCE = 1e-9  # on shares, and on rows whose room is about 1
_MOST_PIVOTS = 60
_LEAST_PIVOT = 1e-8
_ROUNDING = 1e-13  # of the absolute sum of a bound's terms
_USUAL_SIZE = 8.0  # times the items' profits: up to this sum, the caller allows for the rounding


class Simplex(NamedTuple):
    """A linear programme and its dense tableau. The columns are the items, and then the slacks."""

    counts: Ints  # indexed by the constants above
    profit: Floats
    weight: TwoD[Floats]  # rows by items
    room: Floats
    dual: Floats  # per row, as of the last bound
    basis: Ints  # per row: its basic column
    tableau: TwoD[Floats]
    # Per column: its reduced profit, its value and its bounds. The rest is scratch.
    reduced: Floats
    value: Floats
    low: Floats
    high: Floats
    ratio: Floats
    relief: Floats
    order: Ints
    is_flipped: Flags


def new_simplex(items: int) -> Simplex:
    """Allocate a programme for up to so many items."""
    profit, reduced, value, low, high, ratio, relief = np.zeros((7, items + MOST_ROWS))
    weight, tableau = np.zeros((2, MOST_ROWS * bool(items), items + MOST_ROWS))
    room, dual = np.zeros((2, MOST_ROWS))
    counts, basis = np.zeros(3, np.int64), np.zeros(MOST_ROWS, np.int64)
    order, flips = np.zeros(items + MOST_ROWS, np.int64), np.zeros(items + MOST_ROWS, bool)
    columns = reduced, value, low, high, ratio, relief, order, flips
    return Simplex(counts, profit, weight, room, dual, basis, tableau, *columns)


@inner
def start(lp: Simplex, items: int) -> None:
    """Begin a programme with no rows, on the first `items` profits. Those that pay are taken."""
    lp.counts[ITEMS], lp.counts[ROWS] = items, 0
    for item in range(items):
        lp.reduced[item], lp.value[item] = lp.profit[item], lp.profit[item] > 0
        lp.low[item], lp.high[item] = 0.0, 1.0


@inner
def _subtract(target: Floats, source: Floats, factor: float, count: int) -> None:
    """Take `factor` times the first `count` entries of `source` off those of `target`."""
    for index in range(count if factor else 0):
        target[index] -= factor * source[index]


@inner
def add_row(lp: Simplex, room: float) -> None:
    """Add a row with this room, whose weights the caller has written into the next of `weight`."""
    items, row = lp.counts[ITEMS], lp.counts[ROWS]
    new, slack, left = lp.tableau[row], items + row, room
    for item in range(items):
        new[item] = lp.weight[row, item]
        left -= new[item] * lp.value[item]
    for other in range(row):
        new[items + other] = lp.tableau[other, slack] = 0.0
    for other in range(row):
        _subtract(new, lp.tableau[other], new[lp.basis[other]], slack)
    new[slack], lp.basis[row], lp.room[row] = 1.0, slack, room
    lp.reduced[slack], lp.value[slack], lp.low[slack], lp.high[slack] = 0.0, left, 0.0, np.inf
    lp.counts[ROWS] += 1


@inner
def _shift(lp: Simplex, column: int, to: float) -> None:
    """Give a column that is not basic another value, and adjust the basic ones."""
    change, lp.value[column] = to - lp.value[column], to
    for row in range(lp.counts[ROWS]):
        lp.value[lp.basis[row]] -= lp.tableau[row, column] * change


@inner
def set_bounds(lp: Simplex, item: int, low: float, high: float) -> None:
    """Change an item's bounds. Unless it is basic, it goes to the one that its profit favours."""
    lp.low[item], lp.high[item], is_basic = low, high, False
    for row in range(lp.counts[ROWS]):
        is_basic |= lp.basis[row] == item
    if not is_basic:
        _shift(lp, item, high if lp.reduced[item] > 0 else low)


@inner
def _entering(lp: Simplex, row: int, sign: float, breach: float) -> int:
    """Return the column that enters the basis for a row's own, or -1 if none mends its `breach`.

    `sign` is 1 if the basic column must rise. Columns with a better ratio that cannot mend all of
    it go to their other bound instead, and are marked in `is_flipped`.
    """
    own, columns, count = lp.tableau[row], lp.counts[ITEMS] + lp.counts[ROWS], 0
    order, ratio, relief = lp.order, lp.ratio, lp.relief
    for column in range(columns):
        rate = sign * own[column] * (1.0 if lp.value[column] == lp.high[column] else -1.0)
        order[count], lp.is_flipped[column] = column, False
        count += (
            (rate > _LEAST_PIVOT) & (lp.low[column] < lp.high[column]) & (column != lp.basis[row])
        )
    for index in range(count):
        column = order[index]
        ratio[index] = abs(lp.reduced[column] / own[column])
        relief[index] = abs(own[column]) * (lp.high[column] - lp.low[column])
    lp.counts[OPERATIONS] += 2 * columns + 6 * count
    while count:  # a weighted selection, as in quickselect
        middle, below, kept = count // 2, 0.0, 0
        level, column, own_relief = ratio[middle], order[middle], relief[middle]
        for index in range(count):
            below += relief[index] if ratio[index] < level else 0.0
        is_lower = below >= breach - TOLERANCE / 2
        if not is_lower:
            breach -= below + own_relief
        for index in range(count):
            is_below, other = ratio[index] < level, order[index]
            lp.is_flipped[other] = not is_lower and (is_below or index == middle)
            order[kept], ratio[kept], relief[kept] = other, ratio[index], relief[index]
            kept += (is_below == is_lower) & (index != middle)
        if not (is_lower or breach > TOLERANCE / 2):
            lp.is_flipped[column] = False
            return column
        count = kept
    return -1


@inner
def _pivot(lp: Simplex, row: int, column: int, bound: float) -> None:
    """Make a column basic in a row, whose own column leaves the basis at this bound."""
    own, leaving, columns = lp.tableau[row], lp.basis[row], lp.counts[ITEMS] + lp.counts[ROWS]
    for other in range(lp.counts[ITEMS]):
        if lp.is_flipped[other]:
            _shift(lp, other, 1.0 - lp.value[other])
    _shift(lp, column, lp.value[column] + (lp.value[leaving] - bound) / own[column])
    lp.value[leaving], lp.basis[row], inverse = bound, column, 1 / own[column]
    for other in range(columns):
        own[other] *= inverse
    own[column] = 1.0
    for other in range(lp.counts[ROWS]):
        _subtract(lp.tableau[other], own, lp.tableau[other, column] * (other != row), columns)
    _subtract(lp.reduced, own, lp.reduced[column], columns)
    lp.counts[OPERATIONS] += columns * (4 + lp.counts[ROWS] // 2)


@inner
def optimise(lp: Simplex, huge: float) -> float:
    """Solve the programme, and return an upper bound on its profit.

    If it seems infeasible, the duals go so far along a ray that the bound falls by about `huge`.
    """
    items, rows, ray, length = lp.counts[ITEMS], lp.counts[ROWS], 0, 0.0
    for _ in range(_MOST_PIVOTS):
        row, breach, sign = -1, TOLERANCE, 0.0
        for other in range(rows):
            basic = lp.basis[other]
            below, above = lp.low[basic] - lp.value[basic], lp.value[basic] - lp.high[basic]
            if max(below, above) > breach:
                row, breach, sign = other, max(below, above), 1.0 if below > above else -1.0
        if row < 0:
            break
        basic, column = lp.basis[row], _entering(lp, as_int(row), sign, breach)
        if column < 0:
            for other in range(items):
                breach -= abs(lp.tableau[row, other]) * lp.is_flipped[other]
            ray, length = row, sign * huge / max(breach, TOLERANCE)
            break
        _pivot(lp, as_int(row), as_int(column), lp.low[basic] if sign > 0 else lp.high[basic])
    for row in range(rows):
        dual = length * lp.tableau[ray, items + row] - lp.reduced[items + row]
        lp.dual[row] = dual if 0 < dual < np.inf else 0.0
    return dual_bound(lp)


@inner
def dual_bound(lp: Simplex) -> float:
    """Return the bound on the profit that the rows' duals give, whatever they are.

    At duals of at least 0, no feasible choice earns more than the duals' worth of the rooms, plus
    the most that each item can earn within its bounds once it has paid for its weights.
    """
    items, gain, bound, size, profits = lp.counts[ITEMS], lp.ratio, 0.0, 0.0, 0.0
    for item in range(items):
        gain[item] = lp.profit[item]
    for row in range(lp.counts[ROWS]):
        _subtract(gain, lp.weight[row], lp.dual[row], items)
        bound += lp.dual[row] * lp.room[row]
        size += lp.dual[row] * (abs(lp.room[row]) + 1)
    for item in range(items):
        earned = gain[item] * (lp.high[item] if gain[item] > 0 else lp.low[item])
        bound, size, profits = bound + earned, size + abs(earned), profits + max(lp.profit[item], 0)
    lp.counts[OPERATIONS] += items * (2 + lp.counts[ROWS] // 2) + 30
    return bound + _ROUNDING * max(size - _USUAL_SIZE * profits, 0.0)
