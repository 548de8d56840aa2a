"""Finding capacity cuts that a fractional solution violates."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.branching.dual_method import DualMethod, FractionalSolution
from edgeplace.milp.policy.tuning import CUTTING
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts, counted_as
from edgeplace.milp.proof.lagrangian.kernels.state import MOST_CUTS
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota

_THRESHOLDS = (0.97, 0.9, 0.8, 0.65, 0.5, 0.3)  # least shares at a group that put a client in a cut
_LEAST_SEED = 0.08  # a group grown from a site that opens less is mostly found from its neighbour


class Fractions(NamedTuple):
    """A fractional solution, listed by site for finding capacity cuts; closed sites are omitted."""

    opening: Floats
    first: Ints  # per site, into the next two
    client: Ints
    share: Floats
    overlap: TwoD[Floats]  # sites by sites: the demand that they share
    demand: TwoD[Floats]  # watched periods by clients, in the cuts' unit
    load: TwoD[Floats]  # sites by those periods
    kinds: TwoD[Floats]  # sites by types: the shares in `opening`
    sizes: Floats  # per type: its capacity, in that unit


class Group(NamedTuple):
    """A growing set of sites that share clients, from which a cut is made."""

    attachment: Floats  # per site: its overlap with the group; -inf for a member
    served: Floats  # per client: its share at the group
    opened: Floats  # per type: how many servers the group has
    load: Floats  # per watched period
    touched: Ints
    best_clients: Flags


def renew_cuts(
    method: DualMethod, solution: FractionalSolution, duals: Duals, kept: Flags, quota: Quota
) -> Duals | None:
    """Return `duals` with only its `kept` capacity cuts, plus new ones that `solution` violates.

    The new cuts get the multiplier 0. Return None if no violated cut is found.
    """
    added = violated_cuts(method, solution, MOST_CUTS - int(kept.sum()), quota)
    if not len(added):
        return None
    of_rows, of_cuts = np.split(duals.multipliers, [method.relaxation.problem.rows])
    multipliers = np.concatenate([of_rows, of_cuts[kept], np.zeros(len(added))])
    return duals._replace(multipliers=multipliers, cuts=duals.cuts.renewed(kept, added))


def violated_cuts(
    method: DualMethod, solution: FractionalSolution, most: int, quota: Quota
) -> CapacityCuts:
    """Return up to `most` capacity cuts that a fractional solution violates, the best first.

    The method's Lagrangian relaxation must have just been evaluated.
    """
    problem, cap = method.relaxation.problem, max(method.relaxation.model.cap.max(), 1.0)
    if solution.kinds is None:
        return _cuts_in_unit(method, solution, np.array([cap]), cap, most, quota)
    sizes, cuts = problem.type_sizes.clip(1.0, cap), CapacityCuts.none(problem)
    for unit in np.unique(sizes[solution.kinds.sum(axis=0) > _LEAST_SEED]).tolist():
        added = _cuts_in_unit(method, solution, sizes, unit, most - len(cuts), quota)
        cuts = cuts.renewed(np.ones(len(cuts), bool), added)
    return cuts


def _cuts_in_unit(
    method: DualMethod,
    solution: FractionalSolution,
    sizes: Floats,
    unit: float,
    most: int,
    quota: Quota,
) -> CapacityCuts:
    """Return the most promising cuts that count in this unit, given the capacity of each type."""
    relaxation, problem = method.relaxation, method.relaxation.problem
    fractions = _fractions(solution, problem.watched_demands.T / unit, sizes / unit)
    group = Group(
        attachment=np.empty(len(fractions.opening)),
        served=np.zeros(problem.clients),
        opened=np.empty(len(sizes)),
        load=np.empty(len(fractions.demand)),
        touched=np.empty(problem.clients, np.int64),
        best_clients=np.empty(problem.clients, bool),
    )
    found = []
    for seed in np.flatnonzero(fractions.opening > _LEAST_SEED).tolist():
        score, count, period, steps = _grow(fractions, group, seed, CUTTING.most_sites)
        quota.spend(work.CALL + steps * work.PAIR)
        if score > method.least_violation and count <= problem.clients:
            found.append((score, count, period, group.best_clients.copy()))
    chosen: list[tuple[float, int]] = []
    taken = np.empty((min(most, len(found)), problem.clients))
    for _, count, period, clients in sorted(found, key=lambda cut: -cut[0]):
        demand, others = fractions.demand[period] * clients, taken[: len(chosen)]
        shared = others @ demand
        union = demand.sum() + others @ fractions.demand[period] - shared
        if len(chosen) < len(taken) and (shared <= CUTTING.most_alike * union).all():
            taken[len(chosen)] = clients
            chosen.append((count, period))
    clients, counts = taken[: len(chosen)] > 0, np.array([count for count, _ in chosen])
    periods = np.array([period for _, period in chosen], np.int64)
    inside = _sites_inside(relaxation, solution, fractions, clients, counts, periods, quota)
    units = None if solution.kinds is None or unit == sizes.max() else np.full(len(counts), unit)
    return CapacityCuts(problem, clients, inside, counts, units, periods)


def _sites_inside(
    relaxation: Relaxation,
    solution: FractionalSolution,
    fractions: Fractions,
    members: Flags,
    counts: Floats,
    periods: Ints,
    quota: Quota,
) -> Flags:
    """Return a cuts-by-sites mask of the sites that count as one whole server in each cut.

    A capacity cut says that the clients in `members` need at least `counts` servers in one of the
    `periods`. Any other site counts by the demand of those clients that it serves. A site is marked
    if that would come to about one server or more.
    """
    problem = relaxation.problem
    sites = len(relaxation.sites)
    kinds = np.ones((sites, 1))
    if solution.kinds is not None:  # a closed site has the type of its knapsack
        kinds = solution.kinds + 1e-3 * np.eye(len(fractions.sizes))[relaxation.lists.kind]
        kinds /= kinds.sum(axis=1, keepdims=True)
    site, client, share = _with_closed_sites(relaxation, solution)
    inside = np.zeros((len(counts), problem.sites), bool)
    for row, count, period, clients in zip(inside, counts, periods, members, strict=True):
        demand = fractions.demand[period]
        remainder = demand @ clients - count + 1
        worth = clients * counted_as(demand, 1.0, remainder)
        of_server = kinds @ counted_as(fractions.sizes, 1.0, remainder)
        row[relaxation.sites] = np.bincount(site, share * worth[client], sites) > 0.99 * of_server
    entries = relaxation.lists.first_entry[sites]
    quota.spend(work.REGION + (len(counts) * len(site) + entries) * work.PAIR)
    return inside


def _with_closed_sites(
    relaxation: Relaxation, solution: FractionalSolution
) -> tuple[Ints, Ints, Floats]:
    """Return a fractional solution's assignments as arrays of sites, clients and fractions.

    For each site that it does not use, the clients of that site's last knapsack solution are added,
    with the fraction 1.
    """
    lists, (entries, site) = relaxation.lists, relaxation.entries()
    is_closed = np.bincount(solution.site, minlength=len(solution.opening)) == 0
    taken = is_closed[site] & lists.taken[entries]
    hosts = np.flatnonzero(is_closed & (lists.host >= 0))
    return (
        np.concatenate([solution.site, site[taken], hosts]),
        np.concatenate([solution.client, lists.client[entries][taken], lists.host[hosts]]),
        np.append(solution.share, np.ones(taken.sum() + len(hosts))),
    )


def _fractions(solution: FractionalSolution, demands: TwoD[Floats], sizes: Floats) -> Fractions:
    """Return a fractional solution listed by site, scaled to serve each client once."""
    opening, site, client, share, kinds = solution
    demands, demand = np.ascontiguousarray(demands), demands.max(axis=0)
    support, site = np.unique(site, return_inverse=True)
    share = share * opening[support][site]
    served = np.bincount(client, share, len(demand))[client]  # on average about once, or never
    share = np.divide(share, served, out=np.zeros(len(share)), where=served > 0)
    table = np.zeros((len(support), len(demand)))
    table[site, client] = share
    order = site.argsort(kind="stable")
    first = site[order].searchsorted(np.arange(len(support) + 1))
    overlap = np.array(
        [
            table[:, client[own]] @ (share[own] * demand[client[own]])
            for own in np.split(order, first[1:-1])
        ]
    )
    kinds = (opening[:, None] if kinds is None else kinds)[support]
    listed = (opening[support], first, client[order], share[order])
    return Fractions(*listed, overlap, demands, table @ demands.T, kinds, sizes)


@inner
def _counted_as(load: float, remainder: float) -> float:
    """Return what a load counts as in a cut, where both are in the cut's unit."""
    whole = np.floor(load)
    return whole + min((load - whole) / remainder, 1.0)


