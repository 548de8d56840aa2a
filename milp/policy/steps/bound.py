"""Raise the Lagrangian bound at the root, and make a placement of the sites that it opens."""

import math

import numpy as np

from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.runtime.quota import Quota

_ROUNDS_PER_PLACEMENT = 4  # where no cap binds, the relaxed sites are nearly a placement
_STAIR = 0.06  # of its gap, that an interval may lose because its bound is a staircase


class Bound(Step):
    """Runs dual ascent at an interval's highest cap, and bounds its lower caps by those duals."""

    def __init__(self, trees: Trees) -> None:
        self._trees, self._work = trees, 0.0

    @property
    def needs_whole_interval(self) -> bool:
        return self._trees.by_ascent is not None and self._trees.first_ascent_work is None

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if worker.number or (trees.by_ascent and trees.by_ascent.tree):
            return None
        if trees.first_ascent_work is None:
            return STEPS.first_bound if trees.space.problem.metric.is_dense else STEPS.long_bound
        return trees.for_ascent(STEPS.bound)

    def work(self, worker: Worker, quota: Quota) -> None:
        """Raise the root's Lagrangian bound by dual ascent, and make a placement of its sites."""
        trees, interval = self._trees, self._trees.interval
        if not trees.space.problem.list_neighbours(quota):
            return
        search = trees.by_ascent or trees.start_ascent()

        def make_placement() -> None:
            if not (interval.settled or quota.out_of_time):
                worker.searcher.from_sites(search.sites, interval.high, quota)

        if search.has_stalled:
            search.method.revive()
        while search.bound_root(quota) and not interval.settled:
            if trees.is_uncapacitated and search.rounds % _ROUNDS_PER_PLACEMENT == 0:
                make_placement()
            if quota.expired:
                self._work += quota.spent
                return
        if trees.first_ascent_work is None:
            trees.first_ascent_work = self._work + quota.spent
        bound_lower_caps(search, quota)
        make_placement()


def bound_lower_caps(search: BranchAndBound[DualAscent], quota: Quota) -> None:
    """Bound the cost under several lower load caps of an interval, with the root's duals."""
    interval = search.interval
    if not (stairs := interval.narrow()) or interval.low == interval.high:
        return
    at_low, at_high = (
        interval.goal.gap(cap, stairs[-1].bound) for cap in (interval.low, interval.high)
    )
    count = min(1 - at_high / at_low, 1.0) / _STAIR if 0 < at_low < math.inf else 0
    caps = np.unique(np.linspace(interval.low, interval.high, int(count) + 1)[1:-1] // 1)
    search.root.apply_below(caps[::-1].tolist(), search.duals, quota)
