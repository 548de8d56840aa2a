"""A bound on the number of servers that the limits need."""

import numpy as np

from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.covering import least_cover
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.instance import ScaledInstance


class ServerBound:
    """No N below `least` has a placement, nor any above `most`."""

    def __init__(self, problem: ScaledInstance) -> None:
        self._problem = problem
        self.most = problem.most_servers
        holding_all = (
            np.sort(problem.capacity)[::-1].cumsum().searchsorted(problem.total_demand) + 1
        )
        self.least = float(max(holding_all, problem.fixed.sum()))

    @property
    def rules_out_all(self) -> bool:
        return self.least > self.most

    def cover(self, budget: Budget) -> Ints | None:
        """Every client needs a server in reach. Return the smallest such set of sites found."""
        cover = least_cover(self._problem, budget)
        self.least = max(self.least, cover.bound)
        return cover.sites

    def learn(self, ledger: Ledger) -> None:
        """With no rows on sites, a placement stays feasible when one more usable site opens. So an
        infeasible N, up to `most`, rules out all lower ones. With rows, the ledger must hold those.
        """
        archive = ledger.archive
        holds_lower = archive.fewest == 1 or not len(self._problem.site_rows.need)
        if ledger.infeasible and archive.n <= self.most and holds_lower:
            self.least = max(self.least, archive.n + 1)
