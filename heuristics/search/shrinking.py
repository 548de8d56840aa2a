"""The search for the least worst distance: look for a placement within ever shorter reaches."""

import math
from collections.abc import Callable

import numpy as np

from edgeplace.heuristics.search.backups import DoubleCover
from edgeplace.heuristics.search.construction import padded
from edgeplace.heuristics.search.counts import searcher_for
from edgeplace.heuristics.search.covers import CoverSearch, covering_rows
from edgeplace.heuristics.search.fitting.fitter import Fitter
from edgeplace.heuristics.search.fitting.stride import Stride
from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.nearest_archive import NearestArchive
from edgeplace.problem.scaled.site_rows import are_kept

# Takes clients and a reach, and returns up to N sites that cover them, or None.
ExactCover = Callable[[Ints, float, Quota], Ints | None]
_BRIEF_WORK = 2e-8  # work per client-site pair for a brief try, which finds an easy cover
_LEAST_ADDED = 5  # a round may add this many clients to the core, or N if that is more


class Shrinker:
    """The heuristic that minimises the largest client-to-server distance, by ever lower limits.

    Such a limit is called a reach. With no capacities and no constraints on sites, any set of N
    sites that covers the clients within it is a feasible placement.
    """

    def __init__(self, archive: NearestArchive, seed: int) -> None:
        self.archive, self._problem, self._rng = (
            archive,
            archive.problem,
            np.random.default_rng(seed),
        )
        problem = archive.problem
        is_uncapacitated = problem.is_uncapacitated(math.inf)
        self.covers_suffice = is_uncapacitated and not (
            len(problem.other_rows.need) or problem.further
        )
        self._stride = Stride()
        self.core = np.zeros(0, np.int64)  # clients that earlier covers have left out
        self._cover: tuple[float, CoverSearch | DoubleCover] | None = None
        self._searcher: Searcher | None = None
        self._fitter: Fitter | None = None

    @property
    def next_reach(self) -> float:
        """The distance limit to try next: just below the best placement's worst distance."""
        return min(self.archive.worst_distance * (1 - TIE / 2), self._problem.reach)

    def start(self, quota: Quota) -> None:
        """Find first placements by farthest-first traversal (Gonzalez, 1985), and archive them.

        The far-apart clients that it picks become `core`, the subset that later searches cover
        first.
        """
        problem, everyone = self._problem, np.arange(self._problem.clients)
        sites, usable = np.flatnonzero(problem.fixed), np.flatnonzero(problem.usable)
        if len(sites) > self.archive.n or len(usable) < self.archive.fewest:
            return
        distances, core = self._distances(sites), list[int]()
        while len(sites) < min(self.archive.n, len(usable)) and not quota.out_of_time:
            core.append(int(distances.argmax()))
            free = np.setdiff1d(usable, sites)
            added = problem.metric.nearest(np.array(core[-1:]), free, 1)[0][0]
            sites = np.append(sites, added)
            distances = np.minimum(distances, problem.metric.between(everyone, added)[:, 0])
        quota.spend(len(sites) * (problem.clients + problem.sites) * work.REDUCED_PAIR)
        self.core = np.unique([*core, distances.argmax()])
        for count in {max(self.archive.fewest, int(problem.fixed.sum())), len(sites)}:
            self.archive.offer(padded(problem, sites[:count], self.archive.fewest))

    def shrink(self, least: float, quota: Quota) -> None:
        """Lower the worst distance until it reaches the bound `least`, or the quota ends."""
        while not quota.expired and self.next_reach >= least and self.archive.worst_distance:
            reach = self._stride.below(self.next_reach, least)
            is_bold = reach < self.next_reach and self.archive.best is not None
            self.look_within(
                reach if is_bold else self.next_reach,
                quota.allow(self._brief) if is_bold else quota,
            )
            self._stride.note(self.archive.worst_distance <= reach)

    def look_within(self, reach: float, quota: Quota) -> None:
        """Try to find and archive a placement with every client within the distance `reach`.

        It uses set covering, the repair auction or the local search, as the constraints require.
        """
        problem, best = self._problem, self.archive.best
        if (
            best is None
            or problem.further
            or not (self.covers_suffice or problem.metric.is_scannable)
        ):
            self._search_within(reach, quota)
        elif not self.covers_suffice:
            if Fitter.is_ready(problem, quota):
                self._fitter = self._fitter or Fitter(self.archive, best.placement, self._rng)
                if (fitted := self._fitter.fit(quota, reach=reach)) is not None:
                    self.archive.offer(fitted)
                    if problem.restricts_loads and self.archive.worst_distance > reach:
                        self._fitter = None  # it would only return the same again
                        self._mend(fitted, reach, quota)
        elif not problem.metric.is_dense:
            self.cover_lazily(reach, quota)
        elif (sites := self._cover_of(None, reach, best.placement.sites, quota)) is not None:
            self.archive.offer(problem.nearest_placement(sites))

    def cover_lazily(
        self, reach: float, quota: Quota, exact: ExactCover | None = None
    ) -> Ints | None:
        """Return sites that cover every client within the distance `reach`; None if none are found.

        It covers only the subset `core` of the clients, adds some of those left uncovered to that
        subset, and repeats. The set-covering solver `exact` is called where the swap search fails.
        """
        problem, best = self._problem, self.archive.best
        sites = None if best is None else best.placement.sites
        while not quota.expired and len(self.core) * problem.sites <= problem.metric.dense_pairs:
            if sites is not None:
                turn = quota if exact is None else quota.allow(self._brief)
                sites = self._cover_of(self.core, reach, sites, turn)
            if sites is None or not are_kept(problem.site_rows, sites):
                sites = exact(self.core, reach, quota) if exact else None
            if sites is None:
                return None
            placement = padded(problem, sites, self.archive.fewest)
            self.archive.offer(placement)
            sites, distances = placement.sites, self._distances(placement.sites)
            quota.spend(work.ANNEAL + problem.clients * len(sites) * work.REDUCED_PAIR)
            if distances.max() <= reach:
                return sites
            self.core = np.union1d(self.core, self._far_apart(distances, reach))
        if not quota.expired:  # the core has outgrown its table, so the turn is of no use
            quota.spend(self._brief)
        return None

    @property
    def _brief(self) -> float:
        """The work budget, in about seconds, for a short attempt to cover the clients."""
        pairs = min(self._problem.clients * self._problem.sites, self._problem.metric.dense_pairs)
        return 0.005 + _BRIEF_WORK * pairs

    def _distances(self, sites: Ints) -> Floats:
        """Return each client's distance to the nearest of these sites."""
        everyone = np.arange(self._problem.clients)
        if not len(sites):
            return np.full(len(everyone), np.inf)
        return self._problem.metric.nearest(everyone, sites, 1)[1][:, 0]

    def _far_apart(self, distances: Floats, reach: float) -> list[int]:
        """Return some clients whose `distances` exceed `reach`, the farthest first.

        A client is skipped if it is within `reach` of the nearest site of one already chosen.
        """
        metric, everywhere = self._problem.metric, np.arange(self._problem.sites)
        left = np.flatnonzero(distances > reach)
        left, chosen = left[np.argsort(-distances[left], kind="stable")], list[int]()
        while len(left) and len(chosen) < max(self.archive.n, _LEAST_ADDED):
            chosen.append(left[0])
            home = metric.nearest(left[:1], everywhere, 1)[0][0]
            left = left[1:][metric.between(left[1:], home)[:, 0] > reach]
        return chosen

    def _cover_of(
        self, clients: Ints | None, reach: float, start: Ints, quota: Quota
    ) -> Ints | None:
        """Return sites that cover these clients within the reach, by swaps from `start`, or None.

        If `clients` is None it covers all, and resumes the last such search if that had this reach.
        """
        problem = self._problem
        fixed, movable = start[problem.fixed[start]], start[~problem.fixed[start]]
        if clients is None and self._cover is not None and self._cover[0] == reach:
            search = self._cover[1]
        else:
            metric, everywhere = problem.metric, np.arange(problem.sites)
            distances = metric.matrix if clients is None else metric.between(clients, everywhere)
            reaches = (distances <= reach) & problem.usable
            reaches = reaches[~reaches[:, fixed].any(axis=1)]
            quota.spend(work.CALL + distances.size * work.PAIR)
            if not reaches.any(axis=1).all() or (len(reaches) and not len(movable)):
                quota.spend(self._brief)
                return None
            if problem.backups:
                search = DoubleCover(problem, start, self._rng, reaches)
            else:
                search = CoverSearch(covering_rows(reaches), movable, self._rng, reaches.size)
            self._cover = (reach, search) if clients is None else self._cover
        return np.union1d(fixed, search.sites) if search.run(quota) else None

    def _mend(self, draft: Placement, reach: float, quota: Quota) -> None:
        """Anneal a draft within a reach until it keeps the floors and types; else search anew."""
        problem = self._problem.within(reach)
        if problem.metric.is_dense:
            searcher = Searcher(Archive(problem, len(draft.sites)), int(self._rng.integers(2**32)))
            quota.spend(problem.clients * problem.sites * work.PAIR)
            searcher.mend(draft, math.inf, quota)
            for point in searcher.archive.points:
                self.archive.offer(point.placement)
        if self.archive.worst_distance > reach:
            self._search_within(reach, quota)

    def _search_within(self, reach: float, quota: Quota) -> None:
        """Look for a placement with all distances within `reach`, and archive what is found.

        It runs the local search on the problem of minimising the demand beyond that distance.
        """
        problem, best = self._problem, self.archive.best
        if problem.metric.is_dense and not problem.list_neighbours(quota):
            return
        if self._searcher is None or self._searcher.archive.problem.radius != reach:
            archive = self.archive.counting_beyond(reach)
            self._searcher = searcher_for(archive, int(self._rng.integers(2**32)))
            if best is not None:
                self._searcher.from_sites(best.placement.sites, math.inf, quota)
        found = self._searcher.archive
        while found.cost_under(math.inf) and not quota.expired:
            self._searcher.under_cap(math.inf, 1, quota)
            quota.spend(work.TURN)
        for point in found.points:
            self.archive.offer(point.placement)
