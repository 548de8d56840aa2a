"""What a request still wants: under each load cap, a cutoff on the cost.

A cap is settled once its bound excludes its cutoff. A cutoff never rises, neither with the cap nor
as placements are found, so what was once dropped for passing it stays dropped. And it is always
below the cost of the best placement known under its cap.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from edgeplace.milp.proof.verdicts import better_than, corner_epsilon
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import TIE
from edgeplace.problem.scaled.archive import Archive


@dataclass(frozen=True)
class Goal(ABC):
    """Defines which placements a search still wants, by a cost cutoff for each load cap.

    A load cap is a limit on every server's load. The cutoffs follow from the best placements in
    `archive` and from `tolerance`, the relative gap that is accepted.
    """

    archive: Archive
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        """Refuse a tolerance that is not from 0 to below 1."""
        if not 0 <= self.tolerance < 1:
            raise ValueError(f"A tolerance lies from 0 to below 1, not at {self.tolerance}.")

    @abstractmethod
    def cutoff(self, cap: float) -> float:
        """Return the highest cost at which a placement with largest load `cap` is of use.

        A dearer one would not improve enough on those known, and may be pruned. A placement with a
        lower largest load is judged by the cutoff at that load.
        """

    def gap(self, cap: float, bound: float) -> float:
        """Return the relative optimality gap under a load cap, given a lower bound on cost.

        It serves as a priority: the cap with the largest gap is worked on first.
        """
        cost = min(self.archive.cost_under(cap), self.archive.problem.cost_ceiling)
        return 1 - bound / cost if cost else 0.0

    def is_open(self, cap: float, bound: float) -> bool:
        """Return whether a placement within the cost cutoff may still exist under a load cap.

        `bound` is a proven lower bound on the cost under that cap.
        """
        return not self.archive.problem.excludes(bound, self.cutoff(cap))

    def last_open(self, low: float, high: float, bound: float) -> float:
        """Return the highest load cap from `low` to `high` that a cost bound does not prune.

        A cap is pruned if `bound` exceeds its cost cutoff. The cap `low` must not be.
        """
        if self.is_open(high, bound):
            return high
        while low + 1 < high:  # bisection rounds exactly as the cutoffs do; a formula would not
            middle = (low + high) // 2
            low, high = (middle, high) if self.is_open(middle, bound) else (low, middle)
        return low

    @property
    def _allowed(self) -> float:
        """The tolerance, less enough that rounding cannot lift a reported gap above it."""
        return max(self.tolerance - TIE, 0.0)


@dataclass(frozen=True)
class AnyPlacement(Goal):
    """The goal of finding any feasible placement under a load cap, whatever it costs."""

    def cutoff(self, cap: float) -> float:
        return self.archive.problem.cost_ceiling if self.archive.under(cap) is None else -1.0


@dataclass(frozen=True)
class Cheapest(Goal):
    """The goal of finding the cheapest placement under a load cap.

    Placements that cost more than `at_most` are not wanted.
    """

    at_most: float = math.inf

    def cutoff(self, cap: float) -> float:
        enough = self.archive.cost_under(cap) * (1 - self._allowed)
        return min(self.archive.problem.cheaper_than(enough), self.at_most)


@dataclass(frozen=True, kw_only=True)
class WeightedGoal(Goal):
    """The goal of the least `a cost + b load`. The higher a cap, the lower its cutoff."""

    terms: Terms

    def cutoff(self, cap: float) -> float:
        archive, terms = self.archive, self.terms
        value = archive.best_value(terms)
        barely_better = (value + better_than(archive.problem, terms, value)) / 2
        wanted = min(barely_better, value * (1 - self._allowed))
        for_cost = wanted - archive.value(terms, 0.0, cap)
        return min(archive.cutoff(cap), for_cost / (terms.per_cost * archive.problem.cost_unit))

    def gap(self, cap: float, bound: float) -> float:
        value = self.archive.best_value(self.terms)
        return 1 - self.archive.value(self.terms, bound, cap) / value if value else 0.0


@dataclass(frozen=True)
class WholeFront(Goal):
    """The goal of the Pareto front of cost and largest load, within the tolerance in both."""

    def cutoff(self, cap: float) -> float:
        problem, stretch = self.archive.problem, 1 + self._allowed
        as_light = max(cap * stretch, problem.as_light_as(cap))
        return problem.cheaper_than(self.archive.cost_under(as_light) / stretch)

    def gap(self, cap: float, bound: float) -> float:
        return corner_epsilon(self.archive.points, cap, bound)


GOALS = (AnyPlacement, Cheapest, WeightedGoal, WholeFront)
