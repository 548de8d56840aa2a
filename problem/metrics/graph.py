"""Shortest-path distances on a graph."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import Metric, largest_finite


class GraphMetric(Metric):
    """Shortest-path distances from clients to sites, which are vertex numbers below `size`.

    `links` has a row (from, to) per link, and `lengths` are finite and not negative. Of parallel
    links the shortest counts, and a link of length 0 is still a link.
    """

    far_pairs_are_slow = True  # without the matrix, each takes a search of the whole graph

    def __init__(
        self,
        size: int,
        links: ArrayLike,
        lengths: ArrayLike,
        clients: ArrayLike,
        sites: ArrayLike,
        directed: bool = False,
    ) -> None:
        ends = np.array(links, dtype=np.int64).reshape(-1, 2)
        length = np.array(lengths, dtype=np.float64)
        if not directed:
            ends, length = np.vstack([ends, ends[:, ::-1]]), np.tile(length, 2)
        order = np.argsort(length, kind="stable")
        shortest = order[np.unique(ends[order, 0] * size + ends[order, 1], return_index=True)[1]]
        tails, heads = ends[shortest].T.astype(np.int32)
        self._forward = csr_array((length[shortest], (tails, heads)), shape=(size, size))
        self._backward = self._forward.T.tocsr() if directed else self._forward
        self._directed = directed
        self._clients = np.array(clients, dtype=np.int64)
        self._sites = np.array(sites, dtype=np.int64)
        self.shape = (len(self._clients), len(self._sites))

    def content(self) -> tuple[np.ndarray, ...]:
        """Return the links and the vertices of clients and sites, for a fingerprint."""
        graph = self._forward
        return graph.indptr, graph.indices, graph.data, self._clients, self._sites

    @property
    def magnitude(self) -> float:
        """The longest link, as a cheap estimate of the distances' size."""
        return largest_finite(self._forward.data)

    def parts(self) -> tuple[Ints, Ints]:
        """Return the connected component of each client and of each site."""
        labels = csgraph.connected_components(self._forward, directed=False)[1]
        return labels[self._clients], labels[self._sites]

    def _to_site(self, sites: Ints | int) -> Floats:
        """Return the distance from every vertex to each of these sites, a row per site."""
        return csgraph.dijkstra(self._backward, indices=self._sites[sites])

    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return the shortest-path distances from these clients to these sites."""
        if len(clients) == self.shape[0]:
            return np.ascontiguousarray(self._to_site(sites)[:, self._clients[clients]].T)
        from edgeplace.problem.metrics.dijkstra import nearest_targets

        targets = self._clients[clients]
        found, lengths = nearest_targets(self._backward, self._sites[sites], targets, len(targets))
        block = np.full((len(clients), len(sites)), np.inf)
        column, rank = np.nonzero(np.isfinite(lengths))
        block[found[column, rank], column] = lengths[column, rank]
        return block

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Return each client's `count` nearest of `sites`, and their distances."""
        if self.is_dense:
            return super().nearest(clients, sites, count)
        sources, targets = self._clients[clients], self._sites[sites]
        if count == 1:
            lengths, _, origin = csgraph.dijkstra(
                self._backward, indices=targets, min_only=True, return_predecessors=True
            )
            site_at = np.full(len(lengths), sites[0], np.int32)
            site_at[targets] = sites
            return site_at[np.maximum(origin[sources], 0), None], lengths[sources, None]
        from edgeplace.problem.metrics.dijkstra import nearest_targets

        found, lengths = nearest_targets(self._forward, sources, targets, count)
        return sites[found].astype(np.int32), lengths

    def to_two_nearest(self, sites: Ints) -> Floats:
        """Return each client's distances to the two nearest of `sites`, by one search from all."""
        if self.is_dense:
            return super().to_two_nearest(sites)
        from edgeplace.problem.metrics.dijkstra import from_two_nearest

        return from_two_nearest(self._backward, self._sites[sites])[self._clients]

    def _diameter(self) -> float:
        """Compute the largest finite distance, searching from as few sites as possible.

        In an undirected graph, farthest(k) <= farthest(v) + d(v, k) lets most sites k be skipped.
        """
        if self._directed:
            return super()._diameter()
        ceiling, floor = np.full(self.shape[1], np.inf), np.zeros(self.shape[1])
        longest, outermost = 0.0, True
        while (unsettled := np.flatnonzero(ceiling > longest)).size:
            # Outer sites raise the longest distance; central ones lower the others' ceilings.
            site = unsettled[(-ceiling if outermost else floor)[unsettled].argmin()]
            lengths = self._to_site(site)
            farthest = largest_finite(lengths[self._clients])
            to_sites = lengths[self._sites]
            longest, outermost = max(longest, farthest), not outermost
            ceiling = np.minimum(ceiling, farthest + to_sites)
            floor = np.maximum(floor, np.where(np.isfinite(to_sites), to_sites, 0.0))
        return longest
