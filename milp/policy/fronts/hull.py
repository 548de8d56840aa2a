"""The hull of cost against variance, by a sweep that picks its own λ, or by a given one."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from edgeplace.milp.policy.fronts.base import FrontSearch, Traced, TracedPoint
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.hull import Envelope, Hull
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_FIRST_WORK, _FIRST_WORK_PER_CLIENT = 0.2, 1e-3  # a λ's first turn gets the larger of these
_TOLERANCE_SHARE = 0.7  # each λ stops at this share of the tolerance; the λ between need the rest
_TOO_FINE = "Two corners are so near in cost that no λ in floating point lies on their edge."


class HullSearch(FrontSearch):
    """Finds the convex hull of the trade-off between cost and load variance.

    It minimises their weighted sum for one weight λ after another, in turns. The λ are those of
    `sweep`, or its own choice if that is None.
    """

    def __init__(
        self,
        plain: Workspace,
        hull: Hull,
        minimise: Callable[[WeightedVariance, Quota, float], None],
        objective: WeightedVariance,
        sweep: Sequence[WeightedVariance] | None,
        tolerance: float,
    ) -> None:
        self._plain, self._hull, self._minimise = plain, hull, minimise
        self._objective, self._sweep, self._tolerance = objective, sweep, tolerance
        self._aim = tolerance if sweep else _TOLERANCE_SHARE * tolerance  # each λ's tolerance
        self._had: dict[float, float] = {}  # by λ: its work so far, by which its turns grow
        # A look gathers placements, so one from the progress bar's thread would make runs differ.
        self._standing, self._is_stuck = (0, math.inf), False

    def refine(self, quota: Quota) -> None:
        find_first(self._plain, quota)
        first = max(_FIRST_WORK, _FIRST_WORK_PER_CLIENT * self._plain.problem.clients)
        while self._plain.archive.points and not quota.expired:
            envelope = Envelope(self._hull, self._objective, self._sweep)
            self._standing = len(envelope.corners), envelope.widest()[1]
            lams = self._of_sweep(self._sweep, envelope) if self._sweep else self._own(envelope)
            if (lam := next(filter(self._may_gain, lams), None)) is None:
                self._is_stuck = not self._tolerance or self._standing[1] > self._tolerance
                return
            had = self._had.get(lam, 0.0)
            self._minimise(self._objective.at(lam), quota.allow(max(first, had)), self._aim)
            quota.spend(work.TURN)
            self._had[lam] = had + max(first, had)

    def standing(self) -> tuple[int, float]:
        return self._standing

    def traced(self) -> Traced:
        envelope = Envelope(self._hull, self._objective, self._sweep)
        if not envelope.corners:
            is_empty = self._plain.ledger.infeasible
            return Traced((), 0.0 if is_empty else math.inf, is_empty)
        breaks = envelope.breaks.tolist()
        points = [
            TracedPoint(corner.placement, envelope.is_proven(k), (breaks[k], breaks[k + 1]))
            for k, corner in enumerate(envelope.corners)
        ]
        reached, complete = envelope.widest()[1], not envelope.open_breaks
        obstacle = _TOO_FINE if self._is_stuck else None
        return Traced(points, reached, complete, lines=envelope.lines, obstacle=obstacle)

    def _own(self, envelope: Envelope) -> list[float]:
        """Return the objective weights λ to minimise next, best first, if the user gave none.

        They lie where the gap between the best value and its lower bound is widest. Once the
        measured gap ε is 0, they lie where a corner of the hull outside ε's range is still
        unproven.
        """
        lam, gap = envelope.widest()
        if not self._had:
            return [0.5]  # the ends come later: one is the hardest, and the other the least use
        if gap > self._tolerance:
            return [self._to_blame(envelope, lam), lam]
        return [] if self._tolerance else self._in_order(envelope.open_breaks)

    def _of_sweep(self, sweep: Sequence[WeightedVariance], envelope: Envelope) -> list[float]:
        """Return the objective weights λ that the user asked for, in the order to work on them.

        Once their optima are proven, it adds a λ for each selected corner of the hull that ties
        leave unproven.
        """
        lams = [each.lam for each in sweep]
        # λ = 0 may never be proven, so the corners do not wait for it.
        if not (self._tolerance or any(self._may_gain(lam) for lam in lams if lam)):
            whole, chosen = Envelope(self._hull, self._objective), set(envelope.corners)
            lams += [
                float(whole.breaks[index : index + 2].mean())
                for index, corner in enumerate(whole.corners)
                if corner in chosen and not whole.is_proven(index)
            ]
        return self._in_order(lams)

    def _in_order(self, lams: Sequence[float]) -> list[float]:
        """Sort objective weights λ by the work spent on each, then from high (easiest) to low."""
        return sorted(lams, key=lambda lam: (self._had.get(lam, 0.0), -lam))

    def _may_gain(self, lam: float) -> bool:
        """Return whether the objective weight λ is untried, or not yet solved within tolerance."""
        if lam not in self._had:
            return True
        verdict = self._hull.judge(self._objective.at(lam))
        return not (verdict.proven or verdict.value - verdict.bound <= self._aim * verdict.value)

    def _to_blame(self, envelope: Envelope, lam: float) -> float:
        """Return the objective weight λ to work on in order to narrow the optimality gap at `lam`.

        That is the nearest tried λ below or above, if the gaps at those two account for most of the
        gap at `lam`. Otherwise it is `lam` itself.
        """
        below = max((each for each in self._had if each <= lam), default=None)
        above = min((each for each in self._had if each >= lam), default=None)
        ends = np.array([0.0 if below is None else below, 1.0 if above is None else above, lam])
        if lam in ends[:2]:
            return lam
        *own, whole = envelope.values(ends) - envelope.bounds(ends)
        weights = np.abs(ends[1::-1] - lam) / (ends[1] - ends[0])
        blame = weights * own * [below is not None, above is not None]
        return lam if blame.sum() <= whole / 2 else float(ends[blame.argmax()])
