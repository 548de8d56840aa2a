"""The placement that is being annealed, with its loads, costs and penalties kept up to date."""

from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.annealing.period_loads import (
    PeriodLoads,
    peak_rise,
    shift_loads,
)
from edgeplace.heuristics.search.chance import Seed
from edgeplace.heuristics.search.shortfall import total_shortfall
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.scaled.curves import cost_and_slope
from edgeplace.problem.scaled.server_cost import HIGH, LOW, Curves
from edgeplace.problem.scaled.site_rows import SiteRows

COST, OVERLOAD, BEST, STIFFNESS, SHORTFALL, ROW_PRICE = range(6)
_THRIFT = 1e-6  # of a shortfall's price, that any use of a row costs, so as to break ties


class State(NamedTuple):
    """The placement that is being annealed. A *slot* is one of its N servers, at any site."""

    cost: ReadOnly[TwoD[Floats]]
    near_site: ReadOnly[TwoD[Int32s]]
    neighbour: TwoD[Int32s]  # per client: the clients around it
    demand: ReadOnly[Floats]
    periods: PeriodLoads
    own_client: ReadOnly[Ints]
    fixed: ReadOnly[Flags]
    opening: Floats
    site_rows: SiteRows
    surplus: Floats  # per row on sites
    unserved: float  # no pair, and no server, counts for more
    curves: Curves
    square: float  # the server cost's `common_square`
    seed: Seed
    cap: Floats  # per site
    slot_at: Ints  # per site; -1 if closed
    site_in: Ints  # per slot
    best_site_in: Ints
    size: Ints
    load: Floats  # per slot; under periods, its largest in the watched ones
    server_cost: Floats  # per slot: that of its load, or of the nearest allowed one
    breach: Floats  # per slot: how far its load is from one that its type allows
    used: TwoD[Floats]  # per slot: its type's use of each row on types
    price: Floats  # per slot: that of a unit of overload
    cushion: Floats  # how far below its cap the soft penalty starts
    members: TwoD[Int32s]  # per slot: its clients
    slot_of: Ints  # per client
    best_slot_of: Ints
    position: Ints  # in `members`
    totals: Floats


@inner
def pair_cost(state: State, site: int, client: int) -> float:
    """Return the cost of serving a client from a site, clipped to be finite even if forbidden."""
    return min(state.cost[site, client], state.unserved)


@inner
def loses_reach(state: State, client: int, old: int, new: int) -> bool:
    """Whether moving a client from site `old` to `new` newly breaks its maximum distance.

    Such a move is refused, however much overload it would remove.
    """
    return state.cost[new, client] == np.inf and state.cost[old, client] < np.inf


@inner
def _more_overload(state: State, slot: int, more_load: float) -> float:
    """Return by how much a server's load above its cap rises with this change of load."""
    excess = state.load[slot] - state.cap[state.site_in[slot]]
    return max(excess + more_load, 0.0) - max(excess, 0.0)


@inner
def _best_type(
    state: State, slot: int, site: int, load: float, mean: float
) -> tuple[int, float, float, float]:
    """Return the type that suits a server best at a site and a load, with its cost and its breach.

    The last value is that cost with the penalties on the breach, and on any further shortfall.
    `mean` is the mean load under periods.
    """
    rows, best = state.site_rows, (0, 0.0, 0.0, np.inf)
    for kind in range(state.curves.of_site.shape[1]):
        curve = state.curves.of_site[site, kind]
        if curve[LOW] < np.inf:
            allowed, short = min(max(load, curve[LOW]), curve[HIGH]), 0.0
            cost = min(cost_and_slope(state.curves.pieces, curve, allowed)[0], state.unserved)
            if mean:
                cost += state.periods.load_price[kind] * mean
            for row in range(rows.use.shape[2]):
                more, left = rows.use[site, kind, row] - state.used[slot, row], state.surplus[row]
                if more:
                    rise = min(left, 0.0) - min(left - more, 0.0) + _THRIFT * more
                    short += rise / rows.unit[row]
            breach = abs(load - allowed)
            priced = cost + state.price[slot] * breach + state.totals[ROW_PRICE] * short
            if priced < best[3]:
                best = (kind, cost, breach, priced)
    return best


