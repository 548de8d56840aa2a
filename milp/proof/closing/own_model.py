"""HiGHS on the whole of a user's model, with each of its placements scored again."""

import math

import numpy as np

from edgeplace.milp.highs.running import NO_HEURISTICS, Job, Outcome, run
from edgeplace.milp.models.site_rows import forbid_placement
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import measure
from edgeplace.problem.errors import SolverError
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import usable_cores
from edgeplace.problem.scaled.archive import Point
from edgeplace.problem.sealed import Sealed
from edgeplace.problem.servers import ANY, Servers

_COST_BITS = 20  # values of this size put HiGHS's absolute tolerances far below a tie
# With a good start, restarts and most searches for placements cost HiGHS more than they give.
_WITH_START = {**NO_HEURISTICS, "mip_heuristic_run_rins": True, "mip_allow_restart": False}
_AGREEMENT = 1e-7  # of a value's terms: by so much may HiGHS's differ from the one that we find


class WholeOwnModel(Sealed):
    """The best placement known under a user's model, and a bound. The instance has the model."""

    def __init__(self, instance: Instance, n: Servers, extension: Extension) -> None:
        self._instance, self._n, self._extension = instance, n, extension
        self._model, self._columns = extension.for_highs()
        self._y = self._model.variables[1].numbers
        fixed = self._y[instance.fixed]
        self._model.add_constraints("fixed", (), [(0, fixed, 1)], len(fixed))
        if n != ANY:  # the model may have been read for any N
            self._model.add_constraints("count", (), [(0, self._y, 1)], n, n)
        self._best: tuple[float, Point | None] = (math.inf, None)
        pairs, opening = extension.pair_costs.min(axis=1), extension.opening_costs.clip(max=0)
        least = extension.offset + pairs.sum() + opening.sum()
        self._bound = math.inf if least == math.inf else float(least + extension.least_free_cost)
        self._is_finished, self._has_cuts = self._bound == math.inf, False

    def offer(self, placement: Placement) -> None:
        """Keep a placement if it is the best, and breaks no limit."""
        if (measures := measure(self._instance, placement, self._n)).violations:
            return
        value = self._extension.score(placement.sites, placement.site_of).value
        assert value is not None
        if value < self._best[0]:
            self._best = value, Point(measures.max_load, measures.total_cost, placement)

    def judge(self) -> Verdict:
        value, point = self._best
        return Verdict(point, value, min(self._bound, value), self._is_finished)

    def minimise(self, budget: Budget, tolerance: float, threads: int) -> None:
        """A solution that owes its value to HiGHS's tolerances is cut off, for another run."""
        while not (self._is_finished or budget.expired or self._is_within(tolerance)):
            self._run(budget.part(), tolerance, min(max(int(threads), 1), usable_cores()))

    def _is_within(self, tolerance: float) -> bool:
        """Once the best placement is cut off, the bound may pass it. That run ends in a proof."""
        value = self._best[0]
        return value < math.inf and 0 < value - self._bound < (tolerance - TIE) * abs(value)

    def _run(self, budget: Budget, tolerance: float, threads: int) -> None:
        model, best, start = self._model.copy(), self._best[1], None
        size = float(np.abs(model.costs).max())
        if best is not None:
            start = np.zeros(len(model.costs))
            placement = best.placement
            start[self._columns] = self._extension.solution(placement.sites, placement.site_of)
            size = float(np.abs(model.costs) @ np.abs(start)) or size
        factor = 2.0 ** (_COST_BITS - math.frexp(size)[1])
        factor = min(factor, 1e15 / (np.abs(model.costs).max() or 1.0))
        model.costs, offset, model.offset = model.costs * factor, model.offset, 0.0
        precision, seen = TIE / 20 * size * factor, None

        def watch(outcome: Outcome) -> None:
            nonlocal seen
            if outcome.values is not None and outcome.values is not seen:
                self.offer(self._placement(seen := outcome.values))
            self._bound = max(self._bound, (outcome.bound - 2 * precision) / factor + offset)
            if self._is_within(tolerance) and not outcome.finished:
                budget.cancel()

        options = {"threads": threads, "mip_abs_gap": precision, **(_WITH_START if best else {})}
        outcome = run(Job(model, options=options, start=start), budget, watch)
        if not outcome.finished:
            return
        if outcome.values is None:
            if best is not None and not self._has_cuts:
                raise SolverError(
                    "HiGHS rejects a placement that the model allows. Rescale its rows."
                )
            self._is_finished = True  # whatever was cut off has been scored
            return
        terms = float(np.abs(model.costs) @ np.abs(outcome.values)) / factor
        is_scaled_well = terms > size / 1e3 or not terms  # or else the next run will be
        self._is_finished = self._best[0] <= outcome.bound / factor + offset + _AGREEMENT * terms
        if not self._is_finished:
            forbid_placement(self._model, np.arange(self._y[-1] + 1), self._y, outcome.values)
            self._has_cuts = True
        elif not is_scaled_well and self._best[1] is not best:
            self._is_finished = False

    def _placement(self, values: Floats) -> Placement:
        (_, client), (_, site) = self._model.variables[0].axes
        used, site_of = values[: len(site)] > 0.5, np.zeros(len(self._instance.nodes), np.int64)
        site_of[client[used]] = site[used]
        return Placement(np.flatnonzero(values[self._y] > 0.5), site_of)
