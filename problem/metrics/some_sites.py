"""The distances to only some of another metric's sites."""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import Metric


class SomeSites(Metric):
    """A view of another metric's distances to some sites, where a matrix would be too large."""

    def __init__(self, whole: Metric, sites: Ints) -> None:
        self._whole, self._sites = whole, sites
        self.shape, self.far_pairs_are_slow = (whole.shape[0], len(sites)), whole.far_pairs_are_slow

    def block(self, clients: Ints, sites: Ints) -> Floats:
        return self._whole.between(clients, self._sites[sites])

    def content(self) -> tuple[np.ndarray, ...]:
        return *self._whole.content(), self._sites

    def along(self, site_of: Ints) -> Floats:
        return self._whole.along(self._sites[site_of])

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        found, distances = self._whole.nearest(clients, self._sites[sites], count)
        return self._sites.searchsorted(found).astype(np.int32), distances

    def to_two_nearest(self, sites: Ints) -> Floats:
        return self._whole.to_two_nearest(self._sites[sites])

    def own_distances(self, own_client: Ints) -> Floats:
        of_all = np.full(self._whole.shape[1], -1)
        of_all[self._sites] = own_client
        return self._whole.own_distances(of_all)[self._sites]

    def _diameter(self) -> float:
        return self._whole.diameter  # the solvers need only an upper bound
