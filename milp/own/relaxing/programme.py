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
    """An integer programme: minimise `costs @ columns` within the bounds and the constraints.

    The columns before `first_free` are the assignments `x` and the open sites `y`, which may be in
    further constraints that `rows` does not list. The later columns are called free. `choices`
    groups `x` and `y` into sets of which at least one member is 1: a client's pairs, or the sites.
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
        """For each variable, the value within its bounds that costs least, ignoring constraints.

        A variable with no cost gets the value nearest to 0.
        """
        nearest_to_0 = np.clip(0.0, self.lower, self.upper)
        return np.select([self.costs > 0, self.costs < 0], [self.lower, self.upper], nearest_to_0)

    def excess_of(self, point: Floats) -> float:
        """Return the objective at `point`, less its minimum over the variables' bounds alone."""
        return float((self.costs * (point - self.cheapest)).clip(min=0).sum())

    def far_gains(self, known: Floats) -> Iterator[tuple[int, float]]:
        """Yield (column, trial limit) for each variable whose cheapest bound looks far too loose.

        That is a variable other than `x` and `y` whose cheapest bound lies far beyond its value in
        the solution `known`. The trial limit lies between the two. Moving such a variable towards
        that bound helps to satisfy no constraint. So if it cannot take the limit's value, it cannot
        pass the limit either, and the limit can replace the bound.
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
        """Return the programme with its variables' bounds tightened by constraints and costs.

        For each value of the assignments `x` and the sites `y`, some optimal values of the other
        variables stay within the new bounds. With a `known` solution, that holds only for the `x`
        and `y` that cost no more than it does.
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
        """Compute the bounds that constraints put on a variable if a binary in them is 0, or is 1.

        These are upper bounds on `way * column`, with `way` 1 or -1, for the columns from
        `first_free` on. `table` is the COO matrix of `<=` constraints, and `left` has each entry's
        right-hand side less the least sum of the other terms. A constraint's binary is its largest
        entry that `is_switch` marks. Return the (column, binary) pairs, and each pair's bound if
        the binary is 0 and if it is 1.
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
        """Return per variable an upper bound on `way * variable`, found by probing on binaries.

        Both values of a binary are tried, and the weaker bound holds. So `z <= load + M * (1 - y)`
        and `z <= M * y` together bound z by the load. `way` is 1 or -1, and the bound is inf where
        none is found. `table` is the COO matrix of `<=` constraints, and `left` has each entry's
        right-hand side less the least sum of the other terms.
        """
        far = np.full(len(self.costs), np.inf)
        is_binary = self.integer & (self.lower == 0) & (self.upper == 1)
        pairs, by_value = self._if_switched(table, left, way, is_binary[table.col])
        np.minimum.at(far, pairs[0], by_value.max(axis=0))
        return far

    def _by_choices(self, table: Any, left: Floats, way: int) -> Floats:
        """Return per variable an upper bound on `way * variable`, from "at least one is 1" sets.

        If each binary of a set in `choices` bounds a variable when it is 1, the weakest of those
        bounds always holds. So the constraints `least <= load[k] + M * (1 - y[k])` bound `least`,
        as some site is open. `way` is 1 or -1, and the bound is inf where none is found. `table` is
        the COO matrix of `<=` constraints, and `left` has each entry's right-hand side less the
        least sum of the other terms.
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
        """Return the programme with bounds tightened by dominance, as in a presolve's dual fixing.

        Each variable from `first_free` on is bounded at the value beyond which it neither helps to
        satisfy `table @ columns <= sides` nor lowers the cost. `way` is 1 to tighten the upper
        bounds, and -1 for the lower ones.
        """
        helps = way * table.data < 0
        ends = _left_by_others(table, sides, self.upper, self.lower, -1) / table.data
        far = (self.lower if way > 0 else -self.upper).copy()
        np.maximum.at(far, table.col[helps], way * ends[helps])
        far = np.where(self.integer, np.ceil(far), far)
        far[(way * self.costs < 0) | (far == -np.inf)] = np.inf
        far[: self.first_free] = np.inf
        return self._within(self.lower, far) if way > 0 else self._within(-far, self.upper)

    def _no_dearer_than(self, known: Floats) -> "Programme":
        """Return the programme with variable bounds that any solution as cheap as `known` meets."""
        cheapest, excess = self.cheapest, self.excess_of(known) * (1 + 1e-9)
        if not np.isfinite(excess):
            return self
        with np.errstate(divide="ignore", invalid="ignore"):
            far = cheapest + excess / self.costs
        lower = np.where(self.costs < 0, np.minimum(far, known), -np.inf)
        return self._within(lower, np.where(self.costs > 0, np.maximum(far, known), np.inf))


def _left_by_others(table: Any, sides: Floats, first: Floats, second: Floats, way: int) -> Floats:
    """Return, for each entry of a COO matrix, its row's right-hand side less the row's other terms.

    In those terms, a variable with a positive coefficient takes its value from `first`, and one
    with a negative coefficient from `second`. A margin for rounding errors is added if `way` is 1,
    and subtracted if it is -1.
    """
    row, count = table.row, len(sides)
    terms = table.data * np.where(table.data > 0, first[table.col], second[table.col])
    endless = np.isinf(terms)
    terms[endless] = 0.0
    size = sums_by(row, np.abs(terms), count) + np.abs(sides)
    rounding = _EPSILON * size * (np.bincount(row[terms != 0], minlength=count) + 4)
    left = (sides - sums_by(row, terms, count) + way * rounding)[row] + terms
    return np.where(np.bincount(row[endless], minlength=count)[row] > endless, way * np.inf, left)
