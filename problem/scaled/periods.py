"""The demands of several periods in the solvers' units, and the few periods that bind.

Any subset of the periods is a relaxation of the capacities. So the kernels see only the *watched*
periods. Those start with the busiest, and grow by each period in which a placement overflows.
"""

import threading
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, ReadOnly, TwoD, frozen, sums_by
from edgeplace.problem.runtime.compiled import kernel

_MANY = 200  # from so many periods on, the peak of each cluster is remembered
_MOST_REMEMBERED = 2_000_000  # clients in all those clusters


class Watched(NamedTuple):
    """The demands of the watched periods, as the kernels take them."""

    demand: ReadOnly[TwoD[Floats]]  # clients by watched periods; no column if there is one period
    peak: ReadOnly[Floats]  # per client: its largest demand in any period
    mean: ReadOnly[Floats]  # per client: its mean over all periods
    load_price: ReadOnly[Floats]  # per type of server: its cost for a unit of mean load


_NOTHING = frozen(np.zeros(0))
ONE_PERIOD = Watched(frozen(np.zeros((0, 0))), _NOTHING, _NOTHING, _NOTHING)


class _Watchlist:
    """The numbers of the watched periods, in the order in which they were added.

    It also remembers some `clusters`: by its rows, each one's largest load and busiest period.
    """

    def __init__(self, periods: Ints) -> None:
        self.periods = frozen(periods)  # replaced whole, so threads may read it
        self.clusters: dict[bytes, tuple[float, int]] = {}
        self._lock = threading.Lock()

    def add(self, periods: Ints) -> None:
        """Append those of these periods that are new."""
        with self._lock:
            self.periods = frozen(np.append(self.periods, np.setdiff1d(periods, self.periods)))


