"""The exact method and `search` on one instance, with results that have passed the checker."""

import math
from dataclasses import replace
from functools import cached_property

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.caps.objectives import minimise
from edgeplace.milp.caps.workspace import Settings, Workspace
from edgeplace.milp.engines import solve_region
from edgeplace.milp.highs.loading import loader
from edgeplace.milp.limits.reasons import explain
from edgeplace.milp.limits.servers import LeastServers, least_servers
from edgeplace.milp.models.assignment import require_modest_size
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result, make_result, with_bound
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.problem import Scaled, scale
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work

NOTHING_FOUND = "No placement was found in time, and none is ruled out. Raise the time limit."


class Solver:
    """Keeps bounds, multipliers and placements from one request to the next."""

    def __init__(self, instance: Instance, options: Options, route: str | None = None) -> None:
        self.instance, self.options = instance, options
        if options.engine != "auto":
            require_modest_size(instance.metric.shape)
            loader(options.engine)
        self._settings = Settings(options.engine, options.cores, options.seed, route)
        self._space: Workspace | None = None
        self._reasons: dict[int | None, str] = {}

    @cached_property
    def problem(self) -> Scaled:
        return scale(self.instance)

    def workspace(self, n: int) -> Workspace:
        if self._space is None or self._space.n != n:
            earlier = [] if self._space is None else self._space.archive.points
            self._space = Workspace(self.problem, n, self._settings)
            if earlier:
                self._space.searcher.hinted_sites = earlier[-1].placement.sites
        return self._space

    def least_servers(self, budget: Budget) -> LeastServers:
        found = least_servers(self.problem, self._settings, budget)
        self._space = found.space
        return found

    def why_infeasible(self, n: int | None, budget: Budget) -> str:
        if n not in self._reasons:
            self._reasons[n] = explain(self.instance, n, self._settings, budget)
        return self._reasons[n]

    def solve(self, n: int, objective: Objective, budget: Budget, work: Work) -> Result:
        space = self.workspace(n)

        def figures() -> tuple[float, float]:
            standing = space.running_standing(objective)
            return standing.value, standing.bound

        work.clock, work.figures = budget, figures
        with budget.keeping_the_best():
            minimise(space, objective, budget)
        return self.result(n, objective, budget)

    def result(self, n: int, objective: Objective, budget: Budget) -> Result:
        """Return what is known by now."""
        standing = self.workspace(n).standing(objective)
        placement = None if standing.point is None else standing.point.placement
        result = make_result(self.instance, n, objective, "exact", placement)
        if placement is not None:
            result = with_bound(result, standing.bound, standing.proven)
        elif standing.proven:
            result = replace(result, status="infeasible", reason=self.why_infeasible(n, budget))
        else:
            result = replace(result, bound=standing.bound, reason=NOTHING_FOUND)
        return replace(result, seconds=budget.elapsed)

    def search(
        self,
        n: int,
        objective: Objective,
        start: Placement | None,
        budget: Budget,
        work: Work,
        enough: float = -math.inf,
    ) -> Placement | None:
        """Run `search`, which knows nothing of the exact method's placements."""
        if math.isinf(least_load(self.problem, n)):
            return None
        archive = Archive(self.problem, n)
        searcher = Searcher(archive, self.options.seed, solve_region)

        def value() -> float:
            best = archive.best(objective)
            return math.inf if best is None else archive.value(objective, best.cost, best.load)

        work.clock, work.figures = budget, lambda: (value(), math.inf)
        if self.problem.metric.is_dense:
            self.problem.list_neighbours(budget.share(0.5))
        if start is not None:
            searcher.start_from(start, budget)
        rounds = self.options.iterations or math.inf
        while True:
            searcher.improve(objective, 1, budget)
            rounds -= 1
            if rounds <= 0 or budget.expired or value() <= enough * (1 + 1e-12):
                break
        best = archive.best(objective)
        return None if best is None else best.placement
