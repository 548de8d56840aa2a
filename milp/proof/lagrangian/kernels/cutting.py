"""Relaxed cuts. A placement meets each, so rewarding it for doing so keeps the bound valid."""

from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import as_int, inner


@inner
def first_cut(model: Model) -> int:
    """Return the index of the first capacity cut in the vector of Lagrangian multipliers."""
    return len(model.demand) + len(model.site_rows.need)


@inner
def reward(model: Model, u: Floats, client: int, site: int) -> float:
    """Return by how much the dualised capacity cuts lower a client's cost at a site.

    `u` are the Lagrangian multipliers. With `site` -1, return an upper bound over all sites.
    """
    rows, total = model.rows, 0.0
    for index in range(rows.first_share[client], rows.first_share[client + 1]):
        cut = rows.share_cut[index]
        if site < 0 or not rows.inside[cut, site]:
            total += rows.share[index] * u[first_cut(model) + cut]
    return total


@inner
def hold(model: Model, lists: Lists, u: Floats) -> None:
    """Clip the Lagrangian multipliers `u` in place, to the range in which the bound is valid.

    An inequality's is at least 0, and is 0 if the node already meets it. A client's is kept so low
    that none of its pairs that `lists` omits would have a negative reduced cost.
    """
    clients, cuts = len(model.demand), first_cut(model)
    for row in range(clients, len(u)):
        binds = lists.may_fail[row - clients] if row < cuts else lists.need[row] != 0
        u[row] = u[row] if u[row] > 0 and binds else 0.0
    for client in range(clients):
        ceiling = lists.ceiling[client]
        if len(u) > cuts:
            ceiling -= reward(model, u, client, as_int(-1))
        if lists.need[client] and u[client] > ceiling:
            u[client] = ceiling


@inner
def prepare_needs(model: Model, node: NodeState, lists: Lists) -> None:
    """Write into `lists.need` the right-hand sides of the dualised constraints at this node.

    A client's is 1, or 0 if its site is forced. A capacity cut's is reduced by the forced clients.
    If the sites that must open already meet the cut, it and the cut's multiplier become 0.
    """
    rows, clients = model.rows, len(model.demand)
    need = lists.need[first_cut(model) :]
    for cut in range(len(rows.need)):
        need[cut] = rows.need[cut]
    for client in range(clients):
        site = lists.forced_to[client]
        lists.need[client] = site < 0
        for index in range(rows.first_share[client], rows.first_share[client + 1]):
            if site >= 0 and not rows.inside[rows.share_cut[index], site]:
                need[rows.share_cut[index]] -= rows.share[index]
    for cut in range(len(rows.need)):
        certain = 0
        for site in range(len(model.cap)):
            certain += node.fewest[site] * rows.inside[cut, site]
        if certain >= need[cut] and not rows.type_lacks.shape[1]:
            need[cut] = node.multipliers[first_cut(model) + cut] = 0.0


@inner
def _add_term(lists: Lists, count: int, entry: int, row: int, share: float) -> int:
    """Store the coefficient `share` of cut `row` on variable `entry`, as term number `count`.

    Return the new number of terms, which is unchanged if the node's decisions already meet the cut.
    """
    terms = lists.terms
    if count < len(terms.entry):
        terms.entry[count], terms.cut[count] = entry, row
        terms.share[count], terms.plain_cost[count] = share, lists.cost[entry]
    return count + (lists.need[row] != 0)


@inner
def prepare_terms(model: Model, node: NodeState, lists: Lists) -> None:
    """Write into `lists.terms` the capacity cuts' coefficients on the node's listed variables.

    If there are more than the arrays hold, all cuts are switched off for this node.
    """
    rows, cuts, first, count = model.rows, first_cut(model), lists.terms.first, as_int(0)
    for site in range(len(model.cap)):
        begin, end = lists.first_entry[site], lists.first_entry[site + 1]
        if node.most[site] and len(rows.need):
            for cut in range(len(rows.need)):
                if rows.inside[cut, site]:
                    count = _add_term(lists, count, site, cuts + cut, rows.of_server[cut])
            for position in range(begin - (lists.host[site] >= 0), end):
                entry = position if position >= begin else site
                client = as_int(lists.client[entry]) if position >= begin else lists.host[site]
                for index in range(rows.first_share[client], rows.first_share[client + 1]):
                    if not rows.inside[rows.share_cut[index], site]:
                        row = cuts + rows.share_cut[index]
                        count = _add_term(lists, count, entry, row, rows.share[index])
        first[site + 1] = count
    if count > len(lists.terms.entry):
        for site in range(len(first)):
            first[site] = 0
        for row in range(cuts, len(node.multipliers)):
            lists.need[row] = 0.0


@inner
def reward_entries(lists: Lists, u: Floats) -> None:
    """Recompute `lists.cost` as each variable's original cost less the capacity cuts' duals.

    Each cut takes off its multiplier in `u` times its coefficient on the variable.
    """
    terms = lists.terms
    for term in range(terms.first[-1]):
        lists.cost[terms.entry[term]] = terms.plain_cost[term]
    for term in range(terms.first[-1]):
        lists.cost[terms.entry[term]] -= terms.share[term] * u[terms.cut[term]]
