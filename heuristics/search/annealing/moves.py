"""The annealing's moves, and the sweeps that try them as the temperature falls."""

import math

import numpy as np

from edgeplace.heuristics.search.annealing.state import (
    BEST,
    COST,
    OVERLOAD,
    ROW_PRICE,
    SHORTFALL,
    STIFFNESS,
    State,
    load_rise,
    loses_reach,
    more_for_server,
    more_penalty,
    move_client,
    pair_cost,
    penalty,
    update_server,
)
from edgeplace.heuristics.search.chance import below, uniform
from edgeplace.heuristics.search.shortfall import more_shortfall, move_server, total_shortfall
from edgeplace.heuristics.search.tuning import Odds
from edgeplace.problem.runtime.compiled import as_int, inner, kernel


@inner
def _with_trade(
    state: State, change: float, home: int, target: int, client: int, other: int, allowance: float
) -> float:
    """Return a move's `change` in cost, plus that in its two servers' penalties and own costs.

    The move sends `client` from `home` to `target`, and `other` back unless it is -1. A result
    above the `allowance` may be too low: under periods, most moves fail in the busiest one alone.
    """
    is_exact = not len(state.periods.busiest) or state.curves.has_floors
    while True:
        gained = load_rise(state, target, client, other, is_exact)
        lost = load_rise(state, home, other, client, is_exact)
        total = change + more_penalty(state, target, gained) + more_penalty(state, home, lost)
        if not state.curves.is_zero:
            total += more_for_server(state, target, state.site_in[target], gained, client, other)
            total += more_for_server(state, home, state.site_in[home], lost, other, client)
        if is_exact or total > allowance:
            return total
        is_exact = True


@inner
def _try_exchange(state: State, client: int, allowance: float, odds: Odds) -> bool:
    """Send a client to a neighbour's server, alone or in exchange for that neighbour.

    The move is made, and True returned, if it adds no more than `allowance`.
    """
    draw, home = uniform(state.seed), state.slot_of[client]
    other = as_int(state.neighbour[client, int(draw * draw * state.neighbour.shape[1])])
    target = state.slot_of[other]
    if draw < odds.any_server:  # now and then any server, even an empty one
        target = below(state.seed, len(state.size))
        size = state.size[target]
        other = as_int(state.members[target, below(state.seed, size)]) if size else client
    if target == home:
        return False
    here, there, has_curves = state.site_in[home], state.site_in[target], not state.curves.is_zero
    moved = pair_cost(state, there, client) - pair_cost(state, here, client)
    shift, swap = _with_trade(state, moved, home, target, client, as_int(-1), allowance), np.inf
    if other != client and state.own_client[there] != other:
        moved = moved + pair_cost(state, here, other) - pair_cost(state, there, other)
        swap = _with_trade(state, moved, home, target, client, other, min(shift, allowance))
    if min(shift, swap) > allowance or loses_reach(state, client, here, there):
        return False
    if swap < shift and loses_reach(state, other, there, here):
        return False
    move_client(state, client, target)
    if swap < shift:
        move_client(state, other, home)
    for side in range(2 * has_curves):
        update_server(state, home if side else target)
    return True


