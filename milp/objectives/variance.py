"""`weighted-variance`: each λ is `cost` in a workspace of its own, where the spread adds to it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.minimiser import LocalSearch, Minimiser, TermsSearch
from edgeplace.milp.policy.ascent.starts import StartsByCost
from edgeplace.milp.policy.fronts.base import FrontSearch
from edgeplace.milp.policy.fronts.hull import HullSearch
from edgeplace.milp.policy.intervals import Intervals, settle_cap
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.hull import Hull
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.terms import COST_ALONE, Terms
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.spread import Spreads
from edgeplace.problem.servers import Servers

_COST_WORK = 0.2  # the work that is first spent on the least cost alone
_MOST_KEPT, _MOST_PAIRS = 12, 10_000_000  # the most λ whose trees are kept, and their pairs


class _AtLambda(NamedTuple):
    """The solver's state for one weight λ of cost against variance, kept so that it can resume.

    `by_tolerance` holds the unfinished branch and bound for each gap tolerance asked for.
    """

    space: Workspace
    by_tolerance: dict[float, Intervals]


class VarianceMinimiser(Minimiser[WeightedVariance]):
    """Minimises `weighted-variance`: a sum of total cost and load variance, weighted by λ.

    Solves at different λ share their placements and lower bounds through `hull`.
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        super().__init__(instance, plain)
        self.hull = Hull(plain.ledger)
        self._lambdas: dict[WeightedVariance, _AtLambda] = {}  # the latest is last

    def minimise(self, objective: WeightedVariance, quota: Quota, tolerance: float) -> None:
        plain = self.plain
        find_first(plain, quota)
        if not plain.archive.points:
            return
        if not objective.per_variance:
            self.hull.ledger(objective)  # so that its bound is a line of the hull
            minimise(plain, Terms(objective.per_cost), quota, tolerance)
            return
        if plain.problem.whole_costs and objective.per_cost and not self._lambdas:
            # With the least cost known, few values lie below the best.
            settle_cap(plain, Cheapest(plain.archive), plain.ledger.top, quota.allow(_COST_WORK))
        ledger = self.hull.ledger(objective)
        if (work := self._lambdas.pop(objective, None)) is None:
            work = _AtLambda(Workspace(ledger, plain.settings), {})
            self._start(work.space, objective, quota)
        kept = min(max(_MOST_PAIRS // math.prod(plain.problem.metric.shape), 1), _MOST_KEPT)
        self._lambdas = dict([*self._lambdas.items(), (objective, work)][-kept:])
        if tolerance not in work.by_tolerance:
            goal = Cheapest(ledger.archive, tolerance)
            work.by_tolerance[tolerance] = Intervals(work.space, goal, ledger.top, ledger.top)
        work.by_tolerance[tolerance].settle(quota)

    def _start(self, space: Workspace, objective: WeightedVariance, quota: Quota) -> None:
        """Warm-start the workspace of a weight λ that has not been solved before.

        It runs one round of local search, and copies the Lagrangian multipliers of the nearest λ
        that is still kept. It does nothing if the best placement is already proven optimal.
        """
        problem, top = space.problem, space.ledger.top
        if not Cheapest(space.archive).is_open(top, space.ledger.bound_at(top)):
            return
        space.searcher.under_cap(top, 1, quota)

        def distance(other: WeightedVariance) -> float:
            return abs(_log_odds(other.lam) - _log_odds(objective.lam))

        spaces = {other: work.space for other, work in self._lambdas.items()}
        alike = [at for at in spaces if spaces[at].problem.cost_weights is problem.cost_weights]
        if alike:
            own, nearest = (
                each.memory(StartsByCost).below(each.archive, space.archive.cutoff(top))
                for each in (space, spaces[min(alike, key=distance)])
            )
            own.adopt(nearest, top)

    def judge(self, objective: WeightedVariance) -> Verdict:
        return self.hull.judge(objective)

    def offer(self, placement: Placement) -> None:
        self.hull.offer(placement)

    def front(
        self,
        objective: WeightedVariance,
        sweep: Sequence[WeightedVariance] | None,
        tolerance: float,
    ) -> FrontSearch:
        return HullSearch(self.plain, self.hull, self.minimise, objective, sweep, tolerance)

    @classmethod
    def local_search(
        cls,
        instance: Instance,
        plain: ScaledInstance,
        n: Servers,
        objective: WeightedVariance,
        seed: int,
    ) -> LocalSearch:
        if not objective.per_variance:
            return TermsSearch(plain, n, Terms(objective.per_cost), seed)
        return TermsSearch(Spreads(plain, int(n)).problem(objective), n, COST_ALONE, seed)

    @classmethod
    def linear_model(
        cls, instance: Instance, n: Servers, objective: WeightedVariance
    ) -> WholeModel:
        raise _quadratic()

    @classmethod
    def require_linear(cls) -> None:
        raise _quadratic()

    @classmethod
    def pyomo_model(cls, instance: Instance, n: Servers, objective: WeightedVariance) -> Any:
        from edgeplace.milp.models.pyomo_form import add_variance, build

        model = build(WholeModel(instance, n, objective.per_cost).in_full())
        add_variance(model, instance, objective.n, objective.per_variance)
        return model


def _quadratic() -> InputError:
    """Return the error for a request that needs a linear model of this objective."""
    return InputError(
        f"{WeightedVariance.name} is quadratic, and HiGHS takes no quadratic model with integers. "
        "Use the engine auto, or give edgeplace.milp.pyomo_model to a solver that does."
    )


def _log_odds(lam: float) -> float:
    """Return the logarithm of λ / (1 - λ), kept finite at λ = 0 and 1."""
    return math.log(max(lam, 1e-300)) - math.log(max(1 - lam, 1e-300))
