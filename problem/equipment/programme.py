"""The small integer programme that gives each server a type, under the stocks and a budget."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.runtime.quota import Quota

_SCALE = 1e4  # of a row's limit and of the objective, so that HiGHS's tolerances are small in it
_SECONDS = 10.0


def total(values: TwoD[Floats], kinds: Ints) -> float:
    """Return the sum of a value, servers by types, under a choice of a type for each server."""
    return math.fsum(values[np.arange(len(kinds)), kinds].tolist())


@dataclass
class Programme:
    """The choices of types that keep the stocks and some rows, with the best one known."""

    options: TwoD[Flags]  # servers by types: which a server may have
    takes_stock: TwoD[Flags]
    stock: Floats
    best: Ints  # per server, its type
    is_proven: bool = True  # unless the time ran out
    _rows: list[tuple[Floats, float]] = field(default_factory=list)  # values, and their most
    _quota: Quota = field(default_factory=lambda: Quota(_SECONDS))

    def require(self, values: TwoD[Floats], most: float) -> None:
        """Allow only the choices whose sum of a value is at most so much, as that of `best` is."""
        self._rows.append((values, most))
        above, spare = self._above_least(values, most)
        self.options = self.options & (above <= spare + ROUNDING * most)

    def minimise(self, keys: Sequence[TwoD[Floats]]) -> None:
        """Make `best` the choice with the least sum of the first key, ties going to the next."""
        for values in keys:
            self.lower(values)
            self.require(values, total(values, self.best) * (1 + ROUNDING))

    def lower(self, values: TwoD[Floats]) -> None:
        """Make `best` the choice with the least sum of a value."""
        while True:
            before = total(values, self.best)
            above, spare = self._above_least(values, before)
            if spare <= ROUNDING * before:
                return
            found = self._solve(above * (_SCALE / spare), self.options & (above <= 2 * spare))
            if found is None or total(values, found) >= before:
                return
            self.best = found
            if total(above, found) > spare / 100:  # else small differences were lost in the scale
                return

    def _above_least(self, values: TwoD[Floats], most: float) -> tuple[TwoD[Floats], float]:
        """Return how far each value is above its server's least, and `most` above their sum."""
        least = np.where(self.options, values, np.inf).min(axis=1, keepdims=True)
        above = np.where(self.options, values - least, 0.0)
        return above, most - math.fsum(least[:, 0].tolist())

    def _solve(self, costs: TwoD[Floats], options: TwoD[Flags]) -> Ints | None:
        """Return the cheapest choice among these options, or None if HiGHS gives none in time."""
        import highspy

        server, kind = np.nonzero(options)
        columns = np.arange(len(server), dtype=np.int32)
        highs = highspy.Highs()
        settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9}
        for name, value in (settings | {"mip_feasibility_tolerance": 1e-9}).items():
            highs.setOptionValue(name, value)
        highs.addVars(len(columns), np.zeros(len(columns)), np.ones(len(columns)))
        highs.changeColsCost(len(columns), columns, costs[options])
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

        def add_row(weights: np.ndarray, lower: float, upper: float) -> None:
            used = columns[weights != 0]
            highs.addRow(lower, upper, len(used), used, weights[used].astype(np.float64))

        for each in range(len(options)):
            add_row(server == each, 1, 1)
        for each in np.flatnonzero(np.isfinite(self.stock)).tolist():
            add_row(self.takes_stock[options] & (kind == each), 0, self.stock[each])
        for values, most in self._rows:
            above, spare = self._above_least(values, most)
            if (spare := spare + ROUNDING * most) > 0:
                add_row(above[options] * (_SCALE / spare), 0, _SCALE)
        while not self._quota.expired:
            highs.setOptionValue("time_limit", self._quota.remaining)
            # HiGHS has one scheduler for each thread, and the checker may be called from within
            # another of its runs. So this one gets a thread of its own.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(highs.run).result()
            self.is_proven &= highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if not (solution := highs.getSolution()).value_valid:
                break
            is_taken = np.array(solution.col_value) > 0.5
            if not np.array_equal(server[is_taken], np.arange(len(options))):
                break
            if all(total(values, kind[is_taken]) <= most for values, most in self._rows):
                return kind[is_taken]
            add_row(is_taken, 0, len(options) - 1)  # it kept a row only within HiGHS's tolerance
        self.is_proven = False
        return None
