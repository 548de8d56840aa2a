"""The bound at given multipliers u: sum(u) plus the values of the best choice of sites.

Every placement costs sum(u) plus a sum of `cost - u` for each of its own sites. A site's value, in
`site_value.py`, is the least that such a sum can be, so every placement costs at least the bound.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import first_cut, hold, reward_entries
from edgeplace.milp.proof.lagrangian.kernels.knapsack import LAXNESS, Knapsack
from edgeplace.milp.proof.lagrangian.kernels.site_knapsack import choose_by_knapsack
from edgeplace.milp.proof.lagrangian.kernels.site_terms import meets_rows, price_sites, rounding
from edgeplace.milp.proof.lagrangian.kernels.site_tree import (
    CHOSEN,
    LIVE,
    Choice,
    choose,
    value_exchanges,
)
from edgeplace.milp.proof.lagrangian.kernels.site_value import (
    host_value,
    relaxed_profit,
    solve_site,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import inner, kernel, summing

# What a relaxed solution is. The last is a placement that costs just the bound, but for rounding
# and for what the curves fall short of the true server cost.
NO_PLACEMENT, PLACEMENT, ATTAINED = range(3)
# The rivals are chosen anew once so many sites have beaten theirs: per chosen site, and per site.
_STALE_RIVALS, _STALE_PER_SITE = 0.5, 0.005


@summing
def _surplus(multipliers: Floats, clients: Ints, costs: Floats) -> float:
    """Return the sum of `max(0, multiplier - cost)` over these clients, at one site's costs."""
    total = 0.0
    for index in range(len(clients)):
        gain = multipliers[clients[index]] - costs[index]
        total += gain if gain > 0 else 0.0
    return total


@inner
def _next_to_solve(model: Model, node: NodeState, choice: Choice, thorough: bool) -> int:
    """Return the next chosen site whose knapsack has only been estimated; -1 if there is none.

    Once all chosen sites are solved, the sites are chosen anew and looked at again. With
    `thorough`, every site that may open gets a turn. Returned sites are marked in `choice.size`.
    """
    for has_chosen in range(2):
        for position in range(choice.counts[LIVE if thorough else CHOSEN]):
            site = choice.live[position] if thorough else choice.ranked[position]
            if not choice.size[site]:
                choice.size[site] = 1
                return site
        if not has_chosen:
            choose_by_knapsack(model, node, choice)
    return -1


@inner
def _choose_so_far(node: NodeState, choice: Choice, valued: int) -> None:
    """Choose the cheapest sites anew, among those whose subproblems have been evaluated so far.

    Those are the sites chosen before, and the first `valued` of `choice.live`. The others get the
    value inf until their turn comes.
    """
    for position in range(valued, choice.counts[LIVE]):
        if not choice.size[choice.live[position]]:
            choice.value[choice.live[position]] = np.inf
    choose(choice, node.fewest)


@inner
def _value_sites(
    model: Model,
    node: NodeState,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    u: Floats,
    warm: bool,
) -> None:
    """Write into `choice.value` what opening each allowed site adds to the Lagrangian bound.

    Each value comes from solving the site's knapsacks, or from a quick estimate that is no higher.
    It solves the sites chosen last time if `warm`, or else those that the estimates choose, and
    then each site whose estimate might displace one. In a thorough evaluation it solves all. Among
    many similar sites, thousands may beat the worst of an old choice, so that is renewed on the
    way.
    """
    live = choice.counts[LIVE]
    for position in range(0 if warm and not model.by_knapsack else live):
        site = choice.live[position]
        choice.value[site] = host_value(lists, u, site) - relaxed_profit(model, lists, u, site)
        lists.solved[site], choice.size[site] = False, 0
    if not warm:
        choice.counts[CHOSEN] = 0
        if not model.by_knapsack:
            choose(choice, node.fewest)
    chosen, displacers = choice.counts[CHOSEN], 0
    patience = _STALE_RIVALS * chosen + _STALE_PER_SITE * live
    for position in range(chosen + live + model.by_knapsack):
        if model.by_knapsack:
            site, rival = _next_to_solve(model, node, choice, sack.tolerance[LAXNESS] != 1), np.inf
            if site < 0:
                return
        elif position < chosen:
            site, rival = choice.ranked[position], np.inf
        else:
            if displacers > patience:
                _choose_so_far(node, choice, position - chosen)
            if displacers > patience or position == chosen:
                value_exchanges(choice, node.fewest, node.most)
                displacers = 0
            site = choice.live[position - chosen]
            if choice.size[site] and choice.value[site] < np.inf:  # or it may have no value yet
                continue
            rival = np.inf if choice.size[site] else choice.displace[site]
            lists.solved[site] = False
            choice.value[site] = host_value(lists, u, site) - relaxed_profit(model, lists, u, site)
            if choice.value[site] > rival and sack.tolerance[LAXNESS] == 1:
                continue
        choice.value[site] = solve_site(model, lists, sack, u, site, rival)
        displacers += position >= chosen and choice.value[site] < rival


