"""Of equally good placements, one with few servers and a low total cost, by a short search."""

import math

from edgeplace.heuristics.search.counts import resized
from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.servers import ANY, Servers

TIME_BEFORE = 0.95  # the share of a time limit that is spent before this search
_ROUNDS, _WORK = 4, 1.0


def has_ties(objective: Objective, n: Servers) -> bool:
    """Return whether to search the optimal placements for fewer servers or a lower total cost.

    That is so if the number of servers is free, or the objective ignores the total cost.
    """
    return n == ANY or MINIMISERS[type(objective)].ignores_cost(objective)


class TieBreaker:
    """Searches among placements as good as a given one, for fewer servers and a lower total cost.

    The checker judges every candidate, so `best` never gets a worse value.
    """

    def __init__(
        self, instance: Instance, plain: ScaledInstance, objective: Objective, start: Placement
    ) -> None:
        self.best, self._measures = start, objective.measures(instance, start)
        self._instance, self._objective = instance, objective
        self._minimiser = MINIMISERS[type(objective)]
        self._problem = self._minimiser.equals_of(instance, plain, objective, start)

    def run(self, n: Servers, seed: int, quota: Quota) -> Placement:
        """Search briefly, and return the best placement."""
        quota = quota.allow(_WORK)
        self._consider(self._problem.nearest_placement(self.best.sites))
        if self._problem.metric.is_dense and not self._problem.list_neighbours(quota):
            return self.best
        if n == ANY:
            self._close_sites(seed, quota)
        if self._minimiser.ignores_cost(self._objective):
            searcher = Searcher(Archive(self._problem, len(self.best.sites)), seed)
            searcher.archive.offer(self.best)
            searcher.under_cap(math.inf, _ROUNDS, quota)
            self._consider_all(searcher.archive)
        return self.best

    def _close_sites(self, seed: int, quota: Quota) -> None:
        """Look for equally good placements with fewer servers.

        It closes twice as many sites after each success, and a single one after a failure.
        """
        problem, stride = self._problem, 1
        while stride and not quota.expired:
            before, count = len(self.best.sites), len(self.best.sites) - stride
            if count >= max(problem.fixed.sum(), 1):
                searcher = Searcher(Archive(problem, count), seed)
                if math.isfinite(searcher.archive.counted_load):
                    sites = resized(problem, self.best, count, searcher.rng, quota)
                    searcher.archive.offer(problem.nearest_placement(sites))
                    searcher.from_sites(sites, math.inf, quota)
                    searcher.under_cap(math.inf, _ROUNDS, quota)
                    self._consider_all(searcher.archive)
            stride = 2 * stride if len(self.best.sites) < before else int(stride > 1)

    def _consider_all(self, archive: Archive) -> None:
        """Try each placement of an archive as a replacement for the best one so far."""
        for point in archive.points:
            self._consider(point.placement)

    def _consider(self, placement: Placement) -> None:
        """Keep a placement if its value is no worse, and it has fewer servers or a lower cost."""
        old, new = self._measures, self._objective.measures(self._instance, placement)
        if new.violations or self._objective.value(new) > self._objective.value(old):
            return
        if (len(new.loads), new.total_cost) < (len(old.loads), old.total_cost):
            self.best, self._measures = placement, new
