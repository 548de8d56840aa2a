"""Bounds on the number of servers that the limits need, and so on what opening them costs."""

import math

import numpy as np

from edgeplace.milp.proof.ledger import Ledger, record
from edgeplace.milp.proof.limits.covering import least_cover
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def count_servers(ledger: Ledger) -> None:
    """Record what it costs at least to open enough sites to hold the demand."""
    _record_count(ledger, ledger.problem.fewest_servers)


def cover_clients(ledger: Ledger, enough: int, quota: Quota) -> Ints | None:
    """Record what it costs at least to open enough sites to reach every client.

    Stop at such a set of `enough` sites. Return the smallest found.
    """
    cover = least_cover(ledger.problem, quota, max(int(enough), 0))
    _record_count(ledger, cover.bound)
    return cover.sites


def _record_count(ledger: Ledger, count: float) -> None:
    """Every placement opens so many sites, the fixed ones among them."""
    problem = ledger.problem
    if count > ledger.archive.n:
        record(ledger, [(ledger.top, math.inf)])
        return
    others = max(int(count), ledger.archive.fewest) - int(problem.fixed.sum())
    cheapest = np.sort(problem.opening[~problem.fixed])[: max(others, 0)]
    outlay = math.fsum([*problem.opening[problem.fixed], *cheapest])
    record(ledger, [(ledger.top, problem.round_up(outlay))])


class ServerBound:
    """No N below `least` has a placement, nor any above `most`."""

    def __init__(self, problem: ScaledInstance, counting: Ledger) -> None:
        """In the ledger `counting`, each placement of the problem costs its number of servers."""
        self._problem, self._counting = problem, counting
        self.most = problem.most_servers
        count_servers(counting)

    @property
    def least(self) -> float:
        return self._counting.bound_at(self._counting.top)

    @property
    def rules_out_all(self) -> bool:
        return self.least > self.most

    def learn(self, ledger: Ledger) -> None:
        """Take an infeasible N as a bound on the number of servers.

        With no rows on sites, a placement stays feasible when one more usable site opens. So an
        infeasible N, up to `most`, rules out all lower ones. With rows, the ledger must hold those.
        """
        archive = ledger.archive
        holds_lower = archive.fewest == 1 or not len(self._problem.site_rows.need)
        if ledger.infeasible and archive.n <= self.most and holds_lower:
            _record_count(self._counting, archive.n + 1)
