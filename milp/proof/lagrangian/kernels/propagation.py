"""Preparing a node: draw the consequences of its decisions, and list the pairs that may pay."""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import prepare_needs, prepare_terms, reward
from edgeplace.milp.proof.lagrangian.kernels.period_estimates import hold_clients
from edgeplace.milp.proof.lagrangian.kernels.site_terms import propagate_rows
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice, arrange
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Ints, UInt32s
from edgeplace.problem.runtime.compiled import as_int, inner, kernel

# A client lists so many pairs that do not pay, and so many more for each that does. More let its
# multiplier rise further in one ascent, and slow each iteration.
_SPARE_PAIRS, _SPARE_PER_PAIR = 3.0, 0.4


@inner
def is_usable(model: Model, node: NodeState, lists: Lists, client: int, pair: int) -> bool:
    """Return whether a pair is alive, its site may open, and its client still fits there."""
    site, own = model.pair_site[pair], model.own_site[client]
    if not (node.alive[pair] and node.most[site]):
        return False
    return site == own or model.demand[client] <= lists.room[site]


@inner
def _propagate(model: Model, node: NodeState, lists: Lists) -> bool:
    """Assign each client that has only one possible site left to that site, and open it.

    This repeats until nothing changes. Return False if some client has no possible site.
    """
    changed = True
    while changed:
        changed = False
        for client in range(len(model.demand)):
            if lists.forced_to[client] >= 0:
                continue
            own, options, site, cost = model.own_site[client], 0, -1, 0.0
            if own >= 0 and node.fewest[own]:
                options, site, cost = 1, own, model.own_cost[own]
            elif model.beyond[client] < np.inf:
                continue
            else:
                for pair in range(model.first_pair[client], model.first_pair[client + 1]):
                    if is_usable(model, node, lists, client, pair):
                        options, site = options + 1, model.pair_site[pair]
                        cost = model.pair_cost[pair]
                        if options > 1:
                            break
            if options == 0:
                return False
            if options == 1:
                lists.forced_to[client], node.fewest[site], changed = site, 1, True
                lists.constant[0] += cost
                if own >= 0:
                    lists.host[own] = -1
                if site != own:
                    lists.room[site] -= model.demand[client]
                    if own >= 0:
                        node.most[own] = 0
    return True


@inner
def _trim(
    model: Model, node: NodeState, lists: Lists, client: int, pairs: Ints, listed: int
) -> int:
    """Append to `pairs` a client's assignments with a negative reduced cost, and a few more.

    `pairs` holds `listed` of them before; return the new count. The cost of the first one omitted
    becomes the upper limit of the client's multiplier, so no knapsack could gain by an omitted one.
    If a server has a least load to reach, it could, and so none is omitted.
    """
    spare, previous, own = _SPARE_PAIRS * lists.margin, -1.0, model.own_site[client]
    paying = node.multipliers[client] + reward(model, node.multipliers, client, as_int(-1))
    lists.ceiling[client] = model.beyond[client]
    may_omit = model.spare == np.inf and not model.curves.has_floors
    # Unsigned, since numba would test each index for being negative.
    for pair in range(np.uint64(model.first_pair[client]), np.uint64(model.first_pair[client + 1])):
        cost, site = model.pair_cost[pair], np.uint32(model.pair_site[pair])
        fits = (site == own) | (model.demand[client] <= lists.room[site])
        usable = node.alive[pair] & (node.most[site] > 0) & fits
        spare += usable * (_SPARE_PER_PAIR * lists.margin if cost <= paying else -1.0)
        if spare < 0 and usable and cost > previous and may_omit:
            lists.ceiling[client] = cost
            break
        previous, pairs[np.uint64(listed)] = cost if usable else previous, pair
        listed += usable & (site != own)
    return listed


@kernel
def prepare_node(
    model: Model, node: NodeState, lists: Lists, choice: Choice, pairs: UInt32s
) -> bool:
    """Propagate a node's branching decisions, and fill `lists` for computing its Lagrangian bound.

    Return False if that shows the node to be infeasible. `pairs` is scratch space.
    """
    first = lists.first_entry
    lists.constant[0], first[0], first[1] = 0.0, len(model.cap), len(model.cap)
    for site in range(len(model.cap)):
        host = lists.host[site] = model.own_client[site]
        lists.room[site] = model.cap[site] - (model.demand[host] if host >= 0 else 0.0)
        peak = model.periods.peak[host] if host >= 0 and len(model.periods.peak) else 0.0
        if lists.room[site] < 0 or peak > model.cap[site] or model.own_cost[site] == np.inf:
            node.most[site] = 0
        first[site + 2] = 0
    for client in range(len(model.demand)):
        lists.forced_to[client] = -1
    decided = 1
    while decided > 0:
        decided = propagate_rows(model, node, lists) if _propagate(model, node, lists) else -1
    if decided < 0 or not arrange(choice, node.fewest, node.most):
        return False
    prepare_needs(model, node, lists)
    if len(model.periods.demand):
        hold_clients(model, lists)
    listed = as_int(0)
    for client in range(len(model.demand)):
        if lists.forced_to[client] < 0:
            listed = _trim(model, node, lists, client, pairs, listed)
        lists.listed_until[client] = listed
    for pair in pairs[:listed]:
        first[model.pair_site[pair] + 2] += 1
    for site in range(len(model.cap)):
        first[site + 2] += first[site + 1]
        lists.cost[site] = model.own_cost[site] if lists.host[site] >= 0 else 0.0
        lists.taken[site] = True
    for client in range(len(model.demand)):
        begin = lists.listed_until[client - 1] if client else 0
        for pair in pairs[begin : lists.listed_until[client]]:
            site = as_int(model.pair_site[pair])
            entry = np.uint64(first[site + 1])
            first[site + 1] += 1
            lists.client[entry], lists.cost[entry] = client, model.pair_cost[pair]
            if not model.uncapacitated:
                lists.weight[entry] = model.demand[client]
    prepare_terms(model, node, lists)
    return True
