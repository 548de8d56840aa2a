"""Where nearly all demand is covered, ask whether all of it can be."""

import math

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.service.bisection import ServiceLPs
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.limits.service import bound_uncovered
from edgeplace.problem.runtime.quota import Quota

_NEARLY = 0.02  # of the weight, that the best placement may leave uncovered


class CoverAll(Step):
    """The solver step that decides whether all demand can be served within the covering radius.

    It runs while the lower bound on the uncovered demand is still 0. An LP relaxation tries to
    prove that some demand must stay uncovered, and a repair heuristic tries to cover it all.
    """

    def __init__(self, space: Workspace) -> None:
        self._space, self._lps = space, ServiceLPs(space.problem, space.archive.servers)

    def turns(self, worker: Worker) -> Turns | None:
        problem, ledger = self._space.problem, self._space.ledger
        is_near = self._space.archive.cost_under(math.inf) < _NEARLY * problem.cost_weights.sum()
        is_due = is_near and not ledger.bound_at(ledger.top)
        suits = math.isfinite(problem.radius) and self._space.is_large and ServiceLPs.suit(problem)
        return STEPS.cover_all if is_due and suits and not worker.number else None

    def work(self, worker: Worker, quota: Quota) -> None:
        """Try to prove that some demand must stay uncovered, and else to cover all of it."""
        ledger, radius = self._space.ledger, self._space.problem.radius
        proving = quota.allow(quota.work_left / 2)
        for service, prices in self._lps.proposals(ledger.top, radius, False, proving):
            bound_uncovered(ledger, service, prices)
        if self._lps.latest and self._lps.latest.is_solved:
            self._lps.add_periods()
        if not ledger.bound_at(ledger.top):
            worker.searcher.keeper.fit_within(radius, quota)
