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
        self.most = int(problem.usable.sum())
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
        """A placement stays feasible when one more usable site opens. So an infeasible N, up to
        `most`, rules out all lower ones."""
        if ledger.infeasible and ledger.archive.n <= self.most:
            self.least = max(self.least, ledger.archive.n + 1)
