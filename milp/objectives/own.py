"""The objectives that a user's model has changed, where our engine takes the new costs."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from edgeplace.milp.objectives.minimiser import Minimising
from edgeplace.milp.own.exact import Number, rounded_down
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.own.programmes import Programmes
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.closing.own_model import WholeOwnModel
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.arrays import Flags
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale


class RestatedCosts:
    """A user's linear objective, rewritten as a problem that the built-in solver takes.

    The objective may put any costs on the assignments `x`, the open sites `y` and the largest load
    `W`. They are shifted to be at least 0, so the two objectives differ by a constant.

    The solver's tolerance for ties is a share of its own value, which that constant can make far
    larger than the user's. So the sites that every good placement opens are fixed open, and lose
    their costs.
    """

    def __init__(self, programmes: Programmes, instance: Instance, plain: Workspace) -> None:
        self._instance, self._plain, self._programmes = instance, plain, programmes
        model, self._costs, sites = programmes.model, programmes.costs, len(instance.sites)
        self._opening = self._costs.others[:sites]
        per_load = float(self._costs.others[sites]) if model.whole.largest_load else 0.0
        self.terms = Terms(1.0, per_load, instance.total_demand / plain.n)
        self._least = np.nan_to_num(self._costs.pairs.min(axis=1), posinf=0.0)
        self._restate(instance.fixed)

    def _restate(self, fixed: Flags) -> None:
        """Make a new workspace with these sites fixed, and with costs shifted to be at least 0."""
        plain, least_opening = self._plain, float(self._opening[~fixed].min(initial=0.0))
        costs, weights = self._costs.pairs - self._least[:, None], np.ones(len(self._least))
        restated = replace(self._instance.with_costs(costs, weights), fixed=fixed)
        problem = scale(restated, opening=np.where(fixed, 0.0, self._opening - least_opening))
        self.space = Workspace.of(problem, plain.asked, plain.settings)
        others = (plain.n - fixed.sum()) * least_opening
        self._shifts = [*self._least, *self._opening[fixed], others, self._mean_load_cost]

    @property
    def _mean_load_cost(self) -> float:
        """The user's cost per unit of largest load `W`, times the mean load of a server.

        The built-in solver charges only for load above the mean, so its values omit this constant.
        """
        return self.terms.per_load * self.terms.base_load

    def fix_sites(self) -> bool:
        """Fix the sites without which a placement would cost more than the best one does.

        Return whether there were any.
        """
        if (best := self.space.archive.best(self.terms)) is None:
            return False
        placement, fixed, opening = best.placement, self.space.problem.fixed, self._opening
        is_open = np.isin(np.arange(len(fixed)), placement.sites)
        paid = self._costs.pairs[np.arange(len(self._least)), placement.site_of] - self._least
        excess = paid.sum() + np.abs(opening[~fixed & (is_open == (opening > 0))]).sum()
        excess += self.terms.value(0.0, best.load * self.space.problem.load_unit)
        if (needed := ~fixed & (-opening > 2 * excess + TIE * self._mean_load_cost)).any():
            self._restate(fixed | needed)
            self.space.archive.offer(placement)
        return bool(needed.any())

    def minimise(self, quota: Quota, tolerance: float) -> None:
        """Run the built-in solver until its relative gap is within tolerance or the quota ends.

        The gap is measured in the shifted costs, so that of the user's objective may differ.
        """
        find_first(self.space, quota)
        self.fix_sites()
        minimise(self.space, self.terms, quota, tolerance)

    def judge(self) -> Verdict:
        """Return the best placement, value and bound in the shifted costs, not the user's."""
        return judge(self.space.ledger, self.terms)

    @property
    def bound(self) -> Number:
        """A proven lower bound on the user's objective, in the user's units.

        It is the built-in solver's bound with the cost shifts undone, plus the least that the
        variables which the user added can cost.
        """
        if math.isinf(bound := self.judge().bound):
            return bound
        terms = np.array([bound, *self._shifts, *self._programmes.least_own_costs])
        least = terms.sum() - 2 * ROUNDING * np.abs(terms).sum()
        return self._costs.below(self._costs.constant, -float(least))

    def shortfall(self, found: Verdict) -> float:
        """Return the absolute gap between `found`'s value and bound, widened for rounding."""
        problem = self.space.problem
        is_exact = problem.whole_loads and float(problem.load_unit).is_integer()
        rounded = found.value + self._mean_load_cost * (not is_exact)
        return found.value - found.bound + 2 * ROUNDING * rounded


class OwnCostsMinimiser(Minimising[Objective]):
    """Minimises a user's linear objective with the built-in branch and bound (the engine).

    The objective has costs on the assignments `x`, the open sites `y` and the largest load `W`. If
    the engine's tolerance for ties stays too wide for the user's value, HiGHS gets the model.
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        self._model = cast(Extension, instance.own_model)
        self._programmes = Programmes(instance, plain.asked, self._model)
        self._engine = RestatedCosts(self._programmes, instance, plain)
        self._whole: WholeOwnModel | None = None

    def minimise(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        """Run the engine to ever finer tolerances, and then HiGHS if that proves too little.

        With a negative constant, the engine's gap is narrower than the model's.
        """
        asked = tolerance
        while self._whole is None:
            self._engine.minimise(quota, asked)
            verdict = self.judge(objective)
            is_met = verdict.value - verdict.bound <= tolerance * abs(verdict.value)
            if verdict.proven or (tolerance and is_met) or quota.expired:
                return
            if not asked and not self._engine.fix_sites():
                self._whole = WholeOwnModel(self._programmes)
                for point in self._engine.space.archive.points:
                    self._whole.offer(point.placement)
            asked = asked / 4 if asked > 1e-6 else 0.0
        self._whole.minimise(quota, tolerance)

    def judge(self, objective: Objective) -> Verdict:
        own = self._by_engine()
        if self._whole is None or (whole := self._whole.judge()).point is None:
            return own
        return replace(whole, bound=min(max(whole.bound, own.bound), whole.value))

    def _by_engine(self) -> Verdict:
        """Return the built-in solver's best placement and bound, in the user's objective."""
        found, costs = self._engine.judge(), self._programmes.costs
        if found.point is None:
            return replace(found, bound=rounded_down(self._engine.bound))
        best = self._model.solution(found.point.placement)
        bound = costs.below(best.value, self._engine.shortfall(found))
        proven = found.proven and best.value - bound <= costs.tie(best)
        return Verdict(found.point, float(best.value), rounded_down(bound), proven)

    def offer(self, placement: Placement) -> None:
        self._engine.space.archive.offer(placement)
        if self._whole is not None:
            self._whole.offer(placement)
