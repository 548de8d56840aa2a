"""All that is known about one instance and one N. Every objective, λ and cap adds to it."""

import math
from dataclasses import dataclass, field

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.caps.ledger import Ledger, Step
from edgeplace.milp.engines import AutoEngine, Engine, HighsEngine
from edgeplace.milp.highs.capped import Question
from edgeplace.problem.arrays import Floats
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive, Point
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.problem import Scaled


@dataclass(frozen=True)
class Settings:
    engine: str = "auto"
    threads: int = 1
    seed: int = 0
    route: str | None = None  # forces one route of `auto`; for the cross-check
    multipliers: dict[tuple[int, float], Floats] = field(default_factory=dict)  # shared across N


@dataclass(frozen=True)
class Standing:
    """The best placement for an objective, and a bound in the objective's own units."""

    point: Point | None
    value: float
    bound: float
    proven: bool  # with no point: proven infeasible


class Workspace:
    def __init__(self, problem: Scaled, n: int, settings: Settings) -> None:
        self.problem, self.n, self.settings = problem, n, settings
        self.archive = Archive(problem, n)
        self.searcher = Searcher(self.archive, settings.seed)
        self.second_searcher = Searcher(self.archive, settings.seed + 1)
        self.threads = settings.threads  # those that are free for the engine
        self.top = float(problem.capacity.max())
        self.ledger = Ledger(least_load(problem, n), self.top)
        self.engine: Engine = HighsEngine(settings.engine)
        if settings.engine == "auto":
            searchers = (self.searcher, self.second_searcher)
            self.engine = AutoEngine(searchers, settings.multipliers, settings.route)

    def cutoff(self, cap: float, at_most: float = math.inf) -> float:
        """Return the highest cost that would be news under this cap."""
        return min(at_most, self.problem.cheaper_than(self.archive.cost_under(cap)))

    def is_settled(self, cap: float, at_most: float = math.inf) -> bool:
        return self.problem.excludes(self.ledger.bound_at(cap), self.cutoff(cap, at_most))

    def solve(
        self, cap: float, budget: Budget, at_most: float = math.inf, any_will_do: bool = False
    ) -> bool:
        """Find the cheapest placement under a cap, if it costs `at_most`. Return whether proven."""
        if not self.is_settled(cap, at_most):
            self._record(cap, self.engine.solve(self._ask(cap, at_most, any_will_do), budget))
        return self.is_settled(cap, at_most)

    def estimate(self, cap: float, budget: Budget, at_most: float = math.inf) -> None:
        """Bound the cost under a cap, without branching."""
        bound = 0.0
        if not self.is_settled(cap, at_most):
            bound = self.engine.estimate(self._ask(cap, at_most, False), budget)
        self._record(cap, bound)

    def _ask(self, cap: float, at_most: float, any_will_do: bool) -> Question:
        cutoff = self.cutoff(cap, at_most)
        return Question(self.archive, cap, cutoff, any_will_do, threads=self.threads)

    def _record(self, cap: float, bound: float) -> None:
        self.ledger.record(cap, math.inf if bound >= self.problem.cost_ceiling else bound)

    def target(self, objective: Objective, value: float) -> float:
        """Return the highest value that counts as better than `value`."""
        exact = self.problem.whole_costs or not objective.per_cost
        exact &= self.problem.whole_loads or not objective.per_load
        return value * (1 - (1e-13 if exact else TIE))

    def step_value(self, objective: Objective, step: Step) -> float:
        return self.archive.value(objective, step.bound, step.low)

    def standing(self, objective: Objective) -> Standing:
        steps = self.ledger.steps()
        bound = min((self.step_value(objective, step) for step in steps), default=math.inf)
        point = self.archive.best(objective)
        if point is None:
            return Standing(None, math.inf, bound, self.ledger.infeasible)
        value = self.archive.value(objective, point.cost, point.load)
        if objective.per_cost:
            proven = bound >= self.target(objective, value)
        else:
            lighter = self.problem.lighter_than(point.load)
            proven = not objective.per_load or lighter < self.ledger.least_load
        return Standing(point, value, min(bound, value), proven)

    def running_standing(self, objective: Objective) -> Standing:
        """Like `standing`, with the bound of the work in hand. Safe from another thread."""
        standing, (cap, bound) = self.standing(objective), self.engine.bound_so_far()
        if cap == self.top and math.isfinite(self.ledger.least_load):
            bound = max(
                standing.bound, self.archive.value(objective, bound, self.ledger.least_load)
            )
            return Standing(standing.point, standing.value, min(bound, standing.value), False)
        return standing
