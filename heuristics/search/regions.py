"""Improving a large placement a few neighbouring clusters at a time."""

from collections.abc import Callable

import numpy as np

from edgeplace.heuristics.search.tuning import REGIONS
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import shortfall

Improver = Callable[[ScaledInstance, Placement], Placement]


def score(problem: ScaledInstance, placement: Placement, cap: float) -> tuple[float, float, float]:
    """Return a sort key for placements, feasible or not, in which lower is better.

    Its parts are the violation of the maximum distance and of the constraints on sites, the total
    load above the caps, and the cost.
    """
    costs = problem.costs_of(placement)
    reached = np.isfinite(costs)
    overload = _misloads(problem, placement, cap).sum()
    kinds = problem.types_of(placement).kinds if problem.has_type_limits else None
    cost = float(costs[reached].sum()) + problem.cost_of_servers(placement)
    return (
        int((~reached).sum()) + shortfall(problem.site_rows, placement.sites, kinds),
        float(overload),
        cost,
    )


def _misloads(problem: ScaledInstance, placement: Placement, cap: float) -> Floats:
    """Return how far each site's load is over its cap, or else from a load that it may have."""
    loads, sites = problem.loads_of(placement), placement.sites
    beyond = (loads - problem.caps(cap)).clip(min=0)
    if problem.server_cost.has_floors:
        beyond[sites] = np.maximum(beyond[sites], problem.server_cost.breaches(sites, loads[sites]))
    return beyond


class Regions:
    """A placement that is improved a few neighbouring clusters at a time.

    It never gets worse by `score`.
    """

    def __init__(
        self, problem: ScaledInstance, start: Placement, cap: float, rng: np.random.Generator
    ) -> None:
        self._problem, self._cap, self._rng = problem, cap, rng
        self._sites, self._site_of = start.sites.copy(), start.site_of.copy()
        self._costs = problem.costs_of(start)
        self._visits = np.zeros(problem.clients)

    @property
    def count(self) -> int:
        """The number of servers just now."""
        return len(self._sites)

    @property
    def placement(self) -> Placement:
        """A copy of the whole placement, with every improvement so far."""
        return Placement(np.sort(self._sites), self._site_of.copy())

    def improve(self, clusters: int, two_places: bool, improver: Improver) -> None:
        """Have `improver` re-solve `clusters` neighbouring servers with their clients.

        The result is kept unless it is worse. With `two_places` the servers come from two areas, so
        that one can move far.
        """
        problem, placement = self._problem, self.placement
        broken = np.isinf(self._costs)
        broken |= (_misloads(problem, placement, self._cap) > 0)[self._site_of]
        urgency = self._rng.random(problem.clients) - self._visits + 1e9 * broken
        opened = self._around(int(urgency.argmax()), clusters)
        self._visits[self._site_of == opened[0]] += 1
        if two_places or (broken.any() and self._rng.random() < 0.5):
            elsewhere = self._around(int(self._rng.integers(problem.clients)), clusters)
            opened = np.concatenate([opened[: clusters // 2 + 1], elsewhere[: clusters // 2 + 1]])
        opened = np.unique(opened)
        clients = np.flatnonzero(np.isin(self._site_of, opened))
        sites = np.union1d(opened, self._closed_sites(clients, opened))
        elsewhere, kinds = self._sites[~np.isin(self._sites, opened)], None
        if problem.has_type_limits:
            kinds = problem.types_of(placement).kinds[placement.sites.searchsorted(elsewhere)]
        part = problem.restrict(clients, sites, elsewhere, kinds)
        before = Placement(sites.searchsorted(opened), sites.searchsorted(self._site_of[clients]))
        after = improver(part, before)
        if score(part, after, self._cap) <= score(part, before, self._cap):
            if len(after.sites) == len(opened):
                self._sites[np.isin(self._sites, opened)] = sites[after.sites]
            else:
                self._sites = np.append(elsewhere, sites[after.sites])
            self._site_of[clients] = sites[after.site_of]
            self._costs[clients] = part.costs_of(after)

    def _around(self, client: int, count: int) -> Ints:
        """Return the client's server, then the servers nearest to it."""
        count = min(count, len(self._sites))
        near = self._problem.metric.nearest(np.array([client]), self._sites, count)[0][0]
        own = self._site_of[client]
        return np.concatenate([[own], near[near != own][: count - 1]])

    def _closed_sites(self, clients: Ints, opened: Ints) -> Ints:
        """Return the closed sites that the subproblem on these clients may open.

        A site at the location of any other client is left out, as it would have to serve that
        client.
        """
        problem = self._problem
        closed = np.ones(problem.sites, bool)
        closed[self._sites] = False
        sites = np.flatnonzero(closed & np.isin(problem.own_client, clients))
        separate = np.flatnonzero(closed & (problem.own_client < 0))
        if len(separate):
            count = min(len(separate), 2 + 2 * problem.sites // problem.clients)
            sites = np.union1d(sites, problem.metric.nearest(clients, separate, count)[0])
        most = max(4 * len(opened), REGIONS.most_pairs // len(clients))
        return sites if len(sites) <= most else self._rng.permutation(sites)[:most]
