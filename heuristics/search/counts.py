"""The search where the number of servers is free: one search for each count that looks good."""

import math
from functools import partial

import numpy as np

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.heuristics.search.tuning import ROUNDS
from edgeplace.heuristics.search.variation import RegionSolver, vary_regions
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance

_GROWTH = 1.4  # the factor from one count to the next, in the first scan
_FARTHEST = 0.15  # a round changes the best count by at most about this share of it
_STAYING = 0.4  # the share of the rounds that keep the best count
_BY_REGIONS = 0.85  # under types, the share of a large problem's rounds that vary its regions
_MOST_KEPT = 8  # searches that are kept, since each has large tables
_CANDIDATES = 200  # closed sites that are sampled when servers are added


def searcher_for(archive: Archive, seed: int, exact: RegionSolver | None = None) -> Searcher:
    """Return the kind of local search that suits an archive's problem and number of servers."""
    kind = OutlaySearcher if archive.problem.is_outlay_alone else CountSearcher
    return (kind if archive.is_free else Searcher)(archive, seed, exact)


class CountSearcher(Searcher):
    """The local search for a free number of servers, which runs a `Searcher` for each count.

    It suits only objectives that are a pure cost, since no other can compare two counts.
    """

    def __init__(self, archive: Archive, seed: int, exact: RegionSolver | None = None) -> None:
        super().__init__(archive, seed, exact)
        self._by_count: dict[int, Searcher] = {}  # the latest is last
        self._fewest = min(archive.problem.fewest_servers, archive.n)
        self._has_looked = False

    def under_cap(self, cap: float, rounds: int, quota: Quota) -> None:
        if not self._has_looked and self.archive.under(cap) is None:
            self._look_over_counts(cap, quota)
        for _ in range(rounds):
            if quota.expired:
                return
            best = self.archive.under(cap)
            if best is not None and self._varies_regions():
                resize = partial(self._resized_region, quota)
                start, rng = best.placement, self.rng
                self.archive.offer(
                    vary_regions(self._problem, start, cap, None, rng, quota, resize)
                )
                continue
            searcher = self._at(self._next_count(len(best.placement.sites) if best else None))
            if best is not None and len(best.placement.sites) != searcher.archive.n:
                sites = resized(self._problem, best.placement, searcher.archive.n, self.rng, quota)
                searcher.from_sites(sites, cap, quota)
            elif best is not None:
                searcher.archive.offer(best.placement)
            searcher.under_cap(cap, 1, quota)
            self._collect(searcher)

    def from_sites(self, sites: Ints, cap: float, quota: Quota) -> None:
        if self._fewest <= len(sites) <= self.archive.n:
            (searcher := self._at(len(sites))).from_sites(sites, cap, quota)
            self._collect(searcher)

    def from_draft(self, draft: Placement, promising: Ints, cap: float, quota: Quota) -> None:
        (searcher := self._at(len(draft.sites))).from_draft(draft, promising, cap, quota)
        self._collect(searcher)

    def from_rough_draft(self, draft: Placement, cap: float, quota: Quota) -> None:
        (searcher := self._at(len(draft.sites))).from_rough_draft(draft, cap, quota)
        self._collect(searcher)

    def _varies_regions(self) -> bool:
        """Draw whether the next round changes the number of servers region by region.

        That suits types, where two small servers may take the place of a large one anywhere.
        """
        problem = self._problem
        suits = problem.site_rows.use.size and problem.clients > ROUNDS.whole_clients
        return bool(suits and self.rng.random() < _BY_REGIONS)

    def _resized_region(
        self, quota: Quota, part: ScaledInstance, start: Placement, servers: int
    ) -> Ints | None:
        """Draw sites for a region with one server more or fewer; None keeps its number."""
        step = int(self.rng.integers(-1, 2))
        count = len(start.sites) + step
        may_do = part.fewest_servers <= count <= part.sites and servers + step <= self.archive.n
        return resized(part, start, count, self.rng, quota) if step and may_do else None

    def _look_over_counts(self, cap: float, quota: Quota) -> None:
        """Build quick placements of ever more servers, until two counts fail to lower the cost."""
        self._has_looked, count, vain = True, self._fewest, 0
        if not self._problem.is_plain_packing:
            self.keeper.offer_greedy(quota)
        while True:
            before = self.archive.cost_under(cap)
            (searcher := self._at(count)).under_cap(cap, 0, quota)
            self._collect(searcher)
            vain += self.archive.cost_under(cap) == before < math.inf
            if count == self.archive.n or vain == 2 or quota.out_of_time:
                return
            count = min(math.ceil(count * _GROWTH), self.archive.n)

    def _next_count(self, best: int | None) -> int:
        """Draw the number of servers for the next round, near the best count if there is one."""
        rng, most = self.rng, self.archive.n
        if best is None:
            return round(self._fewest * (most / self._fewest) ** rng.random())
        step = 0 if rng.random() < _STAYING else int((2 + _FARTHEST * best) ** rng.random())
        return min(max(best + step * int(rng.choice([-1, 1])), self._fewest), most)

    def _at(self, count: int) -> Searcher:
        """Return the searcher for a number of servers, from the cache or newly made."""
        searcher = self._by_count.pop(count, None) or Searcher(
            Archive(self._problem, count), int(self.rng.integers(2**32)), self._exact
        )
        self._by_count = dict([*self._by_count.items(), (count, searcher)][-_MOST_KEPT:])
        return searcher

    def _collect(self, searcher: Searcher) -> None:
        """Take another searcher's cheapest placement, if it is cheaper than ours."""
        for point in searcher.archive.points[-1:]:
            if point.cost < self.archive.cost_under(math.inf):
                self.archive.offer(point.placement)


