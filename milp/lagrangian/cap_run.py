"""The engine `auto` at one cap: a bound, fixing, then branching with HiGHS beside it.

A run can stop at any time and go on later, so that the search over caps can share out its time.
It works in rounds of doubling length, which bounds the time lost on a method that does not suit.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.highs.capped import Question
from edgeplace.milp.lagrangian.branching import Branching
from edgeplace.milp.lagrangian.closing import close_with_highs
from edgeplace.milp.lagrangian.diving import dive
from edgeplace.milp.lagrangian.relaxation import Pace, Relaxation, relax
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import SolverError
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import side_by_side
from edgeplace.problem.scaled.problem import slack

ROUTES = ("branching", "partition", "radius", "assignment")

_NODE_WORK = 40_000_000  # entries visited in branching between two tries at a better placement
_FIRST_ROUND = 0.2  # seconds
_SETUP_SECONDS = 1.5e-7  # per pair: fixing and building the site tree cannot be interrupted
_MOST_BRANCHED = {True: 6_000_000, False: 300_000}  # live pairs, without and with caps


class CapRun:
    def __init__(
        self,
        question: Question,
        searchers: tuple[Searcher, Searcher],
        guess: Floats,
        warm: Floats | None = None,
        route: str | None = None,
    ) -> None:
        """Start from multipliers that were `warm` on a similar problem, or else from the guess.

        `route` forces one way of closing the gap, with no help from the search.
        """
        self.question, self._route = question, route
        self._searcher, self._builder = searchers  # they may be at work in two threads
        self._archive, self._problem = question.archive, question.archive.problem
        self._relaxation = relax(self._problem, self._archive.n, question.cap, guess)
        self._root = self._relaxation.root(guess if warm is None else warm)
        self._pace = Pace(30, 0.05, 0.92, 0.25, window=1000, enough=0.0)
        self._history = [-math.inf]  # the root's bound after each pass
        self._converged = False
        self._bound = 0.0
        self._branching: Branching | None = None
        self._workers: list[Relaxation] = []
        self._seconds = _FIRST_ROUND
        self._rng, self._dive_work = np.random.default_rng(0), 0

    @property
    def multipliers(self) -> Floats:
        return self._root.multipliers

    @property
    def cutoff(self) -> float:
        """The most that a placement may cost to be of interest."""
        known = self._archive.cost_under(self.question.cap)
        return min(self.question.cutoff, self._problem.cheaper_than(known))

    @property
    def bound(self) -> float:
        """Fixing removed only placements above the cutoff, so the bound is cut off there too."""
        bound = self._bound
        if self._branching is not None:
            bound = max(bound, self._problem.round_up(self._branching.bound))
        return min(bound, self._problem.dearer_than(self.cutoff))

    @property
    def settled(self) -> bool:
        if self.question.any_will_do and self._archive.under(self.question.cap):
            return True
        finished = self._branching is not None and self._branching.finished
        return finished or self._problem.excludes(self._bound, self.cutoff)

    def raise_bound(self, budget: Budget) -> None:
        """Ascend, at least for one pass, until three passes close little of the gap."""
        relaxation, pace, history = self._relaxation, self._pace, self._history
        while not (self.settled or budget.expired) and self._ascend(pace, budget):
            pace.step, pace.memory = max(relaxation.step, 2e-3), max(0.02, pace.memory * 0.85)
            if relaxation.model.free:
                relaxation.fix(self._root, self._limit(), pairs=False)
                if len(history) % 4 == 0:
                    self._build_on(relaxation, budget)
            gap = min(self._limit() - history[-1], 0.05 * abs(history[-1]) + 1)
            stalled = len(history) > 4 and history[-1] - history[-4] <= 0.03 * gap
            # A tiny problem would otherwise never reach the route that is forced.
            forced = self._route is not None and self._problem.clients < 10
            if stalled or forced or len(history) % 200 == 0:
                self._converged = True
                return

    def advance(self, budget: Budget) -> None:
        """Work until the question is settled or the budget ends."""
        while not (self.settled or budget.expired):
            if self._route is not None:
                self._follow_route(budget)
            elif self.question.threads > 1 and self._seconds > _FIRST_ROUND:
                while 0 < len(self._workers) < self.question.threads:
                    self._workers.append(self._relaxation.twin())
                helpers = [partial(self._help, index) for index in range(1, self.question.threads)]
                side_by_side([partial(self._lead, 2.25 * self._seconds, False), *helpers], budget)
                self._start_branching(budget)
            else:
                self._lead(self._seconds, True, budget)
                self._assist(budget)
            self._seconds *= 2 if not budget.expired else 1

    def branch_briefly(self, budget: Budget) -> None:
        """Spend a fixed amount of work, so that the outcome does not depend on the clock."""
        self.raise_bound(budget)
        self._start_branching(budget)
        if self._branching is not None:
            self._branching.run(self._workers[0], _NODE_WORK / 2, budget)

    def _limit(self) -> float:
        """Return the computed bound above which, rounding and all, the cutoff is excluded."""
        cutoff = self.cutoff
        return cutoff + slack(cutoff)

    def _ascend(self, pace: Pace, budget: Budget) -> bool:
        """Make one pass at the root. Return whether anything is left open."""
        limit, resume = self._limit(), len(self._history) > 1
        bound = self._relaxation.bound(self._root, limit, pace, budget, resume)
        if self._relaxation.solution is not None:
            self._archive.offer(self._relaxation.solution)
        self._history.append(bound)
        self._bound = math.inf if bound > limit else max(self._bound, self._problem.round_up(bound))
        return bound <= limit

    def _fix_root(self, budget: Budget) -> bool:
        if self.settled or budget.expired:
            return False
        is_open = self._ascend(replace(self._pace, iterations=1), budget)
        self._history.pop()
        if is_open:
            self._relaxation.fix(self._root, self._limit(), pairs=True)
        return is_open

    def _start_branching(self, budget: Budget) -> None:
        """Start once the bound has converged and fixing leaves few enough pairs."""
        ready = self._branching is None and self._converged and self._problem.metric.is_dense
        ready &= budget.remaining > _SETUP_SECONDS * self._problem.clients * self._problem.sites
        if not (ready and self._fix_root(budget)):
            return
        if np.count_nonzero(self._root.alive) > _MOST_BRANCHED[self._relaxation.model.free]:
            return
        self._relaxation, self._root = self._relaxation.reduced(self._root)
        self._workers = [self._relaxation.twin()]
        root = self._root.copy(self._relaxation.model)._replace(alive=self._root.alive.copy())
        self._branching = Branching(
            self._workers[0], root, self._history[-1], self._limit, self._archive.offer, budget
        )

    def _lead(self, seconds: float, alone: bool, budget: Budget) -> None:
        """Raise the bound for a round. Branching starts only while no other thread is at work."""
        if self._branching is None:
            self._pace.step *= 3 if self._converged else 1
            self.raise_bound(budget.part(max(seconds, 1.0)))
            self._build_on(self._relaxation, budget)
            if alone:
                self._start_branching(budget)
        round_budget = budget.part(seconds)
        while self._branching is not None and not (self.settled or round_budget.expired):
            worker = self._workers[0]
            self._branching.run(worker, max(_NODE_WORK, 3 * self._dive_work), round_budget)
            if not worker.model.free:
                self._build_on(worker, budget)
            elif (node := self._branching.some_node(self._rng)) is not None:
                before, sites = worker.work, dive(worker, node, self._rng, budget)
                self._dive_work = worker.work - before
                if sites is not None:
                    self._builder.from_sites(sites, self.question.cap, budget)

    def _build_on(self, relaxation: Relaxation, budget: Budget) -> None:
        if self._route is None and not (self.settled or budget.expired):
            self._builder.from_sites(relaxation.chosen, self.question.cap, budget)

    def _assist(self, budget: Budget) -> None:
        """Search for a better placement, then let HiGHS try."""
        wide = self._branching is None or self.cutoff - self.bound > 0.002 * self.cutoff
        share = budget.part(self._seconds * (1.5 if wide and self._problem.is_large else 0.25))
        while not (self.settled or share.expired):
            self._searcher.under_cap(self.question.cap, 1, share)
        if self._branching is not None:
            self._close(budget.part(2 * self._seconds))

    def _help(self, worker: int, budget: Budget) -> None:
        if worker == 1:
            self._assist(budget)
        while not (self.settled or budget.expired):
            if self._branching is not None:
                self._branching.run(self._workers[worker], _NODE_WORK, budget)
            elif worker == 1:
                self._searcher.under_cap(self.question.cap, 1, budget)
            else:
                return

    def _close(self, budget: Budget) -> None:
        if self._fix_root(budget):
            question = replace(self.question, cutoff=self.cutoff, threads=1)
            start = (self._relaxation, self._root, question, 2 * self._seconds, self._route)
            with suppress(SolverError):  # branching goes on without it
                self._bound = max(self._bound, close_with_highs(*start, budget))

    def _follow_route(self, budget: Budget) -> None:
        self.raise_bound(budget)
        self._start_branching(budget)
        if self._branching is not None and self._route == "branching":
            self._branching.run(self._workers[0], _NODE_WORK, budget)
        elif self._branching is not None:
            self._close(budget)
