"""One piece of a request: an interval of load caps that is to be settled."""

import math
import threading
from collections.abc import Iterator

from edgeplace.milp.proof.goals import GOALS, Goal
from edgeplace.milp.proof.ledger import Ledger, Stair, record, whole_cap
from edgeplace.problem.scaled.ladder import slack
from edgeplace.problem.sealed import Sealed


class CapInterval(Sealed):
    """An interval of load caps, and the question whether any of them has a wanted placement.

    That is one that costs at most the goal's cutoff. The interval only ever shrinks, so the cutoff
    at its low end never rises.
    """

    def __init__(self, ledger: Ledger, goal: Goal, low: float, high: float) -> None:
        if type(goal) not in GOALS or goal.archive is not ledger.archive:
            raise ValueError("The goal must be one of the proof's, on the ledger's own archive.")
        self.ledger, self.goal = ledger, goal
        self._low, self._high = whole_cap(min(low, ledger.top + 1)), whole_cap(high)
        self._lock = threading.Lock()

    @property
    def low(self) -> float:
        return self._low

    @property
    def high(self) -> float:
        return self._high

    @property
    def cutoff(self) -> float:
        """The highest cutoff in the interval, which is that of its lowest cap."""
        return self.goal.cutoff(self._low)

    @property
    def settled(self) -> bool:
        """Whether the ledger excludes the cutoff of every cap in the interval."""
        return next(self.open_stairs(), None) is None

    def open_stairs(self) -> Iterator[Stair]:
        """Yield the ledger's stairs within the interval whose bounds still leave room."""
        for stair in self.ledger.stairs(self._low, self._high):
            if self.goal.is_open(stair.low, stair.bound):
                yield stair

    def narrow(self) -> list[Stair]:
        """Drop the settled caps at both ends. Return the stairs that are still open."""
        if stairs := list(self.open_stairs()):
            low, high = stairs[0].low, self.goal.last_open(*stairs[-1])
            with self._lock:  # another thread may have narrowed further, and a tree relied on it
                self._low, self._high = max(self._low, low), min(self._high, high)
        return stairs

    def give_up_to(self, cap: float) -> None:
        """Leave the caps up to this one to another interval."""
        with self._lock:
            self._low = max(self._low, whole_cap(cap) + 1)

    def limit(self, cap: float) -> float:
        """Return the computed bound above which, rounding and all, a cap's cutoff is excluded."""
        cutoff = self.goal.cutoff(cap)
        if self.ledger.problem.whole_costs:
            cutoff = math.floor(cutoff)
        return cutoff + 2 * slack(cutoff)


def record_within_cutoff(interval: CapInterval, cap: float, bound: float) -> None:
    """Record a bound on the placements that fixing left; the others passed the cutoff."""
    dropped = interval.ledger.problem.dearer_than(interval.cutoff)
    record(interval.ledger, [(cap, min(bound, dropped))])