@dataclass(frozen=True, eq=False)
class Periods:
    """A problem's table of demands by client and period, in whole load units.

    A problem and its parts share the table and the list of watched periods.
    """

    table: TwoD[Floats]  # the whole problem's clients by periods
    rows: Ints  # per client: its row in the table
    peak: Floats
    mean: Floats
    load_price: Floats
    watchlist: _Watchlist
    _latest: dict[str, tuple[object, object]] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, table: TwoD[Floats], first: int, mean: Floats, load_price: Floats, watch_all: bool
    ) -> "Periods":
        """Return the periods of a table of clients by periods, of which `first` is watched first.

        With `watch_all`, the others follow at once.
        """
        watchlist = _Watchlist(np.array([first]))
        watchlist.add(np.arange(table.shape[1] * watch_all))
        rows, peak = frozen(np.arange(len(table))), frozen(table.max(axis=1))
        return cls(frozen(table), rows, peak, frozen(mean), frozen(load_price), watchlist)

    def at(self, clients: Ints) -> "Periods":
        """Return the periods of only these clients."""
        rows, peak, mean = (frozen(each[clients]) for each in (self.rows, self.peak, self.mean))
        return replace(self, rows=rows, peak=peak, mean=mean)

    @property
    def watched(self) -> Watched:
        """The watched periods' demands. It is the same object until another period is watched."""
        periods, (listed, made) = self.watchlist.periods, self._latest.get("watched", (None, None))
        if listed is not periods or not isinstance(made, Watched):
            demand = frozen(self.table[self.rows[:, None], periods])
            made = Watched(demand, self.peak, self.mean, self.load_price)
            self._latest["watched"] = periods, made
        return made

    def busiest_demand(self) -> Floats:
        """Return the clients' demands in the period in which their sum is largest."""
        everyone = np.arange(len(self.rows))
        return self.table[self.rows, self.peaks(everyone, 0 * everyone, 1)[1][0]]

    def peaks(self, clients: Ints, site_of: Ints, sites: int) -> tuple[Floats, Ints]:
        """Return each site's largest load over all periods, and a period in which it has that.

        `site_of[i]` is the site of `clients[i]`.
        """
        key = (sites, clients.tobytes(), site_of.tobytes())
        known, found = self._latest.get("peaks", (None, None))
        if known != key or not isinstance(found, tuple):  # a placement is asked about several times
            if self.table.shape[1] >= _MANY:
                found = self._remembered(self.rows[clients], site_of, sites)
            else:
                found = peak_loads(self.table, self.rows[clients], site_of, sites)
            self._latest["peaks"] = key, found
        return found[0].copy(), found[1].copy()

    def _remembered(self, rows: Ints, site_of: Ints, sites: int) -> tuple[Floats, Ints]:
        """Return `peak_loads` of the table, summing only the clusters that have not been seen."""
        order, known = np.lexsort((rows, site_of)), self.watchlist.clusters
        used, starts = np.unique(site_of[order], return_index=True)
        keys = [cluster.tobytes() for cluster in np.split(rows[order], starts[1:])][: len(used)]
        found = [known.get(key) for key in keys]
        is_new = np.isin(site_of, used[[each is None for each in found]])
        peak, busiest = peak_loads(self.table, rows[is_new], site_of[is_new], sites)
        if len(known) * len(rows) > _MOST_REMEMBERED * len(used):
            known.clear()
        for site, key, each in zip(used.tolist(), keys, found, strict=True):
            peak[site], busiest[site] = known[key] = each or (peak[site], busiest[site])
        return peak, busiest

    def watch(self, clients: Ints, site_of: Ints, limits: TwoD[Floats]) -> bool:
        """Add to the watched periods those that reveal a new overload in an assignment.

        A site's busiest period is added if its load then passes one of the site's `limits`, which
        it keeps in all watched periods.

        `site_of[i]` is the site of `clients[i]`. Return whether there was any such period.
        """
        demand = self.watched.demand
        if demand.shape[1] == self.table.shape[1]:
            return False
        loads, busiest = self.peaks(clients, site_of, len(limits))
        seen = peak_loads(demand, clients, site_of, len(limits))[0]
        is_missed = ((seen[:, None] <= limits) & (limits < loads[:, None])).any(axis=1)
        if is_missed.any():
            self.watchlist.add(busiest[is_missed])
        return bool(is_missed.any())


def peak_loads(demands: TwoD[Floats], rows: Ints, site_of: Ints, sites: int) -> tuple[Floats, Ints]:
    """Return each site's largest load over the periods, and the first period that has it.

    `demands` has a column for each period, and its row `rows[i]` is served at `site_of[i]`.
    """
    if demands.shape[1] == 1:
        return sums_by(site_of, demands[rows, 0], sites), np.zeros(sites, np.int64)
    order, peak, busiest = (
        site_of.argsort(kind="stable"),
        np.zeros(sites),
        np.zeros(sites, np.int64),
    )
    rows, site_of = (each[order].astype(np.int64, copy=False) for each in (rows, site_of))
    if len(rows) and not 0 <= site_of[0] <= site_of[-1] < sites:
        raise ValueError("There is no such site.")
    _find_peaks(demands, rows, site_of, np.zeros(demands.shape[1]), peak, busiest)
    return peak, busiest


@kernel
def _find_peaks(
    demands: ReadOnly[TwoD[Floats]],
    rows: Ints,
    site_of: Ints,
    loads: Floats,
    peak: Floats,
    busiest: Ints,
) -> None:
    """Sum each site's rows of `demands` in `loads`, and note the largest. `site_of` is sorted."""
    for index in range(len(rows)):
        site, own = site_of[index], demands[rows[index]]
        for period in range(len(loads)):
            loads[period] += own[period]
        if index + 1 == len(rows) or site_of[index + 1] != site:
            most, first = 0.0, 0
            for period in range(len(loads)):
                if loads[period] > most:
                    most, first = loads[period], period
                loads[period] = 0.0
            peak[site], busiest[site] = most, first
