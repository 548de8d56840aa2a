"""Let the local search look for a placement that would narrow the gap."""

import math

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import SIZE, STEPS
from edgeplace.milp.proof.goals import WeightedGoal, WholeFront
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_WITHIN_GAP = (0.3, 1.0)
_WIDE_GAP = 0.06  # at one cap, beyond which the placement is mostly at fault
_NARROW_GAP = 0.002  # under it, a tree may well finish


class Search(Step):
    """The solver step that runs the local search, under the load cap where it can help most."""

    def __init__(self, trees: Trees) -> None:
        self._trees, self._space, self._interval = trees, trees.space, trees.interval

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if not (trees.by_ascent or worker.number or self._space.problem.is_outlay_alone):
            return None  # the bound says first whether this interval needs a search at all
        if self._space.is_large and (not trees.has_tree or trees.gap > _NARROW_GAP):
            # Under periods the first ascent is long, so the search does not wait for its end.
            has_bound = trees.first_ascent_work or (trees.by_ascent and trees.space.problem.periods)
            is_bounded = has_bound and self._interval.low == self._interval.high
            is_wide = is_bounded and trees.gap > _WIDE_GAP
            return STEPS.wide_search if is_wide else STEPS.large_search
        is_small = self._space.problem.clients <= SIZE.small[trees.is_uncapacitated]
        return STEPS.small_search if is_small else STEPS.search

    def work(self, worker: Worker, quota: Quota) -> None:
        """Run rounds of local search for cheaper placements, until the turn ends."""
        while not (self._interval.settled or quota.expired):
            worker.searcher.under_cap(self._cap(worker), 1, quota)
            quota.spend(work.CALL)

    def _cap(self, worker: Worker) -> float:
        """Return the load cap under which the local search should run next.

        For a weighted sum of cost and largest load, that is often the largest load of the best
        placement, as a better one narrows the gap of every interval of caps. For a Pareto front it
        is near the cap with the widest optimality gap. Otherwise it is the interval's highest cap.
        """
        goal, polishing = self._interval.goal, STEPS.polishing[self._space.is_large]
        if isinstance(goal, WeightedGoal) and worker.searcher.rng.random() < polishing:
            best = goal.archive.best(goal.terms)
            return self._interval.high if best is None else best.load
        if isinstance(goal, WholeFront) and (stairs := list(self._interval.open_stairs())):
            gap, low = max((goal.gap(low, bound), low) for low, _, bound in stairs)
            # A placement closes the widest gap only if it is lighter than the cap, plus that gap.
            reach = min(low * gap, self._interval.high - low) if gap < math.inf else 0.0
            return low + reach * worker.searcher.rng.uniform(*_WITHIN_GAP) // 1
        return self._interval.high
