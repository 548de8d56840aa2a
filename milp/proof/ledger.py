"""The record of what is proven about f(W), the least cost under load cap W."""

import math
import threading
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from edgeplace.milp.proof.reasoning import Reasons
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.sealed import Sealed


class Stair(NamedTuple):
    """A range of load caps with one bound: under each, every placement costs at least `bound`."""

    low: float
    high: float
    bound: float


class Ledger(Sealed):
    """The proven lower bounds on f(W), the least cost under load cap W, as a staircase.

    As f never rises with W, a bound at one cap holds for all lower ones. No method writes to it:
    only `record` and `rule_out` do, which the policy never imports. The placements, which bound f
    from above, are in the archive.
    """

    def __init__(self, archive: Archive) -> None:
        self.archive, self.problem = archive, archive.problem
        self.top = float(self.problem.capacity.max())  # no placement has a higher load
        self._least_load = archive.counted_load
        self._corners = [(self.top, 0.0)]  # caps rise, bounds fall; replaced whole, for threads
        self._lock = threading.Lock()
        self._reasons: Reasons = [] if self.problem.is_certified else None

    @property
    def least_load(self) -> float:
        """A proven lower bound on the largest load."""
        return self._least_load

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no placement at all."""
        return self._least_load > self.top

    def bound_at(self, cap: float) -> float:
        """Return the proven lower bound on the cost under a cap; inf if the cap is ruled out."""
        if cap < self._least_load:
            return math.inf
        corners = self._corners
        return corners[bisect_left(corners, (min(cap, self.top),))][1]

    def stairs(self, low: float = 0.0, high: float = math.inf) -> Iterator[Stair]:
        """Yield the proven lower bound on cost as a step function of the load cap.

        Each `Stair` is a range of caps within `low` to `high` that share one bound. They come by
        rising cap, and leave out the caps that are proven infeasible.
        """
        corners, low, high = self._corners, max(low, self._least_load), min(high, self.top)
        index = bisect_left(corners, (low,)) if low <= high else len(corners)
        while low <= high:
            cap, bound = corners[index]
            yield Stair(low, min(cap, high), bound)
            low, index = cap + 1, index + 1


def record(ledger: Ledger, bounds: Iterable[tuple[float, float]]) -> None:
    """Write pairs of a load cap and its proven bound into a ledger.

    A bound above every possible cost rules its cap out.
    """
    with ledger._lock:
        news = []
        for cap, bound in bounds:
            if bound >= ledger.problem.cost_ceiling:
                ledger._least_load = max(ledger._least_load, cap + 1)
            elif bound > ledger.bound_at(cap):  # a NaN passes neither test
                news.append((cap, bound))
        if news:
            corners: list[tuple[float, float]] = []
            for cap, bound in sorted(ledger._corners + news, reverse=True):
                if not corners or bound > corners[-1][1]:
                    corners.append((cap, bound))
            ledger._corners = corners[::-1]


def rule_out(ledger: Ledger, cap: float) -> None:
    """Record that no placement has loads of at most `cap`."""
    record(ledger, [(cap, math.inf)])


def whole_cap(cap: float) -> float:
    """Return a load cap rounded down to a whole number; raise a ValueError if it is not finite."""
    if not math.isfinite(cap):
        raise ValueError(f"A cap must be finite, not {cap}.")
    return float(math.floor(cap))
