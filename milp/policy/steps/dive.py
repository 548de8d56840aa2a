"""Dive from a promising node, or from the root, and let the search finish what that drafts."""

from edgeplace.milp.policy.ascent.diving import adapt_to_cap, dive, narrowed
from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.problem.runtime.quota import Quota

_LEAST_ROUNDS = 2
# Where in an interval it dives with no full matrix, as the search seldom gets to a lower cap.
_CAPS = (0.3, 0.6)


class Dive(Step):
    """The solver step that runs a diving heuristic on the Lagrangian relaxation.

    It fixes the number of servers in ever smaller groups of sites, until it has a placement that
    may be slightly overloaded. The local search then repairs and improves that.
    """

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if trees.bundle:  # rounding it is far quicker
            return None
        if trees.by_ascent and trees.by_ascent.tree:
            return STEPS.dive
        return STEPS.large_dive if trees.space.is_large and self._root(worker) else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Round a node's relaxation into a draft placement, and let the local search finish it."""
        if (start := self._start(worker, quota)) is None:
            return
        searcher, (ascent, node, cap) = worker.searcher, start
        if (draft := dive(ascent, node, cap, searcher.rng, quota)) is None:
            return
        searcher.from_draft(draft, ascent.relaxation.sites, cap, quota)

    def _root(self, worker: Worker) -> BranchAndBound[DualAscent] | None:
        """Return the branch and bound from whose root this thread may start a dive, or else None.

        A dive normally waits for the root's dual ascent to stall. With no full distance matrix that
        takes long, so it waits only for a few rounds.
        """
        trees, search = self._trees, self._trees.by_ascent
        if trees.space.problem.metric.is_dense:
            return trees.idle_ascent(worker)
        return search if search and search.rounds >= _LEAST_ROUNDS and not worker.number else None

    def _start(self, worker: Worker, quota: Quota) -> tuple[DualAscent, NodeState, float] | None:
        """Return the dual ascent, node and load cap from which to run the diving heuristic.

        The node is an open one with a low bound, or the root; the result is None if neither is
        available. If column generation has the better bound, the dive keeps to the sites that its
        LP opens.
        """
        trees, support = self._trees, None
        idle, tree = self._root(worker), trees.by_ascent and trees.by_ascent.tree
        if idle and trees.by_pricing and trees.pricing_leads:
            support = trees.by_pricing.method.support
        if support is None and tree and (promising := tree.promising_node(worker.searcher.rng)):
            node, hints = promising
            # Another thread may just have started a tree whose nodes have their own cuts.
            if hints.basis:
                return None
            return tree.method(worker.number), node.state(hints.multipliers), node.high
        if idle and (start := narrowed(idle, support, quota)):
            (ascent, state), low, cap = start, trees.interval.low, trees.interval.high
            if low < cap and not trees.space.problem.metric.is_dense:
                cap = low + (cap - low) * worker.searcher.rng.uniform(*_CAPS) // 1
                adapt_to_cap(ascent, state, cap, quota)
            return ascent, state, cap
        return None
