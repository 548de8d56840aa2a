"""HiGHS on the capped assignment model: alone, or beside our own steps on a small problem."""

import math
from contextlib import suppress

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import SIZE, STEPS
from edgeplace.milp.proof.closing.whole_model import close_whole_model
from edgeplace.milp.proof.goals import AnyPlacement, Cheapest
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.errors import SolverError
from edgeplace.problem.runtime.quota import Quota

_LONG_TURNS = Turns(share=20.0, first=20.0, growth=4.0)  # a restart loses all its work


class WholeModel(Step):
    """The solver step that hands the whole MILP to HiGHS, directly or through Pyomo or PuLP."""

    def __init__(self, interval: CapInterval, backend: str, threads: int) -> None:
        self._interval, self._backend, self._threads = interval, backend, threads

    def turns(self, worker: Worker) -> Turns | None:
        return None if worker.number else _LONG_TURNS

    def work(self, worker: Worker, quota: Quota) -> None:
        """Have HiGHS solve the whole assignment MILP, and record its placements and its bound."""
        close_whole_model(self._interval, self._backend, self._threads, quota)


class SmallModel(Step):
    """The solver step that lets HiGHS try a small MILP on which our branch and bound is slow.

    HiGHS's cuts and presolve at once solve some problems with many equal costs, on which ours
    stalls.
    """

    def __init__(self, trees: Trees) -> None:
        self._trees = trees
        problem = trees.space.problem
        sites = trees.space.n if problem.fixed.sum() == trees.space.n else problem.sites
        is_small = problem.clients * sites <= SIZE.small_model and problem.metric.is_dense
        has_one_cap = isinstance(trees.interval.goal, Cheapest | AnyPlacement)
        self._is_of_use = (
            is_small and has_one_cap and problem.server_cost.is_linear and not problem.further
        )
        has_ties = problem.is_outlay_alone or math.isfinite(problem.radius)
        lacks_columns = problem.periods is not None  # so our own trees are weaker
        is_early = has_ties or lacks_columns or isinstance(trees.interval.goal, AnyPlacement)
        self._turns = STEPS.small_model if is_early else STEPS.late_small_model

    def turns(self, worker: Worker) -> Turns | None:
        is_due = self._is_of_use and self._trees.idle_ascent(worker)
        return self._turns if is_due else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Have HiGHS solve the assignment MILP on the pairs that reduced-cost fixing has left."""
        assert self._trees.by_ascent is not None
        if (root := self._trees.by_ascent.fixed_root(quota)) is not None:
            with suppress(SolverError):  # the other steps go on without it
                close_whole_model(self._trees.interval, "highs", 1, quota, root)
