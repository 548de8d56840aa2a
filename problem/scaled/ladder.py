"""The costs that can occur, where two whole numbers with unlike weights make them up."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MOST_RUNGS = 40_000  # with more they lie so close that they settle nothing
_ROUNDING = 1e-13  # the relative error of a rung, or of a placement's cost


def slack(cost: float) -> float:
    """Return a safe margin for the rounding error in a sum of size `cost`, if no terms cancel."""
    return 1e-12 * abs(cost)


@dataclass(frozen=True)
class Ladder:
    """The costs that a placement can have, as rising *rungs*, to which bounds are rounded.

    Every cost up to the last rung is a rung, but for rounding. Beyond it, any may occur.
    """

    rungs: Sequence[float] = ()

    @classmethod
    def of_sums(cls, least: float, steps: tuple[float, float], most: float) -> "Ladder":
        """Return the ladder of possible costs `least + i * steps[0] + j * steps[1]`.

        Here i and j are whole and at least 0. It goes up to `most`, unless that takes too many
        values.
        """
        span = max(most - least, 0.0) + min(steps)
        while math.prod(span / step + 1 for step in steps) > 2 * _MOST_RUNGS:
            span /= 2
        first, second = (np.arange(span // step + 2) * step for step in steps)
        sums = np.add.outer(first, second)
        return cls(tuple(((least + np.unique(sums[sums <= span])) * (1 - _ROUNDING)).tolist()))

    def at_most(self, cost: float) -> float:
        """Round a cost down to the nearest cost that a placement can have (a rung).

        A cost outside the range of the listed rungs is returned as it is.
        """
        index = bisect_right(self.rungs, cost)
        return self.rungs[index - 1] if 0 < index < len(self.rungs) else cost

    def at_least(self, cost: float) -> float:
        """Round a cost up to the nearest cost that a placement can have (a rung).

        A cost above all listed rungs is returned as it is. Rungs are stored rounded down, so one
        just under `cost` may stand for a cost above it.
        """
        index = bisect_left(self.rungs, cost * (1 - 2 * _ROUNDING))
        return max(self.rungs[index], cost) if index < len(self.rungs) else cost

    def above(self, cost: float) -> float:
        """Return the lowest cost that a placement can have (a rung) strictly above `cost`.

        Above all listed rungs, that is the next float.
        """
        index = bisect_right(self.rungs, cost + slack(cost) / 2)
        return self.rungs[index] if index < len(self.rungs) else math.nextafter(cost, math.inf)


NO_LADDER = Ladder()
