"""Round a bundle's fractional solution into drafts, and let the search finish them."""

from edgeplace.milp.policy.bundle.rounding import rounded
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import BUNDLE, STEPS
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota


class Round(Step):
    """The solver step that rounds the bundle method's fractional solution into placements.

    These may overload servers, so the local search then repairs and improves them.
    """

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if not trees.bundle:
            return None
        if trees.space.is_large and not trees.has_tree:
            return STEPS.large_round
        is_wide = trees.space.is_large or trees.gap > BUNDLE.widest_gap
        return STEPS.wide_round if is_wide else STEPS.round.scaled(trees.promise)

    def work(self, worker: Worker, quota: Quota) -> None:
        """Round the bundle's fractional solution into placements, which the search then mends."""
        trees, rng = self._trees, worker.searcher.rng
        while not (quota.expired or trees.interval.settled):
            bundle, cap = trees.bundle, trees.interval.high
            tree = trees.by_ascent and trees.by_ascent.tree
            promising = tree and (tree.fresh_node() or tree.promising_node(rng))
            if promising and promising[1].basis:
                bundle, cap = promising[1].basis.bundle, promising[0].high
            assert bundle is not None
            archive = trees.space.archive
            noise = rng.uniform(-1, 1) if archive.is_free else 0.0
            columns, n = bundle.used(), bundle.servers(archive.servers, noise)
            quota.spend(work.TREE_NODE + n * (work.CALL + len(columns.member) * work.PAIR))
            if draft := rounded(trees.space.problem, columns, n, rng):
                worker.searcher.from_rough_draft(draft, cap, quota)
