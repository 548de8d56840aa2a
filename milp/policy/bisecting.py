"""Minimising the worst distance, by testing whether any placement fits within a given reach."""

import math
from dataclasses import replace

from edgeplace.heuristics.search.construction import with_more_servers
from edgeplace.heuristics.search.shrinking import Shrinker
from edgeplace.milp.policy.intervals import Intervals
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.service.bisection import ReachBisection
from edgeplace.milp.policy.steps import linking_periods
from edgeplace.milp.policy.steps.outlay import LinkPeriods
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.worst_distance import ReachLedger
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_FIRST_WORK = 0.02  # the first allowance of work per turn; it doubles when a reach stays undecided
_FITTING = 4.0  # allowances for a turn of the engine, which also searches
_SEARCHING = 4.0  # allowances for a turn of the fitter, on a problem too large for the engine
_STILL_FALLING = 0.9  # the fitter goes on alone while a turn cuts the worst distance to this share
_SERVING = 2.0  # allowances for a turn of the service LP
_LINKING = 6.0  # allowances for a turn of dual ascent, on a large problem with periods
_PRECISION = 0.01  # that ascent is not run on a narrower share of the reaches
_COVERS_ALONE = 0.2  # up to this allowance, covering problems skip the service LP
_MOST_KEPT = 6  # unfinished branch-and-bound trees that are kept to be resumed
_CROWDED = 6  # with up to this many clients per server, the number of servers is minimised too


