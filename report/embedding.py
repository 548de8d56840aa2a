"""Coordinates for nodes that have none, from their distances to a few landmarks."""

from collections.abc import Callable

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import largest_finite

_LANDMARKS = 30
_MOST_TO_REFINE = 150  # the refinement takes quadratic time and memory


def embed(instance: Instance, links: Ints) -> Floats:
    """Compute a 2D layout of the clients, from hops along the links or else from the distances."""
    count = len(instance.nodes)
    clients = np.arange(count)
    if not len(links):
        return _from_landmarks(
            lambda site: instance.metric.between(clients, np.array([site]))[:, 0],
            instance.own_client,
        )
    from scipy.sparse import csgraph, csr_array

    ends = links.T.astype(np.int32)
    graph = csr_array((np.ones(len(links)), (ends[0], ends[1])), shape=(count, count))

    def hops(sources: int | Ints) -> Floats:
        """Return the number of links from each source to every node."""
        return csgraph.dijkstra(graph, directed=False, unweighted=True, indices=sources)

    points = _from_landmarks(hops, clients)
    return _refined(points, _finite(hops(clients))) if 2 < count <= _MOST_TO_REFINE else points


def fill_from_neighbours(points: Floats, links: Ints) -> None:
    """Move each NaN point, in place, beside its linked neighbours, or else below all others."""
    low, size = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
    step = 0.04 * (size.max() or 1.0)
    ends = np.vstack([links, links[:, ::-1]])
    while True:
        lacking = np.isnan(points[:, 0] + points[:, 1])
        tails, heads = ends[lacking[ends[:, 0]] & ~lacking[ends[:, 1]]].T
        if not len(tails):
            break
        sums = np.zeros_like(points)
        np.add.at(sums, tails, points[heads])
        placed, neighbours = np.unique(tails, return_counts=True)
        points[placed] = sums[placed] / neighbours[:, None] + step * spiral(len(placed))
    points[lacking] = low - 2 * step + step * spiral(int(lacking.sum()))


def spiral(count: int) -> Floats:
    """Return `count` unit vectors a golden angle apart, to spread out coincident points."""
    angles = np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _from_landmarks(distances_to: Callable[[int], Floats], own_client: Ints) -> Floats:
    """Lay out points by pivot MDS, choosing each landmark to be far from the earlier ones.

    `distances_to` gives each point's distance to a possible landmark, and `own_client` the point at
    which each landmark lies, or -1.
    """
    columns: list[Floats] = []
    remoteness = np.full(len(own_client), np.inf)
    for _ in range(min(_LANDMARKS, len(own_client))):
        landmark = int(remoteness.argmax())
        columns.append(distances_to(landmark))
        remoteness = np.minimum(remoteness, np.where(own_client >= 0, columns[-1][own_client], 1))
        remoteness[landmark] = -1
    distances = _finite(np.column_stack(columns))
    squares = (distances / (distances.max() or 1.0)) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((len(squares), 2))
    points[:, : len(strengths)] = (directions * strengths)[:, :2]
    # Leaves of one hub have equal distances, and would hide each other.
    return points / (np.ptp(points, axis=0).max() or 1.0) + 0.01 * spiral(len(points))


def _refined(points: Floats, hops: Floats) -> Floats:
    """Improve a layout by Kamada and Kawai's method, so that distances follow the hop counts."""
    import networkx as nx

    lengths = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
    start = dict(enumerate(points * hops.max()))
    found = nx.kamada_kawai_layout(nx.empty_graph(len(points)), dist=lengths, pos=start)
    return np.array(list(found.values()))


def _finite(distances: Floats) -> Floats:
    """Replace inf by a little more than the longest distance, to draw components apart."""
    return np.where(np.isfinite(distances), distances, 1.2 * largest_finite(distances) or 1.0)
