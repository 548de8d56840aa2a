"""A relaxation of a programme whose numbers lie close enough together for HiGHS.

HiGHS has absolute tolerances, and takes 1e-6 for 0 in an integer. So big-M constants are
tightened, and every column and row gets a unit near its terms. A term that is still too small for
its row is dropped, in the way that allows more. A bound on this model is thus a bound on the
programme, while its solutions have to be scored again.
"""

import math
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import sparse

from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.own.relaxing.big_m import tightened
from edgeplace.milp.own.relaxing.programme import Programme
from edgeplace.milp.own.rows import Rows
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by

# With presolve, HiGHS loses optima where a side lies within its tolerance of some sum of terms.
SAFE_OPTIONS = MappingProxyType({"presolve": "off"})
_EXTRA_ROOM = 3.7e-6  # times a row's largest term: above that tolerance, and not a round number
_PRECISION = 1e-11  # of `Tamed.size`: how far HiGHS's bound is trusted
_COST_BITS = 20  # costs of this size put HiGHS's absolute tolerances far below that
_LEAST_COST = 1e-6  # a smaller scaled cost may be dropped
_ROW_BITS = 14  # a row is scaled so that its largest term has at most this many bits
_UNIT_BITS = 7  # a continuous variable's unit is this many bits finer than the terms beside it
_LEAST_TERM = 2.0**-26  # a term below this share of its row's largest is dropped
_LEAST_TERMS = 2.0**-18  # so are the terms below this share, if their sum is below it too
_MOST_WHOLE = 2.0**24  # a variable whose unit would be larger counts as continuous
_MOST_VALUE = 2.0**36  # in units: a bound beyond that is dropped


class Relaxed:
    """An integer programme's constraints, tightened, rescaled and relaxed for the solver HiGHS.

    The new numbers are of a size at which HiGHS's absolute tolerances cut off no solution. Only the
    variables that their bounds do not fix (`is_open`) remain, each as `(value - shift) / unit`.
    """

    def __init__(self, given: Programme, known: Floats | None = None) -> None:
        """Relax `given`. A `known` solution narrows the bounds to solutions that cost no more."""
        self.programme = narrowed = given.narrowed(known)
        lower, upper, rows = narrowed.lower, narrowed.upper, narrowed.rows
        self.is_empty = bool((lower > upper).any())
        if self.is_empty:  # any bounds will do, beside a row that cannot hold
            lower = upper = np.zeros(len(lower))
            rows = Rows(["none"], sparse.csr_array((1, len(lower))), np.ones(1), np.ones(1))
        rows = tightened(rows, lower, upper, given.integer)
        self.shift, self.is_open = np.clip(0.0, lower, upper), lower < upper
        held, rounding = rows.table @ self.shift, 1e-14 * (abs(rows.table) @ np.abs(self.shift))
        sides = rows.lower - held - rounding, rows.upper - held + rounding
        lower, upper = lower - self.shift, upper - self.shift
        cells = rows.table.tocoo()
        cells = _kept(cells, self.is_open[cells.col])
        self.unit, self.integer = _units(cells, upper - lower, given.integer)
        gains = np.abs(np.where(given.costs != 0, narrowed.cheapest - self.shift, 0.0))
        is_far = ~self.integer & np.isfinite(gains) & (gains > _MOST_VALUE * self.unit)
        self.unit[is_far] = gains[is_far] / _MOST_VALUE * 2
        self.lower, self.upper = lower / self.unit, upper / self.unit
        cells.data = cells.data * self.unit[cells.col]
        self.rows, self._is_faithful = self._without_tiny_terms(rows, cells, *sides)
        for ends, endless in ((self.lower, -np.inf), (self.upper, np.inf)):
            is_beyond = np.isfinite(ends) & (np.abs(ends) > _MOST_VALUE)
            self._is_faithful &= not is_beyond.any()
            ends[is_beyond] = endless

    def _without_tiny_terms(
        self, rows: Rows, cells: Any, lower: Floats, upper: Floats
    ) -> tuple[Rows, bool]:
        """Scale each constraint, and drop its negligible terms by widening its bounds to match.

        That only relaxes it. `cells` is the coefficient matrix in COO form, and `lower` and `upper`
        are the constraints' bounds. Return the new constraints, and whether every term was kept.
        """
        count, row = len(rows), cells.row
        sizes = np.abs(cells.data) * np.where(self.integer, 1.0, 2.0**_UNIT_BITS)[cells.col]
        largest = _largest(row, sizes, count)
        is_small = sizes < _LEAST_TERMS * largest[row]
        are_drowned = sums_by(row[is_small], sizes[is_small], count) < _LEAST_TERMS * largest
        is_tiny = (sizes < _LEAST_TERM * largest[row]) | (is_small & are_drowned[row])
        tiny = _kept(cells, is_tiny)
        ends = tiny.data * self.lower[tiny.col], tiny.data * self.upper[tiny.col]
        lower = lower - sums_by(tiny.row, np.maximum(*ends), count)
        upper = upper - sums_by(tiny.row, np.minimum(*ends), count)
        bits = np.frexp(largest)[1]
        factor = np.ldexp(1.0, bits.clip(1, _ROW_BITS) - bits)
        cells = _kept(cells, ~is_tiny)
        cells.data = cells.data * factor[cells.row]
        # An empty row holds or not, however near it comes. A side far out is as good as none.
        lower, upper = (
            np.where(largest > 0, side * factor, np.sign(side)) for side in (lower, upper)
        )
        far = _MOST_VALUE * 2.0**_ROW_BITS
        lower = np.where(lower < -far, -np.inf, lower.clip(max=far))
        upper = np.where(upper > far, np.inf, upper.clip(min=-far))
        is_narrow = (lower < upper) & (upper - lower < 1e-10 * np.maximum(1.0, np.abs(lower)))
        is_narrow &= np.abs(lower) < 1e3  # so HiGHS's own tolerance covers the room that it loses
        lower[is_narrow] = upper[is_narrow] = (lower[is_narrow] + upper[is_narrow]) / 2
        needed = (largest > 0) | (lower > 0) | (upper < 0)
        return Rows(rows.names, cells.tocsr(), lower, upper).some(needed), not is_tiny.any()

    @property
    def rows_for_presolve(self) -> Rows:
        """The constraints with slightly wider bounds, so that HiGHS's presolve loses no solution.

        A constraint with only integer coefficients and variables needs no widening. Use these only
        where the variables have no cost, since a cost would multiply the widening into an error in
        the objective.
        """
        rows, cells = self.rows, self.rows.table.tocoo()
        is_odd = (cells.data % 1 != 0) | ~self.integer[cells.col]
        room = _EXTRA_ROOM * _largest(cells.row, np.abs(cells.data), len(rows))
        is_whole = np.bincount(cells.row[is_odd], minlength=len(rows)) == 0
        lower = np.where(is_whole, np.ceil(rows.lower - 1e-9), rows.lower - room)
        upper = np.where(is_whole, np.floor(rows.upper + 1e-9), rows.upper + room)
        return replace(rows, lower=lower, upper=upper)

    def add_columns(self, model: LinearModel, which: Flags, costs: Floats) -> Ints:
        """Add to `model` the variables that `which` selects, except those fixed by their bounds.

        They get their rescaled bounds, and these `costs`. Return each variable's column number in
        `model`, or -1 if it was not added.
        """
        numbers = np.full(len(which), -1)
        for name, integer in (("own_whole", True), ("own", False)):
            if (some := which & self.is_open & (self.integer == integer)).any():
                axes, limits = numbered(int(some.sum())), (self.lower[some], self.upper[some])
                numbers[some] = model.add_variables(name, axes, costs[some], *limits, integer)
        return numbers


