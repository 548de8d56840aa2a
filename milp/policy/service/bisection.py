"""Raising a bound on the largest load, or on the worst distance, as far as the service LP can."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from edgeplace.milp.policy.service.neighbourhoods import Neighbourhoods, neighbourhoods
from edgeplace.milp.policy.service.periods import busy_periods
from edgeplace.milp.policy.tuning import SERVICE
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.service import Prices, Service, bound_by_service
from edgeplace.milp.proof.worst_distance import ReachLedger
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

if TYPE_CHECKING:
    from edgeplace.milp.policy.service.master import ServiceMaster


class ServiceLPs:
    """Builds and solves LP relaxations that test a load cap and a distance limit for feasibility.

    Each asks whether the allowed number of sites can carry the demand of every group of
    neighbouring clients. The latest LP is kept, so that it can be resumed. Under periods they see
    only the busiest until `add_periods` is called, since LPs with more are far slower.
    """

    def __init__(self, problem: ScaledInstance, servers: tuple[int, int]) -> None:
        self._problem, self._servers = problem, servers
        self._groups: Neighbourhoods | None = None
        self.latest: ServiceMaster | None = None
        self._has_periods = False

    @staticmethod
    def suit(problem: ScaledInstance) -> bool:
        """Whether these feasibility LPs can be used on a problem.

        It must be affordable to scan all client-site distances, and no proof certificate may be
        wanted.
        """
        return problem.metric.is_scannable and not problem.is_certified

    def add_periods(self) -> bool:
        """Let later LPs see further periods. Return False if they do, or if that cannot help."""
        problem, latest = self._problem, self.latest
        if self._has_periods or problem.periods is None or latest is None:
            return False
        if latest.service.reach >= problem.metric.diameter:  # the busiest then decides
            return False
        self._has_periods, self._groups, self.latest = True, None, None
        return True

    def proposals(
        self, cap: float, reach: float, is_priced: bool, quota: Quota
    ) -> Iterator[tuple[Service, Prices]]:
        """Solve the LP for a load `cap` and a distance limit `reach`, yielding each round's duals.

        Each comes with the tables from which the proof code turns it into a bound. With `is_priced`
        the LP minimises the opening costs, and otherwise it only tests feasibility. It ends when
        the LP is solved or the quota ends.
        """
        from edgeplace.milp.policy.service.master import ServiceMaster  # scipy is slow to load

        master, reach = self.latest, min(reach, self._problem.reach)
        count = SERVICE.period_groups if self._has_periods else SERVICE.groups
        groups = self._groups = self._groups or neighbourhoods(self._problem, count, quota)
        if master is None or master.service.reach != reach:
            periods = None
            if self._has_periods:
                periods = busy_periods(self._problem, groups, cap, reach, quota)
            service = Service(
                self._problem, reach, groups.of_client, groups.watched, quota, periods
            )
        else:
            service = master.service
        if master is None or master.service is not service or master.cap != cap:
            master = self.latest = ServiceMaster(service, groups, cap, self._servers, is_priced)
        for prices in master.proposals(quota):
            yield service, prices


class Bisection(ABC):
    """Raises a lower bound on the largest load or worst distance, by bisection with an LP.

    It tries limits between the proven bound and the lowest limit at which the LP is feasible. The
    LP is nearly exact, so it starts just below the best placement's value.
    """

    def __init__(self, problem: ScaledInstance, servers: tuple[int, int]) -> None:
        self._lps, self._lock = ServiceLPs(problem, servers), threading.Lock()
        self._feasible = math.inf if ServiceLPs.suit(problem) else -math.inf
        self._stride, self._unfinished = SERVICE.first_stride, math.nan

    @property
    @abstractmethod
    def _least(self) -> float:
        """The proven lower bound on the largest load or worst distance, whichever is bisected."""

    @abstractmethod
    def _at_most(self, limit: float) -> float:
        """Round a limit down to the highest load or distance that a placement can have."""

    @abstractmethod
    def _prove(self, limit: float, quota: Quota) -> None:
        """Try to prove that no placement keeps this limit on load or distance, by the LP's duals.

        The proof code checks each round's duals and records the bound. It ends once the limit is
        ruled out, the LP is solved, or the quota ends.
        """

    def raise_bound(self, wanted: float, quota: Quota) -> None:
        """Bisect to raise the lower bound on the load or distance, until it passes `wanted`.

        It also stops when the LP can prove no more, or the quota ends.
        """
        while not quota.expired and self._least <= wanted:
            least, top = self._least, min(wanted, self._feasible)
            if least <= self._unfinished <= wanted:
                limit = self._unfinished
            elif wanted < self._feasible and wanted - least <= SERVICE.first_stride * wanted:
                limit = self._at_most(wanted)
            elif top - least > SERVICE.precision * top:
                limit = self._at_most(max((least + top) / 2, top * (1 - self._stride)))
            else:
                limit = math.inf
            if least <= limit < self._feasible:
                self.try_limit(limit, quota)
            elif not self._add_periods():
                return

    def _add_periods(self) -> bool:
        """Start anew with LPs that see further periods, if there are any. Return whether it did."""
        if not self._lock.acquire(blocking=False):
            return False
        if is_added := self._lps.add_periods():
            self._feasible, self._stride = math.inf, SERVICE.first_stride
        self._lock.release()
        return is_added

    def try_limit(self, limit: float, quota: Quota) -> None:
        """Try to prove by the LP that no placement keeps this limit on load or distance.

        Success raises the recorded lower bound. It does nothing while another thread is trying a
        limit.
        """
        if limit >= self._feasible:
            self._add_periods()
        if self._least <= limit < self._feasible and self._lock.acquire(blocking=False):
            try:
                self._unfinished = limit
                self._prove(limit, quota)
                if self._least <= limit and self._lps.latest and self._lps.latest.is_solved:
                    self._feasible, self._unfinished = limit, math.nan
                    self._stride *= SERVICE.stride_growth
            finally:
                self._lock.release()


class CapBisection(Bisection):
    """Raises the lower bound on the largest load, by bisection with an LP relaxation."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger.problem, ledger.archive.servers)
        self._ledger = ledger

    @property
    def _least(self) -> float:
        return self._ledger.least_load

    def _at_most(self, limit: float) -> float:
        return float(math.floor(limit))

    def _prove(self, limit: float, quota: Quota) -> None:
        for service, prices in self._lps.proposals(limit, math.inf, False, quota):
            bound_by_service(self._ledger, service, limit, prices)
            if self._least > limit:
                return


class ReachBisection(Bisection):
    """Raises the lower bound on the worst distance, by bisection with an LP relaxation."""

    def __init__(self, ledger: ReachLedger) -> None:
        archive = ledger.archive
        super().__init__(archive.problem, (archive.fewest, archive.n))
        self._ledger = ledger

    @property
    def _least(self) -> float:
        return self._ledger.least

    def _at_most(self, limit: float) -> float:
        return self._ledger.archive.problem.metric.longest_within(limit)

    def _prove(self, limit: float, quota: Quota) -> None:
        for service, prices in self._lps.proposals(math.inf, limit, False, quota):
            self._ledger.serve(service, prices)
            if self._least > limit:
                return
