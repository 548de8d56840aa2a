"""Finding capacity cuts that a fractional solution violates."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.branching.dual_method import DualMethod, FractionalSolution
from edgeplace.milp.policy.tuning import CUTTING
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.kernels.state import MOST_CUTS
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import inner, kernel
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
    demand: Floats  # per client, in caps


class Group(NamedTuple):
    """A growing set of sites that share clients, from which a cut is made."""

    attachment: Floats  # per site: its overlap with the group; -inf for a member
    served: Floats  # per client: its share at the group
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
    relaxation, problem = method.relaxation, method.relaxation.problem
    fractions = _fractions(*solution, problem.demand / max(relaxation.model.cap.max(), 1.0))
    group = Group(
        attachment=np.empty(len(fractions.opening)),
        served=np.zeros(problem.clients),
        touched=np.empty(problem.clients, np.int64),
        best_clients=np.empty(problem.clients, bool),
    )
    found = []
    for seed in np.flatnonzero(fractions.opening > _LEAST_SEED).tolist():
        score, count, steps = _grow(fractions, group, seed, CUTTING.most_sites)
        quota.spend(work.CALL + steps * work.PAIR)
        if score > method.least_violation:
            found.append((score, count, group.best_clients.copy()))
    chosen: list[float] = []
    taken = np.empty((min(most, len(found)), problem.clients))
    for _, count, clients in sorted(found, key=lambda cut: -cut[0]):
        demand, others = fractions.demand * clients, taken[: len(chosen)]
        shared = others @ demand
        union = demand.sum() + others @ fractions.demand - shared
        if len(chosen) < len(taken) and (shared <= CUTTING.most_alike * union).all():
            taken[len(chosen)] = clients
            chosen.append(count)
    clients, counts = taken[: len(chosen)] > 0, np.array(chosen)
    return CapacityCuts(
        problem, clients, _sites_inside(relaxation, solution, clients, counts, quota), counts
    )


def _sites_inside(
    relaxation: Relaxation,
    solution: FractionalSolution,
    members: Flags,
    counts: Floats,
    quota: Quota,
) -> Flags:
    """Return a cuts-by-sites mask of the sites that count as one whole server in each cut.

    A capacity cut says that the clients in `members` need at least `counts` servers. Any other site
    counts by the demand of those clients that it serves. A site is marked if that would come to
    about one server or more.
    """
    problem = relaxation.problem
    demand, sites = problem.demand / max(relaxation.model.cap.max(), 1.0), len(relaxation.sites)
    site, client, share = _with_closed_sites(relaxation, solution)
    inside = np.zeros((len(counts), problem.sites), bool)
    for row, count, clients in zip(inside, counts, members, strict=True):
        worth = clients * np.minimum(demand / (demand @ clients - count + 1), 1)
        row[relaxation.sites] = np.bincount(site, share * worth[client], sites) > 0.99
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


def _fractions(
    opening: Floats, site: Ints, client: Ints, share: Floats, demand: Floats
) -> Fractions:
    """Return a fractional solution listed by site, scaled to serve each client once."""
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
    return Fractions(opening[support], first, client[order], share[order], overlap, demand)


@inner
def _violation(
    fractions: Fractions, group: Group, touched: int, opened: float, threshold: float
) -> tuple[float, float]:
    """Score the capacity cut on the clients that the group of sites serves more than `threshold`.

    Return its weighted violation, which is positive only if it is violated, and its right-hand
    side: the number of servers that those clients need. `opened` is the sum of the group's
    fractional openings, and `touched` the number of clients that it serves at all.
    """
    demand = outside = 0.0
    for client in group.touched[:touched]:
        demand += fractions.demand[client] * (group.served[client] > threshold)
    count = np.ceil(demand - 1e-9)
    remainder = demand - count + 1
    if count <= opened or count < 1:
        return 0.0, count
    for client in group.touched[:touched]:
        if group.served[client] > threshold:
            outside += min(fractions.demand[client] / remainder, 1.0) * (1 - group.served[client])
    # A cut with a small remainder is cheap to evade.
    return (count - opened - outside) * remainder**0.25, count


@kernel
def _grow(
    fractions: Fractions,
    group: Group,
    site: int,
    most_sites: int,
) -> tuple[float, float, int]:
    """Search for a violated capacity cut, by growing a group of sites from `site`.

    It always adds the site that shares most demand with the group, up to `most_sites`. Return the
    best cut's weighted violation, the number of servers that it requires, and a count of
    operations. The cut's clients are left in `group.best_clients`.
    """
    best, best_count, opened, touched, steps = 0.0, 0.0, 0.0, 0, 0
    for other in range(len(group.attachment)):
        group.attachment[other] = 0.0
    for _ in range(min(most_sites, len(group.attachment))):
        opened += fractions.opening[site]
        for index in range(fractions.first[site], fractions.first[site + 1]):
            client = fractions.client[index]
            if not group.served[client]:
                group.touched[touched] = client
                touched += 1
            group.served[client] += fractions.share[index]
        for threshold in _THRESHOLDS:
            score, count = _violation(fractions, group, touched, opened, threshold)
            if score > best * 1.02:  # a wider cut must be clearly better
                best, best_count = score, count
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
    return best, best_count, steps
