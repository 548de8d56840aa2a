"""Dive from a promising node, or from the root, and let the search finish what that drafts."""

from edgeplace.milp.policy.ascent.diving import dive, narrowed
from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.problem.runtime.budget import Budget


class Dive(Step):
    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if trees.by_ascent and trees.by_ascent.tree:
            return None if trees.bundle else STEPS.dive  # rounding a bundle is far quicker
        return STEPS.large_dive if trees.space.is_large and trees.idle_ascent(worker) else None

    def work(self, worker: Worker, budget: Budget) -> None:
        if (start := self._start(worker, budget)) is None:
            return
        searcher, (ascent, node, cap) = worker.searcher, start
        if (draft := dive(ascent, node, cap, searcher.rng, budget)) is None:
            return
        if self._trees.is_uncapacitated:
            searcher.from_sites(draft.sites, cap, budget)
        else:
            searcher.from_draft(draft, cap, budget)

    def _start(self, worker: Worker, budget: Budget) -> tuple[DualAscent, NodeState, float] | None:
        """Where column generation leads, the sites that its LP opens are the best guess."""
        trees, support = self._trees, None
        idle, tree = trees.idle_ascent(worker), trees.by_ascent and trees.by_ascent.tree
        if idle and trees.by_pricing and trees.pricing_leads:
            support = trees.by_pricing.method.support
        if support is None and tree and (promising := tree.promising_node(worker.searcher.rng)):
            node, hints = promising
            if (
                hints.basis
            ):  # another thread has just started a tree whose nodes have their own cuts
                return None
            return tree.method(worker.number), node.state(hints.multipliers), node.high
        if idle and (start := narrowed(idle, support, budget)):
            return *start, trees.interval.high
        return None
