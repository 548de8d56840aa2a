"""Reduced-cost fixing: drop each choice that by itself would lift the bound past the limit.

Each test is written so that a NaN drops nothing.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import reward
from edgeplace.milp.proof.lagrangian.kernels.knapsack import Knapsack, fill_table, fits_table
from edgeplace.milp.proof.lagrangian.kernels.propagation import crowding, is_usable
from edgeplace.milp.proof.lagrangian.kernels.site_knapsack import value_opposites
from edgeplace.milp.proof.lagrangian.kernels.site_terms import rounding
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice, value_exchanges
from edgeplace.milp.proof.lagrangian.kernels.site_value import (
    gather,
    host_value,
    missing_share,
    relaxed_profit,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Flags, Floats, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, kernel


@kernel
def fix_sites(model: Model, node: NodeState, choice: Choice, gap: float) -> None:
    """Fix sites by the last evaluation, and leave in `penalty` what opening each would add."""
    if model.by_knapsack:
        value_opposites(model, node, choice, gap)
    else:
        value_exchanges(choice, node.fewest, node.most)
    for site in range(len(model.cap)):
        chosen = choice.size[site]
        if node.fewest[site] < node.most[site] and choice.penalty[site] > gap:
            node.fewest[site] = node.most[site] = chosen
        if chosen:
            choice.penalty[site] = 0.0


@inner
def _tabulate(
    model: Model, lists: Lists, sack: Knapsack, u: Floats, site: int, out: Floats
) -> bool:
    """Write the most profit that the site can add to one client of each weight."""
    room, least = lists.room[site], int(missing_share(model, lists, site))
    count = gather(lists, sack, u, site, as_int(0), -np.inf if least > 0 else 0.0, np.inf)
    if model.spread_weight or not fits_table(count, room, len(out) - 1):
        return False
    cells = int(room)
    fill_table(sack, as_int(0), count, cells)
    row, best = sack.table[count], -np.inf
    for weight in range(cells, -1, -1):
        if weight < least:
            best = -np.inf
            for load in range(least - weight, cells - weight):
                best = max(best, row[load])
        best = out[weight] = max(best, row[cells - weight])
    return True


@kernel
def fix_pairs(
    model: Model,
    node: NodeState,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    others: TwoD[Floats],
    gap: float,
    clients: tuple[int, int],
    alive: Flags,
) -> None:
    """After `fix_sites`: a pair lives only if its site can take the client within the gap.

    This writes a range of clients into `alive`. The first range also finds what sites must gain.
    """
    u, needed, relaxed = node.multipliers, choice.saved, choice.paid
    for site in range(len(model.cap) if clients[0] == 0 else 0):
        if node.most[site]:
            profit = host_value(lists, u, site) - choice.value[site]
            needed[site] = profit + choice.penalty[site] - gap
            relaxed[site], lists.solved[site] = profit, False
            if not model.uncapacitated:
                # A client's part of the room comes off this again, and may cancel nearly all of it.
                relaxed[site] = relaxed_profit(model, lists, u, site) * (1 + rounding(len(u)))
                lists.solved[site] = _tabulate(model, lists, sack, u, site, others[site])
    for client in range(clients[0], clients[1]):
        forced, weight = lists.forced_to[client], model.demand[client]
        for pair in range(model.first_pair[client], model.first_pair[client + 1]):
            site = model.pair_site[pair]
            if forced >= 0 or not is_usable(model, node, lists, client, pair):
                alive[pair] = site == forced
            elif site != model.own_site[client]:
                gain = u[client] - model.pair_cost[pair] + reward(model, u, client, as_int(site))
                gain -= crowding(model, lists, site, weight)
                most = relaxed[site] + min(0.0, gain - lists.rate[site] * weight)
                if lists.solved[site]:
                    most = min(most, gain + others[site, int(weight)])
                elif model.spare == np.inf:
                    profit = host_value(lists, u, site) - choice.value[site]
                    most = min(
                        most, profit + min(0.0, gain - model.spread_weight * weight * weight)
                    )
                alive[pair] = not most < needed[site]
