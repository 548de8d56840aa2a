"""What the steps share that hand HiGHS the remains of a fixed root."""

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import CLOSING, STEPS, Turns
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.errors import SolverError
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class ClosingStep(ABC):
    place = STEPS.highs

    @abstractmethod
    def suits(self, run: Run) -> bool: ...

    @abstractmethod
    def close(self, closing: Closing, relaxation: Relaxation, fixed: Node, budget: Budget) -> None:
        """Give HiGHS a model, unless it would be too large for the budget's work."""

    def turns(self, run: Run, worker: Worker) -> Turns | None:
        if run.branching is None and (worker.team > 1 or run.gap_at_last_fixing < np.inf):
            return None  # a team first wants a tree, and too many pairs for that are too many here
        return self.place if run.has_idle_root(worker) and self.suits(run) else None

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        root = run.climb.root
        budget.spend(work.LEAF + len(root.node.alive) * work.PAIR)
        fixed = root.fix(budget)
        if fixed is not None and np.count_nonzero(fixed.alive) <= CLOSING.most_pairs:
            with suppress(SolverError):  # the other steps go on without it
                self.close(Closing(run.question, heuristics=False), root.relaxation, fixed, budget)
