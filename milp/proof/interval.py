"""One piece of a request: an interval of load caps that is to be settled."""

import math
import threading
from collections.abc import Iterator

from edgeplace.milp.proof.goals import GOALS, Goal
from edgeplace.milp.proof.ledger import Ledger, Stair, record, whole_cap
from edgeplace.problem.scaled.ladder import slack
from edgeplace.problem.sealed import Sealed


class CapInterval(Sealed):
    """A range of load caps (limits on every server's load) that the solver has yet to settle.

    A cap is settled once its proven lower bound on cost, in `ledger`, exceeds the cost cutoff that
    `goal` sets for it. The interval only ever shrinks, so the cutoff at its low end never rises.
    """

    def __init__(self, ledger: Ledger, goal: Goal, low: float, high: float) -> None:
        if type(goal) not in GOALS or goal.archive is not ledger.archive:
            raise ValueError("The goal must be one of the proof's, on the ledger's own archive.")
        self.ledger, self.goal = ledger, goal
        self._low, self._high = whole_cap(min(low, ledger.top + 1)), whole_cap(high)
        self._lock = threading.Lock()

    @property
    def low(self) -> float:
        """The lowest load cap that the interval still holds."""
        return self._low

    @property
    def high(self) -> float:
        """The highest load cap that the interval still holds."""
        return self._high

    @property
    def cutoff(self) -> float:
        """The most that a placement may cost and still be of use, under any of these load caps.

        It is the goal's cutoff at the lowest cap, as cutoffs never rise with the cap.
        """
        return self.goal.cutoff(self._low)

    @property
    def settled(self) -> bool:
        """Whether, at every load cap here, the proven cost bound rules out a useful placement.

        A placement is useful if it costs at most the goal's cutoff.
        """
        return next(self.open_stairs(), None) is None

    def open_stairs(self) -> Iterator[Stair]:
        """Yield each range of load caps that still needs search, with its lower bound on cost.

        Those are the ranges whose bound does not exceed the cost cutoff at their lowest cap.
        """
        for stair in self.ledger.stairs(self._low, self._high):
            if self.goal.is_open(stair.low, stair.bound):
                yield stair

    def narrow(self) -> list[Stair]:
        """Shrink the interval at both ends, past the load caps that need no more search.

        Those are the caps whose proven cost bound exceeds their cost cutoff. Return the ranges of
        caps that still need search, each with its bound.
        """
        if stairs := list(self.open_stairs()):
            low, high = stairs[0].low, self.goal.last_open(*stairs[-1])
            with self._lock:  # another thread may have narrowed further, and a tree relied on it
                self._low, self._high = max(self._low, low), min(self._high, high)
        return stairs

    def give_up_to(self, cap: float) -> None:
        """Raise the interval's low end above `cap`; the caller must see to the caps dropped."""
        with self._lock:
            self._low = max(self._low, whole_cap(cap) + 1)

    def limit(self, cap: float) -> float:
        """Return the pruning threshold for a load cap: its cost cutoff plus a rounding margin.

        A floating-point lower bound above it proves that no placement is within the cutoff.
        """
        cutoff = self.goal.cutoff(cap)
        if self.ledger.problem.whole_costs:
            cutoff = math.floor(cutoff)
        return cutoff + 2 * slack(cutoff)


def record_within_cutoff(interval: CapInterval, cap: float, bound: float) -> None:
    """Record a lower bound on cost under a load cap, proven after reduced-cost fixing.

    `bound` holds only for the placements that fixing kept. The others cost more than the interval's
    cutoff, so the ledger gets the lower of `bound` and the next cost above that cutoff.
    """
    dropped = interval.ledger.problem.dearer_than(interval.cutoff)
    record(interval.ledger, [(cap, min(bound, dropped))])
