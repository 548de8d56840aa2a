"""What the table of objectives holds for each: how it is minimised, judged and modelled."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from edgeplace.heuristics.search.counts import searcher_for
from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.policy.fronts.base import FrontSearch
from edgeplace.milp.policy.region_solver import solve_region
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import archive_for
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.servers import Servers

Kind = TypeVar("Kind", bound=Objective)


class LocalSearch(ABC):
    """The method `search` on one objective. It knows none of the exact method's placements."""

    @abstractmethod
    def start(self, placement: Placement | None, quota: Quota) -> None:
        """Prepare the search, and give it the user's placement if there is one."""

    @abstractmethod
    def make_round(self, quota: Quota) -> None:
        """Make one iteration of the search."""

    @property
    @abstractmethod
    def value(self) -> float:
        """The objective's value of the best placement; inf if there is none."""

    @property
    @abstractmethod
    def best(self) -> Placement | None:
        """The best placement found that breaks no limit."""


class TermsSearch(LocalSearch):
    """The search for a linear function of a problem's cost and largest load."""

    def __init__(self, problem: ScaledInstance, n: Servers, terms: Terms, seed: int) -> None:
        self._archive, self._terms = archive_for(problem, n), terms
        self._searcher = searcher_for(self._archive, seed, solve_region)

    def start(self, placement: Placement | None, quota: Quota) -> None:
        if self._archive.problem.metric.is_dense:
            self._archive.problem.list_neighbours(quota.share(0.5))
        if placement is not None:
            self._searcher.start_from(placement, quota)

    def make_round(self, quota: Quota) -> None:
        self._searcher.improve(self._terms, 1, quota)

    @property
    def value(self) -> float:
        return self._archive.best_value(self._terms)

    @property
    def best(self) -> Placement | None:
        point = self._archive.best(self._terms)
        return None if point is None else point.placement


class Minimising(ABC, Generic[Kind]):
    """The exact method on one kind of objective, for one instance and N.

    It keeps what it learns for every objective and λ that it serves.
    """

    @abstractmethod
    def minimise(self, objective: Kind, quota: Quota, tolerance: float) -> None:
        """Work until the optimum is proven, within the tolerance, or the quota ends."""

    @abstractmethod
    def judge(self, objective: Kind) -> Verdict:
        """Return the best placement known, and what is proven of it."""

    @abstractmethod
    def offer(self, placement: Placement) -> None:
        """Keep a placement that was found elsewhere, unless it breaks a limit."""

    def front(self, objective: Kind, sweep: Sequence[Kind] | None, tolerance: float) -> FrontSearch:
        """Return the work on a trade-off's whole front, or on the optima of a sweep of λ."""
        raise NotImplementedError

    def certified(self, objective: Kind) -> tuple[Workspace, Terms]:
        """Return the workspace that holds the proof, and the objective in its costs and loads."""
        raise NotImplementedError


class Minimiser(Minimising[Kind]):
    """The exact method on a built-in objective, which also knows its search and its models."""

    is_certifiable = False  # whether the verifier knows the objective

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        """Start on an instance. `plain` is the workspace of `cost`, which all minimisers share."""
        self.instance, self.plain = instance, plain

    def offer(self, placement: Placement) -> None:
        self.plain.archive.offer(placement)

    @classmethod
    @abstractmethod
    def local_search(
        cls, instance: Instance, plain: ScaledInstance, n: Servers, objective: Kind, seed: int
    ) -> LocalSearch:
        """Return the method `search` for this objective."""

    @classmethod
    def ignores_cost(cls, objective: Kind) -> bool:
        """Return whether the objective ignores the total cost, which may then break its ties."""
        return False

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Kind, start: Placement
    ) -> ScaledInstance:
        """Return a problem whose cheapest placements have an objective value as good as `start`."""
        return plain

    @classmethod
    @abstractmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Kind) -> WholeModel:
        """Return the whole model, in the instance's own ids and units."""

    @classmethod
    def pyomo_model(cls, instance: Instance, n: Servers, objective: Kind) -> Any:
        """Return the whole model as a Pyomo `ConcreteModel`."""
        from edgeplace.milp.models.pyomo_form import build

        return build(cls.linear_model(instance, n, objective).in_full())

    @classmethod
    def require_linear(cls) -> None:
        """Raise an InputError if the objective has no linear model."""
