"""Raise the Lagrangian bound at the root, and make a placement of the sites that it opens."""

import math
from collections.abc import Callable

import numpy as np

from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.searches import Searches
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.runtime.budget import Budget

_ROUNDS_PER_PLACEMENT = 4  # where no cap binds, the relaxed sites are nearly a placement
_STAIR = 0.06  # of its gap, that an interval may lose because its bound is a staircase


class Bound(Step):
    def __init__(self, searches: Searches, is_enough: Callable[[], bool] = bool) -> None:
        """A turn ends early once the bound `is_enough` for another step."""
        self._searches, self._is_enough, self._work = searches, is_enough, 0.0

    @property
    def needs_whole_interval(self) -> bool:
        return self._searches.by_ascent is not None and self._searches.first_ascent_work is None

    def turns(self, worker: Worker) -> Turns | None:
        searches = self._searches
        if worker.number or (searches.by_ascent and searches.by_ascent.tree):
            return None
        if searches.first_ascent_work is None:
            return STEPS.first_bound
        return searches.for_ascent(STEPS.bound)

    def work(self, worker: Worker, budget: Budget) -> None:
        searches, interval = self._searches, self._searches.interval
        if not searches.space.problem.list_neighbours(budget):
            return
        search = searches.by_ascent or searches.start_ascent()

        def make_placement() -> None:
            if not (interval.settled or budget.out_of_time):
                worker.searcher.from_sites(search.sites, interval.high, budget)

        if search.has_stalled:
            search.method.revive()
        while search.bound_root(budget) and not interval.settled:
            if searches.is_uncapacitated and search.rounds % _ROUNDS_PER_PLACEMENT == 0:
                make_placement()
            if budget.expired or self._is_enough():
                self._work += budget.spent
                return
        if searches.first_ascent_work is None:
            searches.first_ascent_work = self._work + budget.spent
        bound_lower_caps(search, budget)
        make_placement()


def bound_lower_caps(search: BranchAndBound[DualAscent], budget: Budget) -> None:
    """Use the root's duals on the rest of its interval, in stairs that are small beside the gap."""
    interval = search.interval
    if not (stairs := interval.narrow()) or interval.low == interval.high:
        return
    at_low, at_high = (
        interval.goal.gap(cap, stairs[-1].bound) for cap in (interval.low, interval.high)
    )
    count = min(1 - at_high / at_low, 1.0) / _STAIR if 0 < at_low < math.inf else 0
    caps = np.unique(np.linspace(interval.low, interval.high, int(count) + 1)[1:-1] // 1)
    search.root.apply_below(caps[::-1].tolist(), search.duals, budget)
