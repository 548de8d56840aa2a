"""Finding a first feasible placement, and minimising the largest load."""

import math
from collections.abc import Callable

from edgeplace.heuristics.search.construction import padded
from edgeplace.milp.policy.intervals import Intervals, settle_cap
from edgeplace.milp.policy.limits.packing import (
    SEARCH_TRIES,
    find_feasible,
    fitting_share,
    is_undecided,
)
from edgeplace.milp.policy.tuning import LIMITS, SIZE
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import AnyPlacement
from edgeplace.milp.proof.limits.covering import check_cover, check_reach
from edgeplace.problem.runtime.quota import Quota


def find_first(space: Workspace, quota: Quota) -> None:
    """Find a first placement, or prove that there is none."""
    problem, archive, ledger = space.problem, space.archive, space.ledger
    if not is_undecided(ledger, ledger.top):
        return
    may_cover = not (problem.all_in_reach or problem.is_certified) or problem.backups is not None
    if may_cover:
        check_reach(ledger)
        if ledger.infeasible:
            return
    if problem.clients * problem.sites > SIZE.slow_sorting:
        space.searcher.under_cap(ledger.top, 0, quota)
    if problem.metric.is_dense and problem.list_neighbours(quota):
        space.searcher.under_cap(ledger.top, int(not space.is_large), quota)
    elif not archive.points:
        space.searcher.under_cap(ledger.top, 0, quota)
    anything, allowance = (
        Intervals(space, AnyPlacement(archive), ledger.top, ledger.top),
        LIMITS.first_work,
    )
    covers = may_cover and problem.metric.is_dense
    while is_undecided(ledger, ledger.top) and not quota.expired:
        if covers and (sites := check_cover(ledger, quota.allow(allowance))) is not None:
            archive.offer(padded(problem, sites, archive.fewest))
            covers = False
        find_feasible(space, space.searcher, ledger.top, quota.allow(allowance))
        anything.settle(quota.allow(allowance))
        allowance *= 2


def minimise_load(
    space: Workspace, quota: Quota, near_enough: Callable[[float], float] = float
) -> None:
    """Minimise the largest load, by searching below the best load and ruling out low caps.

    A round that changes neither bound doubles the work of the next. `near_enough` maps a load to
    the lower bound that would put it within the tolerance.
    """
    problem, archive, ledger = space.problem, space.archive, space.ledger
    allowance = LIMITS.first_work

    def cap() -> float:
        """The highest cap under which a placement would improve enough on the best load."""
        lightest = archive.points[0].load
        return min(problem.lighter_than(lightest), math.ceil(near_enough(lightest)) - 1)

    bisects = True  # try the middle cap, or else the highest; switch when a try decides nothing
    while cap() >= ledger.least_load and not quota.expired:
        before = (ledger.least_load, cap())
        others, tries = allowance, SEARCH_TRIES
        if not problem.is_plain_packing:
            brief = allowance * fitting_share(problem)
            space.searcher.keeper.lighten(ledger.least_load, quota.allow(brief))
            space.cap_bisection.raise_bound(cap(), quota.allow(2 * brief))
            if space.is_large and problem.metric.is_scannable:
                others, tries = allowance * LIMITS.beside_large, 1
        for _ in range(tries):
            if cap() >= ledger.least_load:
                space.searcher.lower_load(quota.allow(others))
        if cap() < ledger.least_load:
            return
        if cap() - ledger.least_load >= LIMITS.slow_descent * (before[1] - before[0]):
            tried = float((ledger.least_load + cap()) // 2 if bisects else cap())
            find_feasible(space, space.searcher, tried, quota.allow(others))
            if is_undecided(ledger, tried):
                settle_cap(space, AnyPlacement(archive), tried, quota.allow(others))
            if is_undecided(ledger, tried):
                bisects = not bisects
        if before == (ledger.least_load, cap()):
            allowance *= 2
