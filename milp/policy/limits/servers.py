"""The search for the least N that the limits allow."""

import math

from edgeplace.milp.policy.intervals import Intervals
from edgeplace.milp.policy.limits.feasibility import find_first
from edgeplace.milp.policy.limits.packing import fitting_share
from edgeplace.milp.policy.tuning import LIMITS
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.servers import ServerBound
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.servers import ANY


class LeastServers:
    """Finds the least feasible number of servers, in rounds that double in work.

    A round minimises the number of servers as a cost. On a small problem it then bisects what is
    left, by testing single values of N for feasibility.
    """

    def __init__(self, problem: ScaledInstance, settings: Settings, quota: Quota) -> None:
        if problem.metric.is_dense:
            problem.list_neighbours(quota)  # so that both problems share the sorting
        counting = self._counting = Workspace.of(problem.counting_servers(math.inf), ANY, settings)
        top = counting.ledger.top
        self.proof = ServerBound(problem, counting.ledger)
        self.space: Workspace | None = None  # with a placement, for the lowest N known to have one
        self.allowance = LIMITS.first_work
        self._problem, self._settings = problem, settings
        self._fewer = Intervals(counting, Cheapest(counting.archive), top, top)

    @property
    def is_settled(self) -> bool:
        """Whether the least N is proven, or every N is proven infeasible."""
        return self.proof.least > self._highest_open

    @property
    def _highest_open(self) -> int:
        """The highest N still worth testing: one below the best known, or else the most allowed."""
        return self.proof.most if self.space is None else self.space.n - 1

    def settle(self, quota: Quota) -> None:
        """Narrow the bounds on the fewest servers that keep the limits, until they meet.

        It also ends with the quota. The bounds and the best placement stay in this object.
        """
        while not (self.is_settled or quota.expired):
            self.make_round(quota)

    def make_round(self, quota: Quota) -> None:
        """Try to find a placement with fewer servers, and to raise the lower bound on their number.

        Each call may do twice the work of the last.
        """
        counting, turn = self._counting, self.allowance * fitting_share(self._problem)
        find_first(counting, quota.allow(self.allowance))
        if counting.archive.points:
            self._fewer.settle(quota.allow(4 * turn))
            self._adopt()
        if not counting.is_large or self._problem.is_plain_packing:
            self._bisect(quota)
        self.allowance *= 2

    def _bisect(self, quota: Quota) -> None:
        """Test values of N: in growing strides until one is feasible, and then by bisection."""
        low, stride = self.proof.least, 0  # below `low`, each N is infeasible or left for later
        while low <= (high := self._highest_open) and not quota.expired:
            n = int(min(low + stride, high) if self.space is None else (low + high) // 2)
            space = self._up_to(n)
            find_first(space, quota.allow(self.allowance))
            self.proof.learn(space.ledger)
            if not space.archive.points:
                low, stride = n + 1, 2 * stride + (n >= self.proof.least)
                continue
            self._counting.archive.offer(space.archive.points[-1].placement)
            self.space = self.space if space.archive.is_free else space
            self._adopt()

    def _up_to(self, n: int) -> Workspace:
        """Return a new solver workspace in which to test whether `n` servers are feasible.

        Under linear constraints on the open sites, such as a budget, fewer servers may be feasible
        where `n` are not. The workspace then allows any count up to `n`.
        """
        space = Workspace.of(self._problem, n, self._settings)
        if self._problem.may_add_servers:
            return space
        return Workspace(Ledger(Archive(space.problem, n, or_fewer=True)), self._settings)

    def _adopt(self) -> None:
        """If a placement with fewer servers has been found, make `space` a workspace for its N.

        The new workspace starts with that placement.
        """
        placement = self._counting.archive.points[-1].placement
        if len(placement.sites) <= self._highest_open:
            self.space = Workspace.of(self._problem, len(placement.sites), self._settings)
            self.space.archive.offer(placement)