@inner
def _try_other_site(state: State, slot: int, allowance: float, odds: Odds) -> bool:
    """Move a server, with all its clients, to a site near one of them.

    The move is made, and True returned, if it adds no more than `allowance`.
    """
    seed, old = state.seed, state.site_in[slot]
    client = below(seed, len(state.slot_of))
    if state.size[slot]:
        client = state.members[slot, below(seed, state.size[slot])]
    span = min(len(state.cap), 2 * len(state.cap) // len(state.size) + 1)
    if state.own_client[old] >= 0 and uniform(seed) * state.size[slot] > odds.large_cluster:
        client, span = state.own_client[old], span // 3 + 1  # a large cluster's centre moves little
    site = as_int(state.near_site[client, int(uniform(seed) ** 3 * span)])
    if state.slot_at[site] >= 0 or state.fixed[old]:
        return False
    more_cost = state.opening[site] - state.opening[old]
    for index in range(state.size[slot]):
        member = as_int(state.members[slot, index])
        more_cost += pair_cost(state, site, member) - pair_cost(state, old, member)
    load, host = state.load[slot], state.own_client[site]
    overload = max(load - state.cap[old], 0.0)
    change = more_cost
    if len(state.surplus):
        short = more_shortfall(state.site_rows, state.surplus, old, site)
        change += state.totals[ROW_PRICE] * short
    left = state.slot_of[host] if host >= 0 else slot  # the server that the site's own node leaves
    joins, has_curves = left != slot, not state.curves.is_zero
    nobody, lost = as_int(-1), 0.0
    if joins:
        change += pair_cost(state, site, host) - pair_cost(state, state.site_in[left], host)
        lost = load_rise(state, left, nobody, host, joins)
        change += more_penalty(state, left, lost)
        load += load_rise(state, slot, host, nobody, joins)
    if has_curves:
        guest = host if joins else nobody
        change += more_for_server(state, slot, site, load - state.load[slot], guest, nobody)
        if joins:
            change += more_for_server(state, left, state.site_in[left], lost, nobody, host)
    change += penalty(state, slot, load - state.cap[site])
    if change - penalty(state, slot, state.load[slot] - state.cap[old]) > allowance:
        return False
    for index in range(state.size[slot] if more_cost > 0 else 0):
        if loses_reach(state, as_int(state.members[slot, index]), old, site):
            return False
    state.totals[COST] += more_cost
    state.totals[OVERLOAD] += max(state.load[slot] - state.cap[site], 0.0) - overload
    state.site_in[slot], state.slot_at[site], state.slot_at[old] = site, slot, -1
    if len(state.surplus):
        move_server(state.site_rows, state.surplus, old, site)
        state.totals[SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    if joins:
        move_client(state, host, slot)
    for side in range(2 * has_curves):
        update_server(state, left if side else slot)
    return True


@inner
def _remember(state: State) -> None:
    """Note the placement as the best, if it keeps every limit and is the cheapest so far."""
    fits = state.totals[OVERLOAD] == 0 and state.totals[SHORTFALL] == 0
    if fits and state.totals[COST] < state.totals[BEST]:
        state.totals[BEST] = state.totals[COST]
        for client in range(len(state.slot_of)):
            state.best_slot_of[client] = state.slot_of[client]
        for slot in range(len(state.site_in)):
            state.best_site_in[slot] = state.site_in[slot]


@kernel
def anneal(
    state: State,
    hot: float,
    cold: float,
    sweeps: int,
    rates: tuple[float, float, float],
    odds: Odds,
) -> None:
    """Anneal the state in place for `sweeps` sweeps, cooling from temperature `hot` to `cold`.

    A sweep tries one move for each client. `rates` holds the base penalty per unit of overload, the
    factor by which a penalty decays in a sweep, and that by which the quadratic penalty grows.
    """
    if state.curves.is_zero and not len(state.periods.busiest) and not len(state.surplus):
        # This call is inlined apart, and the compiler then drops all that these tests rule out.
        _sweep(state, hot, cold, sweeps, rates, odds)
    else:
        _sweep(state, hot, cold, sweeps, rates, odds)


@inner
def _sweep(
    state: State,
    hot: float,
    cold: float,
    sweeps: int,
    rates: tuple[float, float, float],
    odds: Odds,
) -> None:
    """Make the sweeps of `anneal`."""
    base_price, decay, stiffening = rates
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** (sweep / sweeps)
        allowance, next_draw = 0.0, 0
        for client in range(len(state.slot_of)):
            if client == next_draw:  # the logarithm costs as much as a move
                next_draw += odds.moves_per_draw
                allowance = -temperature * math.log(1 - uniform(state.seed))
            slot = state.slot_of[client]
            if state.own_client[state.site_in[slot]] == client:
                moved = _try_other_site(state, slot, allowance, odds)
            else:
                moved = _try_exchange(state, client, allowance, odds)
            if moved and len(state.slot_of) < odds.watched_clients:
                _remember(state)
        for slot in range(len(state.size)):
            if state.own_client[state.site_in[slot]] < 0:
                _try_other_site(state, slot, allowance, odds)
            excess = state.load[slot] - state.cap[state.site_in[slot]]
            cushion = state.cushion[slot] / stiffening + odds.cushion_rate * excess
            price = state.price[slot] * (
                odds.price_rise if excess > 0 or state.breach[slot] else decay
            )
            state.cushion[slot] = max(cushion, 0.0)
            state.price[slot] = min(
                max(price, odds.least_price * base_price), odds.most_price * base_price
            )
            if state.curves.of_site.shape[1] > 1:  # the new prices may favour another type
                update_server(state, slot)
        row_price = state.totals[ROW_PRICE] * (
            odds.price_rise if state.totals[SHORTFALL] else decay
        )
        state.totals[ROW_PRICE] = min(row_price, odds.most_price * state.unserved)
        state.totals[STIFFNESS] *= stiffening
        _remember(state)