class Tamed(Relaxed):
    """A relaxation of an integer programme, with its constraints and costs rescaled for HiGHS.

    HiGHS solves `model`. Its lower bound holds for the original programme, but its solutions may be
    infeasible there and must be checked.
    """

    def __init__(self, given: Programme, known: Floats | None = None) -> None:
        super().__init__(given, known)
        costs = given.costs * self.unit * self.is_open
        paid = 0.0 if known is None else float(np.abs(given.costs) @ np.abs(known - self.shift))
        reach = np.maximum(np.abs(self.lower), np.abs(self.upper)).clip(max=1.0)
        self.size = max(paid, float(np.abs(costs * reach).max(initial=0.0)))
        self._factor = 2.0 ** (_COST_BITS - math.frexp(self.size or 1.0)[1])
        self.costs = costs * self._factor
        # HiGHS may leave a column with so small a cost at its dearest end, and call that a bound.
        is_faint = (np.abs(self.costs) < _LEAST_COST) & (self.costs != 0)
        is_faint &= np.where(self.costs > 0, self.lower, self.upper) == 0
        self.costs[is_faint] = 0.0
        may_fall = (costs != 0) & np.isinf(np.where(costs > 0, self.lower, self.upper))
        self.is_bounded = self._is_faithful or not may_fall.any()

    @cached_property
    def _built(self) -> tuple[LinearModel, Ints]:
        """The rescaled model for HiGHS, and each original variable's column in it (-1 if fixed)."""
        model = LinearModel()
        numbers = self.add_columns(model, self.is_open, self.costs)
        if not self.is_open.any():
            model.add_variables("none", (), 0.0)
        self.rows.add_to(model, numbers)
        model.add_constraints("none", (), [(0, 0, 0.0)], upper=1.0)
        return model, numbers

    @property
    def model(self) -> LinearModel:
        """The relaxed and rescaled integer programme, as the linear model that HiGHS solves."""
        return self._built[0]

    @property
    def least(self) -> float:
        """A lower bound on the rescaled model's objective, from its variables' bounds alone."""
        paid = self.costs != 0
        return float(self.costs[paid] @ np.where(self.costs > 0, self.lower, self.upper)[paid])

    def in_own_units(self, cost: float) -> float:
        """Convert a cost from the original programme's units to those of the rescaled model."""
        return cost * self._factor

    @property
    def doubt(self) -> float:
        """The numerical error allowed for in HiGHS's lower bound, in the original units of cost."""
        return _PRECISION * self.size

    @property
    def precision(self) -> float:
        """The numerical error allowed for in HiGHS's lower bound, in the rescaled units of cost."""
        return self.doubt * self._factor

    def values_of(self, solution: Floats) -> Floats:
        """Convert a solution of the rescaled model to values of the original variables.

        The values of integer variables are rounded.
        """
        values = np.where(self.is_open, solution[self._built[1]], 0.0) * self.unit + self.shift
        return np.where(self.programme.integer, np.rint(values), values)

    def solution_of(self, point: Floats) -> Floats:
        """Convert values of the original variables, `point`, to a solution of the rescaled model.

        Each value is clipped to its variable's bounds.
        """
        solution = np.zeros(len(self.model.costs))
        values = np.clip((point - self.shift) / self.unit, self.lower, self.upper)
        solution[self._built[1][self.is_open]] = values[self.is_open]
        return solution

    def shortfall(self, point: Floats, bound: float) -> float:
        """Return the most by which the optimum can cost less than the solution `point`.

        `bound` is HiGHS's lower bound on the rescaled model. `point` and the result are in the
        original programme's units, and the result includes a margin for rounding.
        """
        terms = self.programme.costs * (point - self.shift)
        # Rounding counts the shifts only where the point lies elsewhere.
        rounding = 1e-15 * float(np.abs(self.programme.costs * point) @ (point != self.shift))
        rounding += 1e-15 * float(np.abs(terms).sum())
        return math.fsum(terms[terms != 0]) + rounding - (bound - self.precision) / self._factor


