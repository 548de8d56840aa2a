"""Is there any placement under a cap? Packing and covering settle most cases without the engine."""

import numpy as np

from edgeplace.milp.caps.workspace import Workspace
from edgeplace.milp.limits.covering import least_cover
from edgeplace.milp.limits.packing import pack
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.budget import Budget


def find_first(space: Workspace, budget: Budget) -> None:
    """Find a first placement, or prove that there is none."""
    problem, archive = space.problem, space.archive
    if archive.points or space.ledger.infeasible:
        return
    if problem.metric.is_dense:
        problem.list_neighbours(budget.share(0.4))
    if not problem.all_in_reach and _plainly_out_of_reach(space):
        space.ledger.record(space.top, np.inf)
        return
    if space.settings.route is None:
        space.searcher.under_cap(space.top, int(not problem.is_large), budget)
    if not archive.points and not problem.all_in_reach and problem.metric.is_dense:
        cover = least_cover(problem, budget.share(0.5), enough=space.n)
        if cover.bound > space.n:
            space.ledger.record(space.top, np.inf)
        elif cover.sites is not None and len(cover.sites) <= space.n:
            spare = np.flatnonzero(problem.usable & ~np.isin(np.arange(problem.sites), cover.sites))
            sites = np.concatenate([cover.sites, spare[: space.n - len(cover.sites)]])
            archive.offer(problem.nearest_placement(sites))
    find_under(space, space.top, budget)


def _plainly_out_of_reach(space: Workspace) -> bool:
    metric = space.problem.metric
    too_far = bool(metric.to_nearest_site().max() > space.problem.reach)
    return too_far or len(np.unique(metric.parts()[0])) > space.n


def find_under(space: Workspace, cap: float, budget: Budget) -> None:
    """Find any placement with loads up to `cap`, or prove that there is none."""

    def is_open() -> bool:
        decided = space.archive.under(cap) is not None or cap < space.ledger.least_load
        return not (decided or budget.expired)

    for _ in range(3):
        if is_open() and space.settings.route is None:
            space.searcher.under_cap(cap, 2, budget)
    if is_open() and cap < space.problem.total_demand:
        packing = pack(space.problem.demand, space.n, cap, budget.share(0.5))
        if packing.bin_of is not None:
            _seat(space, packing.bin_of)
        elif packing.finished:
            space.ledger.record(cap, np.inf)
    if is_open():
        space.solve(cap, budget, any_will_do=True)


def _seat(space: Workspace, bin_of: Ints) -> None:
    """Give each bin its cheapest site. With planning limits this may fail; packing knows none."""
    problem = space.problem
    if not problem.metric.is_dense:
        return
    while len(np.unique(bin_of)) < min(space.n, problem.clients):
        counts = np.bincount(bin_of, minlength=space.n)
        bin_of[np.flatnonzero(bin_of == counts.argmax())[0]] = counts.argmin()
    site_of, free = np.empty(problem.clients, np.int64), np.ones(problem.sites, bool)
    for number in range(space.n):
        members = np.flatnonzero(bin_of == number)
        fits = free & ((problem.own_client < 0) | np.isin(problem.own_client, members))
        if not fits.any():
            return
        costs = np.where(problem.fixed, -1.0, problem.cost[:, members].sum(axis=1))
        site_of[members] = site = np.flatnonzero(fits)[costs[fits].argmin()]
        free[site] = False
    space.archive.offer(problem.with_hosts(np.flatnonzero(~free), site_of))
