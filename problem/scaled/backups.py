"""The backup distance as the solvers see it: rows on sites, and the true limit behind them.

Without the full matrix the rows may be only a sample. That is a relaxation, so every bound holds,
and the archive checks the true limit. No rule of the proof that moves a server runs at that size.
The search also keeps the rows that it has broken.
"""

import math
from functools import cached_property

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.scaled.backup_rows import (
    SAMPLED_TERMS,
    BackupRows,
    backup_rows,
    listed_rows,
    scanned_rows,
)
from edgeplace.problem.scaled.site_rows import SiteRows, with_more_rows
from edgeplace.problem.sealed import Sealed

_MOST_PART_PAIRS = 10_000_000  # of lacking clients and sites, that a part looks at
_PACKING_ROUNDS = 12


class Backups(Sealed):
    """The limit that each client has two open sites within a reach, or as many as its `need`."""

    def __init__(
        self, metric: Metric, reach: float, need: Ints, rows: BackupRows, is_complete: bool
    ) -> None:
        """Store the limit with `rows` that it implies. With `is_complete`, they imply it too."""
        self.reach, self.is_complete, self.count = reach, is_complete, len(rows.need)
        self._metric, self._need, self._rows = metric, need, rows
        self._watched = [rows]

    @classmethod
    def of(cls, metric: Metric, reach: float) -> "Backups":
        """Return the limit for all of a metric's clients."""
        return cls(metric, reach, np.full(metric.shape[0], 2), *backup_rows(metric, reach))

    def after(self, others: SiteRows) -> SiteRows:
        """Return the rows on sites that are the `others`, and then these."""
        by_site = self._rows.table.tocsc()
        return with_more_rows(
            others, by_site.indptr, by_site.indices, by_site.data, self._rows.need
        )

    @property
    def watched(self) -> BackupRows:
        """The rows for the search, which `watch` adds to."""
        return self._watched[0]

    def lacking(self, sites: Ints) -> Ints:
        """Return by how many servers each client falls short, with these sites open."""
        in_reach = self._metric.to_two_nearest(np.sort(sites)) <= self.reach
        return (self._need - in_reach.sum(axis=1)).clip(min=0)

    def hold_beyond_rows(self, sites: Ints) -> bool:
        """Whether open sites that keep the rows also keep the true limit."""
        return self.is_complete or not self.lacking(sites).any()

    def watch(self, sites: Ints, rng: np.random.Generator) -> bool:
        """Add rows that these sites break, though they keep those watched. Return whether any."""
        if self.is_complete or not len(clients := np.flatnonzero(self.lacking(sites))):
            return False
        more = listed_rows(self._metric, self.reach, rng.permutation(clients), SAMPLED_TERMS // 4)
        self._watched[0] = self.watched.joined(more.undominated())
        return True

    def at(self, sites: Ints, open_elsewhere: Ints) -> "Backups | None":
        """Return the limit on only some sites, or None if those `open_elsewhere` already keep it.

        It is for the search alone, as it leaves out the clients that none of the sites can help.
        """
        need = self.lacking(open_elsewhere)
        clients = self._rows.client if self.is_complete else np.arange(len(need))
        if not len(clients := clients[need[clients] > 0]):
            return None
        clients = clients[:: 1 + len(clients) * len(sites) // _MOST_PART_PAIRS]
        distances = self._metric.between(clients, sites)
        if not (is_near := distances.min(axis=1) <= self.reach).any():
            return None
        metric, need = MatrixMetric(distances[is_near]), need[clients[is_near]]
        rows = scanned_rows(metric, self.reach, np.arange(len(need)), np.arange(len(sites)), need)
        return Backups(metric, self.reach, need, rows, True)

    @cached_property
    def fewest(self) -> int:
        """A lower bound on the number of open sites; more than there are if a row is too short.

        Give the rows any prices such that no site is in rows that are worth more than 1 together.
        The open sites are then at least as many as the rows' needs are worth.
        """
        table, need = self._rows.table.astype(np.float64), self._rows.need
        if ((lengths := np.diff(table.indptr)) < need).any():
            return table.shape[1] + 1
        prices = 1.0 / lengths
        for _ in range(_PACKING_ROUNDS):  # each row goes to the most that its dearest site allows
            prices /= np.maximum.reduceat((prices @ table)[table.indices], table.indptr[:-1])
        return max(math.ceil(prices @ need * (1 - 1e-9)), int(need.max()))
