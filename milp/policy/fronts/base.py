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
    """A placement on a Pareto front, with whether it is proven there and its range of weights λ."""

    placement: Placement
    proven: bool  # whether it is proven that no placement dominates it
    lambda_range: tuple[float, float] | None  # the λ at which it is the best of the points


class Traced(NamedTuple):
    """The points of a Pareto front found so far, and lower bounds on the cost of any others.

    The bounds are in the instance's own units: one for each range of the largest load, or lines in
    the cost and the variance.
    """

    points: Sequence[TracedPoint]
    epsilon: float
    complete: bool
    stairs: Sequence[Stair] = ()
    lines: Sequence[Line] = ()
    obstacle: str | None = None  # why more time would not complete it


class FrontSearch(ABC):
    """A resumable search for the Pareto front of cost against load or load variance."""

    @abstractmethod
    def refine(self, quota: Quota) -> None:
        """Improve the Pareto front's points and bounds, until within tolerance or the quota ends.

        It works where the gap between the points and the lower bounds is widest.
        """

    @abstractmethod
    def traced(self) -> Traced:
        """Return the Pareto front found so far: its placements, lower bounds and remaining gap."""

    @abstractmethod
    def standing(self) -> tuple[int, float]:
        """Return the number of Pareto points found, and ε, their relative gap to the lower bounds.

        Another thread may ask, so this changes nothing.
        """

    def widest(self) -> tuple[float, float]:
        """Return the best objective value and its lower bound at the weight λ of widest gap.

        λ ranges over the sweep, the list of objective weights that the user asked for. Both results
        are inf if there is no sweep, or the search does not track them. Another thread may ask, so
        this changes nothing.
        """
        return math.inf, math.inf
