"""Rounding off a large placement: assign at prices that even out the loads, then centre the sites.

It needs no full matrix, and moves all servers at once, which regions cannot.
"""

import numpy as np

from edgeplace.heuristics.search.tuning import CENTRING
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.periods import peak_loads


def centred(
    problem: ScaledInstance,
    start: Placement,
    cap: float,
    quota: Quota,
    rounds: int = CENTRING.rounds,
) -> Placement:
    """Return a placement after rounds of assigning clients and moving servers to their middles.

    It may break the load cap a little.
    """
    sites, prices, placement = start.sites.copy(), np.zeros(len(start.sites)), start
    for round_ in range(rounds, 0, -1):
        if quota.out_of_time:
            break
        steps = CENTRING.price_steps if round_ > 1 else CENTRING.last_price_steps
        site_of = _assign(problem, sites, prices, cap, steps)
        placement = problem.with_hosts(sites, site_of)
        sites = _centre(problem, sites, placement.site_of, quota)
        quota.spend(problem.clients * work.CENTRED_CLIENT + len(sites) * work.TURN)
    return placement


def _assign(problem: ScaledInstance, sites: Ints, prices: Floats, cap: float, steps: int) -> Ints:
    """Return each client's site, at prices per load that steer clients from full servers.

    The prices change in place: those of the overloaded servers rise, and the others fall. Under
    periods, a server's price is for the load in its fullest watched one.
    """
    clients, order = np.arange(problem.clients), sites.argsort()
    near, distances = problem.metric.nearest(
        clients, sites[order], min(CENTRING.choices, len(sites))
    )
    if problem.is_uncapacitated(cap):
        return near[:, 0].astype(np.int64)
    costs = problem.to_costs(distances, problem.cost_weights[:, None]).clip(
        max=problem.cost_ceiling
    )
    slots, caps = order[sites[order].searchsorted(near)], problem.caps(cap)[sites].clip(min=1.0)
    typical = np.median(costs[:, 0]) / problem.demand.mean() if problem.total_demand else 0.0
    demands, priced = problem.watched_demands, problem.demand[:, None]
    for step in np.geomspace(*CENTRING.price_step, steps) * typical:
        chosen = slots[clients, (costs + prices[slots] * priced).argmin(axis=1)]
        loads, fullest = peak_loads(demands, clients, chosen, len(sites))
        prices[:] = (prices + step * (loads / caps - 1).clip(max=1.0)).clip(min=0)
        if demands.shape[1] > 1:
            priced = demands[clients[:, None], fullest[slots]]
    problem.watch(sites[chosen], cap)
    return sites[chosen]


def _centre(problem: ScaledInstance, sites: Ints, site_of: Ints, quota: Quota) -> Ints:
    """Return the sites with each server moved to where its clients' weighted distance is least.

    The candidates are its present site and the sites at its nearest clients. Fixed sites stay.
    """
    sites, lengths = sites.copy(), problem.metric.along(site_of)
    by_site = np.lexsort((lengths, site_of))
    begins, ends = (site_of[by_site].searchsorted(sites, side) for side in ("left", "right"))
    for slot in np.flatnonzero(~problem.fixed[sites]).tolist():
        if quota.out_of_time:
            break
        clients = by_site[begins[slot] : ends[slot]]
        others = problem.own_site[clients[: CENTRING.candidates]]
        others = np.append(sites[slot], others[others >= 0])
        others = others[problem.capacity[others] >= problem.capacity[sites[slot]]]
        distances = problem.metric.between(clients, others).clip(max=1e100)
        sites[slot] = others[(problem.cost_weights[clients] @ distances).argmin()]
    return sites
