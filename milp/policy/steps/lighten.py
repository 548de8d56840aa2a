"""Where no placement is known as light as the caps, find one or rule the caps out by packing."""

from edgeplace.milp.policy.limits.lightening import lighten
from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import STEPS, Turns
from edgeplace.problem.runtime.budget import Budget


class Lighten:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        return STEPS.lighten if run.space.archive.under(run.question.high) is None else None

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        lighten(run.space, worker.searcher, run.question.high, budget)
