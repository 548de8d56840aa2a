"""The exact method and `search` on one instance, with results that have passed the checker."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from edgeplace.milp.highs.loading import loader
from edgeplace.milp.models.whole import require_modest_size
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.case import Case
from edgeplace.milp.objectives.ties import TIME_BEFORE, TieBreaker, has_ties
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.limits.reasons import explain
from edgeplace.milp.policy.limits.servers import LeastServers
from edgeplace.milp.policy.steps import certifiable, steps_of
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.free_moves import with_free_moves
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result, make_result, with_bound
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.solving.tolerance import why_nothing_found, why_stopped

# The improvements of `search` that are kept lie about this factor apart in time.
_STEP_STRIDE = 1.3
# The time for finding out whether a request is infeasible even without a user's model.
_BLAMING_SECONDS = 10.0
# For each unit of work on the least N, so much goes to the placement with the lowest N so far.
_MEANWHILE = 0.4
# After this share of the time, a large problem only improves that placement.
_LARGE_COUNTING = 0.5


class Solver:
    """Runs the exact method and `search` on one instance.

    It keeps bounds, multipliers and placements from one solve to the next, while N stays. Nothing
    passes from one N to another, so that no placement depends on an earlier time-out.
    """

    def __init__(self, instance: Instance, options: Options, is_certified: bool = False) -> None:
        self.instance, self.options = instance, options
        if options.engine != "auto":
            instance.require_known(Part.WHOLE_MODEL)
            require_modest_size(instance)
            loader(options.engine)
        team = options.cores if options.engine == "auto" else 1  # or else HiGHS has the threads
        self.settings = Settings(steps_of(options.engine, options.cores), team, options.seed)
        self._uncertified = self.settings
        if is_certified:
            self.settings = replace(self.settings, steps=certifiable, is_certified=True)
        self._case: Case | None = None
        self._reasons: dict[tuple[Servers | None, bool], str] = {}

    def with_options(self, options: Options) -> "Solver":
        """Return a shallow copy with other options, such as a heuristic's time limit and seed.

        It shares the scaled instance, bounds and placements that this solver has computed so far.
        """
        other = copy.copy(self)
        other.options = options
        return other

    @cached_property
    def problem(self) -> ScaledInstance:
        """The instance with its costs and demands rescaled to the solver's internal units."""
        return scale(self.instance)

    def case(self, n: Servers) -> Case:
        """Return the solver's state for `n` servers: the bounds and placements found so far.

        It is created on first use. Only one N is kept, so asking for another discards it.
        """
        if self._case is None or self._case.n != n:
            self._case = Case(self.instance, n, Workspace.of(self.problem, n, self.settings))
        return self._case

    def judge(self, n: Servers, objective: Objective) -> Verdict:
        """Return the best placement and lower bound known for `n` servers, without solving more."""
        return self.case(n).under(objective).judge(objective)

    def least_servers(
        self, objective_for: Callable[[int], Objective] | None, quota: Quota, aim: Aim = Aim.PRICE
    ) -> LeastServers:
        """Search for the least N that has a feasible placement, and return the search's state.

        The search ends when that N is proven, or with `quota`. Between its rounds, it improves the
        placement with the lowest N so far, for the objective `objective_for(N)`. If `objective_for`
        is None, it does not.
        """
        problem = scale(self.instance, may_fill=False) if aim is Aim.TIME else self.problem
        fewest = LeastServers(problem, self.settings, quota)
        counting = quota.share(_LARGE_COUNTING)
        with quota.keeping_the_best():
            while not (fewest.is_settled or quota.expired):
                is_large = objective_for and fewest.space and fewest.space.is_large
                if is_large and counting.expired:
                    break
                fewest.make_round(counting if is_large else quota)
                if fewest.space and objective_for and not fewest.is_settled:
                    objective = objective_for(fewest.space.n)
                    meanwhile = quota.allow(_MEANWHILE * fewest.allowance)
                    self._adopt(fewest.space).minimiser(objective).minimise(
                        objective, meanwhile, 0.0
                    )
        if fewest.space:
            self._adopt(fewest.space)
        return fewest

    def _adopt(self, plain: Workspace) -> Case:
        """Make `plain` the solver's current state, so that later solves for its N start from it.

        `plain` holds the bounds and placements found for one N, with no user's model. Return the
        `Case` that wraps it.
        """
        if self._case is None or self._case.plain is not plain:
            self._case = Case(self.instance, plain.n, plain)
        return self._case

    def is_plainly_infeasible(self, n: Servers) -> bool:
        """Whether quick checks, with no search, prove that `n` servers cannot keep the limits."""
        if self.instance.unknown_to(Part.ENGINE):
            return False
        ledger = self.case(n).plain.ledger
        return ledger.infeasible or ledger.archive.fewest > self.problem.most_servers

    def why_infeasible(self, n: Servers | None, quota: Quota, aim: Aim = Aim.PRICE) -> str:
        """Return a message on why `n` servers are proven infeasible, and what change would help.

        `n` is None if no number of servers is feasible.
        """
        n = None if n == ANY else n
        settings = self._uncertified if self.settings.is_certified else self.settings
        if (key := (n, aim is Aim.TIME)) not in self._reasons:
            self._reasons[key] = explain(self.instance, n, settings, quota, aim is not Aim.TIME)
        return self._reasons[key]

    def _why_no_solution(self, n: Servers, quota: Quota) -> str:
        """Return a message that says whether a user's constraints cause a proven infeasibility.

        To find out, it searches briefly for a placement without those constraints.
        """
        plain = self.case(n).plain
        find_first(plain, quota.part(_BLAMING_SECONDS))
        if plain.archive.points:
            return "The model has no solution, though there are placements without its constraints."
        if plain.ledger.infeasible:
            cause = self.why_infeasible(n, quota)
            return f"There is no placement even without the model's constraints. {cause}"
        return (
            "The model has no solution. There was no time to decide that without its constraints."
        )

    def solve(self, n: Servers, objective: Objective, quota: Quota, work: Work) -> Result:
        """Minimise the objective until it is proven, within the tolerance, or out of time."""
        case = self.case(n).under(objective)
        minimiser = case.minimiser(objective)
        if self.options.engine != "auto":
            MINIMISERS[type(objective)].require_linear()
        work.watch(quota, minimiser, objective)
        with quota.keeping_the_best():
            case.minimise(objective, quota, self.options.tolerance)
        result = self.result(n, objective, quota)
        if result.status != "feasible":
            return result
        reason = why_stopped(result.gap, self.options.tolerance, quota, "the proof was finished")
        return replace(result, reason=case.judge(objective).obstacle or reason)

    def result(self, n: Servers, objective: Objective, quota: Quota) -> Result:
        """Return the best placement found so far as a checked `Result`, with its lower bound.

        If there is no placement, the result says why. `quota` gives the elapsed time, and limits
        the search for that reason.
        """
        verdict = self.judge(n, objective)
        placement = None if verdict.point is None else verdict.point.placement
        result = make_result(self.instance, n, objective, "exact", placement)
        result = replace(result, route=objective.model.route if objective.model else None)
        if placement is not None:
            result = with_bound(result, verdict.bound, verdict.proven)
        elif verdict.proven and objective.model is not None:
            result = replace(result, status="infeasible", reason=self._why_no_solution(n, quota))
        elif verdict.proven:
            reason = self.why_infeasible(n, quota, objective.aim)
            if objective.if_out_of_reach and not self.problem.all_in_reach:
                reason += f" {objective.if_out_of_reach}"
            result = replace(result, status="infeasible", reason=reason)
        else:
            reason = verdict.obstacle or why_nothing_found(quota)
            result = replace(result, bound=float(verdict.bound), reason=reason)
        return replace(result, seconds=quota.elapsed)

    def search(
        self,
        n: Servers,
        objective: Objective,
        start: Placement | None,
        quota: Quota,
        work: Work,
        enough: float,
        steps: list[tuple[Placement, float]],
    ) -> Placement | None:
        """Run the local search `search`. Return its best placement, or None if it finds none.

        It begins at `start` if that is given, and uses none of the exact method's placements. It
        stops early once its objective value is down to `enough`. Some of the improving placements
        are appended to `steps`, each with its time in seconds.
        """
        if math.isinf(least_load(self.problem, self.problem.sites if n == ANY else n)) or (
            (1 if n == ANY else n) > self.problem.most_servers
        ):
            return None
        if objective.model is not None:  # like any heuristic, it knows nothing of a user's model
            objective, enough = replace(objective, model=None), -math.inf
        minimiser, seed = MINIMISERS[type(objective)], self.options.seed
        search = minimiser.local_search(self.instance, self.problem, n, objective, seed)
        work.clock, work.figures = quota, lambda: (search.value, math.inf)
        turn = quota.share(TIME_BEFORE) if has_ties(objective, n) else quota
        search.start(start, turn)
        rounds = self.options.iterations or math.inf
        while True:
            search.make_round(turn)
            rounds -= 1
            if search.best is not None and not (steps and search.best is steps[-1][0]):
                if len(steps) > 1 and quota.elapsed < _STEP_STRIDE * steps[-2][1]:
                    steps.pop()
                steps.append((search.best, quota.elapsed))
            if rounds <= 0 or turn.expired or search.value <= enough * (1 + 1e-12):
                break
        if (best := search.best) is None:
            return None
        if not (turn is quota or quota.out_of_time):
            best = TieBreaker(self.instance, self.problem, objective, best).run(n, seed, quota)
        return with_free_moves(self.instance, best, objective)