class ReachSearch:
    """Minimises the largest client-to-server distance, by testing trial limits on it.

    Such a limit is called a reach. A heuristic lowers the best known value, and proofs raise the
    lower bound. The quickest proof is that N sites cannot cover some of the clients. With
    capacities or a budget a cover may not be a feasible placement, and then branch and bound
    decides whether any placement keeps within the reach.
    """

    def __init__(self, plain: Workspace) -> None:
        self.ledger, self._plain = ReachLedger(plain.ledger), plain
        self._archive = self.ledger.archive
        self._shrinker = Shrinker(self._archive, plain.settings.seed)
        self._service = ReachBisection(self.ledger)
        self._covered = math.inf  # the shortest reach that is known to have a cover
        problem = plain.problem
        pairs = min(problem.clients * problem.sites, problem.metric.dense_pairs)
        self._allowance = max(_FIRST_WORK, pairs * work.PAIR)
        is_fitted = not (self._shrinker.covers_suffice or problem.further)
        self._is_beyond_trees = plain.is_large and is_fitted
        self._fittings: dict[tuple[float, bool], tuple[Workspace, Intervals]] = {}  # latest last
        # The reach at which dual ascent is under way, and the shortest at which it has stalled.
        self._ascending, self._stalled = math.nan, math.inf

    def minimise(self, quota: Quota, tolerance: float) -> None:
        """Minimise the worst distance, to a relative gap of `tolerance` or until out of quota."""
        archive, ledger, shrinker = self._archive, self.ledger, self._shrinker
        metric = archive.problem.metric
        if not len(shrinker.core):
            shrinker.start(quota)
            if metric.is_dense or not metric.far_pairs_are_slow:
                ledger.share_servers(shrinker.core)
        if archive.best is None:
            find_first(self._plain, quota)
            for point in self._plain.archive.points:
                archive.offer(point.placement)

        def wanted() -> float:
            """The longest reach within which a placement would improve enough on the best."""
            return min(shrinker.next_reach, archive.worst_distance * (1 - tolerance + TIE))

        def is_open() -> bool:
            is_short = ledger.least <= wanted() and ledger.least < archive.worst_distance
            return archive.best is not None and is_short and not quota.expired

        while is_open():
            before, share = archive.worst_distance, _SEARCHING if self._is_beyond_trees else 1.0
            shrinker.shrink(ledger.least, quota.allow(share * self._allowance))
            if self._is_beyond_trees and archive.worst_distance < _STILL_FALLING * before:
                continue
            if is_open() and (self._allowance > _COVERS_ALONE or not shrinker.covers_suffice):
                self._service.raise_bound(wanted(), quota.allow(_SERVING * self._allowance))
            if is_open() and not self._decide(reach := metric.longest_within(wanted()), quota):
                self._raise_bound(reach, quota)
                if self._is_beyond_trees and LinkPeriods.suits(archive.problem):
                    self._link_periods(quota.allow(_LINKING * self._allowance))
                self._allowance *= 2

    def _raise_bound(self, undecided: float, quota: Quota) -> None:
        """Raise the lower bound on the worst distance, by bisection below the limit `undecided`.

        That distance limit could be neither met nor ruled out. Shorter limits are easier to rule
        out, so a run that is cut off still has a good bound.
        """
        metric = self._archive.problem.metric
        turn, failures = quota.allow(self._allowance), 0
        while failures < 2 and not turn.expired:
            least, highest = self.ledger.least, min(undecided, self._shrinker.next_reach)
            if highest - least < 1e-3 * highest:
                return
            if not self._decide(middle := metric.longest_within((least + highest) / 2), turn):
                undecided, failures = middle, failures + 1

    def _link_periods(self, quota: Quota) -> None:
        """Raise the bound of a large problem with periods, by bisection with dual ascent.

        A reach is ruled out if the ascent shows that it needs more than N servers.
        """
        while not quota.expired:
            least, highest = self.ledger.least, min(self._stalled, self._shrinker.next_reach)
            if not least <= self._ascending < highest:
                self._ascending = self._archive.problem.metric.longest_within((least + highest) / 2)
            if self._ascending < least or highest - least <= _PRECISION * highest:
                return
            self._fit_within(self._ascending, True, quota)
            if self.ledger.least <= self._ascending and not quota.expired:
                self._stalled = self._ascending

    def _decide(self, reach: float, quota: Quota) -> bool:
        """Try to find a placement with no distance above `reach`, or to prove that none exists.

        Return whether either succeeded.
        """

        def is_decided() -> bool:
            return not self.ledger.least <= reach < self._archive.worst_distance

        if reach < self._covered:
            turn = quota.allow(self._allowance)
            if self._shrinker.cover_lazily(reach, turn, self.ledger.cover) is not None:
                self._covered = reach
        if self._shrinker.covers_suffice or self._is_beyond_trees:
            return is_decided()
        if not is_decided():
            self._fit_within(reach, False, quota.allow(_FITTING * self._allowance))
        if not is_decided() and self._counting_suits:
            self._fit_within(reach, True, quota.allow(_FITTING * self._allowance))
        return is_decided()

    @property
    def _counting_suits(self) -> bool:
        """Whether to test a distance limit by minimising the number of servers that it needs.

        With few clients per server the question is one of bin packing, where that gives the best
        bounds.
        """
        problem, archive = self._archive.problem, self._archive
        is_crowded = problem.clients <= _CROWDED * archive.n and archive.fewest == archive.n
        return is_crowded and problem.metric.is_dense and problem.caps_bind(math.inf)

    def _fit_within(self, reach: float, by_count: bool, quota: Quota) -> None:
        """Test by branch and bound whether a placement can keep all distances within `reach`.

        It minimises the demand beyond that distance until it is 0 or, with `by_count`, the number
        of servers until N suffice. It resumes an earlier tree if there is one, and records the
        bounds and placements that it finds.
        """
        problem, n = self._archive.problem, self._archive.n
        if problem.metric.is_dense and not problem.list_neighbours(quota):
            return
        if (fitting := self._fittings.pop((reach, by_count), None)) is None:
            issue = self.ledger.counting_servers if by_count else self.ledger.counting_beyond
            settings = self._plain.settings
            if self._is_beyond_trees:
                settings = replace(settings, steps=linking_periods)
            space = Workspace(issue(reach), settings)
            goal, top = Cheapest(space.archive, at_most=n * by_count), space.ledger.top
            fitting = space, Intervals(space, goal, top, top)
        self._fittings = dict([*self._fittings.items(), ((reach, by_count), fitting)][-_MOST_KEPT:])
        space, intervals = fitting
        intervals.settle(quota)
        self.ledger.learn(space.ledger)
        for point in space.archive.points:
            self._archive.offer(with_more_servers(problem, point.placement, self._archive.fewest))
