"""HiGHS on the highest cap of a question, with its tolerances kept from deciding anything."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from edgeplace.milp.highs.running import Job, Outcome, run
from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.proof.goals import AnyPlacement
from edgeplace.milp.proof.question import Question
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.budget import Budget

_COST_BITS = 20  # costs of this size put HiGHS's absolute tolerances far below what counts as equal
_WHOLE_PRECISION = 0.25  # of a unit


class Closing:
    """One try. The question may narrow meanwhile, so its cap is noted at the start."""

    def __init__(
        self, question: Question, effort: Mapping[str, object], backend: str = "highs"
    ) -> None:
        """`effort` holds options of HiGHS that bear on its speed alone."""
        self.cap, self._question = question.high, question
        self.archive, self.problem = question.ledger.archive, question.ledger.problem
        self._backend, self._effort = backend, effort

    @property
    def cutoff(self) -> float:
        return min(self._question.cutoff, self.archive.cutoff(self.cap))

    def record_nothing_left(self) -> None:
        self._question.record(self.cap, self.problem.dearer_than(self.cutoff))

    def minimise(
        self,
        model: LinearModel,
        decode: Callable[[Floats], Placement],
        budget: Budget,
        presolve: bool = True,
    ) -> None:
        """Solve until HiGHS's optimum is one that exact arithmetic confirms, or none is left."""
        problem, ledger = self.problem, self._question.ledger
        while not (budget.expired or problem.excludes(ledger.bound_at(self.cap), self.cutoff)):
            cutoff = self.cutoff
            proof = problem.dearer_than(cutoff)
            factor = 2.0 ** (_COST_BITS - math.ceil(math.log2(proof)))
            factor = min(factor, 1.0) if problem.whole_costs else factor
            precision = _WHOLE_PRECISION if problem.whole_costs else TIE / 10 * proof
            options = {
                **self._effort,
                "mip_abs_gap": precision * factor,
                "objective_bound": (cutoff + 2 * precision) * factor,
                "presolve": "on" if presolve else "off",
            }
            if isinstance(self._question.goal, AnyPlacement):
                options["mip_max_improving_sols"] = 1
            scaled = replace(model, costs=model.costs * factor, offset=model.offset * factor)
            record = partial(self._record_bound, factor, precision, proof)
            outcome = run(Job(scaled, self._backend, options), budget, record)
            if outcome.values is None:
                return
            point = self.archive.offer(decode(outcome.values))
            fits = point is not None and point.load <= self.cap
            if point is not None and fits and outcome.finished:
                exact = point.cost <= outcome.objective / factor + precision
                if exact and (point.cost >= proof / 2 or (problem.whole_costs and factor == 1)):
                    self.record_nothing_left()
            if point is None or not fits or point.cost > cutoff:
                _forbid_solution(model, outcome.values)

    def _record_bound(
        self, factor: float, precision: float, proof: float, outcome: Outcome
    ) -> None:
        bound = self.problem.round_up(outcome.bound / factor - 2 * precision)
        self._question.record(self.cap, min(bound, proof))


def _forbid_solution(model: LinearModel, values: Floats) -> None:
    binary = np.concatenate([family.numbers for family in model.variables if family.integer])
    ones = binary[values[binary] > 0.5]
    model.add_constraints(f"seen_{model.rows}", (), [(0, ones, 1)], upper=len(ones) - 1)
