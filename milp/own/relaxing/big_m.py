"""Bringing big-M constants down to the size of the other terms, with no change of meaning."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from edgeplace.milp.own.exact import Number, Range, Row, exact, extent, ratio
from edgeplace.milp.own.rows import Rows
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by

_APART = 16  # a term this many times the next smaller one may be a big-M constant
_MOST_GAPS, _MOST_PARTS = 3, 12  # per sum: the jumps in size, and the divisors of M, that are tried


class Tier(NamedTuple):
    """The big-M coefficients of a linear sum, and a smaller constant that can replace their M.

    Each such coefficient is a whole multiple of `step`, plus a small remainder. The rest of the sum
    varies by less than `smaller`. So `smaller` can replace `step`, and the sum's values keep their
    order.
    """

    step: Number
    smaller: Number
    multiples: dict[int, int]  # by column


def find_tier(
    sizes: Floats,
    integer: Flags,
    term: Callable[[int], Number],
    spread: Callable[[Floats], float],
) -> Tier | None:
    """Find the big-M terms of a sum that a smaller constant can replace. Return None if none.

    `sizes` are the coefficients as floats, and `term` gives one exactly. `spread` says how far a
    sum with the given coefficients can vary.
    """
    order = np.flatnonzero(sizes)[np.argsort(np.abs(sizes[sizes != 0]))]
    jumps = np.abs(sizes[order[1:]] / sizes[order[:-1]])
    for cut in np.argsort(-jumps)[: min(_MOST_GAPS, int((jumps > _APART).sum()))].tolist():
        big, rest = order[cut + 1 :], sizes.copy()
        rest[big] = 0.0
        if not integer[big].all() or _APART * spread(rest) > (least := abs(term(int(big[0])))):
            continue
        for step in (ratio(least, parts) for parts in range(1, _MOST_PARTS + 1)):
            counts = np.rint(sizes[big] / float(step))
            if np.abs(sizes[big] / float(step) - counts).max() * _APART > 1:
                continue
            multiples = dict(zip(big.tolist(), map(int, counts), strict=True))
            rest[big] = [float(term(at) - count * step) for at, count in multiples.items()]
            if 0 < _APART * (varies := spread(rest)) < step:
                return Tier(step, exact(2.0 ** (math.frexp(varies)[1] + 1)), multiples)
    return None


def tightened(rows: Rows, lower: Floats, upper: Floats, integer: Flags) -> Rows:
    """Return rows with smaller big-M constants that allow the same points within these bounds."""
    has_big_m = _has_big_m(rows, upper - lower, integer)
    if not has_big_m.any():
        return rows
    new = []
    for number in np.flatnonzero(has_big_m).tolist():
        row = rows.exact_row(number)
        ranges = {at: (exact(float(lower[at])), exact(float(upper[at]))) for at in row.terms}
        for half in _as_upper_limits(row, ranges):
            for step in (_with_lesser_terms, _with_lesser_step):
                half = half and step(half, ranges, integer)
            new += [half] if half else []
    return rows.some(~has_big_m).joined(Rows.of(new, len(lower)))


def _has_big_m(rows: Rows, spans: Floats, integer: Flags) -> Flags:
    """Return a mask of the constraints that have a big-M coefficient.

    That is a coefficient of an integer or fixed variable which dwarfs the constraint's smaller
    terms together. `spans` has each variable's upper less its lower bound.
    """
    cells, count = rows.table.tocoo(), len(rows)
    sizes, largest = np.abs(cells.data), np.zeros(count)
    switches = (integer | (spans == 0))[cells.col]
    np.maximum.at(largest, cells.row[switches], sizes[switches])
    reach = sizes * np.where(spans > 0, spans, 1.0)[cells.col]
    is_lesser = reach * _APART < largest[cells.row]
    lesser = sums_by(cells.row[is_lesser], reach[is_lesser], count)
    return (lesser > 0) & (lesser * _APART < largest)


def _as_upper_limits(row: Row, ranges: Mapping[int, Range]) -> Iterator[Row | None]:
    """Yield each finite side of a row as a `<=` row, with the fixed variables substituted."""
    terms = {at: exact(value) for at, value in row.terms.items()}
    held = sum(terms.pop(at) * low for at, (low, high) in ranges.items() if low == high)
    for sign, side in ((1, row.upper), (-1, row.lower)):
        if math.isfinite(side):
            signed = {at: sign * value for at, value in terms.items()}
            yield Row(row.name, signed, -math.inf, sign * (exact(side) - held))


def _with_lesser_terms(row: Row, ranges: Mapping[int, Range], integer: Flags) -> Row | None:
    """Cap each integer coefficient of a `<=` row at the most by which the row can be violated.

    Return None if the row always holds.
    """
    terms, side = dict(row.terms), row.upper
    if (excess := extent(terms, ranges)[1] - side) <= 0:
        return None
    for column, value in row.terms.items():
        if integer[column] and abs(value) > excess:
            terms[column] = excess if value > 0 else -excess
            side -= (value - terms[column]) * ranges[column][value > 0]
    return Row(row.name, terms, -math.inf, side)


def _with_lesser_step(row: Row, ranges: Mapping[int, Range], integer: Flags) -> Row:
    """Return an equivalent `<=` constraint in which a big-M shared by several terms is smaller.

    An example is `load <= 3 + M * (y - x)`. A constraint with no such constant is returned as it
    is.
    """
    columns: Ints = np.array(list(row.terms), np.int64)
    values = list(row.terms.values())
    spans = np.array([ranges[at][1] - ranges[at][0] for at in row.terms], float)

    def spread(sizes: Floats) -> float:
        return float(np.abs(sizes[sizes != 0]) @ spans[sizes != 0])

    tier = find_tier(np.array(values, float), integer[columns], values.__getitem__, spread)
    if tier is None:
        return row
    counts = {int(columns[at]): count for at, count in tier.multiples.items()}
    rest = {at: value - counts.get(at, 0) * tier.step for at, value in row.terms.items()}
    least, most = extent({at: value for at, value in rest.items() if value}, ranges)
    last = (row.upper - least) // tier.step  # the most steps with which the row can hold
    terms = {at: value + counts.get(at, 0) * tier.smaller for at, value in rest.items()}
    side = last * tier.smaller + min(row.upper - last * tier.step, most)
    return Row(row.name, {at: value for at, value in terms.items() if value}, -math.inf, side)
