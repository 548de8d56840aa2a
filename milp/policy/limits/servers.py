"""The search for the least N that the limits allow."""

from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.tuning import LIMITS
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.servers import ServerBound
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance


class LeastServers:
    """Bisects N in rounds. Each round returns to the N that the last left open, with more work."""

    def __init__(self, problem: ScaledInstance, settings: Settings) -> None:
        self.proof = ServerBound(problem)
        self.space: Workspace | None = None  # with a placement, for the lowest N known to have one
        self.allowance = LIMITS.first_work
        self._problem, self._settings = problem, settings
        self._covers = not problem.all_in_reach and problem.metric.is_dense

    @property
    def is_settled(self) -> bool:
        return self.proof.least > self._highest_open

    @property
    def _highest_open(self) -> int:
        return self.proof.most if self.space is None else self.space.n - 1

    def settle(self, budget: Budget) -> None:
        while not (self.is_settled or budget.expired):
            self.make_round(budget)

    def make_round(self, budget: Budget) -> None:
        if self._covers:
            self._cover(budget.allow(4 * self.allowance))
        low, stride = self.proof.least, 0  # below `low`, each N is infeasible or left for later
        while low <= (high := self._highest_open) and not budget.expired:
            n = int(min(low + stride, high) if self.space is None else (low + high) // 2)
            space = self._up_to(n)
            find_first(space, budget.allow(self.allowance))
            self.proof.learn(space.ledger)
            if space.archive.points and space.archive.is_free:
                self._adopt(space.archive.points[-1].placement)
            elif space.archive.points:
                self.space = space
            else:
                low, stride = n + 1, 2 * stride + (n >= self.proof.least)
        self.allowance *= 2

    def _cover(self, budget: Budget) -> None:
        sites = self.proof.cover(budget)
        self._covers = sites is None or len(sites) > self.proof.least
        if sites is not None and len(sites) <= self._highest_open:
            self._adopt(self._problem.nearest_placement(sites))

    def _up_to(self, n: int) -> Workspace:
        """Under a budget, fewer servers may do where N do not, so those are asked about too."""
        space = Workspace.of(self._problem, n, self._settings)
        if not len(self._problem.site_rows.need):
            return space
        return Workspace(Ledger(Archive(space.problem, n, or_fewer=True)), self._settings)

    def _adopt(self, placement: Placement) -> None:
        space = Workspace.of(self._problem, len(placement.sites), self._settings)
        if space.archive.offer(placement):
            self.space = space
