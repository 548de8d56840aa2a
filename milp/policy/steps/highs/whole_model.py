"""HiGHS alone on the capped model, built straight or in Pyomo or PuLP."""

from dataclasses import dataclass

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import STEPS, Turns
from edgeplace.milp.proof.closing.assignment import close_whole_model
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.problem.runtime.budget import Budget


@dataclass(frozen=True)
class WholeModel:
    backend: str
    threads: int

    def turns(self, run: Run, worker: Worker) -> Turns | None:
        return None if worker.number else STEPS.whole_model

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        close_whole_model(Closing(run.question, self.backend, self.threads), budget)
