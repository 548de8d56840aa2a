"""Settle a root by enumerating its columns, as soon as its gap is narrow enough for that."""

import math

from edgeplace.milp.policy.branching.enumerator import Enumerator
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import ENUMERATION
from edgeplace.milp.proof.columns.exact_cover import MOST_ELEMENTS
from edgeplace.milp.proof.lagrangian.tree import Tree
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_AT_ONCE = Turns(share=100.0, first=0.001)


class Enumerate(Step):
    def __init__(self, trees: Trees, enumerator: Enumerator) -> None:
        self._trees, self._enumerator, self._gap_at_last_try = trees, enumerator, math.inf
        problem = trees.space.problem
        is_small = problem.clients <= MOST_ELEMENTS and problem.metric.is_dense
        self._applies = is_small and not trees.is_uncapacitated

    def is_promising(self) -> bool:
        trees = self._trees
        widest = min(self._enumerator.widest_gap, ENUMERATION.shrink * self._gap_at_last_try)
        return self._applies and not trees.has_tree and trees.gap < widest

    @property
    def needs_whole_interval(self) -> bool:
        return self.is_promising()

    def turns(self, worker: Worker) -> Turns | None:
        is_ready = self._trees.by_ascent and not worker.number
        return _AT_ONCE if is_ready and self.is_promising() else None

    def work(self, worker: Worker, quota: Quota) -> None:
        search, self._gap_at_last_try = self._trees.by_ascent, self._trees.gap
        assert search is not None
        tree = Tree(search.root)
        quota.spend(work.TREE_NODE + len(tree.formulation.model.pair_cost) * work.PAIR)
        if enumeration := tree.apply(tree.first, search.duals, quota):
            self._enumerator.leaves_open(enumeration, quota)
        tree.update_ledger()
