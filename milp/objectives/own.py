"""The objectives that a user's model has changed."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from edgeplace.milp.objectives.minimiser import Minimising
from edgeplace.milp.own.exact import rounded_down
from edgeplace.milp.policy.intervals import Intervals
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import WholeFront
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.arrays import Flags
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import ROUNDING, Terms
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension
    from edgeplace.milp.proof.closing.own_model import WholeOwnModel

_FIRST_WORK, _FIRST_TOLERANCE = 0.1, 0.005  # of the search for a placement for HiGHS to start from


class OwnCostsMinimiser(Minimising[Objective]):
    """Any costs on `x`, `y` and `W`. Less a constant, none is negative, as the engine needs.

    The engine's tie is a share of its own value, which that constant can make far larger than the
    user's. Sites that every good placement opens are then fixed, and lose their costs. If the tie
    is still too wide, HiGHS gets the model.
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        self._instance, self._plain = instance, plain
        self._model = cast("Extension", instance.own_model)
        self._costs = self._model.costs_for(plain.asked)
        self._pairs, self._opening, per_load = self._model.split(self._costs.values)
        self.terms = Terms(1.0, per_load, math.fsum(instance.weights) / plain.n)
        self._whole: WholeOwnModel | None = None
        self._restate(instance.fixed)

    def _restate(self, fixed: Flags) -> None:
        """The pairs' costs may be negative again, by the little that a smaller penalty leaves."""
        plain, least = self._plain, np.nan_to_num(self._pairs.min(axis=1), posinf=0.0)
        others = self._opening[~fixed]
        least_opening = float(others.min(initial=0.0))
        restated = replace(
            self._instance,
            metric=MatrixMetric(self._pairs - least[:, None]),
            cost_weights=np.ones(len(least)),
            max_distance=math.inf,
            fixed=fixed,
        )
        problem = scale(restated, opening=np.where(fixed, 0.0, self._opening - least_opening))
        self.space = Workspace.of(problem, plain.asked, plain.settings)
        load = self.terms.per_load * self.terms.base_load
        self._shifts = [
            *least,
            *self._opening[fixed],
            (plain.n - fixed.sum()) * least_opening,
            load,
        ]

    def _fix_sites(self) -> bool:
        """Fix the sites without which a placement would cost more than the best one does."""
        if (best := self.space.archive.best(self.terms)) is None:
            return False
        placement, fixed, opening = best.placement, self.space.problem.fixed, self._opening
        is_open = np.isin(np.arange(len(fixed)), placement.sites)
        paid = self._pairs[np.arange(len(self._pairs)), placement.site_of] - self._pairs.min(axis=1)
        excess = paid.sum() + np.abs(opening[~fixed & (is_open == (opening > 0))]).sum()
        excess += self.terms.value(0.0, best.load * self.space.problem.load_unit)
        needed = ~fixed & (-opening > 2 * excess + TIE * self.terms.per_load * self.terms.base_load)
        if needed.any():
            self._restate(fixed | needed)
            self.space.archive.offer(placement)
        return bool(needed.any())

    def minimise(self, objective: Objective, budget: Budget, tolerance: float) -> None:
        """With a negative constant, the engine's gap is narrower than the model's."""
        asked = tolerance
        find_first(self.space, budget)
        self._fix_sites()
        while self._whole is None:
            minimise(self.space, self.terms, budget, asked)
            verdict = self.judge(objective)
            is_met = verdict.value - verdict.bound <= tolerance * abs(verdict.value)
            if verdict.proven or (tolerance and is_met) or budget.expired:
                return
            if not asked and not self._fix_sites():
                self._whole = _whole_model(self._instance, self._plain)
                for point in self.space.archive.points:
                    self._whole.offer(point.placement)
            asked = asked / 4 if asked > 1e-6 else 0.0
        self._whole.minimise(budget, tolerance, 1)

    def judge(self, objective: Objective) -> Verdict:
        own = self._by_engine()
        if self._whole is None or (whole := self._whole.judge()).point is None:
            return own
        return replace(whole, bound=min(max(whole.bound, own.bound), whole.value))

    def _by_engine(self) -> Verdict:
        problem, found = self.space.problem, judge(self.space.ledger, self.terms)
        if found.point is None:
            least = math.fsum([found.bound, *self._shifts]) - TIE * np.abs(self._shifts).sum()
            bound = self._costs.below(self._costs.constant, -float(least))
            return replace(found, bound=rounded_down(bound))
        value, solution = self._model.solution(found.point.placement)
        shortfall = found.value - found.bound + 2 * ROUNDING * found.value
        if not (problem.load_unit.is_integer() and problem.whole_loads):
            shortfall += 2 * ROUNDING * self._shifts[-1]
        bound = self._costs.below(value, shortfall)
        proven = found.proven and value - bound <= self._model.tie(value, solution, self._costs)
        return Verdict(found.point, float(value), rounded_down(bound), proven)

    def offer(self, placement: Placement) -> None:
        self.space.archive.offer(placement)
        if self._whole is not None:
            self._whole.offer(placement)


def _whole_model(instance: Instance, plain: Workspace) -> "WholeOwnModel":
    from edgeplace.milp.proof.closing.own_model import WholeOwnModel

    return WholeOwnModel(instance, plain.asked, cast("Extension", instance.own_model))


class WholeMinimiser(Minimising[Objective]):
    """HiGHS gets the whole model, and the best placement that a short search finds in it."""

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        unscored = replace(plain.problem, further=None)  # the proof scores the few that matter
        self._plain = Workspace.of(unscored, plain.asked, plain.settings)
        self._proof = _whole_model(instance, plain)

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
