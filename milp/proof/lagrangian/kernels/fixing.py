"""Reduced-cost fixing: drop each choice that by itself would lift the bound past the limit.

Each test is written so that a NaN drops nothing. Under subset-row cuts, a site's value includes
their charges, but a client that is forced in is charged nothing. That overstates its profit, and so
drops too little, never too much.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import reward
from edgeplace.milp.proof.lagrangian.kernels.knapsack import Knapsack, fill_table, fits_table
from edgeplace.milp.proof.lagrangian.kernels.period_estimates import charge, fits
from edgeplace.milp.proof.lagrangian.kernels.propagation import is_usable
from edgeplace.milp.proof.lagrangian.kernels.site_knapsack import value_opposites
from edgeplace.milp.proof.lagrangian.kernels.site_terms import rounding
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice, value_exchanges
from edgeplace.milp.proof.lagrangian.kernels.site_value import (
    gather,
    host_value,
    open_loads,
    profit_in_periods,
    relaxed_profit,
)
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Flags, Floats, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.scaled.curves import cost_and_slope
from edgeplace.problem.scaled.server_cost import HIGH, LOW


@kernel
def fix_sites(model: Model, node: NodeState, choice: Choice, gap: float) -> None:
    """Fix sites open or closed in `node`, by their reduced costs in the last Lagrangian bound.

    A site is fixed if the opposite choice would raise the bound by more than `gap`, the distance to
    the cost cutoff. `choice.penalty` is left with what opening each site would add.
    """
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
    """Write into `out[w]` the site's best knapsack profit if a client of demand w is forced in.

    That client's own profit is not counted. Return False, and write nothing, if the knapsack is too
    large for dynamic programming, the server's cost depends on its load, or there are periods.
    """
    if len(model.periods.demand) or not model.curves.is_zero:
        return False
    room, least = lists.room[site], int(open_loads(model, lists, site, as_int(0))[1])
    count = gather(lists, sack, u, site, as_int(0), -np.inf if least > 0 else 0.0, np.inf)
    if not fits_table(count, room, len(out) - 1):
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


@inner
def _least_saving(model: Model, lists: Lists, site: int, weight: float) -> float:
    """Return the least that a server's cost falls if a client of this weight leaves it.

    A convex curve rises least from the load that the site holds. The result is -inf if the
    server may need the client to reach a least load.
    """
    if model.spare < np.inf or (len(model.periods.demand) and model.curves.has_floors):
        return -np.inf
    if model.curves.is_zero or len(model.periods.demand):
        return 0.0
    pieces, held, least = model.curves.pieces, model.cap[site] - lists.room[site], np.inf
    for slot in range(lists.rate.shape[1]):
        curve = model.curves.of_site[site, slot]
        if held < curve[LOW] < np.inf:
            return -np.inf
        if curve[LOW] <= held and held + weight <= curve[HIGH]:
            more = cost_and_slope(pieces, curve, held + weight)[0]
            least = min(least, more - cost_and_slope(pieces, curve, held)[0])
    return least


@inner
def _least_charge(model: Model, lists: Lists, site: int, client: int) -> float:
    """Return the least that a client pays for its demand at a site, at the duals of any curve.

    The result is inf if it does not fit there in some period.
    """
    least, has_periods = np.inf, len(model.periods.demand) > 0
    if has_periods and not fits(model, lists.periods, site, client, model.cap[site]):
        return least
    for slot in range(lists.rate.shape[1]):
        paid = lists.rate[site, slot] * model.demand[client]
        least = min(
            least, charge(model, lists.periods, site, slot, client) if has_periods else paid
        )
    return least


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
    """After `fix_sites`: clear in `alive` each assignment that would raise the bound by over `gap`.

    With the client forced in, a site's knapsack profit is at most its bound with the capacity
    dualised, less what the client loses at that dual. It is also at most the client's own gain,
    plus the best of the other clients.

    One call handles the range `clients`. The call for the first range also works out the profit
    that each site needs.
    """
    u, needed, relaxed = node.multipliers, choice.saved, choice.paid
    for site in range(len(model.cap) if clients[0] == 0 else 0):
        if node.most[site]:
            profit = host_value(lists, u, site) - choice.value[site]
            needed[site] = profit + choice.penalty[site] - gap
            relaxed[site], lists.solved[site] = profit, False
            if not model.uncapacitated:
                # A client's part of the room comes off this again, and may cancel nearly all of it.
                error, never = rounding(len(u)), model.n < 0
                if len(model.periods.demand):
                    profit = profit_in_periods(model, lists, u, site, never)
                else:
                    profit = relaxed_profit(model, lists, u, site)
                relaxed[site] = profit * (1 + error if profit > 0 else 1 - error)
                lists.solved[site] = _tabulate(model, lists, sack, u, site, others[site])
    for client in range(clients[0], clients[1]):
        forced, weight = lists.forced_to[client], model.demand[client]
        for pair in range(model.first_pair[client], model.first_pair[client + 1]):
            site = model.pair_site[pair]
            if forced >= 0 or not is_usable(model, node, lists, client, pair):
                alive[pair] = site == forced
            elif site != model.own_site[client]:
                gain = u[client] - model.pair_cost[pair] + reward(model, u, client, as_int(site))
                paid = _least_charge(model, lists, as_int(site), client)
                most = relaxed[site] + min(0.0, gain - paid)
                if lists.solved[site]:
                    most = min(most, gain + others[site, int(weight)])
                elif not most < needed[site]:
                    profit = host_value(lists, u, site) - choice.value[site]
                    saving = _least_saving(model, lists, as_int(site), weight)
                    most = min(most, profit + min(0.0, gain - saving))
                alive[pair] = not most < needed[site]
