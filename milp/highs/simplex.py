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
_DUAL, _PRIMAL = 1, 4  # values of HiGHS's option simplex_strategy


class Solution(NamedTuple):
    """An optimum of a linear programme: each column's and row's value, and their duals."""

    value: float
    columns: Floats
    reduced_costs: Floats
    rows: Floats
    duals: Floats


class Simplex:
    """A linear programme in HiGHS that can be edited, and solved again from its last basis.

    It minimises. Its answers are only hints: no proof rests on them.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._is_feasible = False  # whether the last solution still satisfies all bounds and rows
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_iteration_limit", _SLICE)

    def add_columns(
        self, costs: Floats, entries: csr_array, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> None:
        """Add variables with these costs and bounds. `entries` has a line for each of them."""
        lower, upper = (np.full(len(costs), end, float) for end in (lower, upper))
        self._highs.addCols(len(costs), costs, lower, upper, *_packed(entries))

    def add_rows(self, lower: Floats, upper: Floats, entries: csr_array) -> None:
        """Add the constraints `lower <= entries @ x <= upper`."""
        self._highs.addRows(len(lower), lower, upper, *_packed(entries))
        self._is_feasible = False

    def delete(self, columns: Flags, rows: Flags) -> None:
        """Delete the flagged columns and rows. Those after them move up."""
        for delete, flags in ((self._highs.deleteCols, columns), (self._highs.deleteRows, rows)):
            if flags.any():
                delete(int(flags.sum()), np.flatnonzero(flags).astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        """Set the costs of the first `len(costs)` columns."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def allow(self, columns: Ints, allowed: Flags) -> None:
        """Let these columns take any value from 0 up where `allowed`, and fix the others at 0."""
        self.bound(columns, 0.0, np.where(allowed, np.inf, 0.0))

    def bound(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set the lower and upper bounds of these columns."""
        bounds = (np.full(len(columns), end, float) for end in (lower, upper))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds)
        self._is_feasible = False

    def set_row(self, row: int, lower: float, upper: float) -> None:
        """Set the lower and upper bound of one constraint."""
        self._highs.changeRowBounds(row, lower, upper)
        self._is_feasible = False

    def solve(self, quota: Quota) -> Solution | None:
        """Return the optimum, or None if there is none, time runs out or HiGHS fails."""
        # HiGHS keeps one count of threads per calling thread, and the user's may not be ours.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            return self._solve(quota)
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def _solve(self, quota: Quota) -> Solution | None:
        """Run the simplex method, and return the optimum; None if there is none or time ends.

        It uses the primal method if the last basis is still feasible, and else the dual one, and
        looks at the clock between short runs. A failure of HiGHS gives None too.
        """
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
    """Return a sparse matrix whose line k has entries in the columns that `features[k]` lists.

    It has `width` columns. The entries are `weights[k]`, or ones if there are no weights.
    """
    first = np.cumsum([0, *map(len, features)], dtype=np.int32)
    indices = np.fromiter(chain.from_iterable(features), np.int32, first[-1])
    data = np.fromiter(chain.from_iterable(weights), np.float64) if weights else np.ones(first[-1])
    return csr_array((data, indices, first), (len(features), width))


def _packed(entries: csr_array) -> tuple[int, Any, Any, Floats]:
    """Return a sparse matrix as the four arguments that HiGHS takes for new rows or columns."""
    return entries.nnz, entries.indptr[:-1], entries.indices, entries.data
