"""The one exact primitive: the cheapest placement under a load cap, with a bound."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.highs.capped import Question, by_assignment_model
from edgeplace.milp.lagrangian.guesses import first_multipliers
from edgeplace.milp.models.assignment import Pairs
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.problem import Scaled

if TYPE_CHECKING:
    from edgeplace.milp.lagrangian.cap_run import CapRun


class Engine(Protocol):
    """Both methods return a bound on the cost of every placement under the question's cap."""

    quick_bounds: bool  # whether `estimate` is much cheaper than `solve`

    def estimate(self, question: Question, budget: Budget) -> float: ...

    def solve(self, question: Question, budget: Budget) -> float: ...

    def bound_so_far(self) -> tuple[float, float]:
        """Return the cap being worked on and its bound, for a progress report."""


class HighsEngine:
    """HiGHS alone on the capped model, built straight or in Pyomo or PuLP."""

    quick_bounds = False

    def __init__(self, backend: str) -> None:
        self._backend = backend
        self._latest = (0.0, 0.0)

    def solve(self, question: Question, budget: Budget) -> float:
        if budget.expired:
            return 0.0
        problem = question.archive.problem
        clients, sites = np.nonzero(np.isfinite(problem.cost.T))
        pairs = Pairs(clients, sites, problem.cost[sites, clients])

        def note(bound: float) -> None:
            self._latest = (question.cap, bound)

        watched = replace(question, backend=self._backend, on_bound=note)
        return by_assignment_model(watched, pairs, problem.fixed, budget)

    estimate = solve

    def bound_so_far(self) -> tuple[float, float]:
        return self._latest


class AutoEngine:
    """Starts each cap from the multipliers of the nearest one, and keeps unfinished runs."""

    quick_bounds = True

    def __init__(
        self,
        searchers: tuple[Searcher, Searcher],
        multipliers: dict[tuple[int, float], Floats],
        route: str | None,
    ) -> None:
        self._searchers, self._multipliers, self._route = searchers, multipliers, route
        self._guess: Floats | None = None
        self._unfinished: dict[float, CapRun] = {}
        self._current: CapRun | None = None

    def estimate(self, question: Question, budget: Budget) -> float:
        return self._work(question, budget, exactly=False)

    def solve(self, question: Question, budget: Budget) -> float:
        return self._work(question, budget, exactly=True)

    def bound_so_far(self) -> tuple[float, float]:
        run = self._current
        return (0.0, 0.0) if run is None else (run.question.cap, run.bound)

    def _work(self, question: Question, budget: Budget, exactly: bool) -> float:
        from edgeplace.milp.lagrangian.cap_run import CapRun

        problem, n = question.archive.problem, question.archive.n
        if budget.expired or not problem.list_neighbours(budget):
            return 0.0
        run = self._unfinished.pop(question.cap, None)
        if run is not None and question.cutoff <= run.question.cutoff:
            run.question = question
        else:
            self._current = None  # frees its memory first
            if self._guess is None:
                self._guess = first_multipliers(problem, n)
            warm = self._nearest(problem, n, question.cap)
            run = CapRun(question, self._searchers, self._guess, warm, self._route)
        self._current = run
        if exactly and self._route is None and not problem.is_large:
            self._searchers[0].under_cap(question.cap, 1, budget)
        (run.advance if exactly else run.raise_bound)(budget)
        if len(self._multipliers) * problem.clients > 10_000_000:
            self._multipliers.clear()
        self._multipliers[n, question.cap] = run.multipliers
        if not run.settled:
            if len(self._unfinished) >= (12 if problem.clients * problem.sites < 200_000 else 0):
                self._unfinished.clear()
            self._unfinished[question.cap] = run
        return run.bound

    def _nearest(self, problem: Scaled, n: int, cap: float) -> Floats | None:
        """Return the multipliers of the most similar problem: about this N, about this tight."""

        def unlike(key: tuple[int, float]) -> float:
            tightness = (problem.total_demand + 1) / (key[0] * key[1] + 1)
            return abs(tightness - (problem.total_demand + 1) / (n * cap + 1)) + abs(key[0] / n - 1)

        nearest = min(self._multipliers, key=unlike, default=None)
        return (
            self._multipliers[nearest]
            if nearest and unlike(nearest) < 1.1 and abs(nearest[0] / n - 1) < 0.15
            else None
        )


def solve_region(problem: Scaled, cap: float, start: Placement, budget: Budget) -> Placement | None:
    """The exact solver that `search` is given: a short branch and bound on a few clusters."""
    from edgeplace.milp.lagrangian.cap_run import CapRun

    archive = Archive(problem, len(start.sites))
    archive.offer(start)
    if archive.under(cap) is None:
        return None
    idle, guess = Searcher(archive, 0), first_multipliers(problem, archive.n)
    run = CapRun(Question(archive, cap, math.inf), (idle, idle), guess, route="branching")
    run.branch_briefly(budget)
    best = archive.under(cap)
    return None if best is None else best.placement
