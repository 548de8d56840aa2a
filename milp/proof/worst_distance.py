"""The record of what is proven about the least worst distance.

It is above a reach exactly if no placement keeps every client within that reach.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.covering import least_cover
from edgeplace.milp.proof.limits.service import Prices, Service
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import archive_for
from edgeplace.problem.scaled.nearest_archive import NearestArchive
from edgeplace.problem.sealed import Sealed
from edgeplace.problem.servers import ANY


class ReachLedger(Sealed):
    """The best placement for `worst-distance`, and the proven lower bound on that distance."""

    def __init__(self, plain: Ledger) -> None:
        """Start at the trivial bound. The ledger `plain` tells whether there is any placement."""
        self.archive, self._plain = NearestArchive(plain.archive), plain
        self._least = float(plain.problem.metric.to_nearest_site().max())
        # For each ledger: its reach, and what a placement of ours within that costs there at most.
        self._issued: WeakKeyDictionary[Ledger, tuple[float, int]] = WeakKeyDictionary()

    @property
    def least(self) -> float:
        """The proven lower bound on the worst distance."""
        return self._least

    def counting_beyond(self, reach: float) -> Ledger:
        """Return a new record of bounds, for testing whether all clients can be within `reach`.

        Its problem charges for each client that is farther from its server, so a positive lower
        bound proves that they cannot. Pass it to `learn` afterwards.
        """
        ledger = Ledger(self.archive.counting_beyond(reach))
        self._issued[ledger] = ledger.problem.radius, 0
        return ledger

    def counting_servers(self, reach: float) -> Ledger:
        """Return a new record of bounds, for the fewest servers with all clients within `reach`.

        In its problem a placement costs its number of servers. Pass it to `learn` afterwards.
        """
        ledger = Ledger(archive_for(self.archive.problem.counting_servers(reach), ANY))
        self._issued[ledger] = ledger.problem.reach, self.archive.n
        return ledger

    def learn(self, ledger: Ledger) -> None:
        """Raise the bound on the worst distance, if `ledger` proves its distance limit too short.

        The ledger must come from `counting_beyond`, where that takes a cost bound above 0, or from
        `counting_servers`, where it takes one above N. Any other ledger is ignored.
        """
        reach, most = self._issued.get(ledger, (0.0, math.inf))
        if ledger.bound_at(ledger.top) > most:
            metric = ledger.problem.metric
            self._rule_out(reach, metric.matrix if metric.is_dense else None)

    def cover(self, clients: Ints, reach: float, quota: Quota) -> Ints | None:
        """Return up to N sites that have all these clients within `reach`; None if none is found.

        If it is proven that more sites are needed, the bound on the worst distance rises above
        `reach`.
        """
        problem, n = self.archive.problem, self.archive.n
        distances = problem.metric.between(np.array(clients, np.int64), np.arange(problem.sites))
        cover = least_cover(problem, quota, n, distances <= reach)
        if cover.bound > n:
            self._rule_out(reach, distances)
        return cover.sites if cover.sites is not None and len(cover.sites) <= n else None

    def share_servers(self, clients: Ints) -> None:
        """Raise the bound on the worst distance by a pigeonhole argument on far-apart clients.

        If there are more of them than sites that may still open, one is served at a fixed site, or
        two share another.
        """
        problem, clients = self.archive.problem, np.unique(clients)
        if len(clients) > max(self.archive.n - problem.fixed.sum(), 1):
            least = math.inf
            for sites in chunks(np.arange(problem.sites), len(clients)):
                distances = problem.metric.between(clients, sites)
                nearest, second = np.partition(distances, 1, axis=0)[:2]
                least = min(least, np.where(problem.fixed[sites], nearest, second).min())
            self._least = max(self._least, float(least))

    def serve(self, service: Service, prices: Prices) -> None:
        """Raise the bound on the worst distance above `service.reach`, if `prices` prove that.

        They are Lagrangian multipliers, and must show that N sites cannot serve all the demand
        within that distance.
        """
        archive, metric = self.archive, self.archive.problem.metric
        if service.problem is not archive.problem:
            raise ValueError("The service is that of another problem.")
        if service.least_outlay(math.inf, prices, (archive.fewest, archive.n)) == math.inf:
            self._rule_out(service.reach, metric.matrix if metric.is_dense else None)

    def judge(self) -> Verdict:
        """Return the best placement, the bound, and whether they meet."""
        best, worst = self.archive.best, self.archive.worst_distance
        if best is None:
            return Verdict(None, math.inf, self.least, self._plain.infeasible)
        return Verdict(best, worst, min(self.least, worst), self.least >= worst * (1 - TIE))

    def _rule_out(self, reach: float, distances: Floats | None) -> None:
        """Raise the bound above a reach: to the next longer of the distances, if they are given."""
        above = math.nextafter(reach, math.inf)
        if distances is not None:
            above = float(distances.min(where=distances > reach, initial=math.inf))
        self._least = max(self._least, above)
