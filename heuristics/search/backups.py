"""The search for sites that keep the backup distance, whatever they cost."""

import math
from dataclasses import replace

import numpy as np

from edgeplace.heuristics.search.centring import centred
from edgeplace.heuristics.search.covers import CoverSearch, covering_rows
from edgeplace.heuristics.search.fitting.greedy import greedy_with
from edgeplace.heuristics.search.tuning import BACKUPS
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance


class DoubleCover:
    """A search, which can be resumed, for as many sites as it starts with that leave no row short.

    The rows are those of the backup distance. Of servers that serve them equally, the first moves.
    """

    def __init__(
        self,
        problem: ScaledInstance,
        start: Ints,
        rng: np.random.Generator,
        reaches: Flags | None = None,
    ) -> None:
        """`start` has every fixed site. Each row of the mask `reaches` needs an open site too."""
        assert problem.backups is not None
        self._problem, self._backups, self._rng = problem, problem.backups, rng
        self._movable, self._reaches = start[~problem.fixed[start]], reaches
        self._search: CoverSearch | None = None

    @property
    def sites(self) -> Ints:
        """The sites that the search has open now, with those that the rows miss least first."""
        movable = self._search.by_loss if self._search else self._movable
        return np.append(movable, np.flatnonzero(self._problem.fixed))

    def run(self, quota: Quota) -> bool:
        """Search until the sites keep the true limit or the quota ends. Return whether they do."""
        while True:
            self._search = self._search or self._new_search(quota)
            if self._search is None:
                quota.spend(min(quota.work_left, BACKUPS.least_turn))
            if self._search is None or not self._search.run(quota):
                return False
            if not self._backups.watch(self.sites, self._rng):
                return True
            self._movable, self._search = self._search.sites, None
            quota.spend(self._problem.clients * work.CENTRED_CLIENT)
            if quota.out_of_time:
                return False

    def _new_search(self, quota: Quota) -> CoverSearch | None:
        """Return a swap search on the rows that the fixed sites leave; None if it has no chance."""
        from scipy.sparse import csr_array, vstack

        problem, (table, need, _) = self._problem, self._backups.watched
        if self._reaches is not None:
            table = vstack([table, csr_array(self._reaches, dtype=np.int8)], format="csr")
            need = np.append(need, np.ones(len(self._reaches), np.int64))
        need = need - table @ problem.fixed.astype(np.int64)
        table, need = table[np.flatnonzero(need > 0)], need[need > 0]
        table.data = (problem.usable & ~problem.fixed)[table.indices]
        table.eliminate_zeros()
        quota.spend(work.REGION)
        if (np.diff(table.indptr) < need).any() or len(self._movable) < need.max(initial=0):
            return None
        return CoverSearch(covering_rows(table, need), self._movable, self._rng)


