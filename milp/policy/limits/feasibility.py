"""A first placement, and the least load."""

import math
from collections.abc import Callable

from edgeplace.heuristics.search.construction import padded
from edgeplace.milp.policy.intervals import Intervals, settle_cap
from edgeplace.milp.policy.limits.packing import SEARCH_TRIES, find_feasible, is_undecided
from edgeplace.milp.policy.tuning import LIMITS, SIZE
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import AnyPlacement
from edgeplace.milp.proof.limits.covering import check_cover, check_reach
from edgeplace.problem.runtime.budget import Budget


class FirstPlacement:
    """The work on a first placement, or on a proof that there is none. It can stop and go on."""

    def __init__(self, space: Workspace, covers: bool = True) -> None:
        """With `covers`, it asks whether N sites can reach every client at all."""
        self.space, problem = space, space.problem
        self._covers = covers and not problem.all_in_reach and problem.metric.is_dense
        self._anything: Intervals | None = None
        self._allowance = LIMITS.first_work

    def work(self, budget: Budget) -> None:
        space, archive, ledger = self.space, self.space.archive, self.space.ledger
        if self._anything is None:
            self._start(budget)
            self._anything = Intervals(space, AnyPlacement(archive), ledger.top, ledger.top)
        whole = budget.work_left
        while is_undecided(ledger, ledger.top) and not budget.expired:
            allowance = min(self._allowance, whole / 2)
            if self._covers and (sites := check_cover(ledger, budget.allow(allowance))) is not None:
                archive.offer(padded(space.problem, sites, archive.fewest))
                self._covers = False
            find_feasible(space, space.searcher, ledger.top, budget.allow(allowance))
            self._anything.settle(budget.allow(allowance))
            self._allowance *= 2

    def _start(self, budget: Budget) -> None:
        space, problem, ledger = self.space, self.space.problem, self.space.ledger
        if not problem.all_in_reach:
            check_reach(ledger)
        if ledger.infeasible:
            return
        if problem.clients * problem.sites > SIZE.slow_sorting:
            space.searcher.under_cap(ledger.top, 0, budget)
        if problem.metric.is_dense and problem.list_neighbours(budget):
            space.searcher.under_cap(ledger.top, int(not space.is_large), budget)
        elif not space.archive.points:
            space.searcher.under_cap(ledger.top, 0, budget)


def find_first(space: Workspace, budget: Budget) -> None:
    """Find a first placement, or prove that there is none."""
    if is_undecided(space.ledger, space.ledger.top):
        FirstPlacement(space).work(budget)


def minimise_load(
    space: Workspace, budget: Budget, near_enough: Callable[[float], float] = float
) -> None:
    """Close in on the least load from both sides, giving each attempt more work than the last.

    `near_enough` gives the bound with which a load would be within the tolerance.
    """
    problem, archive, ledger = space.problem, space.archive, space.ledger
    allowance = LIMITS.first_work

    def cap() -> float:
        """The highest that is still of interest."""
        lightest = archive.points[0].load
        return min(problem.lighter_than(lightest), math.ceil(near_enough(lightest)) - 1)

    bisects = True  # or else tries the highest cap; it changes over when it decides nothing
    while cap() >= ledger.least_load and not budget.expired:
        before = (ledger.least_load, cap())
        for _ in range(SEARCH_TRIES):
            if cap() >= ledger.least_load:
                space.searcher.lower_load(budget.allow(allowance))
        if cap() - ledger.least_load >= LIMITS.slow_descent * (before[1] - before[0]):
            tried = float((ledger.least_load + cap()) // 2 if bisects else cap())
            find_feasible(space, space.searcher, tried, budget.allow(allowance))
            if is_undecided(ledger, tried):
                settle_cap(space, AnyPlacement(archive), tried, budget.allow(allowance))
            if is_undecided(ledger, tried):
                bisects = not bisects
        if before == (ledger.least_load, cap()):
            allowance *= 2
