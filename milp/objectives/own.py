"""The objectives that a user's model has changed."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from edgeplace.milp.objectives.minimiser import Minimising
from edgeplace.milp.policy.intervals import Intervals
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import WholeFront
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension

_FIRST_WORK, _FIRST_TOLERANCE = 0.1, 0.005  # of the search for a placement for HiGHS to start from


class OwnCostsMinimiser(Minimising[Objective]):
    """Any costs on `x`, `y` and `W`. Less a constant, none is negative, as the engine needs."""

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        model = cast("Extension", instance.own_model)
        pairs, opening = model.pair_costs, model.opening_costs
        least = np.nan_to_num(pairs.min(axis=1), posinf=0.0)
        least_opening = 0.0 if plain.asked == ANY else float(opening.min())
        restated = replace(
            instance,
            metric=MatrixMetric(pairs - least[:, None]),
            cost_weights=np.ones(len(pairs)),
            max_distance=math.inf,
        )
        problem = scale(restated, opening=opening - least_opening)
        self.space = Workspace.of(problem, plain.asked, plain.settings)
        per_load = model.largest_cost
        self.terms = Terms(1.0, per_load, math.fsum(instance.weights) / plain.n)
        constants = (plain.n * least_opening, per_load * self.terms.base_load)
        self._constant = math.fsum([model.offset, *least, *constants])

    def minimise(self, objective: Objective, budget: Budget, tolerance: float) -> None:
        """With a negative constant, the engine's gap is narrower than the model's."""
        asked = tolerance
        while True:
            minimise(self.space, self.terms, budget, asked)
            verdict = self.judge(objective)
            is_met = verdict.value - verdict.bound <= tolerance * abs(verdict.value)
            if verdict.proven or is_met or not asked or budget.expired:
                return
            asked = asked / 4 if asked > 1e-6 else 0.0

    def judge(self, objective: Objective) -> Verdict:
        found, constant = judge(self.space.ledger, self.terms), self._constant
        return replace(found, value=found.value + constant, bound=found.bound + constant)

    def offer(self, placement: Placement) -> None:
        self.space.archive.offer(placement)


class WholeMinimiser(Minimising[Objective]):
    """HiGHS gets the whole model, and the best placement that a short search finds in it."""

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        from edgeplace.milp.proof.closing.own_model import WholeOwnModel

        unscored = replace(plain.problem, further=None)  # the proof scores the few that matter
        self._plain = Workspace.of(unscored, plain.asked, plain.settings)
        self._proof = WholeOwnModel(instance, plain.asked, cast("Extension", instance.own_model))

    def minimise(self, objective: Objective, budget: Budget, tolerance: float) -> None:
        """What a model adds often favours even loads, so the search looks over the whole front."""
        plain, brief = self._plain, budget.allow(_FIRST_WORK)
        if not plain.ledger.infeasible and plain.problem.list_neighbours(brief):
            plain.searcher.under_cap(math.inf, 1, brief)
            if plain.archive.points and plain.asked != ANY:
                plain.searcher.lower_load(brief)
                goal, ledger = WholeFront(plain.archive, _FIRST_TOLERANCE), plain.ledger
                Intervals(plain, goal, ledger.least_load, ledger.top).settle(brief)
        for point in plain.archive.points:
            self.offer(point.placement)
        self._proof.minimise(budget, tolerance, 1)

    def judge(self, objective: Objective) -> Verdict:
        return self._proof.judge()

    def offer(self, placement: Placement) -> None:
        self._proof.offer(placement)