@inner
def evaluate(
    model: Model,
    node: NodeState,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    u: Floats,
    warm: bool,
) -> float:
    """Return the Lagrangian bound at multipliers u, lowered by more than its rounding.

    No placement of the node costs less than sum(u) plus the values of the best choice of sites.
    `warm` says that `choice` holds an earlier choice for this node.
    """
    hold(model, lists, u)
    if model.has_site_terms:
        price_sites(model, lists, u)
    bound = lists.constant[0]
    magnitude = bound + model.n * model.curves.size
    for row in range(len(u)):
        bound += lists.need[row] * u[row]
        magnitude += abs(lists.need[row] * u[row])
    for cut in range(len(model.rows.need)):  # forced clients may have cancelled most of its need
        magnitude += model.rows.need[cut] * u[first_cut(model) + cut]
    lists.magnitude[0] = magnitude
    if model.uncapacitated:
        for position in range(choice.counts[LIVE]):
            site = choice.live[position]
            entries = slice(lists.first_entry[site], lists.first_entry[site + 1])
            surplus = _surplus(u, lists.client[entries], lists.cost[entries])
            choice.value[site] = lists.opening[site] - surplus
    else:
        reward_entries(lists, u)
        _value_sites(model, node, lists, choice, sack, u, warm)
    if not model.by_knapsack:
        choose(choice, node.fewest)
    error = rounding(len(u))
    for position in range(choice.counts[CHOSEN]):
        value = choice.value[choice.ranked[position]]
        bound += value * (1 - error if value > 0 else 1 + error)
    return bound - error * magnitude - choice.lack[0]


@inner
def find_unserved(model: Model, lists: Lists, choice: Choice, u: Floats) -> int:
    """After `evaluate`: write the subgradient into `unserved`, and the assignment into `site_of`.

    Return what the relaxed solution is: NO_PLACEMENT, PLACEMENT or ATTAINED.
    """
    exact, unserved, terms, clients = True, lists.unserved, lists.terms, len(model.demand)
    for row in range(len(u)):
        unserved[row] = lists.need[row]
    for client in range(clients):
        lists.site_of[client] = lists.forced_to[client]
    for position in range(choice.counts[CHOSEN]):
        site = choice.ranked[position]
        exact &= model.uncapacitated or lists.solved[site]
        if lists.host[site] >= 0:
            unserved[lists.host[site]] -= 1
            lists.site_of[lists.host[site]] = site
        for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
            client = lists.client[entry]
            if model.uncapacitated:
                unserved[client] -= u[client] > lists.cost[entry]
            elif lists.taken[entry]:
                unserved[client] -= 1
                lists.site_of[client] = site
        for term in range(terms.first[site], terms.first[site + 1]):
            unserved[terms.cut[term]] -= terms.share[term] * lists.taken[terms.entry[term]]
            if len(model.site_rows.use):
                cut = terms.cut[term] - first_cut(model)
                lack = model.rows.type_lacks[cut, lists.kind[site]]
                unserved[terms.cut[term]] += lack * model.rows.inside[cut, site]
    is_placement = meets_rows(model, lists, choice)
    for client in range(clients):
        if model.uncapacitated and unserved[client] == 1 and u[client] >= model.beyond[client]:
            unserved[client] = 0.0  # it may as well take a pair that is not listed
        is_placement &= unserved[client] == 0
    if not is_placement:
        return NO_PLACEMENT
    for row in range(clients, len(u)):
        exact &= u[row] == 0 or unserved[row] == 0
    return ATTAINED if exact else PLACEMENT


@kernel
def choose_again(model: Model, node: NodeState, choice: Choice) -> None:
    """Redo the relaxation's choice of sites to open, after `choice.value` has changed."""
    if model.by_knapsack:
        choose_by_knapsack(model, node, choice)
    else:
        choose(choice, node.fewest)


@kernel
def bound_node(
    model: Model, node: NodeState, lists: Lists, choice: Choice, sack: Knapsack
) -> tuple[float, int]:
    """Return the Lagrangian bound at the node's multipliers, and the relaxed solution's status.

    The status is NO_PLACEMENT if that solution is infeasible, ATTAINED if it is a placement that
    costs just the bound, and otherwise PLACEMENT.
    """
    never = model.n < 0  # a constant would make numba compile `evaluate` a second time
    bound = evaluate(model, node, lists, choice, sack, node.multipliers, never)
    return bound, find_unserved(model, lists, choice, node.multipliers)
