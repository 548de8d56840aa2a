"""HiGHS on the whole of a user's model, with each of its placements scored again."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from edgeplace.milp.highs.running import NO_HEURISTICS, Job, Outcome, run
from edgeplace.milp.own.exact import Number, Row, rounded_down
from edgeplace.milp.own.extension import Solution
from edgeplace.milp.own.programmes import OnPairs, Programmes
from edgeplace.milp.own.relaxing.costs import Costs
from edgeplace.milp.own.relaxing.taming import SAFE_OPTIONS, Tamed
from edgeplace.milp.proof.closing.own_duals import Priced, priced
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import measure
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Point
from edgeplace.problem.sealed import Sealed

_MOST_PAIRS = 1_000_000  # no larger model is built, unless the user's function used as many
# With a good start, restarts and most searches for placements cost HiGHS more than they give.
_WITH_START = {**NO_HEURISTICS, "mip_heuristic_run_rins": True, "mip_allow_restart": False}
_FAR_BETTER = 1e3  # a run restarts at a new scale once the best placement's terms shrink by this
# A recorded bound may later meet a far better placement, so its tolerance is multiplied by this.
_CAUTION = 1e3
_MOST_LIMITED = 4  # the most variables that `_limit_gains` tries, with one run each
_MOST_BLURRED = (
    20  # give up after this many runs whose bounds cannot tell the best placements apart
)
_TOO_WIDE = (
    "The model's numbers lie too far apart for a proof, though the bound holds. Give its "
    "variables tighter bounds, or state its largest penalties as constraints."
)


class WholeOwnModel(Sealed):
    """Solves a user's extended MILP with HiGHS, and keeps the best placement and proven bound.

    HiGHS gets a relaxation. Its bound is kept as a distance from the best placement, whose value is
    exact, so that no constant of the objective can drown it.
    """

    def __init__(self, programmes: Programmes) -> None:
        self.programmes, self._model = programmes, programmes.model
        self._best: Solution | None = None
        self._point: Point | None = None
        self._bound: Number = -math.inf
        self._is_finished, self._blurred = False, 0
        self._seen: list[Placement] = []  # cut off, once they were scored
        self._limits: dict[int, float] = {}  # proven bounds of free columns, by negative index
        self._priced: Priced | None = None

    @property
    def best(self) -> Solution | None:
        """The best placement known that the user's model allows, with its value."""
        return self._best

    @property
    def can_be_built(self) -> bool:
        """Whether the model on all pairs is small enough to build."""
        whole = self._model.whole
        is_modest = whole.pairs <= max(_MOST_PAIRS, len(self._model.client))
        return is_modest and not whole.why_too_large(whole.pairs, self.programmes.periods)

    def offer(self, placement: Placement) -> None:
        """Keep a placement if it is the best and breaks no limit. Watch its binding periods."""
        instance, n = self.programmes.instance, self.programmes.n
        self.programmes.watch(placement)
        if (measures := measure(replace(instance, own_model=None), placement, n)).violations:
            return
        if self._model.allows(placement.sites, placement.site_of):
            found = self._model.solution(placement)
            if self._best is None or found.value < self._best.value:
                self._point = Point(measures.max_load, measures.total_cost, placement)
                self._best = found

    def accept(self, bound: Number) -> None:
        """Raise the lower bound to one that has been proven for a relaxation."""
        self._bound = max(self._bound, bound)

    def judge(self) -> Verdict:
        """Return the best placement, its value, the bound, and whether it is proven optimal."""
        is_stuck = self._blurred >= _MOST_BLURRED and not self.is_proven
        obstacle, bound = _TOO_WIDE if is_stuck else None, rounded_down(self._bound)
        value = math.inf if self._best is None else float(self._best.value)
        return Verdict(self._point, value, min(bound, value), self.is_proven, obstacle)

    @property
    def is_proven(self) -> bool:
        """Whether the best placement is proven optimal, or the model proven infeasible."""
        if self._is_finished or (best := self._best) is None:
            return self._is_finished or self._bound == math.inf
        return bool(best.value - self._bound <= self._costs.narrow_tie(best))

    @property
    def _costs(self) -> Costs:
        """The user's objective, as a cost for each variable."""
        return self.programmes.costs

    @cached_property
    def _relaxation(self) -> tuple[OnPairs, Tamed]:
        """The user's programme on all pairs of a client and a site, and its rescaled form."""
        pairs = self.programmes.on(*self._model.whole.all_pairs())
        return pairs, Tamed(pairs.programme, self._best and pairs.point(self._best))

    def relaxation(self) -> tuple[OnPairs, Tamed]:
        """Return the user's model on all client-site pairs, and its numerically rescaled copy.

        `bound_by` takes one multiplier for each constraint of that copy.
        """
        return self._relaxation

    def bound_by(self, multipliers: Floats) -> Priced:
        """Work out the Lagrangian bound for these multipliers, and record it if it is the best."""
        found = priced(*self._relaxation, multipliers)
        if found.bound > (self._priced.bound if self._priced else -math.inf):
            self._priced = found
            self._record(*self._relaxation, found.bound)
        return found

    def _pairs_left(self) -> OnPairs:
        """Return the programme without the pairs that reduced costs rule out.

        It also has a row that cuts off each placement that has been scored already.
        """
        client, site = self._model.whole.all_pairs()
        if self._priced is not None and (best := self._best) is not None:
            pairs, tamed = self._relaxation
            room = tamed.in_own_units(tamed.shortfall(pairs.point(best), self._priced.bound))
            left = (self._priced.extra <= room) | (best.placement.site_of[client] == site)
            client, site = client[left], site[left]
        pairs = self.programmes.on(client, site)
        for placement in self._seen:
            ones = np.flatnonzero(pairs.ones(placement)).tolist()
            terms = dict.fromkeys(pairs.y.tolist(), -1) | dict.fromkeys(ones, 1)
            most = len(placement.sites) + len(placement.site_of) - 1
            pairs.add_row(Row("seen", terms, -math.inf, most))
        return pairs

    def minimise(self, quota: Quota, tolerance: float) -> None:
        """Run HiGHS until the gap is within the tolerance, or the quota ends.

        A solution that owes its value to HiGHS's tolerances is cut off before the next run.
        """
        while not (self.is_done(tolerance) or quota.expired):
            if not self.can_be_built:
                self._blurred = _MOST_BLURRED
                return
            self._run(quota.part(), tolerance)
            self._is_finished |= self._blurred >= _MOST_BLURRED and self._is_tied()

    def is_done(self, tolerance: float) -> bool:
        """Whether the gap is closed or within the tolerance, or the proof has been given up."""
        return self.is_proven or self._blurred >= _MOST_BLURRED or self._is_within(tolerance)

    def _is_within(self, tolerance: float) -> bool:
        """Whether the best value exceeds the lower bound by less than the relative `tolerance`.

        A gap of 0 or less gives False. Once the best placement is cut off from the model, the bound
        may pass its value, and that run is left to end in a proof.
        """
        best = self._best
        return bool(best and 0 < best.value - self._bound < (tolerance - TIE) * abs(best.value))

    def _is_tied(self) -> bool:
        """Whether the bound equals the best value, up to the tolerance for ties."""
        best = self._best
        return best is not None and best.value - self._bound <= self._costs.tie(best)

    def _limit_gains(self, pairs: OnPairs, best: Solution, quota: Quota) -> None:
        """Tighten, in `pairs`, the bounds of variables that only big-M constraints limit.

        An example is `z <= d + M * (2 - y[a] - y[b])`. Each such variable is fixed at a trial
        value, derived from the solution `best`. If HiGHS proves that infeasible, the value becomes
        its bound.
        """
        programme, count = pairs.programme, len(pairs.programme.costs)
        known = pairs.point(best)
        for column, limit in islice(programme.narrowed(known).far_gains(known), _MOST_LIMITED):
            if column - count in self._limits:
                continue
            lower, upper = programme.lower.copy(), programme.upper.copy()
            lower[column] = upper[column] = limit
            tamed = Tamed(replace(programme, costs=np.zeros(count), lower=lower, upper=upper))
            outcome = run(Job(tamed.model, options={**SAFE_OPTIONS}, may_fail=True), quota)
            if outcome.values is not None:
                self.offer(pairs.placement(tamed.values_of(outcome.values)))
            elif outcome.finished:
                self._limits[column - count] = limit
        for column, limit in self._limits.items():
            (programme.upper if programme.costs[column] < 0 else programme.lower)[column] = limit

    def _run(self, quota: Quota, tolerance: float) -> None:
        """Run HiGHS once on the pairs that are left, and record its placements and its bound."""
        first, pairs, seen = self._best, self._pairs_left(), None
        if first is not None:
            self._limit_gains(pairs, first, quota)
            if self._best is not first:
                return
        tamed = Tamed(pairs.programme, first and pairs.point(first))
        if not tamed.is_bounded:
            self._blurred = _MOST_BLURRED
            return
        self._record(pairs, tamed, tamed.least)

        def is_outgrown() -> bool:
            """Whether a new best placement is so cheap that the run's scale is too coarse."""
            best = self._best
            if best is None or best is first or tamed.doubt < self._costs.tie(best) / 10:
                return False
            return _FAR_BETTER * tamed.programme.excess_of(pairs.point(best)) < tamed.size

        def watch(outcome: Outcome) -> None:
            """Take HiGHS's new solution and bound, and stop it if the run is no longer needed."""
            nonlocal seen
            if outcome.values is not None and outcome.values is not seen:
                self.offer(pairs.placement(tamed.values_of(seen := outcome.values)))
            self._record(pairs, tamed, outcome.bound - _CAUTION * tamed.precision)
            if (self._is_within(tolerance) or is_outgrown()) and not outcome.finished:
                quota.cancel()

        options = {**SAFE_OPTIONS, "mip_abs_gap": tamed.precision}
        job = Job(tamed.model, options=options, may_fail=True)
        if first is not None:
            job.options, job.start = (
                job.options | _WITH_START,
                tamed.solution_of(pairs.point(first)),
            )
        outcome = run(job, quota, watch)
        if not outcome.finished:
            self._blurred += _MOST_BLURRED * outcome.has_failed
            return
        if outcome.values is None:
            best = self._best
            if best is None or any(_are_equal(best.placement, each) for each in self._seen):
                self._is_finished = True  # whatever was cut off has been scored
            else:
                self._blurred = _MOST_BLURRED  # HiGHS rejects a placement that the model allows
            return
        if (best := self._best) is not None and not is_outgrown():
            bound = self._costs.below(best.value, tamed.shortfall(pairs.point(best), outcome.bound))
            is_fine = tamed.doubt <= self._costs.tie(best) or best.value <= self._bound
            self._is_finished = is_fine and best.value - bound <= self._costs.tie(best)
        if self._is_finished or quota.out_of_time or is_outgrown():
            return
        if first is not None and self._best is first:
            self._blurred += tamed.shortfall(pairs.point(first), outcome.bound) <= 4 * tamed.doubt
        self.offer(placement := pairs.placement(tamed.values_of(outcome.values)))
        self._seen.append(placement)

    def _record(self, pairs: OnPairs, tamed: Tamed, bound: float) -> None:
        """Convert a bound on the scaled model into one on the true objective, and keep it.

        Whatever was cut off, or left out as too dear, is no better than the best placement.
        """
        if not math.isfinite(bound) or tamed.is_empty:
            return
        value, point = self._costs.constant, np.zeros(len(pairs.programme.costs))
        if (best := self._best) is not None:
            value, point = best.value, pairs.point(best)
        self.accept(self._costs.below(value, tamed.shortfall(point, bound)))


def _are_equal(one: Placement, other: Placement) -> bool:
    """Return whether two placements open the same sites and assign every client alike."""
    return np.array_equal(one.sites, other.sites) and np.array_equal(one.site_of, other.site_of)
