"""The part of the search that looks for feasible placements, whatever they cost."""

import math

import numpy as np

from edgeplace.heuristics.search.construction import bisected_placement
from edgeplace.heuristics.search.fitting.fitter import Fitter
from edgeplace.heuristics.search.fitting.greedy import greedy_with
from edgeplace.heuristics.search.fitting.stride import Stride
from edgeplace.heuristics.search.tuning import FITTING
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive


class LimitKeeper:
    """Finds feasible placements by a greedy start and a repair heuristic, and archives them.

    It finds a first one, and ones under tighter limits on load, distance or opening cost.
    """

    def __init__(self, archive: Archive, rng: np.random.Generator) -> None:
        self._archive, self._problem, self._rng = archive, archive.problem, rng
        self.turn = FITTING.turn(archive.problem.clients)  # the work of one try
        self._fitter: Fitter | None = None
        self._greedy: Placement | None = None
        self._draft: Placement | None = None
        self._stride, self._has_tried_greedy = Stride(), False

    def offer_greedy(self, quota: Quota) -> None:
        """Offer the greedy placement to the archive, unless that has been done."""
        if not self._has_tried_greedy:
            self._greedy = greedy_with(self._problem, self._archive.servers, quota)
            self._has_tried_greedy = not quota.out_of_time
            if self._greedy is not None:
                self._archive.offer(self._greedy)

    def find_first(self, draft: Placement, quota: Quota) -> bool:
        """If no feasible placement is known, try a greedy one, and try to repair `draft` into one.

        Return whether that gave the archive its first placement.
        """
        problem, archive = self._problem, self._archive
        if archive.points or problem.further:
            return False
        self.offer_greedy(quota)
        if problem.is_listed and Fitter.is_ready(problem, quota):
            self._fitter = self._fitter or Fitter(archive, draft, self._rng)
            self._try(quota.allow(self.turn), math.inf)
        return bool(archive.points)

    def take_draft(self) -> Placement | None:
        """Return, once, the last fitted placement that floors or types refused, if any."""
        draft, self._draft = self._draft, None
        return draft

    def fit_under(self, cap: float, quota: Quota) -> bool:
        """Look for any placement under a load cap. Return whether one is known."""
        return self._archive.under(cap) is not None or self._try(quota, cap)

    def fit_within(self, reach: float, quota: Quota) -> None:
        """Try to find and archive a placement with every client within the distance `reach`."""
        self._try(quota, math.inf, reach=reach)

    def lighten(self, least: float, quota: Quota) -> None:
        """Find and archive placements of ever lower largest load, until the quota ends.

        It also stops once that load is down to the lower bound `least`.
        """
        problem = self._problem
        while not (quota.expired or problem.further or self._draft) and Fitter.is_ready(
            problem, quota
        ):
            if (wanted := problem.lighter_than(self._archive.points[0].load)) < least:
                return
            cap = float(math.ceil(self._stride.below(wanted, least)))
            self._stride.note(self.fit_under(cap, quota.allow(self.turn)))

    def cheapen(self, cap: float, quota: Quota) -> None:
        """Look for placements of ever lower opening cost, where that is their whole cost."""
        has_fitted = True
        while has_fitted and not quota.expired:
            outlay = self._archive.cutoff(cap)
            if self._archive.points and np.ptp(self._problem.opening):  # else one server fewer
                outlay = self._stride.below(outlay, 0.0)
            self._stride.note(has_fitted := self._try(quota, cap, outlay))

    def mended(self, draft: Placement, cap: float, quota: Quota) -> Placement | None:
        """Repair a nearly feasible placement under a load cap; return it, or None on failure."""
        return Fitter(self._archive, draft, self._rng).fit(quota.overtime(self.turn), cap)

    def _try(
        self, quota: Quota, cap: float, outlay: float = math.inf, reach: float = math.inf
    ) -> bool:
        """Resume the repair heuristic, and return whether it found a feasible placement.

        `cap` limits the loads, `outlay` the opening costs, and `reach` the distances. The placement
        is offered to the archive.
        """
        if not Fitter.is_ready(self._problem, quota):
            return False
        self._fitter = self._fitter or Fitter(self._archive, self._start(cap, quota), self._rng)
        fitted = self._fitter.fit(quota, cap, reach, outlay)
        is_taken = fitted is not None and self._archive.offer(fitted) is not None
        if fitted is not None and self._problem.restricts_loads and not is_taken:
            self._draft, self._fitter = fitted, None  # it would only return the same again
        return is_taken

    def _start(self, cap: float, quota: Quota) -> Placement:
        """Return a placement for the fitter to start from, which need not be feasible."""
        archive = self._archive
        if not archive.points:
            self.offer_greedy(quota)
        if archive.points:
            return (archive.under(cap) or archive.points[0]).placement
        count = min(max(2 * self._problem.fewest_servers, archive.fewest), archive.n)
        return self._greedy or bisected_placement(self._problem, count, True, self._rng, quota)
