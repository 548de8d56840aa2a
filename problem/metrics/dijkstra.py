"""Dijkstra's searches that scipy lacks: for a number of targets, and from the two nearest."""

import numpy as np
from scipy.sparse import csr_array

from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime.compiled import inner, kernel


def nearest_targets(
    graph: csr_array, sources: Ints, targets: Ints, count: int
) -> tuple[Ints, Floats]:
    """Find each source's `count` nearest targets. Return indices into `targets`, and lengths.

    The lengths are inf where fewer targets can be reached.
    """
    size, room = graph.shape[0], graph.nnz + 1
    position = np.full(size, -1)
    position[targets] = np.arange(len(targets))
    found = np.zeros((len(sources), count), np.int64)
    lengths = np.full(found.shape, np.inf)
    first, head = (each.astype(np.int64, copy=False) for each in (graph.indptr, graph.indices))
    links, sources = (first, head, graph.data), sources.astype(np.int64)
    heap = (np.empty(room), np.empty(room, np.int64))
    _search(links, sources, position, found, lengths, heap, np.full(size, -1), np.empty(size))
    return found, lengths


@kernel
def _search(
    links: tuple[Ints, Ints, Floats],
    sources: Ints,
    position: Ints,
    found: TwoD[Ints],
    lengths: TwoD[Floats],
    heap: tuple[Floats, Ints],
    seen_from: Ints,
    best: Floats,
) -> None:
    """Run Dijkstra from each source until its row of `found` and `lengths` is full.

    `links` is the graph in CSR form, and `position` is each vertex's index among the targets, or
    -1. `best[v]` is valid only if `seen_from[v]` is the current row, so nothing is cleared between
    sources.
    """
    first, head, length = links
    keys, vertices = heap
    for row in range(len(sources)):
        keys[0], vertices[0], size, count = 0.0, sources[row], 1, 0
        seen_from[sources[row]], best[sources[row]] = row, 0.0
        while size and count < found.shape[1]:
            distance, vertex = keys[0], vertices[0]
            size -= 1
            _sift_down(keys, vertices, size)
            if distance > best[vertex]:
                continue
            if position[vertex] >= 0:
                found[row, count], lengths[row, count] = position[vertex], distance
                count += 1
            for link in range(first[vertex], first[vertex + 1]):
                other, through = head[link], distance + length[link]
                if seen_from[other] != row or through < best[other]:
                    seen_from[other], best[other] = row, through
                    _sift_up(keys, vertices, size, through, other)
                    size += 1


def from_two_nearest(graph: csr_array, sources: Ints) -> TwoD[Floats]:
    """Return each vertex's lengths from its two nearest sources; inf where fewer reach it."""
    size, room = graph.shape[0], 2 * graph.nnz + len(sources) + 1
    first, head = (each.astype(np.int64, copy=False) for each in (graph.indptr, graph.indices))
    lengths, heap = np.full((size, 2), np.inf), (np.empty(room), np.empty(room, np.int64))
    _spread((first, head, graph.data), sources.astype(np.int64), lengths, heap, np.full(size, -1))
    return lengths


@kernel
def _spread(
    links: tuple[Ints, Ints, Floats],
    sources: Ints,
    lengths: TwoD[Floats],
    heap: tuple[Floats, Ints],
    nearest: Ints,
) -> None:
    """Run Dijkstra from all sources at once, where a vertex passes on only the first two to arrive.

    A heap entry stands for a vertex and a source. `nearest` gets each vertex's first source.
    """
    first, head, length = links
    keys, entries = heap
    count = size = len(sources)
    for source in range(count):
        keys[source], entries[source] = 0.0, sources[source] * count + source
    while size:
        distance, vertex, source = keys[0], entries[0] // count, entries[0] % count
        size -= 1
        _sift_down(keys, entries, size)
        if nearest[vertex] == source or lengths[vertex, 1] < np.inf:
            continue
        if nearest[vertex] < 0:
            nearest[vertex], lengths[vertex, 0] = source, distance
        else:
            lengths[vertex, 1] = distance
        for link in range(first[vertex], first[vertex + 1]):
            if nearest[head[link]] != source and lengths[head[link], 1] == np.inf:
                _sift_up(keys, entries, size, distance + length[link], head[link] * count + source)
                size += 1


@inner
def _sift_up(keys: Floats, vertices: Ints, slot: int, key: float, vertex: int) -> None:
    """Push a vertex onto the binary min-heap, whose first free slot is `slot`."""
    while slot and keys[(slot - 1) // 2] > key:
        parent = (slot - 1) // 2
        keys[slot], vertices[slot] = keys[parent], vertices[parent]
        slot = parent
    keys[slot], vertices[slot] = key, vertex


@inner
def _sift_down(keys: Floats, vertices: Ints, size: int) -> None:
    """Restore the min-heap after a pop: move the entry at index `size` down from the root."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[slot], vertices[slot] = keys[child], vertices[child]
        slot = child
    keys[slot], vertices[slot] = keys[size], vertices[size]
