"""What every front offers: more work on it, and its points and ε at any moment."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from edgeplace.milp.proof.hull import Line
from edgeplace.milp.proof.ledger import Stair
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota


class TracedPoint(NamedTuple):
    placement: Placement
    proven: bool  # that nothing is as good in both measures, and better in one
    lambda_range: tuple[float, float] | None  # over which it is the best of the points


class Traced(NamedTuple):
    """A front as it stands. Its bounds are stairs or lines, in the instance's own units."""

    points: Sequence[TracedPoint]
    epsilon: float
    complete: bool
    stairs: Sequence[Stair] = ()
    lines: Sequence[Line] = ()
    obstacle: str | None = None  # why more time would not complete it


class FrontSearch(ABC):
    @abstractmethod
    def refine(self, quota: Quota) -> None:
        """Work where the front is least certain, until it is within its tolerance."""

    @abstractmethod
    def traced(self) -> Traced: ...

    @abstractmethod
    def standing(self) -> tuple[int, float]:
        """Return the number of points, and ε. Another thread may ask, so this changes nothing."""

    def widest(self) -> tuple[float, float]:
        """Likewise, return the value and the bound at the worst λ of a sweep, if they are known."""
        return math.inf, math.inf