class BackupKeeper:
    """Makes placements that keep the backup distance: from a draft, or with ever fewer servers."""

    def __init__(self, archive: Archive, rng: np.random.Generator) -> None:
        assert archive.problem.backups is not None
        self._archive, self._problem, self._rng = archive, archive.problem, rng
        self._backups = archive.problem.backups
        self._turn = BACKUPS.least_turn + BACKUPS.per_term * self._backups.watched.table.nnz
        self._unfinished: DoubleCover | None = None
        self._smallest: Ints | None = None  # of the covers that `shrink` has found
        self._count = self._stride = 0  # of sites that it tries now, and its step down

    def mended(self, draft: Placement, cap: float, quota: Quota) -> Placement:
        """Return a draft with as few servers moved as give each client a backup, if that is found.

        It may then break a load cap. Until a first success, each call resumes the last search.
        """
        problem = self._problem
        if not self._backups.lacking(draft.sites).any():
            return draft if self._backups.is_complete else _spilt(problem, draft, cap, quota)
        cover = self._unfinished or DoubleCover(problem, self._by_worth(draft.sites), self._rng)
        self._unfinished = None if self._archive.points else cover
        if not cover.run(quota.overtime(self._turn)):
            return draft
        self._unfinished, moved = None, problem.nearest_placement(cover.sites)
        if problem.is_uncapacitated(cap) or problem.metric.is_dense:
            return moved
        moved = centred(self._with_fixed(moved.sites), moved, cap, quota, rounds=1)
        return _spilt(problem, moved, cap, quota)

    def shrink(self, quota: Quota) -> None:
        """Look for ever fewer sites that keep the backup distance, and offer placements of them.

        A first cover is found even beyond the quota's work. The steps down halve after a failure.
        """
        while not (quota.out_of_time if self._smallest is None else quota.expired):
            if (cover := self._unfinished or self._next_search()) is None:
                return
            is_last_step, self._unfinished = self._stride == 1, None
            if cover.run(quota if is_last_step else quota.overtime(self._turn)):
                self._smallest = cover.sites
                self._stride = self._stride or math.ceil(BACKUPS.first_stride * len(cover.sites))
                self._offer(cover.sites, quota)
            elif is_last_step:
                self._unfinished = cover
            else:
                self._stride //= 2

    def _next_search(self) -> DoubleCover | None:
        """Return a search for a first cover, or for one smaller than the last; None if in vain."""
        problem, fixed = self._problem, np.flatnonzero(self._problem.fixed)
        least = max(problem.fewest_servers, self._archive.fewest)
        if self._smallest is None and self._count < problem.usable.sum():
            spare = self._rng.permutation(np.flatnonzero(problem.usable & ~problem.fixed))
            count = math.ceil(BACKUPS.growth * max(self._count, self._backups.fewest))
            sites = np.append(spare[: max(count, least - len(fixed))], fixed)
        elif self._smallest is not None and len(self._smallest) > least:
            sites = self._smallest[min(self._stride, len(self._smallest) - least) :]
        else:
            return None
        self._count = len(sites)
        return DoubleCover(problem, sites, self._rng)

    def _offer(self, sites: Ints, quota: Quota) -> None:
        """Offer the placement of these sites, with any further ones that the capacities need."""
        problem, archive = self._problem, self._archive
        quota.spend(work.ANNEAL + problem.clients * work.CENTRED_CLIENT)
        nearest = problem.nearest_placement(sites)
        if archive.offer(nearest) or not problem.caps_bind(math.inf):
            return
        if archive.offer(_spilt(problem, nearest, math.inf, quota)):
            return
        if greedy := greedy_with(self._with_fixed(sites), archive.servers, quota):
            archive.offer(greedy)

    def _with_fixed(self, sites: Ints) -> ScaledInstance:
        """Return the problem in which these sites are fixed."""
        return replace(self._problem, fixed=np.isin(np.arange(self._problem.sites), sites))

    def _by_worth(self, sites: Ints) -> Ints:
        """Return open sites in the order of what their nearest clients cost, the cheapest first."""
        problem = self._problem
        nearest = problem.nearest_placement(sites)
        costs = problem.costs_of(nearest).clip(max=problem.cost_ceiling)
        return sites[np.bincount(nearest.site_of, costs, problem.sites)[sites].argsort()]


def _spilt(problem: ScaledInstance, draft: Placement, cap: float, quota: Quota) -> Placement:
    """Return a draft whose overloaded servers have passed clients to the nearest with room.

    The farthest clients go first. Unlike the fitter, it moves no server. It may leave an overload.
    """
    sites, caps = draft.sites, problem.caps(cap)
    is_over = (problem.loads_of(draft) > caps)[draft.site_of] & (problem.own_site != draft.site_of)
    if not is_over.any():
        return draft
    problem.watch(draft.site_of, cap)
    slot_of, demands = sites.searchsorted(draft.site_of), problem.watched_demands
    room = np.repeat(caps[sites, None], demands.shape[1], axis=1)
    np.subtract.at(room, slot_of, demands)
    order = np.argsort(-problem.metric.along(draft.site_of))
    for some in chunks(order[is_over[order]], 10 * len(sites)):
        if quota.out_of_time or not len(some := some[room[slot_of[some]].min(axis=1) < 0]):
            continue
        for client, distances in zip(some, problem.metric.between(some, sites), strict=True):
            if room[slot_of[client]].min() < 0:
                distances[(room < demands[client]).any(axis=1)] = np.inf
                if distances[slot := distances.argmin()] <= problem.reach:
                    room[slot_of[client]] += demands[client]
                    room[slot], slot_of[client] = room[slot] - demands[client], slot
        quota.spend(len(some) * (len(sites) * work.PAIR + work.STAIR))
    return Placement(sites, sites[slot_of])
