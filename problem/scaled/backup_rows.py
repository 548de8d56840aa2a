"""The backup distance as rows of a covering problem: each client needs two of its sites open.

A row is a client's sites within that distance. Most rows are implied by another, and are dropped.
"""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, vstack

from edgeplace.problem.arrays import Flags, Int32s, Ints
from edgeplace.problem.metrics.base import Metric, chunks
from edgeplace.problem.runtime.compiled import inner, kernel

SAMPLED_TERMS = 1_500_000  # without the full matrix, the rows have about so many terms at most
_THINNING = 4  # the factor between the sizes of row that the sampling tells apart
_FIRST_BATCH, _FIRST_COUNT = 64, 16  # clients, and nearest sites of each, that are listed at first


class BackupRows(NamedTuple):
    """Sets of sites, of each of which some number must open."""

    table: csr_array  # rows by sites, with entries of 1
    need: Ints
    client: Ints  # per row: the client whose sites it has

    def some(self, rows: Ints) -> "BackupRows":
        """Return only these rows."""
        return BackupRows(self.table[rows], self.need[rows], self.client[rows])

    def joined(self, other: "BackupRows") -> "BackupRows":
        """Return these rows, followed by the others."""
        table = vstack([self.table, other.table], format="csr")
        return BackupRows(table, *map(np.append, self[1:], other[1:]))

    def undominated(self) -> "BackupRows":
        """Return the rows less each one that holds all the sites of another, and needs no more."""
        first, site = self.table.indptr.astype(np.int64), self.table.indices.astype(np.int32)
        order, is_kept = np.lexsort((-self.need, np.diff(first))), np.ones(len(self.need), bool)
        latest, marked = np.full((2, self.table.shape[1]), -1)
        lists = latest, np.empty(len(order), np.int64), marked
        _drop_supersets(first, site, self.need.astype(np.int64), order, lists, is_kept)
        return self.some(np.flatnonzero(is_kept))


_KNOWN: WeakKeyDictionary[Metric, tuple[float, BackupRows, bool]] = WeakKeyDictionary()


def backup_rows(metric: Metric, reach: float) -> tuple[BackupRows, bool]:
    """Return rows that ask for two open sites within `reach`, and whether they imply all clients'.

    They do unless the metric has no full matrix and the rows are too long. They are then a sample,
    in which a short row is more likely. The latest result for each metric is kept.
    """
    if (known := _KNOWN.get(metric)) is None or known[0] != reach:
        if metric.is_dense:
            known = reach, all_backup_rows(metric, reach), True
        else:
            rows = listed_rows(metric, reach, _short_rows_first(metric, reach), SAMPLED_TERMS)
            known = reach, rows.undominated(), len(rows.need) == metric.shape[0]
        _KNOWN[metric] = known
    return known[1:]


def all_backup_rows(metric: Metric, reach: float) -> BackupRows:
    """Return the undominated rows of all clients, by a pass over all pairs."""
    clients, sites = map(np.arange, metric.shape)
    return scanned_rows(metric, reach, clients, sites, np.full(len(clients), 2))


def scanned_rows(
    metric: Metric, reach: float, clients: Ints, sites: Ints, need: Ints
) -> BackupRows:
    """Return the undominated rows of some clients, on only some sites, with a `need` for each."""
    blocks = (metric.between(some, sites) <= reach for some in chunks(clients, len(sites)))
    table = vstack([_sparse(block) for block in blocks], format="csr")
    return BackupRows(table, need, clients).undominated()


def listed_rows(metric: Metric, reach: float, clients: Ints, most_terms: int) -> BackupRows:
    """Return the rows of the first of these clients, up to about `most_terms` terms in all.

    It searches for their nearest sites, and so makes no pass over all pairs.
    """
    tables, listed, terms, size = list[csr_array](), list[Ints](), 0, _FIRST_BATCH
    count = _FIRST_COUNT
    while len(clients) and terms < most_terms:
        batch, clients, before = clients[:size], clients[size:], terms
        for some, table in _balls(metric, reach, batch, count):
            tables.append(table)
            listed.append(some)
            terms += table.nnz
        length = (terms - before) / len(batch) + 1
        count = max(int(1.25 * length), _FIRST_COUNT)
        size = min(2 * size, int((most_terms - terms) / length) + 1)
    client = np.concatenate(listed)
    return BackupRows(vstack(tables, format="csr"), np.full(len(client), 2), client)


def _balls(
    metric: Metric, reach: float, clients: Ints, count: int
) -> Iterator[tuple[Ints, csr_array]]:
    """Yield groups of these clients with their sites in reach, listing ever more of the nearest."""
    sites = np.arange(metric.shape[1])
    while len(clients):
        count = min(count, len(sites))
        near, distances = metric.nearest(clients, sites, count)
        is_done = (distances[:, -1] > reach) | (count == len(sites))
        inside = distances[is_done] <= reach
        yield clients[is_done], _table(inside.sum(axis=1), near[is_done][inside], len(sites))
        clients, count = clients[~is_done], 2 * count


def _short_rows_first(metric: Metric, reach: float) -> Ints:
    """Return the clients in a random order, in which those with few sites in reach tend to lead.

    A row counts as about as long as the factor by which the sites can be thinned before its client
    lacks a backup.
    """
    (clients, sites), rng = metric.shape, np.random.default_rng(0)
    shuffled, length, factor = rng.permutation(sites), np.ones(clients), _THINNING
    while sites // factor >= 2:
        length[metric.to_two_nearest(np.sort(shuffled[: sites // factor]))[:, 1] <= reach] = factor
        factor *= _THINNING
    return np.argsort(length * rng.random(clients))


def _sparse(inside: Flags) -> csr_array:
    """Return a mask of rows by sites as a sparse table."""
    return _table(inside.sum(axis=1), np.flatnonzero(inside) % inside.shape[1], inside.shape[1])


def _table(lengths: Ints, site: Ints, sites: int) -> csr_array:
    """Return the sparse table whose rows have these lengths, and one after another these sites."""
    first = np.append(0, lengths.cumsum()).astype(np.int32)
    entries = np.ones(len(site), np.int8), site.astype(np.int32), first
    return csr_array(entries, shape=(len(lengths), sites))


@inner
def _is_marked(site: Int32s, begin: int, end: int, marked: Ints, mark: int) -> bool:
    """Whether the sites of these terms all have the mark. The two ends differ most, so go first."""
    for step in range((end - begin + 1) // 2):
        if marked[site[begin + step]] != mark or marked[site[end - 1 - step]] != mark:
            return False
    return True


@kernel
def _drop_supersets(
    first: Ints,
    site: Int32s,
    need: Ints,
    order: Ints,
    lists: tuple[Ints, Ints, Ints],
    is_kept: Flags,
) -> None:
    """Clear `is_kept` for each row that an earlier one in the `order` implies.

    Each kept row is filed under its first site, in a list that starts at `latest` and goes on by
    `earlier`. So a row is compared only with those whose first site it has.
    """
    latest, earlier, marked = lists
    for row in order:
        for term in range(first[row], first[row + 1]):
            marked[site[term]] = row
        for term in range(first[row], first[row + 1]):
            other = latest[site[term]]
            while other >= 0 and is_kept[row]:
                is_inside = _is_marked(site, first[other], first[other + 1], marked, row)
                is_kept[row] = not (is_inside and need[other] >= need[row])
                other = earlier[other]
        if is_kept[row] and first[row] < first[row + 1]:
            earlier[row], latest[site[first[row]]] = latest[site[first[row]]], row
