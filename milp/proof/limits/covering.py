"""Set covering: the fewest sites that leave no client out of reach, and meet the rows on sites."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.models.site_rows import add_site_rows
from edgeplace.milp.proof.ledger import Ledger, rule_out
from edgeplace.problem.arrays import Flags, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import SiteRows, site_rows, term_sites

_SLICE = 1000  # rows between two looks at the clock


class Cover(NamedTuple):
    """The fewest sites found that reach every client, and a lower bound on their number."""

    sites: Ints | None
    bound: float  # no cover has fewer sites


def check_reach(ledger: Ledger) -> None:
    """Record in the ledger that the problem is infeasible, if a client has no site in reach.

    A site is in reach if it is within the problem's distance limit.
    """
    problem = ledger.problem
    if problem.metric.to_nearest_site().max() > problem.reach:
        rule_out(ledger, ledger.top)


def check_cover(ledger: Ledger, quota: Quota) -> Ints | None:
    """Return up to N sites that have every client within the distance limit, or else None.

    If it is proven that more are needed, the ledger records that the problem is infeasible.
    """
    n = ledger.archive.n
    cover = least_cover(ledger.problem, quota, enough=n)
    if cover.bound > n:
        rule_out(ledger, ledger.top)
    return cover.sites if cover.sites is not None and len(cover.sites) <= n else None


def least_cover(
    problem: ScaledInstance, quota: Quota, enough: int = 0, reaches: Flags | None = None
) -> Cover:
    """Solve set covering with HiGHS: the fewest sites that leave no client out of reach.

    The fixed sites and the linear constraints on sites are kept. If `enough` is not 0, it stops at
    a cover of that many sites, or once it is clear that more are needed. `reaches` is a mask of
    clients by sites, and by default marks all pairs within the problem's distance limit.
    """
    if reaches is None:
        is_implied = problem.backups is not None and problem.backups.reach <= problem.reach
        reaches = problem.metric.matrix[: 0 if is_implied else None] <= problem.reach
    reaches = reaches & problem.usable
    if not reaches.any(axis=1).all() or (problem.fixed & ~problem.usable).any():
        return Cover(None, math.inf)
    reaches, useful = reaches[~reaches[:, problem.fixed].any(axis=1)], problem.usable
    rows = problem.site_rows
    if not len(rows.need):
        reaches, useful = _without_dominated(reaches, quota)
    elif problem.metric.is_dense and not len(problem.other_rows.need):
        reaches, rows, useful = _without_twice_dominated(problem, reaches, quota)
    clients, sites = np.nonzero(reaches)
    model = LinearModel()
    y = model.add_variables(
        "y", numbered(problem.sites), 1.0, problem.fixed, useful | problem.fixed
    )
    model.add_constraints("reach", numbered(len(reaches)), [(clients, y[sites], 1)], lower=1)
    model.add_constraints("server_count", (), [(0, y, 1)], lower=1)
    add_site_rows(model, y, rows)
    job = Job(model, options={"objective_target": enough + 0.5})
    job.bound_enough = enough + 0.01 if enough else math.inf
    outcome = run(job, quota)
    chosen = None if outcome.values is None else np.flatnonzero(outcome.values > 0.5)
    bound = max(1.0, float(np.ceil(outcome.bound - 1e-3)))
    return Cover(chosen, min(bound, enough + 1.0) if enough else bound)


def _without_dominated(reaches: Flags, quota: Quota) -> tuple[Flags, Flags]:
    """Reduce a set-covering matrix of clients by sites, by row and column dominance.

    A site goes if another covers all its clients, since that one can take its place. Rows on sites
    could forbid the exchange, so there must be none. A client goes if covering another always
    covers it too. Return the reduced matrix, in which dropped sites are all False, and a mask of
    the sites kept.
    """
    sites = np.flatnonzero(reaches.any(axis=0))
    left, size = reaches[:, sites], 0
    while left.size != size and not quota.out_of_time:
        size, kept = left.size, maximal_rows(left.T, quota)
        sites, left = sites[kept], left[:, kept]
        left = left[maximal_rows(~left, quota)]
    reduced, useful = (
        np.zeros((len(left), reaches.shape[1]), bool),
        np.zeros(reaches.shape[1], bool),
    )
    reduced[:, sites], useful[sites] = left, True
    return reduced, useful


def _without_twice_dominated(
    problem: ScaledInstance, reaches: Flags, quota: Quota
) -> tuple[Flags, SiteRows, Flags]:
    """Reduce a covering problem whose only rows on sites are those of a backup distance.

    A site goes if two others are each in all its rows: either one of them can take its place, or
    both are open and it is not needed. Return the reduced `reaches` and rows, and the sites kept.
    """
    rows, useful, size = problem.site_rows, problem.usable.copy(), 0
    backups, need = np.zeros((len(rows.need), problem.sites), bool), rows.need
    backups[rows.row, term_sites(rows)] = True
    while useful.sum() + len(need) != size and not quota.out_of_time:
        size, others = useful.sum() + len(need), np.flatnonzero(useful)
        by_site, useful = np.vstack([reaches, backups]).T, problem.fixed.copy()
        for _ in range(2):
            kept = maximal_rows(by_site[others], quota)
            useful[others[kept]], others = True, np.delete(others, kept)
        reaches, backups = reaches & useful, backups & useful
        if not np.ptp(need):
            kept = maximal_rows(~backups[:, useful], quota)
            backups, need = backups[kept], need[kept]
    return reaches, site_rows(backups, need), useful


def maximal_rows(sets: Flags, quota: Quota) -> Ints:
    """Return the indices of the rows of a boolean matrix that are no subset of another row.

    Of equal rows one is kept. If time runs out, some subsets are returned too.
    """
    bits = np.packbits(np.pad(sets, ((0, 0), (0, -sets.shape[1] % 64))), axis=1)
    order = np.argsort(-sets.sum(axis=1), kind="stable")
    words, is_kept = np.ascontiguousarray(bits[order]).view(np.int64), np.ones(len(sets), bool)
    for begin in range(0, len(sets), _SLICE):
        if not quota.out_of_time:
            steps = _drop_subsets(words, is_kept, begin, min(begin + _SLICE, len(sets)))
            quota.spend(work.CALL + steps * work.COVER_STEP)
    return np.sort(order[is_kept])


@kernel
def _drop_subsets(words: TwoD[Ints], is_kept: Flags, begin: int, end: int) -> int:
    """Clear `is_kept` for each row from `begin` to `end` that is a subset of an earlier row.

    Each row of `words` is a set, packed into bits. Return the number of steps, as a measure of
    work.
    """
    steps = 0
    for row in range(begin, end):
        for other in range(row):
            if is_kept[other]:
                word = 0
                while word < words.shape[1] and not words[row, word] & ~words[other, word]:
                    word += 1
                steps += word + 1
                if word == words.shape[1]:
                    is_kept[row] = False
                    break
    return steps