@inner
def more_for_server(
    state: State, slot: int, site: int, more_load: float, joining: int, leaving: int
) -> float:
    """Return the change in a server's load-dependent cost, at `site` and with `more_load` added.

    It includes the penalty on a load that the cost curve forbids. The load changes as one client is
    `joining` and another `leaving`; -1 stands for none.
    """
    if state.square:  # a shortcut, as the linear terms of a move's two servers cancel
        return state.square * more_load * (2 * state.load[slot] + more_load)
    periods, mean = state.periods, 0.0
    if len(periods.load_price):
        mean = periods.mean_load[slot] + periods.mean[joining] - periods.mean[leaving]
    priced = _best_type(state, slot, site, state.load[slot] + more_load, mean)[3]
    return priced - state.server_cost[slot] - state.price[slot] * state.breach[slot]


@inner
def update_server(state: State, slot: int) -> None:
    """Bring a server's type, cost and breach, and the totals, up to date with its site and load."""
    site, use = state.site_in[slot], state.site_rows.use
    mean = state.periods.mean_load[slot] if len(state.periods.load_price) else 0.0
    kind, cost, breach, _ = _best_type(state, slot, site, state.load[slot], mean)
    for row in range(use.shape[2]):
        state.surplus[row] -= use[site, kind, row] - state.used[slot, row]
        state.used[slot, row] = use[site, kind, row]
    if use.shape[2]:
        state.totals[SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    state.totals[COST] += cost - state.server_cost[slot]
    state.totals[OVERLOAD] += breach - state.breach[slot]
    state.server_cost[slot], state.breach[slot] = cost, breach


@inner
def penalty(state: State, slot: int, excess: float) -> float:
    """Return the penalty on a server whose load is `excess` above its cap.

    It is quadratic in the anneal's soft first phase, and otherwise linear.
    """
    if state.totals[STIFFNESS]:
        return state.totals[STIFFNESS] * max(excess + state.cushion[slot], 0.0) ** 2
    return state.price[slot] * max(excess, 0.0)


@inner
def more_penalty(state: State, slot: int, more_load: float) -> float:
    """Return the change in a server's overload penalty if its load rises by `more_load`."""
    excess = state.load[slot] - state.cap[state.site_in[slot]]
    return penalty(state, slot, excess + more_load) - penalty(state, slot, excess)


@inner
def load_rise(state: State, slot: int, joining: int, leaving: int, is_exact: bool) -> float:
    """Return by how much a server's load rises as one client joins and another leaves; -1 is none.

    Under periods, the result may be too low unless it `is_exact`.
    """
    if len(state.periods.busiest):
        return peak_rise(state.periods, slot, joining, leaving, is_exact)
    more = state.demand[joining] if joining >= 0 else 0.0
    return more - state.demand[leaving] if leaving >= 0 else more


@inner
def _add_load(state: State, slot: int, client: int, sign: int) -> None:
    """Add a client's demand to a server's load, or take it off if the `sign` is -1."""
    more = sign * state.demand[client]
    if len(state.periods.busiest):
        more = shift_loads(state.periods, slot, client, sign) - state.load[slot]
    state.totals[OVERLOAD] += _more_overload(state, slot, more)
    state.load[slot] += more


@inner
def _join(state: State, client: int, slot: int) -> None:
    """Give an unassigned client to a server. The caller updates the server cost."""
    state.totals[COST] += pair_cost(state, state.site_in[slot], client)
    _add_load(state, slot, client, as_int(1))
    state.slot_of[client], state.position[client] = slot, state.size[slot]
    state.members[slot, state.size[slot]] = client
    state.size[slot] += 1


@inner
def move_client(state: State, client: int, target: int) -> None:
    """Move a client to another server. The caller updates both servers' costs."""
    slot = state.slot_of[client]
    state.totals[COST] -= pair_cost(state, state.site_in[slot], client)
    _add_load(state, slot, client, as_int(-1))
    state.size[slot] -= 1
    last = state.members[slot, state.size[slot]]
    state.members[slot, state.position[client]] = last
    state.position[last] = state.position[client]
    _join(state, client, target)


@kernel
def enter_all(state: State) -> None:
    """Work out the loads, members and totals from `site_in` and `slot_of`."""
    state.totals[COST], state.totals[OVERLOAD], state.totals[BEST] = 0.0, 0.0, np.inf
    for slot in range(len(state.size)):
        state.size[slot] = 0
        state.load[slot] = state.server_cost[slot] = state.breach[slot] = 0.0
        state.totals[COST] += state.opening[state.site_in[slot]]
    state.totals[SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    for client in range(len(state.slot_of)):
        _join(state, client, state.slot_of[client])
    for slot in range(len(state.size)):
        update_server(state, slot)
