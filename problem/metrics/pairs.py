"""Distances given for a few pairs of very many clients and sites."""

from functools import cached_property

import numpy as np
from scipy.sparse import block_array, csgraph, csr_array

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import Metric, largest_finite


class PairsMetric(Metric):
    """Sparse distances: each listed pair occurs once and is finite, and all others are inf."""

    def __init__(self, shape: tuple[int, int], clients: Ints, sites: Ints, lengths: Floats) -> None:
        order = np.lexsort((sites, clients))
        self.shape = shape
        # `_places` holds indices into `_lengths`, as a sparse matrix cannot tell 0 from no entry.
        self._lengths = np.append(np.inf, lengths[order])
        places = np.arange(1, len(order) + 1)
        self._places = csr_array((places, (clients[order], sites[order])), shape=shape)

    def _listed(self, clients: Ints, sites: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the rows, columns and distances of the pairs in this block."""
        found = self._places[clients][:, sites].tocoo()
        return found.row, found.col, self._lengths[found.data]

    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return the distances from these clients to these sites, with inf for unlisted pairs."""
        rows, columns, lengths = self._listed(clients, sites)
        block = np.full((len(clients), len(sites)), np.inf)
        block[rows, columns] = lengths
        return block

    def part(self, clients: Ints, sites: Ints) -> "PairsMetric":
        """Return the metric restricted to these clients and sites."""
        return PairsMetric((len(clients), len(sites)), *self._listed(clients, sites))

    def reached(self) -> Ints:
        """Return a row (client, site) for each pair with a finite distance."""
        return np.column_stack(self._places.nonzero())

    def content(self) -> tuple[np.ndarray, ...]:
        """Return the listed pairs and their distances, for a fingerprint."""
        return self._places.indptr, self._places.indices, self._lengths

    @cached_property
    def diameter(self) -> float:
        """The largest listed distance."""
        return largest_finite(self._lengths)

    def along(self, site_of: Ints) -> Floats:
        """Return each client's distance to the site given for it."""
        return self._lengths[self._places[np.arange(len(site_of)), site_of]]

    def own_distances(self, own_client: Ints) -> Floats:
        """Return each site's distance from its own client, or 0 if it has none."""
        places = self._places[np.maximum(own_client, 0), np.arange(self.shape[1])]
        return np.where(own_client >= 0, self._lengths[places], 0.0)

    def parts(self) -> tuple[Ints, Ints]:
        """Return the component of each client and of each site in the graph of listed pairs."""
        graph = block_array([[None, self._places], [self._places.T, None]])
        labels = csgraph.connected_components(graph)[1]
        return labels[: self.shape[0]], labels[self.shape[0] :]

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Return each client's `count` nearest of `sites`, and their distances."""
        if self.is_dense:
            return super().nearest(clients, sites, count)
        rows, columns, lengths = self._listed(clients, sites)
        if count == 1:  # sorting takes far longer than dropping all but the nearest
            least = np.full(len(clients), np.inf)
            np.minimum.at(least, rows, lengths)
            is_nearest = lengths == least[rows]
            rows, columns, lengths = rows[is_nearest], columns[is_nearest], lengths[is_nearest]
        order = np.lexsort((columns, lengths, rows))
        rank = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
        near, rank = order[rank < count], rank[rank < count]
        found = np.full((len(clients), count), sites[0], np.int32)
        distances = np.full(found.shape, np.inf)
        found[rows[near], rank], distances[rows[near], rank] = sites[columns[near]], lengths[near]
        return found, distances
