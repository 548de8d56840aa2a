"""Bound the opening costs where distances cost nothing, by the service LP and by covering."""

import math

import numpy as np

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.service.bisection import ServiceLPs
from edgeplace.milp.policy.steps.bound import Bound
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.limits.servers import cover_clients
from edgeplace.milp.proof.limits.service import bound_by_service
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


class Serve(Step):
    """The solver step that bounds the opening costs from below, where distances cost nothing.

    It solves an LP that opens enough fractions of sites to carry the demand of each group of
    neighbouring clients.
    """

    def __init__(self, space: Workspace) -> None:
        self._space, self._lps = space, ServiceLPs(space.problem, space.archive.servers)

    def turns(self, worker: Worker) -> Turns | None:
        problem, latest = self._space.problem, self._lps.latest
        is_of_use = problem.is_outlay_alone and ServiceLPs.suit(problem) and not worker.number
        return STEPS.serve if is_of_use and not (latest and latest.is_solved) else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Go on with the LP, and record the bound on opening costs that its duals give."""
        ledger = self._space.ledger
        for service, prices in self._lps.proposals(ledger.top, math.inf, True, quota):
            bound_by_service(ledger, service, ledger.top, prices)
        if self._lps.latest and self._lps.latest.is_solved:
            self._lps.add_periods()


class LinkPeriods(Bound):
    """The solver step that bounds a large problem's opening costs by dual ascent, under periods.

    The service LP lets a client change its server from period to period, and this bound does not.
    """

    @staticmethod
    def suits(problem: ScaledInstance) -> bool:
        """Whether there are periods, capacities that bind, and a full matrix."""
        return bool(problem.periods and problem.metric.is_dense and problem.caps_bind(math.inf))

    def turns(self, worker: Worker) -> Turns | None:
        problem, has_stalled = self._trees.space.problem, self._trees.first_ascent_work is not None
        is_of_use = self.suits(problem) and not (problem.all_in_reach or has_stalled)
        return STEPS.link_periods if is_of_use and not worker.number else None


class Cover(Step):
    """The solver step that has HiGHS solve set covering, to minimise the number of servers.

    It looks for fewer sites than the best placement has, with one within the maximum distance of
    every client. It ignores the capacities.
    """

    def __init__(self, space: Workspace) -> None:
        self._space, self._smallest = space, math.inf

    def turns(self, worker: Worker) -> Turns | None:
        problem, archive, ledger = self._space.problem, self._space.archive, self._space.ledger
        if worker.number or not problem.is_outlay_alone or not problem.metric.is_dense:
            return None
        is_count = archive.is_free and not np.ptp(problem.opening)
        has_rows = problem.backups or not problem.all_in_reach
        if not (is_count and has_rows and self._smallest >= archive.likely_n):
            return None
        if not problem.caps_bind(math.inf):
            return STEPS.cover
        if problem.backups and problem.backups.fewest == problem.fewest_servers:
            return STEPS.cover  # the backups need more servers than the demand does
        # If the service LP needs no more servers than the capacities do, covering seldom will.
        by_capacity = problem.fewest_servers * problem.opening[0]
        return STEPS.capped_cover if ledger.bound_at(ledger.top) > by_capacity else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Have HiGHS solve set covering, and record its bound and any placement that it gives."""
        space = self._space
        if (sites := cover_clients(space.ledger, space.archive.likely_n - 1, quota)) is not None:
            self._smallest = min(self._smallest, len(sites))
            space.archive.offer(space.problem.nearest_placement(sites))
