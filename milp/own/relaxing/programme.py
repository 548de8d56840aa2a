"""An integer programme in arrays, and the bounds that its rows and its costs imply."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from edgeplace.milp.own.rows import Rows
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by

_PASSES = 50  # of bound tightening at most; it stops once a pass halves no range
_FAR = 30.0  # a bound counts as far at this multiple of a known value
_EPSILON = 2.3e-16  # a sum's rounding error is at most this, times its size and number of terms


@dataclass(frozen=True)
class Programme:
    """An integer programme: minimise `costs @ columns` within the bounds and the rows.

    The columns before `first_free` are `x` and `y`, which may be in further rows that are not
    listed here. `choices` groups them into sets of which at least one member is 1: a client's
    pairs, or the sites.
    """

    costs: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    rows: Rows
    first_free: int = 0
    choices: Ints | None = None  # for each column before `first_free`: its set, or -1

    @property
    def cheapest(self) -> Floats:
        """Each column's value at which it costs least, going by its bounds."""
        nearest_to_0 = np.clip(0.0, self.lower, self.upper)
        return np.select([self.costs > 0, self.costs < 0], [self.lower, self.upper], nearest_to_0)

    def excess_of(self, point: Floats) -> float:
        """Return by how much a point costs more than `cheapest`."""
        return float((self.costs * (point - self.cheapest)).clip(min=0).sum())

    def far_gains(self, known: Floats) -> Iterator[tuple[int, float]]:
        """Yield each free column whose cheapest bound is far beyond `known`, with a nearer limit.

        Moving such a column towards that bound helps no row. So if it cannot take the limit, it
        cannot pass the limit either.
        """
        way, table = -np.sign(self.costs), self.rows.table.tocoo()
        limits = known + way * _FAR * np.maximum(np.abs(known), 1.0)
        is_far = way * (self.cheapest - known) > _FAR * np.abs(limits - known)
        rising = way[table.col] * table.data > 0
        helped = np.isfinite(
            np.where(rising, self.rows.lower[table.row], self.rows.upper[table.row])
        )
        is_far[table.col[helped]] = is_far[: self.first_free] = False
        for column in np.flatnonzero(is_far).tolist():
            yield column, float(np.rint(limits[column]))

    def narrowed(self, known: Floats | None = None) -> "Programme":
        """Return the programme with tighter bounds, by propagating its rows and costs.

        For each choice of `x` and `y`, some best values of the free columns remain. With a `known`
        solution, that holds only for the choices that cost no more than it does.
        """
        rows, now = self.rows, self._within(self.lower, self.upper)
        sides = np.concatenate([rows.upper, -rows.lower])
        table = sparse.vstack([rows.table, -rows.table], format="csr")[np.isfinite(sides)].tocoo()
        sides = sides[np.isfinite(sides)]
        for _ in range(_PASSES):
            before = now
            now = now._within(*now._allowed(table, sides))
            if (now.lower > now.upper).any():
                break
            now = now._needed(table, sides, 1)._needed(table, sides, -1)
            if known is not None:
                now = now._no_dearer_than(known)
            if (now.upper - now.lower >= (before.upper - before.lower) / 2).all():
                break
        return now

    def _within(self, lower: Floats, upper: Floats) -> "Programme":
        """Return the programme with its bounds intersected with these, and rounded if integer."""
        lower, upper = np.maximum(self.lower, lower), np.minimum(self.upper, upper)
        lower = np.where(self.integer, np.ceil(lower), lower)
        return replace(self, lower=lower, upper=np.where(self.integer, np.floor(upper), upper))

    def _allowed(self, table: Any, sides: Floats) -> tuple[Floats, Floats]:
        """Return the bounds that the rows `table @ columns <= sides` imply for each column."""
        left = _left_by_others(table, sides, self.lower, self.upper, 1)
        ends = left / table.data
        lower, upper = np.full(len(self.costs), -np.inf), np.full(len(self.costs), np.inf)
        np.maximum.at(lower, table.col[table.data < 0], ends[table.data < 0])
        np.minimum.at(upper, table.col[table.data > 0], ends[table.data > 0])
        upper = np.minimum(upper, self._by_cases(table, left, 1))
        lower = np.maximum(lower, -self._by_cases(table, left, -1))
        if self.choices is not None:
            upper = np.minimum(upper, self._by_choices(table, left, 1))
            lower = np.maximum(lower, -self._by_choices(table, left, -1))
        return lower, upper

    def _if_switched(
        self, table: Any, left: Floats, way: int, is_switch: Flags
    ) -> tuple[Ints, Floats]:
        """Bound `way * column` for the free columns, given the value of a binary in their rows.

        A row's binary is its largest entry that `is_switch`. Return the (column, binary) pairs,
        and each pair's bound if the binary is 0 and if it is 1.
        """
        row, column = table.row, table.col
        limited = np.flatnonzero((column >= self.first_free) & (way * table.data > 0))
        switches = np.flatnonzero(is_switch & np.isin(row, row[limited]))
        switches = switches[np.argsort(np.abs(table.data[switches]))]
        switch_of = np.full(table.shape[0], -1)
        switch_of[row[switches]] = switches  # each row keeps its largest
        limited = limited[(switch_of[row[limited]] >= 0) & (switch_of[row[limited]] != limited)]
        switch = switch_of[row[limited]]
        taken = np.abs(table.data[switch]) * (1 - 4 * _EPSILON)
        ends = (left[limited] - taken) / np.abs(table.data[limited])
        pairs, pair = np.unique([column[limited], column[switch]], axis=1, return_inverse=True)
        by_value = np.full((2, pairs.shape[1]), np.inf)
        np.minimum.at(by_value, ((table.data[switch] > 0).astype(int), pair.ravel()), ends)
        return pairs, by_value

    def _by_cases(self, table: Any, left: Floats, way: int) -> Floats:
        """Bound `way * column` for each free column, by trying both values of a binary.

        So `z <= load + M * (1 - y)` and `z <= M * y` together bound z by the load.
        """
        far = np.full(len(self.costs), np.inf)
        is_binary = self.integer & (self.lower == 0) & (self.upper == 1)
        pairs, by_value = self._if_switched(table, left, way, is_binary[table.col])
        np.minimum.at(far, pairs[0], by_value.max(axis=0))
        return far

    def _by_choices(self, table: Any, left: Floats, way: int) -> Floats:
        """Bound `way * column` for each free column that every member of a set of choices limits.

        So rows `least <= load[k] + M * (1 - y[k])` bound `least`, as some site is open.
        """
        assert self.choices is not None
        far, may_open = np.full(len(self.costs), np.inf), self.lower < self.upper
        may_open[: self.first_free] &= self.choices >= 0
        may_open[self.first_free :] = False
        is_switch = may_open[table.col] & (table.data > 0)
        pairs, (_, if_open) = self._if_switched(table, left, way, is_switch)
        sets, within, members = np.unique(
            [pairs[0], self.choices[pairs[1]]], axis=1, return_inverse=True, return_counts=True
        )
        most = np.full(len(members), -np.inf)
        np.maximum.at(most, within.ravel(), if_open)
        sizes = np.bincount(self.choices + 1, self.upper[: self.first_free])
        is_whole = members == sizes[sets[1] + 1]
        np.minimum.at(far, sets[0][is_whole], most[is_whole])
        return far

    def _needed(self, table: Any, sides: Floats, way: int) -> "Programme":
        """Stop each free column where going further in direction `way` helps no row and no cost."""
        helps = way * table.data < 0
        ends = _left_by_others(table, sides, self.upper, self.lower, -1) / table.data
        far = (self.lower if way > 0 else -self.upper).copy()
        np.maximum.at(far, table.col[helps], way * ends[helps])
        far = np.where(self.integer, np.ceil(far), far)
        far[(way * self.costs < 0) | (far == -np.inf)] = np.inf
        far[: self.first_free] = np.inf
        return self._within(self.lower, far) if way > 0 else self._within(-far, self.upper)

    def _no_dearer_than(self, known: Floats) -> "Programme":
        """Tighten the bounds to what a solution no dearer than `known` can afford."""
        cheapest, excess = self.cheapest, self.excess_of(known) * (1 + 1e-9)
        if not np.isfinite(excess):
            return self
        with np.errstate(divide="ignore", invalid="ignore"):
            far = cheapest + excess / self.costs
        lower = np.where(self.costs < 0, np.minimum(far, known), -np.inf)
        return self._within(lower, np.where(self.costs > 0, np.maximum(far, known), np.inf))


def _left_by_others(table: Any, sides: Floats, first: Floats, second: Floats, way: int) -> Floats:
    """Return, for each matrix entry, its row's side less the other terms; `way` is the rounding.

    A positive term's column is taken at `first`, and a negative one's at `second`.
    """
    row, count = table.row, len(sides)
    terms = table.data * np.where(table.data > 0, first[table.col], second[table.col])
    endless = np.isinf(terms)
    terms[endless] = 0.0
    size = sums_by(row, np.abs(terms), count) + np.abs(sides)
    rounding = _EPSILON * size * (np.bincount(row[terms != 0], minlength=count) + 4)
    left = (sides - sums_by(row, terms, count) + way * rounding)[row] + terms
    return np.where(np.bincount(row[endless], minlength=count)[row] > endless, way * np.inf, left)
