"""Set partitioning: list every cluster whose reduced cost is within the gap, and let HiGHS choose.

This suits many small clusters, and caps so tight that few sets of clients fit at all.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.scaled.loads import least_share

Clusters = list[tuple[int, Ints]]  # the site, and its clients


class ListingLimits(NamedTuple):
    clusters: int
    members: int  # of one site's clusters together
    steps: int  # per site


def list_clusters(
    relaxation: Relaxation, node: Node, most: ListingLimits, budget: Budget
) -> Clusters | None:
    """After `Root.fix`: list all clusters of placements within the limit; None if too many."""
    model, problem, u = relaxation.model, relaxation.problem, node.multipliers
    forced_to, share = relaxation.lists.forced_to, least_share(problem, model.n, relaxation.cap)
    pairs = np.flatnonzero(node.alive)
    pair_client = model.first_pair.searchsorted(pairs, "right") - 1
    members, ends = np.empty(most.members, np.int64), np.empty(most.clusters, np.int64)
    clusters: Clusters = []
    for site in np.flatnonzero(node.most[: len(model.cap)]).tolist():
        here = (model.pair_site[pairs] == site) & (forced_to[pair_client] < 0)
        here &= pair_client != model.own_client[site]
        clients = pair_client[here]
        gains, weights = u[clients] - model.pair_cost[pairs[here]], model.demand[clients]
        order = np.argsort(-gains / np.maximum(weights, 1e-200))
        certain = np.flatnonzero(forced_to == site)
        if relaxation.lists.host[site] >= 0:
            certain = np.append(certain, relaxation.lists.host[site])
        room = relaxation.lists.room[site]
        window = (share - model.cap[site] + room, room)
        count, steps = _list_subsets(
            (gains[order], weights[order], np.append(weights[order][::-1].cumsum()[::-1], 0.0)),
            window,
            relaxation.needed_profit[site],
            np.empty(len(order) + 1, np.int64),
            members,
            ends[: most.clusters - len(clusters)],
            most.steps,
        )
        budget.spend(work.LISTED_SITE + len(pairs) * work.PAIR + steps * work.LISTING_STEP)
        if count < 0 or budget.out_of_time:
            return None
        found = (
            np.split(clients[order][members[: ends[count - 1]]], ends[: count - 1]) if count else []
        )
        clusters += [(relaxation.sites[site], np.concatenate([certain, more])) for more in found]
    return clusters


@kernel
def _list_subsets(
    items: tuple[Floats, Floats, Floats],
    window: tuple[float, float],
    needed: float,
    path: Ints,
    members: Ints,
    ends: Ints,
    steps: int,
) -> tuple[int, int]:
    """List the sets with a load in the window and the needed gain; Dantzig's bound prunes.

    Return their count, or -1 if room or steps ran out, and the steps taken.
    """
    gains, weights, weight_from = items
    least, room = window
    gain = load = 0.0
    count = used = depth = item = 0
    grown = True
    for step in range(steps):
        if grown and gain >= needed and least <= load <= room:
            if count == len(ends) or used + depth > len(members):
                return -1, step
            for index in range(depth):
                members[used + index] = path[index]
            used += depth
            ends[count] = used
            count += 1
        while item < len(gains) and load + weights[item] > room:
            item += 1
        grown = item < len(gains) and load + weight_from[item] >= least
        if grown:
            bound, left = gain, room - load
            for ahead in range(item, len(gains)):
                if gains[ahead] <= 0 or weights[ahead] > left:
                    bound += max(gains[ahead], 0.0) * left / max(weights[ahead], 1.0)
                    break
                bound, left = bound + gains[ahead], left - weights[ahead]
            grown = bound >= needed
        if grown:
            path[depth], gain, load = item, gain + gains[item], load + weights[item]
            depth += 1
        elif depth:
            depth -= 1
            item = path[depth]
            gain, load = gain - gains[item], load - weights[item]
        else:
            return count, step
        item += 1
    return -1, steps


def close_by_partition(closing: Closing, clusters: Clusters, budget: Budget) -> None:
    problem, n = closing.problem, closing.archive.n
    budget.spend(len(clusters) * work.CLUSTER)
    # A set of clients is used at most once, so of the sites within it only the cheapest matters.
    cheapest: dict[tuple[int, bytes], tuple[float, int, Ints]] = {}
    for site, clients in clusters:
        cost = float(problem.cost[site, clients].sum())
        rival = site if problem.own_client[site] < 0 or problem.fixed[site] else -1
        key = (rival, np.sort(clients).tobytes())
        if key not in cheapest or cost < cheapest[key][0]:
            cheapest[key] = (cost, site, clients)
    if not cheapest:
        closing.record_nothing_left()
        return
    costs, site_list, members = zip(*cheapest.values(), strict=True)
    sites, model = np.array(site_list), LinearModel()
    used = model.add_variables("cluster", numbered(len(sites)), costs)
    served = (np.concatenate(members), np.repeat(used, [len(clients) for clients in members]), 1)
    model.add_constraints("assign_once", numbered(problem.clients), [served], 1, 1)
    model.add_constraints("server_count", (), [(0, used, 1)], n, n)
    model.add_constraints(
        "site_once", numbered(problem.sites), [(sites, used, 1)], problem.fixed, 1
    )

    def decode(values: Floats) -> Placement:
        site_of = np.zeros(problem.clients, np.int64)
        for column in np.flatnonzero(values > 0.5):
            site_of[members[column]] = sites[column]
        return Placement(np.sort(sites[values > 0.5]), site_of)

    closing.minimise(model, decode, budget, presolve=False)
