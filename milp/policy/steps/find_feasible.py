"""Where no placement is known as light as the caps, find one or rule the caps out by packing."""

from edgeplace.milp.policy.limits.packing import find_feasible
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.runtime.quota import Quota


class FindFeasible(Step):
    """Looks for any placement under the interval's highest cap, or a proof that there is none."""

    def __init__(self, trees: Trees) -> None:
        self._space, self._interval = trees.space, trees.interval

    def turns(self, worker: Worker) -> Turns | None:
        return None if self._space.archive.under(self._interval.high) else STEPS.find_feasible

    def work(self, worker: Worker, quota: Quota) -> None:
        """Look for any placement under the highest load cap, or prove that there is none."""
        find_feasible(self._space, worker.searcher, self._interval.high, quota)
