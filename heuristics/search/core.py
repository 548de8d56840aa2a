"""A large problem on only a few sites for each server, so that the kernels can take it whole."""

import numpy as np

from edgeplace.heuristics.search.tuning import CORE
from edgeplace.problem.arrays import Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


class Core:
    """A smaller copy of a large problem, with all its clients but only some of its sites.

    It keeps the open sites of `start`, and as many of the `promising` ones as its size limit
    allows.
    """

    def __init__(
        self, problem: ScaledInstance, start: Placement, promising: Ints, quota: Quota
    ) -> None:
        others = promising[~np.isin(promising, start.sites)]
        self._sites = np.union1d(start.sites, others[: self.room(problem, len(start.sites))])
        self.problem = problem.restrict(np.arange(problem.clients), self._sites, self._sites[:0])
        self.start = Placement(
            self._sites.searchsorted(start.sites), self._sites.searchsorted(start.site_of)
        )
        quota.spend(problem.clients * len(self._sites) * work.CORE_PAIR)

    @staticmethod
    def room(problem: ScaledInstance, n: int) -> int:
        """Return how many sites the reduced problem may have besides the `n` open ones.

        The result is negative if no reduced problem can be built.
        """
        if problem.metric.far_pairs_are_slow and not problem.metric.is_dense:
            return -1
        return min(CORE.sites_per_server * n, CORE.most_pairs // problem.clients) - n

    def widened(self, placement: Placement) -> Placement:
        """Return a placement of the reduced problem with its sites numbered as in the full one."""
        return Placement(self._sites[placement.sites], self._sites[placement.site_of])