@inner
def _violation(
    fractions: Fractions, group: Group, touched: int, threshold: float, period: int
) -> tuple[float, float]:
    """Score the capacity cut on the clients that the group of sites serves more than `threshold`.

    Return its weighted violation, which is positive only if it is violated, and its right-hand
    side: the number of servers that those clients need. `touched` is the number of clients that the
    group serves at all.
    """
    demand = outside = opened = 0.0
    for client in group.touched[:touched]:
        demand += fractions.demand[period, client] * (group.served[client] > threshold)
    count = np.ceil(demand - 1e-9)
    remainder = demand - count + 1
    for kind in range(len(group.opened)):
        opened += group.opened[kind] * _counted_as(fractions.sizes[kind], remainder)
    if count <= opened or count < 1:
        return 0.0, count
    for client in group.touched[:touched]:
        if group.served[client] > threshold:
            worth = _counted_as(fractions.demand[period, client], remainder)
            outside += worth * (1 - group.served[client])
    # A cut with a small remainder is cheap to evade.
    return (count - opened - outside) * remainder**0.25, count


@kernel
def _grow(
    fractions: Fractions,
    group: Group,
    site: int,
    most_sites: int,
) -> tuple[float, float, int, int]:
    """Search for a violated capacity cut, by growing a group of sites from `site`.

    It always adds the site that shares most demand with the group, up to `most_sites`. Return the
    best cut's weighted violation, the number of servers that it requires, its period, and a count
    of operations. The cut's clients are left in `group.best_clients`.
    """
    best, best_count, best_period, touched, steps = 0.0, 0.0, 0, 0, 0
    for period in range(len(group.load)):
        group.load[period] = 0.0
    for kind in range(len(group.opened)):
        group.opened[kind] = 0.0
    for other in range(len(group.attachment)):
        group.attachment[other] = 0.0
    for _ in range(min(most_sites, len(group.attachment))):
        for kind in range(len(group.opened)):
            group.opened[kind] += fractions.kinds[site, kind]
        for index in range(fractions.first[site], fractions.first[site + 1]):
            client = fractions.client[index]
            if not group.served[client]:
                group.touched[touched] = client
                touched += 1
            group.served[client] += fractions.share[index]
        busiest = as_int(0)
        for period in range(len(group.load)):
            group.load[period] += fractions.load[site, period]
            busiest = period if group.load[period] > group.load[busiest] else busiest
        for threshold in _THRESHOLDS:
            score, count = _violation(fractions, group, touched, threshold, busiest)
            if score > best * 1.02:  # a wider cut must be clearly better
                best, best_count, best_period = score, count, busiest
                for client in range(len(group.served)):
                    group.best_clients[client] = group.served[client] > threshold
        steps += len(_THRESHOLDS) * touched + len(group.attachment)
        group.attachment[site], joined, strongest = -np.inf, site, 0.0
        for other in range(len(group.attachment)):
            group.attachment[other] += fractions.overlap[joined, other]
            if group.attachment[other] > strongest * fractions.opening[other]:
                site, strongest = other, group.attachment[other] / fractions.opening[other]
        if site == joined:
            break
    for client in group.touched[:touched]:
        group.served[client] = 0.0
    return best, best_count, best_period, steps
