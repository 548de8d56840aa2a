"""The record of what is proven about f(W), the least cost under load cap W."""

import math
import threading
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from edgeplace.problem.scaled.archive import Archive


class Stair(NamedTuple):
    """Under every cap from `low` to `high`, each placement costs at least `bound`."""

    low: float
    high: float
    bound: float


class Ledger:
    """A staircase under f. As f never rises with W, a bound at one cap holds for all lower ones.

    Only the proof writes here. The placements, which bound f from above, are in the archive.
    """

    def __init__(self, archive: Archive) -> None:
        self.archive, self.problem = archive, archive.problem
        self.least_load = archive.counted_load  # no placement has a lower load
        self.top = float(self.problem.capacity.max())  # nor a higher one
        self._corners = [(self.top, 0.0)]  # caps rise, bounds fall; replaced whole, for threads
        self._lock = threading.Lock()

    def record(self, bounds: Iterable[tuple[float, float]]) -> None:
        """Take caps with their bounds. A bound above every possible cost rules its cap out."""
        with self._lock:
            news = []
            for cap, bound in bounds:
                if bound >= self.problem.cost_ceiling:
                    self.least_load = max(self.least_load, cap + 1)
                elif bound > self.bound_at(cap):  # a NaN passes neither test
                    news.append((cap, bound))
            if news:
                corners: list[tuple[float, float]] = []
                for cap, bound in sorted(self._corners + news, reverse=True):
                    if not corners or bound > corners[-1][1]:
                        corners.append((cap, bound))
                self._corners = corners[::-1]

    def rule_out(self, cap: float) -> None:
        """Record that no placement has loads of at most `cap`."""
        self.record([(cap, math.inf)])

    @property
    def infeasible(self) -> bool:
        return self.least_load > self.top

    def bound_at(self, cap: float) -> float:
        if cap < self.least_load:
            return math.inf
        corners = self._corners
        return corners[bisect_left(corners, (min(cap, self.top),))][1]

    def stairs(self, low: float = 0.0, high: float = math.inf) -> Iterator[Stair]:
        """Yield the stairs between two caps, by rising load, less the caps that are ruled out."""
        corners, low, high = self._corners, max(low, self.least_load), min(high, self.top)
        index = bisect_left(corners, (low,)) if low <= high else len(corners)
        while low <= high:
            cap, bound = corners[index]
            yield Stair(low, min(cap, high), bound)
            low, index = cap + 1, index + 1
