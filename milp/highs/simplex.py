"""A linear programme that grows and shrinks, and is solved again from its last basis."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_SLICE = 1000  # pivots between two looks at the clock
_DUAL, _PRIMAL = 1, 4


class Solution(NamedTuple):
    value: float
    columns: Floats
    reduced_costs: Floats
    rows: Floats
    duals: Floats


class Simplex:
    """Its answers are hints: no proof rests on them."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._is_feasible = False  # whether the last solution still is
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_iteration_limit", _SLICE)

    def add_columns(
        self, costs: Floats, entries: csr_array, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> None:
        """`entries` is columns by rows."""
        lower, upper = (np.full(len(costs), end, float) for end in (lower, upper))
        self._highs.addCols(len(costs), costs, lower, upper, *_packed(entries))

    def add_rows(self, lower: Floats, upper: Floats, entries: csr_array) -> None:
        self._highs.addRows(len(lower), lower, upper, *_packed(entries))
        self._is_feasible = False

    def delete(self, columns: Flags, rows: Flags) -> None:
        for delete, flags in ((self._highs.deleteCols, columns), (self._highs.deleteRows, rows)):
            if flags.any():
                delete(int(flags.sum()), np.flatnonzero(flags).astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        """Of the first columns."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def allow(self, columns: Ints, allowed: Flags) -> None:
        self.bound(columns, 0.0, np.where(allowed, np.inf, 0.0))

    def bound(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (np.full(len(columns), end, float) for end in (lower, upper))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds)
        self._is_feasible = False

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)
        self._is_feasible = False

    def solve(self, quota: Quota) -> Solution | None:
        """Return None if time runs out, or HiGHS fails."""
        # HiGHS keeps one count of threads per calling thread, and the user's may not be ours.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            return self._solve(quota)
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def _solve(self, quota: Quota) -> Solution | None:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", _PRIMAL if self._is_feasible else _DUAL)
        while not quota.out_of_time:
            highs.run()
            pivots, entries = highs.getInfoValue("simplex_iteration_count")[1], highs.getNumNz()
            quota.spend(work.LP_RUN + entries * work.LP_ENTRY)
            quota.spend(pivots * (work.SIMPLEX_PIVOT + entries * work.SIMPLEX_PIVOT_ENTRY))
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                found, self._is_feasible = highs.getSolution(), True
                arrays = (found.col_value, found.col_dual, found.row_value, found.row_dual)
                return Solution(highs.getObjectiveValue(), *map(np.array, arrays))
            if status != highspy.HighsModelStatus.kIterationLimit:
                highs.clearSolver()
                break
        return None


def table(
    features: Sequence[Sequence[int]], width: int, weights: Sequence[Sequence[float]] = ()
) -> csr_array:
    """Return a line for each list of features, with these weights or else ones."""
    first = np.cumsum([0, *map(len, features)], dtype=np.int32)
    indices = np.fromiter(chain.from_iterable(features), np.int32, first[-1])
    data = np.fromiter(chain.from_iterable(weights), np.float64) if weights else np.ones(first[-1])
    return csr_array((data, indices, first), (len(features), width))


def _packed(entries: csr_array) -> tuple[int, Any, Any, Floats]:
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data