class OutlaySearcher(CountSearcher):
    """The local search for a free number of servers, where only opening sites has a cost."""

    def under_cap(self, cap: float, rounds: int, quota: Quota) -> None:
        problem, backups = self._problem, self._problem.backups
        self.keeper.offer_greedy(quota)
        if self._backups:
            self._backups.shrink(quota.allow(rounds * self.keeper.turn))
            is_a_count = problem.may_add_servers and not np.ptp(problem.opening)
            if is_a_count and problem.is_uncapacitated(cap) and not problem.further:
                return
        is_stated = not problem.further and (backups is None or backups.is_complete)
        if problem.metric.is_scannable and is_stated:
            self.keeper.cheapen(cap, quota.allow(rounds * self.keeper.turn))
        elif rounds or not self.archive.points:
            super().under_cap(cap, rounds, quota)


def resized(
    problem: ScaledInstance, start: Placement, count: int, rng: np.random.Generator, quota: Quota
) -> Ints:
    """Return `count` sites, by closing the least useful of `start` or opening the most useful.

    The estimates have random noise, so that repeated calls differ.
    """
    sites, clients = start.sites, np.arange(problem.clients)
    if count < len(sites):
        near, distances = problem.metric.nearest(clients, sites, 2)
        costs = problem.to_costs(distances, problem.cost_weights[:, None])
        first, second = costs.clip(max=problem.cost_ceiling).T
        worth = np.bincount(near[:, 0], second - first, problem.sites)[sites]
        worth = np.where(
            problem.fixed[sites], np.inf, _blurred(worth - problem.opening[sites], rng)
        )
        quota.spend(problem.clients * len(sites) * work.SORTED_PAIR)
        return np.sort(sites[np.argsort(-worth)[:count]])
    added = count - len(sites)
    closed = rng.permutation(np.setdiff1d(np.arange(problem.sites), sites))
    closed = closed[: max(_CANDIDATES, added)]
    clients = rng.permutation(clients)[: _CANDIDATES * 10]
    costs = problem.to_costs(
        problem.metric.between(clients, closed), problem.cost_weights[clients, None]
    )
    saved = (problem.costs_of(start)[clients, None] - costs).clip(min=0).sum(axis=0)
    worth = saved * problem.clients / len(clients) - problem.opening[closed]
    quota.spend(costs.size * work.REDUCED_PAIR)
    return np.union1d(sites, closed[np.argsort(-_blurred(worth, rng))[:added]])


def _blurred(values: Floats, rng: np.random.Generator) -> Floats:
    """Add random noise to values, on the scale of their median deviation."""
    spread = np.median(np.abs(values - np.median(values))) or 1.0
    return values + rng.gumbel(0, spread / 2, len(values))