def _kept(cells: Any, which: Flags) -> Any:
    """Return a sparse COO matrix with only the selected entries."""
    return sparse.coo_array((cells.data[which], (cells.row[which], cells.col[which])), cells.shape)


def _largest(groups: Ints, sizes: Floats, count: int) -> Floats:
    """Return the largest size in each of `count` groups, or 0 for an empty group."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, sizes)
    return largest


def _units(cells: Any, spans: Floats, integer: Flags) -> tuple[Floats, Flags]:
    """Choose a scale factor for each variable. Return the factors, and which stay integer.

    `cells` is the constraint matrix in COO form, and `spans` has each variable's upper less its
    lower bound. An integer variable of modest range gets the factor 1. Any other takes its factor
    from the other terms of its constraints. A constraint's only integer term may be a big-M
    constant, so it is not used for that.
    """
    (rows, columns), row, column, sizes = cells.shape, cells.row, cells.col, np.abs(cells.data)
    unit = np.where(integer & (spans <= _MOST_WHOLE), 1.0, 0.0)  # 0 until it is known
    while not unit.all():
        has_unit = unit[column] > 0
        terms = sizes * unit[column] * np.where(integer, 1.0, 2.0**_UNIT_BITS)[column]
        order = np.flatnonzero(has_unit)[np.lexsort((terms[has_unit], row[has_unit]))]
        counts = np.bincount(row[order], minlength=rows)
        tells = (counts > 1) | (np.bincount(row[has_unit & ~integer[column]], None, rows) > 0)
        usual = np.zeros(rows)  # the upper quartile of each row's terms
        usual[tells] = terms[order[(counts.cumsum() - counts + (counts - 1) * 3 // 4)[tells]]]
        found = _largest(column[~has_unit], (usual[row] / sizes)[~has_unit], columns)
        if not found.any():  # no row gives a unit, so the narrowest columns use their own ranges
            left = np.where(unit > 0, np.inf, spans)
            is_next = (unit == 0) & (left <= 2.0**_ROW_BITS * left.min())
            found = is_next * np.where((spans > 0) & np.isfinite(spans), spans, 2.0**_UNIT_BITS)
        new = found > 0
        found = np.minimum(found, np.where(spans > 0, spans, 1.0))
        unit[new] = np.ldexp(1.0, np.frexp(found[new])[1] - _UNIT_BITS)
        unit[new & integer & (unit <= _MOST_WHOLE / 2**_UNIT_BITS)] = 1.0
    return unit, integer & (unit == 1)
