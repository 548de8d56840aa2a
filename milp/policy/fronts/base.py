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
    """One placement of a front, and what is known about it."""

    placement: Placement
    proven: bool  # whether it is proven that no placement dominates it
    lambda_range: tuple[float, float] | None  # the λ at which it is the best of the points


class Traced(NamedTuple):
    """A front as it stands. Its bounds are stairs or lines, in the instance's own units."""

    points: Sequence[TracedPoint]
    epsilon: float
    complete: bool
    stairs: Sequence[Stair] = ()
    lines: Sequence[Line] = ()
    obstacle: str | None = None  # why more time would not complete it


class FrontSearch(ABC):
    """The work on one front, which can be continued and read at any moment."""

    @abstractmethod
    def refine(self, quota: Quota) -> None:
        """Work where the front is least certain, until it is within its tolerance."""

    @abstractmethod
    def traced(self) -> Traced:
        """Return the front as it stands."""

    @abstractmethod
    def standing(self) -> tuple[int, float]:
        """Return the number of points, and ε. Another thread may ask, so this changes nothing."""

    def widest(self) -> tuple[float, float]:
        """Return the value and the bound at the λ of a sweep with the widest gap, or two infs.

        Another thread may ask, so this changes nothing.
        """
        return math.inf, math.inf
