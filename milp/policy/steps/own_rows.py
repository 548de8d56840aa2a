"""Where a user's rows turn the best placements away, hand HiGHS what fixing has left."""

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.closing.whole_model import close_whole_model
from edgeplace.problem.runtime.quota import Quota


class OwnRows(Step):
    """The solver step that has HiGHS solve the assignment MILP with the user's extra constraints.

    Our Lagrangian bounds ignore those constraints, so they cannot rise above the cost of a
    placement that only those constraints forbid.
    """

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        if trees.space.problem.further is None or not trees.idle_ascent(worker):
            return None
        return STEPS.binding_rows if trees.are_blocked else STEPS.own_rows

    def work(self, worker: Worker, quota: Quota) -> None:
        """Have HiGHS solve the MILP under the highest load cap, then each lower unsolved one."""
        search, interval = self._trees.by_ascent, self._trees.interval
        assert search is not None
        while interval.narrow() and not quota.expired:
            root = search.fixed_root(quota)
            if not interval.settled:
                close_whole_model(interval, "highs", 1, quota, root)
