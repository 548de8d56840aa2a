"""Where a user's rows turn the best placements away, hand HiGHS what fixing has left."""

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.proof.closing.whole_model import close_whole_model
from edgeplace.problem.runtime.budget import Budget


class OwnRows(Step):
    """Our bounds ignore those rows, so they cannot pass a placement that the rows refuse."""

    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        trees, interval = self._trees, self._trees.interval
        if trees.space.problem.further is None or not trees.idle_ascent(worker):
            return None
        is_needed = any(
            at.load <= interval.high and at.cost <= interval.goal.cutoff(max(at.load, interval.low))
            for at in trees.space.archive.refused
        )
        return STEPS.binding_rows if is_needed else STEPS.own_rows

    def work(self, worker: Worker, budget: Budget) -> None:
        assert self._trees.by_ascent is not None
        if (root := self._trees.by_ascent.fixed_root(budget)) is not None:
            close_whole_model(self._trees.interval, "highs", 1, budget, root)
