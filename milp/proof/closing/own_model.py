"""HiGHS on the whole of a user's model, with each of its placements scored again."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeplace.milp.highs.running import NO_HEURISTICS, Job, Outcome, run
from edgeplace.milp.own.exact import Number, Row, rounded_down
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.own.relaxing.taming import SAFE_OPTIONS, Tamed
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.checker import measure
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import usable_cores
from edgeplace.problem.scaled.archive import Point
from edgeplace.problem.sealed import Sealed
from edgeplace.problem.servers import ANY, Servers

# With a good start, restarts and most searches for placements cost HiGHS more than they give.
_WITH_START = {**NO_HEURISTICS, "mip_heuristic_run_rins": True, "mip_allow_restart": False}
_FAR_BETTER = 1e3  # a placement whose terms are so much smaller deserves a run at its own scale
_MOST_BLURRED = 20  # runs that end with a bound too coarse to tell the best placements apart
_TOO_WIDE = (
    "The model's numbers lie too far apart for a proof, though the bound holds. Give its "
    "variables tighter bounds, or state its largest penalties as constraints."
)


class _Best(NamedTuple):
    point: Point
    value: Number
    solution: Floats
    tie: float


class WholeOwnModel(Sealed):
    """The best placement known under a user's model, and a bound. The instance has the model.

    HiGHS gets a relaxation. Its bound is kept as a distance from the best placement, whose value
    is exact, so that no constant of the objective can drown it.
    """

    def __init__(self, instance: Instance, n: Servers, extension: Extension) -> None:
        self._instance, self._n, self._extension = instance, n, extension
        self._costs, whole = extension.costs_for(n), extension.whole()
        self._x, self._y = extension.base.variables[:2]
        lower = whole.lower.copy()
        lower[self._y.numbers[instance.fixed]] = 1.0
        self._programme = replace(whole, costs=self._costs.values, lower=lower)
        if n != ANY:  # the model may have been read for any N
            self._add_row(Row("count", dict.fromkeys(self._y.numbers.tolist(), 1), n, n))
        self._best: _Best | None = None
        narrowed = self._programme.narrowed()
        self._is_finished = bool((narrowed.lower > narrowed.upper).any())
        terms = (narrowed.costs * narrowed.cheapest)[narrowed.costs != 0]
        least = math.inf if self._is_finished else terms.sum() - 1e-12 * np.abs(terms).sum()
        self._bound: Number = self._costs.below(self._costs.constant, -float(least))
        self._has_cuts, self._blurred = False, 0

    def _add_row(self, row: Row) -> None:
        rows = self._programme.rows.joined(Rows.of([row], len(self._programme.costs)))
        self._programme = replace(self._programme, rows=rows)

    def offer(self, placement: Placement) -> None:
        """Keep a placement if it is the best, and breaks no limit."""
        if not self._extension.allows(placement.sites, placement.site_of):
            return
        if (measures := measure(self._instance, placement, self._n)).violations:
            return
        value, solution = self._extension.solution(placement)
        if self._best is None or value < self._best.value:
            point = Point(measures.max_load, measures.total_cost, placement)
            tie = self._extension.tie(value, solution, self._costs)
            self._best = _Best(point, value, solution, tie)

    def judge(self) -> Verdict:
        is_stuck = self._blurred >= _MOST_BLURRED and not self._is_finished
        obstacle, bound = _TOO_WIDE if is_stuck else None, rounded_down(self._bound)
        if (best := self._best) is None:
            return Verdict(None, math.inf, bound, self._is_finished, obstacle)
        value = float(best.value)
        return Verdict(best.point, value, min(bound, value), self._is_finished, obstacle)

    def minimise(self, budget: Budget, tolerance: float, threads: int) -> None:
        """A solution that owes its value to HiGHS's tolerances is cut off, for another run."""
        while not (self._is_finished or budget.expired or self._is_within(tolerance)):
            if self._blurred >= _MOST_BLURRED:
                self._is_finished = self._is_tied()
                return
            self._run(budget.part(), tolerance, min(max(int(threads), 1), usable_cores()))

    def _is_within(self, tolerance: float) -> bool:
        """Once the best placement is cut off, the bound may pass it. That run ends in a proof."""
        best = self._best
        return bool(best and 0 < best.value - self._bound < (tolerance - TIE) * abs(best.value))

    def _is_tied(self) -> bool:
        return self._best is not None and self._best.value - self._bound <= self._best.tie

    def _run(self, budget: Budget, tolerance: float, threads: int) -> None:
        first, seen = self._best, None
        tamed = Tamed(self._programme, first and first.solution)
        if not tamed.is_bounded:
            self._blurred = _MOST_BLURRED
            return

        def is_outgrown() -> bool:
            best = self._best
            if best is None or best is first or tamed.doubt < best.tie / 10:
                return False
            return _FAR_BETTER * tamed.excess_of(best.solution) < tamed.size

        def watch(outcome: Outcome) -> None:
            nonlocal seen
            if outcome.values is not None and outcome.values is not seen:
                self.offer(self._placement(tamed.values_of(seen := outcome.values)))
            if math.isfinite(outcome.bound):
                self._record(tamed, outcome.bound)
            if (self._is_within(tolerance) or is_outgrown()) and not outcome.finished:
                budget.cancel()

        options = {**SAFE_OPTIONS, "threads": threads, "mip_abs_gap": tamed.precision}
        job = Job(tamed.model, options=options)
        if first is not None:
            job = Job(tamed.model, "highs", options | _WITH_START)
            job.start = tamed.solution_of(first.solution)
        outcome = run(job, budget, watch)
        if not outcome.finished:
            return
        if outcome.values is None:
            if self._best is None or self._has_cuts:
                self._is_finished = True  # whatever was cut off has been scored
            else:
                self._blurred = _MOST_BLURRED  # HiGHS rejects a placement that the model allows
            return
        self._is_finished = self._is_tied()
        if self._is_finished or budget.out_of_time or (self._best is not first and is_outgrown()):
            return
        best = self._best
        if best is not None and best is first:
            self._blurred += tamed.shortfall(best.solution, outcome.bound) <= 4 * tamed.doubt
        self._cut_off(tamed.values_of(outcome.values))

    def _record(self, tamed: Tamed, bound: float) -> None:
        """What was cut off, or was left out as too dear, is no better than the best placement."""
        value, solution = self._costs.constant, np.zeros(len(self._programme.costs))
        if (best := self._best) is not None:
            value, solution = best.value, best.solution
        self._bound = max(self._bound, self._costs.below(value, tamed.shortfall(solution, bound)))

    def _cut_off(self, values: Floats) -> None:
        """Forbid a placement that has been scored, whatever values the other variables have."""
        ones, y = np.flatnonzero(values[: self._programme.first_free] > 0.5), self._y.numbers
        terms = dict.fromkeys(y.tolist(), -1) | dict.fromkeys(ones.tolist(), 1)
        self._add_row(Row("seen", terms, -math.inf, len(ones) - 1))
        self._has_cuts = True

    def _placement(self, values: Floats) -> Placement:
        (_, client), (_, site) = self._x.axes
        used = values[: len(site)] > 0.5
        site_of: Ints = np.zeros(len(self._instance.nodes), np.int64)
        site_of[client[used]] = site[used]
        return Placement(np.flatnonzero(values[self._y.numbers] > 0.5), site_of)
