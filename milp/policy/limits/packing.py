"""Deciding whether any placement fits under a load cap, by search and by bin packing."""

from collections.abc import Callable

import numpy as np

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy.limits.patterns import Patterns
from edgeplace.milp.policy.tuning import LIMITS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.packing import pack_by_flow, pack_by_periods, pack_by_search
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance

SEARCH_TRIES = 3  # calls of the local search before a proof is tried
_BRIEF_WORK = 0.003  # work for a first search for a packing, before patterns are tried


def is_undecided(ledger: Ledger, cap: float) -> bool:
    """Whether a load cap has no known placement, and is not ruled out either."""
    return ledger.archive.under(cap) is None and cap >= ledger.least_load


def fitting_share(problem: ScaledInstance) -> float:
    """Return the factor, up to 1, on the work for the feasibility heuristic and feasibility LP.

    It is smaller for problems with few clients.
    """
    return min(problem.clients / LIMITS.full_size, 1.0)


def find_feasible(space: Workspace, searcher: Searcher, cap: float, quota: Quota) -> None:
    """Look for any feasible placement under a load cap, or a proof that there is none.

    It tries a repair heuristic, an LP relaxation, the local search and bin packing, in that order.
    A placement goes to `space.archive`, and a proof to `space.ledger`.
    """
    problem, ledger = space.problem, space.ledger
    if not problem.is_plain_packing:
        brief = quota.work_left * fitting_share(problem)
        if is_undecided(ledger, cap):
            searcher.keeper.fit_under(cap, quota.allow(brief / 4))
        if is_undecided(ledger, cap):
            space.cap_bisection.try_limit(cap, quota.allow(brief))
    for _ in range(SEARCH_TRIES):
        if is_undecided(ledger, cap) and not quota.expired:
            searcher.under_cap(cap, 2, quota)
    if problem.is_certified:  # a certificate cannot record a proof by bin packing
        return
    ways: list[Callable[[Ledger, float, Quota], Ints | None]] = [pack_by_flow]
    if cap * len(np.unique(problem.demand)) > LIMITS.most_arcs:
        ways = [_briefly_by_search, pack_by_search]
        if problem.clients <= LIMITS.pattern_clients and len(problem.parts) == 1:
            ways.insert(1, space.memory(Patterns).pack)
    if problem.periods is not None:  # the other ways see only the busiest period
        ways.insert(0, _partly_by_periods)
    for pack in ways:
        wanted = is_undecided(ledger, cap) and cap < problem.total_demand and not quota.expired
        if wanted and (bin_of := pack(ledger, cap, quota)) is not None:
            assign_bins_to_sites(ledger.archive, bin_of)
            return


def _briefly_by_search(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Try a very short search for a bin packing under a load cap. Return each client's bin."""
    return pack_by_search(ledger, cap, quota.allow(_BRIEF_WORK))


def _partly_by_periods(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Search for a packing that holds in every period, with most of the work that is left."""
    return pack_by_periods(ledger, cap, quota.allow(LIMITS.by_periods * quota.work_left))


def assign_bins_to_sites(archive: Archive, bin_of: Ints) -> None:
    """Turn a bin packing into a placement, with each bin at its cheapest site, and offer it.

    Packing ignores the planning limits, so the archive may refuse the result.
    """
    problem = archive.problem
    if not problem.metric.is_dense:
        return
    while len(np.unique(bin_of)) < min(archive.n, problem.clients):
        counts = np.bincount(bin_of, minlength=archive.n)
        bin_of[np.flatnonzero(bin_of == counts.argmax())[0]] = counts.argmin()
    site_of, free = np.empty(problem.clients, np.int64), np.ones(problem.sites, bool)
    for number in range(archive.n):
        members = np.flatnonzero(bin_of == number)
        fits = free & ((problem.own_client < 0) | np.isin(problem.own_client, members))
        if not fits.any():
            return
        costs = np.where(problem.fixed, -1.0, problem.cost[:, members].sum(axis=1))
        site_of[members] = site = np.flatnonzero(fits)[costs[fits].argmin()]
        free[site] = False
    archive.offer(problem.with_hosts(np.flatnonzero(~free), site_of))
