"""Bounds on the number of servers that the limits need, and so on what opening them costs."""

import math

import numpy as np

from edgeplace.milp.proof.ledger import Ledger, record
from edgeplace.milp.proof.limits.covering import least_cover
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def count_servers(ledger: Ledger) -> None:
    """Record a cost bound: the least opening cost of enough sites to hold the demand."""
    _record_count(ledger, ledger.problem.fewest_servers)


def cover_clients(ledger: Ledger, enough: int, quota: Quota) -> Ints | None:
    """Record a cost bound: the least opening cost of enough sites to reach every client.

    Return the smallest cover found. The search stops at a cover of `enough` sites.
    """
    cover = least_cover(ledger.problem, quota, max(int(enough), 0))
    _record_count(ledger, cover.bound)
    return cover.sites


def _record_count(ledger: Ledger, count: float) -> None:
    """Record the cost bound that follows if every placement opens at least `count` sites.

    Those cost at least as much to open as the fixed sites and the cheapest others.
    """
    problem = ledger.problem
    if count > ledger.archive.n:
        record(ledger, [(ledger.top, math.inf)])
        return
    others = max(int(count), ledger.archive.fewest) - int(problem.fixed.sum())
    cheapest = np.sort(problem.opening[~problem.fixed])[: max(others, 0)]
    outlay = math.fsum([*problem.opening[problem.fixed], *cheapest])
    record(ledger, [(ledger.top, problem.round_up(outlay))])


class ServerBound:
    """Proven bounds on the number of servers: no N below `least` or above `most` is feasible."""

    def __init__(self, problem: ScaledInstance, counting: Ledger) -> None:
        """In the ledger `counting`, each placement of the problem costs its number of servers."""
        self._problem, self._counting = problem, counting
        self.most = problem.most_servers
        count_servers(counting)

    @property
    def least(self) -> float:
        """The proven lower bound on the number of servers."""
        return self._counting.bound_at(self._counting.top)

    @property
    def rules_out_all(self) -> bool:
        """Whether it is proven that no number of servers is feasible."""
        return self.least > self.most

    def learn(self, ledger: Ledger) -> None:
        """Raise `least` above the ledger's N, if that ledger has proven infeasibility.

        Usually a placement stays feasible when one more usable site opens, also under a backup
        distance. So an infeasible N, up to `most`, rules out all lower ones. But one more server
        may break another row on sites, such as a budget or a stock, or fall short of a floor. The
        ledger must then cover the lower N too.
        """
        archive = ledger.archive
        holds_lower = archive.fewest == 1 or self._problem.may_add_servers
        if ledger.infeasible and archive.n <= self.most and holds_lower:
            _record_count(self._counting, archive.n + 1)
