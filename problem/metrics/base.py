"""The interface of all distance sources, which works with or without a full matrix."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.sealed import Sealed

MOST_PAIRS = 250_000_000  # 2 GB: beyond this no whole matrix is built
CHUNK_PAIRS = 2_000_000
_SCANNED_PAIRS = 400_000_000


class Metric(Sealed, ABC):
    """Distances from clients (rows) to sites (columns); inf where there is no way."""

    shape: tuple[int, int]
    far_pairs_are_slow = False
    dense_pairs = 36_000_000  # with more pairs than this, solvers use only the near ones

    @abstractmethod
    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return a new array of the distances from these clients to these sites."""

    @abstractmethod
    def content(self) -> tuple[np.ndarray, ...]:
        """Return the arrays that determine every distance, for the hash of an instance."""

    @property
    def is_dense(self) -> bool:
        """Whether there are few enough pairs to keep and use the full matrix."""
        return self.shape[0] * self.shape[1] <= self.dense_pairs

    @property
    def is_scannable(self) -> bool:
        """Whether a pass over all pairs takes a few seconds at most."""
        is_modest = self.shape[0] * self.shape[1] <= _SCANNED_PAIRS
        return self.is_dense or (is_modest and not self.far_pairs_are_slow)

    @cached_property
    def matrix(self) -> Floats:
        """The whole matrix, read-only."""
        rows, columns = self.shape
        if rows * columns > MOST_PAIRS:
            raise NotApplicableError(
                f"This needs the whole {rows:,} x {columns:,} distance matrix, which would take "
                f"{8e-9 * rows * columns:,.1f} GB; the limit is {8e-9 * MOST_PAIRS:g} GB. "
                "The methods 'search' and 'exact' (on the engine 'auto', with no model of your "
                "own) work without it."
            )
        matrix = np.empty(self.shape)
        for sites in chunks(np.arange(columns), rows):
            matrix[:, sites[0] : sites[-1] + 1] = self.block(np.arange(rows), sites)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def diameter(self) -> float:
        """D: the largest finite distance from a client to a site."""
        return largest_finite(self.matrix) if self.is_dense else self._diameter()

    @property
    def magnitude(self) -> float:
        """A cheap estimate of the distances' order of magnitude."""
        return self.diameter

    def _diameter(self) -> float:
        """Compute the largest finite distance without building the full matrix."""
        clients, sites = np.arange(self.shape[0]), np.arange(self.shape[1])
        return max(largest_finite(self.block(clients, s)) for s in chunks(sites, len(clients)))

    def own_distances(self, own_client: Ints) -> Floats:
        """Return each site's distance from the client at that site, whose index `own_client` has.

        It is 0, unless the distances come from a table that says otherwise.
        """
        return np.zeros(self.shape[1])

    def parts(self) -> tuple[Ints, Ints]:
        """Return a label of the connected component of each client, and of each site.

        A client can reach only sites with its own label, but need not reach all of those.
        """
        clients, sites = self.shape
        if not self.is_dense or np.isfinite(self.matrix.max()):
            return np.zeros(clients, np.int64), np.zeros(sites, np.int64)
        from scipy.sparse import block_array, csgraph, csr_array

        reaches = csr_array(np.isfinite(self.matrix))
        labels = csgraph.connected_components(block_array([[None, reaches], [reaches.T, None]]))[1]
        return labels[:clients], labels[clients:]

    def between(self, clients: Ints, sites: Ints) -> Floats:
        """Return the distances from these clients to these sites, from the matrix if dense."""
        if not self.is_dense:
            return self.block(clients, sites)
        if 8 * len(sites) < self.shape[1]:
            return self.matrix[np.ix_(clients, sites)]
        rows = self.matrix[clients]  # whole rows copy far faster
        is_all = len(sites) == self.shape[1] and bool((np.diff(sites) == 1).all())
        return rows if is_all else rows.take(sites, axis=1)

    def along(self, site_of: Ints) -> Floats:
        """Return each client's distance to the site given for it."""
        if self.is_dense:
            return self.matrix[np.arange(len(site_of)), site_of]
        distances = np.empty(len(site_of))
        order = np.argsort(site_of, kind="stable")
        for clients in np.split(order, np.flatnonzero(np.diff(site_of[order])) + 1):
            distances[clients] = self.block(clients, site_of[clients[:1]])[:, 0]
        return distances

    def longest_within(self, reach: float) -> float:
        """Return the longest client-site distance that is at most `reach`, or 0 if there is none.

        If there are too many pairs for a full matrix, return `reach` itself.
        """
        if not self.is_dense:
            return reach
        return float(np.where(self.matrix <= reach, self.matrix, 0.0).max())

    def to_nearest_site(self) -> Floats:
        """Return each client's distance to its nearest site."""
        return self.nearest(np.arange(self.shape[0]), np.arange(self.shape[1]), 1)[1][:, 0]

    def to_two_nearest(self, sites: Ints) -> Floats:
        """Return each client's distances to the two nearest of `sites`; inf where it has fewer."""
        clients, count = np.arange(self.shape[0]), min(len(sites), 2)
        distances = np.full((len(clients), 2), np.inf)
        if count and not self.is_dense:
            distances[:, :count] = self.nearest(clients, sites, count)[1]
        for some in chunks(clients, len(sites)) if count and self.is_dense else ():
            distances[some, :count] = np.sort(self.between(some, sites), axis=1)[:, :count]
        return distances

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Return each client's `count` nearest of `sites`, and their distances, nearest first."""
        found = np.empty((len(clients), count), np.int32)
        distances = np.empty(found.shape)
        for rows in chunks(np.arange(len(clients)), len(sites)):
            block = self.between(clients[rows], sites)
            order = block.argmin(axis=1)[:, None] if count == 1 else block.argsort(axis=1)
            found[rows] = sites[order[:, :count]]
            distances[rows] = (
                np.sort(block, axis=1)  # a vectorised sort is faster than indexing by `order`
                if count == len(sites)
                else np.take_along_axis(block, order[:, :count], axis=1)
            )
        return found, distances


def chunks(indices: Ints, width: int) -> Iterator[Ints]:
    """Split indices into pieces, so that a piece's block of `width` columns has a modest size."""
    size = max(1, CHUNK_PAIRS // max(1, width))
    return (indices[start : start + size] for start in range(0, len(indices), size))


def largest_finite(values: Floats) -> float:
    """Return the largest finite value, or 0 if there is none."""
    return float(values.max(where=np.isfinite(values), initial=0.0))
