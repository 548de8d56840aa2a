"""HiGHS alone on the capped model, built straight or in Pyomo or PuLP."""

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.proof.closing.whole_model import close_whole_model
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.runtime.budget import Budget

_LONG_TURNS = Turns(share=20.0, first=20.0, growth=4.0)  # a restart loses all its work


class WholeModel(Step):
    def __init__(self, interval: CapInterval, backend: str, threads: int) -> None:
        self._interval, self._backend, self._threads = interval, backend, threads

    def turns(self, worker: Worker) -> Turns | None:
        return None if worker.number else _LONG_TURNS

    def work(self, worker: Worker, budget: Budget) -> None:
        close_whole_model(self._interval, self._backend, self._threads, budget)
