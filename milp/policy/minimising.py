"""Minimising a linear function of the cost and the largest load, as a goal over load caps."""

import math
from functools import partial

from edgeplace.milp.policy.intervals import Intervals, settle_cap
from edgeplace.milp.policy.limits.feasibility import find_first, minimise_load
from edgeplace.milp.policy.schedule import Worker
from edgeplace.milp.policy.steps.bound import Bound
from edgeplace.milp.policy.tuning import SIZE, STEPS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest, WeightedGoal
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.limits.servers import count_servers
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.runtime.threads import side_by_side

_FIRST_ROUNDS = 4  # rounds of local search before an objective with both terms is bounded


def minimise(space: Workspace, terms: Terms, quota: Quota, tolerance: float = 0.0) -> None:
    """Minimise a weighted sum of cost and largest load, until it is proven or the quota ends.

    It stops early at a relative gap of `tolerance`. The outcome is in the workspace's archive and
    ledger.
    """
    problem, archive, ledger = space.problem, space.archive, space.ledger
    slow_start = problem.clients * problem.sites > SIZE.slow_sorting
    if terms.per_load and slow_start and not (archive.points or ledger.infeasible):
        space.searcher.improve(terms, 0, quota)
    if problem.opening.any() and not problem.is_certified:
        count_servers(ledger)
    find_first(space, quota)
    if not archive.points:
        return
    if terms.per_cost and terms.per_load:
        _minimise_both(space, WeightedGoal(archive, tolerance, terms=terms), quota)
    elif terms.per_load:
        _minimise_load(space, terms, tolerance, quota)
    elif terms.per_cost:
        settle_cap(space, Cheapest(archive, tolerance), ledger.top, quota)


def _minimise_load(space: Workspace, terms: Terms, tolerance: float, quota: Quota) -> None:
    """Minimise an objective that depends only on the largest load."""
    allowed = max(tolerance - TIE, 0.0) / (terms.per_load * space.problem.load_unit)
    minimise_load(space, quota, lambda load: load - allowed * space.archive.value(terms, 0.0, load))


def _minimise_both(space: Workspace, goal: WeightedGoal, quota: Quota) -> None:
    """Minimise an objective with both a cost and a load term, over all load caps.

    It first finds a good placement and a bound with no cap, which leave only a narrow interval of
    caps open.
    """
    ledger = space.ledger
    if CapInterval(ledger, goal, 0.0, ledger.top).settled:
        return
    space.searcher.improve(goal.terms, 1 if space.is_large else _FIRST_ROUNDS, quota)
    if not ledger.bound_at(ledger.top):
        polish = [partial(each.improve, goal.terms, math.inf) for each in space.searchers[1:]]
        side_by_side([partial(_bound_loosest, space), *(polish if space.is_large else [])], quota)
    Intervals(space, goal, ledger.least_load, ledger.top).settle(quota)


def _bound_loosest(space: Workspace, quota: Quota) -> None:
    """Record a Lagrangian lower bound on the cost under the highest load cap.

    That bound holds under every lower cap too. The dual ascent gets one short turn. With no full
    distance matrix it runs to its end, since bounds under lower caps are then slow and add little.
    """
    loosest = CapInterval(space.ledger, Cheapest(space.archive), space.ledger.top, space.ledger.top)
    turn = quota.allow(STEPS.bound.first) if space.problem.metric.is_dense else quota
    for step in space.settings.steps(space, loosest):
        if isinstance(step, Bound):
            step.work(Worker(0, 1, space.searcher), turn)
