"""A greedy first placement within the capacities and the reach, with any number of servers."""

import numpy as np

from edgeplace.heuristics.search.construction import with_more_servers
from edgeplace.problem.arrays import Flags, Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def greedy_placement(problem: ScaledInstance, quota: Quota) -> Placement | None:
    """Place servers greedily: open a site near the heaviest unserved client, fill it, and repeat.

    Fixed sites are filled first. It needs no full matrix, and ignores the rows on sites.
    It keeps the capacities in every period. Return None if a client is left with no site, or the
    time is up.
    """
    caps, demand, own_client = problem.capacity, problem.peak_demand, problem.own_client
    table, rows = problem.demand_table
    site_of, is_open = np.full(problem.clients + 1, -1), problem.fixed.copy()
    site_of[own_client[is_open]] = np.flatnonzero(is_open)
    site_of[-1] = -1  # stands for the own node of a site that has none

    def fill(site: int) -> None:
        """Assign the nearest unserved clients in reach to a site, while they fit."""
        waiting = np.flatnonzero(site_of[:-1] < 0)
        distances = problem.metric.between(waiting, np.array([site]))[:, 0]
        near = np.flatnonzero(distances <= problem.reach)
        room = caps[site] - table[rows[site_of[:-1] == site]].sum(axis=0)
        nearest_first = waiting[near[distances[near].argsort(kind="stable")]]
        is_taken = np.zeros(len(near), bool)
        _take_first_fit(table, rows[nearest_first], room, is_taken)
        site_of[nearest_first[is_taken]] = site
        quota.spend(work.ANNEAL + (problem.clients + problem.sites) * work.SORTED_PAIR)

    for site in np.flatnonzero(is_open)[::-1].tolist():
        fill(site)
    for client in np.argsort(-demand, kind="stable").tolist():
        if site_of[client] >= 0:
            continue
        load = problem.own_demand + np.where(own_client == client, 0.0, demand[client])
        free = np.flatnonzero(problem.usable & ~is_open & (load <= caps))
        if quota.out_of_time or not len(free):
            return None
        site = int(problem.own_site[client])
        if site not in free:
            (site,), (distance,) = (
                each[0] for each in problem.metric.nearest(np.array([client]), free, 1)
            )
            if distance > problem.reach:
                return None
        is_open[site], site_of[[client, own_client[site]]], site_of[-1] = True, site, -1
        fill(site)
    return Placement(np.flatnonzero(is_open), site_of[:-1])


def greedy_with(
    problem: ScaledInstance, servers: tuple[int, int], quota: Quota
) -> Placement | None:
    """Return a greedy placement whose number of servers is in the range `servers`, or None.

    Further sites are opened if it has too few. None means that it needs too many, or that the
    greedy method failed.
    """
    greedy = greedy_placement(problem, quota)
    if greedy is None or len(greedy.sites) > servers[1]:
        return None
    return with_more_servers(problem, greedy, servers[0])


@kernel
def _take_first_fit(
    demands: ReadOnly[TwoD[Floats]], rows: Ints, room: Floats, is_taken: Flags
) -> None:
    """Take each of these rows of `demands` in turn off the `room` by period, if it fits there."""
    tight = 0  # the period that refused the last client, which most likely refuses the next
    for index in range(len(rows)):
        own, period = demands[rows[index]], 0
        if own[tight] <= room[tight]:
            while period < len(room) and own[period] <= room[period]:
                period += 1
            if period < len(room):
                tight = period
                continue
            is_taken[index] = True
            for period in range(len(room)):
                room[period] -= own[period]
