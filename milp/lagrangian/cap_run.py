"""The engine `auto` at one cap: a bound, fixing, then branching with HiGHS beside it.

A run can stop at any time and go on later, so that the search over caps can share out its time.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.highs.capped import Question, by_assignment_model, by_radius_model
from edgeplace.milp.lagrangian.branching import Branching
from edgeplace.milp.lagrangian.clusters import by_partition_model, list_clusters
from edgeplace.milp.lagrangian.relaxation import Pace, Relaxation, first_multipliers, relax
from edgeplace.milp.models.assignment import Pairs
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import side_by_side
from edgeplace.problem.scaled.problem import slack

ROUTES = ("branching", "partition", "radius", "assignment")

_SLICE_WORK = 60_000_000  # entries visited between two looks at the clock
_NODE_WORK = 40_000_000  # of branching between two rounds of the search
_FIRST_ROUND = 0.4  # seconds of branching before anything else is tried
_MOST_BRANCHED = {True: 6_000_000, False: 300_000}  # live pairs, without and with caps
_CLUSTERS_PER_SECOND = 6_000  # about what HiGHS can settle in a round
_MOST_FOR_HIGHS = 150_000


class CapRun:
    def __init__(
        self,
        question: Question,
        searcher: Searcher,
        multipliers: Floats | None,
        route: str | None = None,
    ) -> None:
        """`route` forces one way of closing the gap, with no help from the search; for checks."""
        self.question, self._searcher, self._route = question, searcher, route
        self._archive, self._problem = question.archive, question.archive.problem
        self._relaxation = relax(self._problem, self._archive.n, question.cap)
        cold = multipliers is None
        start = first_multipliers(self._problem, self._archive.n) if cold else multipliers
        self._node = self._relaxation.root(np.asarray(start))
        self._pace = Pace(30, 0.2 if cold else 0.05, 0.92, 0.25, window=1000, enough=0.0)
        self._history = [-math.inf]
        self._bound = 0.0
        self._branching: Branching | None = None
        self._workers: list[Relaxation] = []
        self._round = _FIRST_ROUND

    @property
    def multipliers(self) -> Floats:
        return self._node.multipliers

    @property
    def cutoff(self) -> float:
        """The most that a placement may cost to be of interest."""
        known = self._archive.cost_under(self.question.cap)
        return min(self.question.cutoff, self._problem.cheaper_than(known))

    def _limit(self) -> float:
        """Return the computed bound above which, rounding and all, the cutoff is excluded."""
        cutoff = self.cutoff
        return cutoff + slack(cutoff)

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

    def raise_bound(self, budget: Budget, patience: float = 0.03) -> None:
        """Ascend until three passes close less than `patience` of the gap."""
        relaxation, pace, history = self._relaxation, self._pace, self._history
        first = len(history)
        while not (self.settled or budget.expired):
            bound = relaxation.bound(self._node, self._limit(), pace, resume=len(history) > 1)
            if relaxation.solution is not None:
                self._archive.offer(relaxation.solution)
            self._bound = max(self._bound, self._problem.round_up(bound))
            if bound > self._limit():
                self._bound = math.inf
                return
            history.append(bound)
            pace.step, pace.memory = max(relaxation.step, 2e-3), max(0.02, pace.memory * 0.85)
            pace.iterations = min(max(_SLICE_WORK // relaxation.size, 8), 30)
            if relaxation.model.free:
                relaxation.fix(self._node, self._limit(), pairs=False)
            if len(history) % 4 == 0 and relaxation.model.free:
                self._build_on_relaxation(budget)
            gap = min(self._limit() - bound, 0.05 * abs(bound) + 1)
            if len(history) > first + 3 and bound - history[-4] <= patience * gap:
                return
            if len(history) > first + 200 or (self._route and self._problem.clients < 10):
                return  # a tiny problem would otherwise never reach a forced route

    def _build_on_relaxation(self, budget: Budget) -> None:
        if self._route is None and not self.settled:
            self._searcher.from_sites(self._relaxation.chosen, self.question.cap, 300, budget)

    def advance(self, budget: Budget) -> None:
        """Work until the question is settled or the budget ends."""
        if self._branching is None:
            self.raise_bound(budget)
            self._build_on_relaxation(budget)
        while not (self.settled or budget.expired):
            if self._branching is None and not self._start_branching():
                self._share_round(partial(self._polish_bound, self._round), [], budget)
            elif self.settled:
                return
            elif self._route in (None, "branching"):
                self._share_round(partial(self._branch, self._round), self._closers(), budget)
            else:
                self._close(budget)
            self._round *= 1.6

    def branch_briefly(self, budget: Budget) -> None:
        """Spend a fixed amount of work, so that the outcome does not depend on the clock."""
        self.raise_bound(budget)
        if not self.settled and self._start_branching() and self._branching is not None:
            self._branching.run(self._workers[0], _NODE_WORK / 2, budget)

    def _fix_root(self) -> bool:
        """Fix by the current cutoff. Return whether anything is left open."""
        relaxation = self._relaxation
        bound = relaxation.bound(self._node, self._limit(), replace(self._pace, iterations=1), True)
        if relaxation.solution is not None:
            self._archive.offer(relaxation.solution)
        if bound > self._limit():
            self._bound = math.inf
            return False
        relaxation.fix(self._node, self._limit(), pairs=True)
        return True

    def _start_branching(self) -> bool:
        if not self._problem.metric.is_dense or not self._fix_root():
            return self.settled
        relaxation = self._relaxation
        if np.count_nonzero(self._node.most[: self._problem.sites]) < self._archive.n:
            self._bound = math.inf
            return True
        if np.count_nonzero(self._node.alive) > _MOST_BRANCHED[relaxation.model.free]:
            return False
        self._relaxation, self._node = relaxation.reduced(self._node)
        self._workers = [self._relaxation.twin() for _ in range(self.question.threads)]
        root = self._node.copy(self._relaxation.model)._replace(alive=self._node.alive.copy())
        start = (root, self._history[-1], self._limit, self._archive.offer)
        self._branching = Branching(self._workers[0], *start)
        return True

    def _share_round(
        self,
        main: Callable[[Budget], None],
        closers: list[Callable[[Budget], None]],
        budget: Budget,
    ) -> None:
        """Run the main task for a round, with the search and HiGHS after it or beside it."""
        seconds, first = self._round, self._round == _FIRST_ROUND

        def assist(shared: Budget) -> None:
            self._search(shared.part(seconds / (4 if self._branching else 1)))
            for closer in closers:
                closer(shared.part(seconds))

        def help_main(worker: int, shared: Budget) -> None:
            if worker == 1:
                assist(shared)
            while self._branching is not None and not (self.settled or shared.expired):
                self._branching.run(self._workers[worker], _NODE_WORK, shared)

        if self.question.threads > 1 and not first:
            helpers = [partial(help_main, worker) for worker in range(1, self.question.threads)]
            side_by_side([main, *helpers], budget)
        else:
            main(budget)
            if not self.settled:
                assist(budget)

    def _search(self, budget: Budget) -> None:
        while self._route is None and not (self.settled or budget.expired):
            self._searcher.under_cap(self.question.cap, 1, budget)

    def _polish_bound(self, seconds: float, budget: Budget) -> None:
        self._pace.step *= 3
        self.raise_bound(budget.part(seconds), patience=0.0)

    def _branch(self, seconds: float, budget: Budget) -> None:
        assert self._branching is not None
        alone = self.question.threads == 1 or seconds == _FIRST_ROUND
        budget, worker = budget.part(seconds if alone else 1.25 * seconds), self._workers[0]
        while not (self.settled or budget.expired):
            self._branching.run(worker, _NODE_WORK, budget)
            if alone and self._route is None and not self.settled:
                self._searcher.from_sites(worker.chosen, self.question.cap, 300, budget)

    def _closers(self) -> list[Callable[[Budget], None]]:
        return [self._close] if self._route is None else []

    def _close(self, budget: Budget) -> None:
        """Give HiGHS what fixing has left, in the model that suits it."""
        if self.settled or budget.expired or not self._fix_root():
            return
        relaxation, node, problem = self._relaxation, self._node, self._problem
        model, question = relaxation.model, replace(self.question, cutoff=self.cutoff, threads=1)
        if not model.free and self._route in (None, "partition"):
            most = int(min(_CLUSTERS_PER_SECOND * self._round, 100_000))
            clusters = list_clusters(relaxation, node, question.cap, most, budget)
            if clusters is not None:
                self._bound = max(self._bound, by_partition_model(question, clusters, budget))
                return
        live = np.flatnonzero(node.alive)
        if len(live) > _MOST_FOR_HIGHS:
            return
        clients = model.first_pair.searchsorted(live, "right") - 1
        pairs = Pairs(clients, relaxation.sites[model.pair_site[live]], model.pair_cost[live])
        fixed = np.zeros(problem.sites, bool)
        fixed[relaxation.sites] = node.fewest[: len(relaxation.sites)]
        radius = model.free and self._route != "assignment"
        bound = (by_radius_model if radius else by_assignment_model)(question, pairs, fixed, budget)
        self._bound = max(self._bound, bound)
