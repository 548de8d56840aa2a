"""Where no cap binds, hand HiGHS the radius model of what fixing has left of the root."""

from contextlib import suppress

import numpy as np

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.closing.radius import close_by_radius
from edgeplace.problem.errors import SolverError
from edgeplace.problem.runtime.quota import Quota

_PAIRS_PER_WORK, _MOST_PAIRS = 30_000, 150_000  # about what HiGHS can settle
_COVERING_PAIRS = 8_000  # beyond so many, the first turn at covering grows with them
_CLOSABLE_GAP = 0.03  # of the uncovered weight: beyond it, the search gains more than HiGHS


class UncapacitatedModel(Step):
    """The solver step that hands a problem on which no load cap binds to HiGHS, as a MILP.

    The model has what reduced-cost fixing has left. On maximal covering, this step usually gets
    most of the work.
    """

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        search = self._trees.idle_ascent(worker)
        if search is None or not self._trees.is_uncapacitated or self._trees.space.problem.further:
            return None
        if self._trees.is_covering:
            pairs = len(search.root.formulation.model.pair_site)
            turns = STEPS.covering
            if self._trees.space.is_large:
                is_closable = self._trees.gap < _CLOSABLE_GAP
                turns = STEPS.long_covering if is_closable else STEPS.wide_covering
            return turns._replace(first=turns.first * max(1.0, pairs / _COVERING_PAIRS))
        # A team first wants a tree, and too many pairs for a tree are too many here.
        return STEPS.radius if search.tree or (worker.team == 1 and search.may_start_tree) else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Have HiGHS solve the radius model of the pairs that reduced-cost fixing has left."""
        assert self._trees.by_ascent is not None
        if (root := self._trees.by_ascent.fixed_root(quota)) is None:
            return
        pairs = np.count_nonzero(root.state(np.zeros(0)).alive)
        if self._trees.is_covering or pairs <= min(_PAIRS_PER_WORK * quota.work_left, _MOST_PAIRS):
            with suppress(SolverError):  # the other steps go on without it
                close_by_radius(root, quota)
