"""Branch and bound by dual ascent, with a try at a better placement after each turn."""

from edgeplace.milp.policy.branching.enumerator import Enumerator
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.runtime.budget import Budget

_LEAST_LEFT = 0.2


class Branch(Step):
    def __init__(self, trees: Trees, enumerator: Enumerator | None) -> None:
        """With an `enumerator`, a node near its cutoff has its columns enumerated."""
        self._trees, self._enumerator = trees, enumerator
        self._has_branched = False

    @property
    def needs_whole_interval(self) -> bool:
        return self._has_branched  # a tree divides its caps by itself

    def turns(self, worker: Worker) -> Turns | None:
        trees, idle = self._trees, self._trees.idle_ascent(worker)
        if trees.are_blocked:
            return None
        if (trees.by_ascent and trees.by_ascent.tree) or (idle and idle.may_start_tree):
            tree = trees.by_ascent and trees.by_ascent.tree
            # A tree that has closed most of its gap is likely to finish, so it gets more.
            left = max(tree.gap_left, _LEAST_LEFT) if tree else 1.0
            return trees.for_ascent(STEPS.branch.scaled(left**-2))
        return None

    def work(self, worker: Worker, budget: Budget) -> None:
        trees, search = self._trees, self._trees.by_ascent
        assert search is not None
        if search.tree is None and not worker.number:
            search.start_tree(self._enumerator, budget)
        if (tree := search.tree) is None:
            return
        self._has_branched = True
        tree.run(worker.number, budget)
        if not (
            trees.is_uncapacitated or trees.bundle or trees.interval.settled or budget.out_of_time
        ):
            last = tree.method(worker.number).relaxation
            if last.cuts is not None:  # or else other workers had taken every node
                worker.searcher.from_sites(last.chosen, last.cap, budget)
