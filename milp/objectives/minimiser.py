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
    """The interface of the heuristic for one objective, which users select as method `search`.

    It runs by itself, and sees none of the placements that the exact method has found.
    """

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
    """A local search that minimises a weighted sum, `terms`, of total cost and largest load."""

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
        """Improve the stored best placement and lower bound, which `judge` then reports.

        It ends once they meet within the tolerance, or with the quota.
        """

    @abstractmethod
    def judge(self, objective: Kind) -> Verdict:
        """Return the best placement known, and what is proven of it."""

    @abstractmethod
    def offer(self, placement: Placement) -> None:
        """Keep a placement that was found elsewhere, unless it breaks a limit."""

    def front(self, objective: Kind, sweep: Sequence[Kind] | None, tolerance: float) -> FrontSearch:
        """Return a search object that computes the trade-off front of a two-term objective.

        With a `sweep`, which lists the objective at several weights λ, it seeks only the optimum of
        each. `tolerance` is the relative gap to accept.
        """
        raise NotImplementedError

    def certified(self, objective: Kind) -> tuple[Workspace, Terms]:
        """Return what an optimality certificate for the objective is written from.

        That is the solver's workspace that holds the proven bounds, and the objective as weights on
        that workspace's total cost and largest load.
        """
        raise NotImplementedError


class Minimiser(Minimising[Kind]):
    """The base class of the exact solvers of the built-in objectives.

    Its class methods also make the objective's local search and its MILP models.
    """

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
        """Return a new heuristic search for this objective, as run by the method `search`.

        `plain` is the instance in the solvers' units, with the total cost as its objective.
        """

    @classmethod
    def ignores_cost(cls, objective: Kind) -> bool:
        """Return whether the objective ignores the total cost, which may then break its ties."""
        return False

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Kind, start: Placement
    ) -> ScaledInstance:
        """Return the problem in which to break ties among placements as good as `start`.

        Its limits or costs are set so that its cheapest placements are no worse than `start` under
        the objective. By default it is `plain`, the scaled instance for the total cost.
        """
        return plain

    @classmethod
    @abstractmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Kind) -> WholeModel:
        """Return the complete MILP for this objective, in the instance's own ids and units."""

    @classmethod
    def pyomo_model(cls, instance: Instance, n: Servers, objective: Kind) -> Any:
        """Return the whole model as a Pyomo `ConcreteModel`."""
        from edgeplace.milp.models.pyomo_form import build

        return build(cls.linear_model(instance, n, objective).in_full())

    @classmethod
    def require_linear(cls) -> None:
        """Raise an InputError if the objective has no linear model."""
