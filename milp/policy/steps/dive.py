"""Dive from a promising node, or from the root, and let the search finish what that drafts."""

from edgeplace.milp.policy.ascent.diving import dive, narrowed
from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.searches import Searches
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.problem.runtime.budget import Budget


class Dive(Step):
    def __init__(self, searches: Searches) -> None:
        self._searches = searches

    def turns(self, worker: Worker) -> Turns | None:
        searches = self._searches
        if searches.by_ascent and searches.by_ascent.tree:
            return STEPS.dive
        return (
            STEPS.large_dive if searches.space.is_large and searches.idle_ascent(worker) else None
        )

    def work(self, worker: Worker, budget: Budget) -> None:
        if (start := self._start(worker, budget)) is None:
            return
        searcher, (ascent, node, cap) = worker.searcher, start
        if (draft := dive(ascent, node, cap, searcher.rng, budget)) is None:
            return
        if self._searches.is_uncapacitated:
            searcher.from_sites(draft.sites, cap, budget)
        else:
            searcher.from_draft(draft, cap, budget)

    def _start(self, worker: Worker, budget: Budget) -> tuple[DualAscent, NodeState, float] | None:
        """Where column generation leads, the sites that its LP opens are the best guess."""
        searches, support = self._searches, None
        idle, tree = searches.idle_ascent(worker), searches.by_ascent and searches.by_ascent.tree
        if idle and searches.by_pricing and searches.pricing_leads:
            support = searches.by_pricing.method.support
        if support is None and tree and (promising := tree.promising_node(worker.searcher.rng)):
            node, hints = promising
            return tree.method(worker.number), node.state(hints.multipliers), node.high
        if idle and (start := narrowed(idle, support, budget)):
            return *start, searches.interval.high
        return None
