"""What a site has room for under demand by period, and bounds on its profit that need no search."""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.simplex import (
    TOLERANCE,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, PeriodSpace
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import as_int, inner
from edgeplace.problem.scaled.server_cost import HIGH, LOW


@inner
def load_price(model: Model, slot: int) -> float:
    """Return what a server of a type pays for a unit of mean load."""
    return model.periods.load_price[slot] if slot < len(model.periods.load_price) else 0.0


@inner
def most_load(model: Model, site: int, slot: int) -> float:
    """Return the most load that a server of a type may have at a site."""
    return min(model.cap[site], model.curves.of_site[site, slot, HIGH])


@inner
def charge(model: Model, space: PeriodSpace, site: int, slot: int, client: int) -> float:
    """Return what a client pays at a site for its demands, at the periods' last duals there."""
    paid = 0.0
    for rank in range(space.priced_count[site, slot]):
        period = space.priced[site, slot, rank]
        paid += space.rate[site, slot, rank] * model.periods.demand[client, period]
    return paid


@inner
def fits(model: Model, space: PeriodSpace, site: int, client: int, limit: float) -> bool:
    """Return whether a client fits under a limit in every period, beside a site's held ones."""
    if model.periods.peak[client] + space.held_peak[site] <= limit:
        return True
    held, demand, overflows = space.held[site], model.periods.demand[client], 0
    for period in range(len(held)):
        overflows += held[period] + demand[period] > limit
    return overflows == 0


@inner
def hold_clients(model: Model, lists: Lists) -> None:
    """Add up the loads that each site holds in any case: its own and its forced clients'."""
    space, periods = lists.periods, model.periods
    for site in range(len(model.cap)):
        host = model.own_client[site]
        space.held_mean[site] = periods.mean[host] if host >= 0 else 0.0
        space.held_peak[site] = periods.peak[host] if host >= 0 else 0.0
        for period in range(space.held.shape[1]):
            space.held[site, period] = periods.demand[host, period] if host >= 0 else 0.0
    for client in range(len(model.demand)):
        site = lists.forced_to[client]
        if site >= 0 and model.own_client[site] != client:
            space.held_mean[site] += periods.mean[client]
            for period in range(space.held.shape[1]):
                space.held[site, period] += periods.demand[client, period]
                space.held_peak[site] = max(space.held_peak[site], space.held[site, period])


@inner
def profit_by_rates(model: Model, lists: Lists, u: Floats, site: int, slot: int) -> float:
    """Return a quick upper bound on the knapsack's profit, by dualising the periods' capacities.

    At any duals of at least 0, no set earns more than their worth of the rooms, plus the sum of
    what each client earns beyond its charge.
    """
    space, price, total = lists.periods, load_price(model, slot), 0.0
    for rank in range(space.priced_count[site, slot]):
        room = most_load(model, site, slot) - space.held[site, space.priced[site, slot, rank]]
        total += space.rate[site, slot, rank] * max(room, 0.0)
    for entry in range(np.uint64(lists.first_entry[site]), np.uint64(lists.first_entry[site + 1])):
        client = as_int(lists.client[entry])
        gain = u[client] - lists.cost[entry]
        if not gain <= 0:
            gain -= price * model.periods.mean[client] + charge(model, space, site, slot, client)
            total += 0.0 if gain <= 0 else gain
    return total


@inner
def profit_by_floor(model: Model, lists: Lists, u: Floats, site: int, slot: int) -> float:
    """Return a quick upper bound on the profit of the sets that reach the floor, by dualising it.

    At a rate r of at least 0, a set that reaches it in a period earns no more than the sum of
    `max(0, profit + r demand)`, less r times what the held clients lack there. Each period's bound
    is left in `loads`.
    """
    space, periods, rate = lists.periods, model.periods, max(lists.rate[site, slot], 0.0)
    bounds, floor, price = (
        space.loads,
        model.curves.of_site[site, slot, LOW],
        load_price(model, slot),
    )
    for period in range(len(bounds)):
        bounds[period] = rate * (space.held[site, period] - floor * (1 - TOLERANCE))
    for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
        client = lists.client[entry]
        gain = u[client] - lists.cost[entry] - price * periods.mean[client]
        if gain + rate * periods.peak[client] > 0:
            for period in range(len(bounds)):
                bounds[period] += max(gain + rate * periods.demand[client, period], 0.0)
    most = -np.inf
    for bound in bounds:
        most = most if bound < most else bound
    return most
