"""Branch and bound by dual ascent, with a try at a better placement after each turn."""

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.cut import Cut
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.runtime.quota import Quota


class Branch(Step):
    """The solver step that runs branch and bound, with bounds from Lagrangian dual ascent.

    After a turn, the local search may build a placement on the sites that the last node opened.
    """

    def __init__(self, trees: Trees, cut: Cut | None = None, enumerates: bool = False) -> None:
        """Branching waits for the `cut` step's rounds of cuts at the root, if they are needed.

        With `enumerates`, a node may be closed by listing its columns instead of branching.
        """
        self._trees, self._cut, self._enumerates = trees, cut, enumerates
        self._has_branched = False

    @property
    def needs_whole_interval(self) -> bool:
        return self._has_branched  # a tree divides its caps by itself

    def turns(self, worker: Worker) -> Turns | None:
        trees, idle = self._trees, self._trees.idle_ascent(worker)
        if trees.are_blocked or (self._cut and self._cut.comes_first):
            return None
        if (trees.by_ascent and trees.by_ascent.tree) or (idle and idle.may_start_tree):
            if trees.is_covering and trees.space.is_large:  # HiGHS's cuts close far more
                return STEPS.covering_branch
            return trees.for_ascent(STEPS.branch.scaled(trees.promise))
        return None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Start the tree of dual ascent if need be, and branch on its nodes for one turn."""
        trees, search = self._trees, self._trees.by_ascent
        assert search is not None
        if search.tree is None and not worker.number:
            # Light clients beside heavy ones make far too many columns to enumerate.
            search.start_tree(self._enumerates and not trees.relies_on_cuts, quota)
        if (tree := search.tree) is None:
            return
        self._has_branched = True
        tree.run(worker.number, quota)
        if not (
            trees.is_uncapacitated or trees.bundle or trees.interval.settled or quota.out_of_time
        ):
            last = tree.method(worker.number).relaxation
            if last.cuts is not None:  # or else other workers had taken every node
                worker.searcher.from_sites(last.chosen, last.cap, quota)
