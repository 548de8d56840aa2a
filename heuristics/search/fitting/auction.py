"""The kernels of the fitter: clients bid for room, and for a server in reach.

Capacities and the reach always hold, so some clients wait unserved. Each client has a bid. A move
is made if it serves higher bids than it displaces, and otherwise the waiting client raises its
own. Bids thus become prices: high where demand is dense, and for clients that few sites reach.

A slot holds one server. An extra last site, "nowhere", holds the slots whose servers are closed.

Under periods, `rooms` decides what fits. A server's `room` is then infinite, and a client's
`demand` is only a typical one, by which bids are compared.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeplace.heuristics.search.chance import Seed, below, uniform
from edgeplace.heuristics.search.fitting.rooms import (
    Rooms,
    add_room,
    cheapest_to_leave,
    claims,
    empty,
    fits,
    is_varying,
    start_trial,
)
from edgeplace.heuristics.search.shortfall import more_shortfall, move_server, total_shortfall
from edgeplace.heuristics.search.tuning import Bidding
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.scaled.site_rows import SiteRows

WAITING, SERVERS, STEPS = range(3)
SHORTFALL, ROW_PRICE = range(2)


class Auction(NamedTuple):
    """The state of the auction that repairs a placement: servers, assignments and clients' bids.

    Unassigned clients wait, and raise their bids until they can displace others. A slot is the
    index of one server.
    """

    reaches: TwoD[NDArray[np.uint8]]  # per client: a bit for each site in reach
    near_site: ReadOnly[TwoD[Int32s]]
    in_reach: Ints  # per client: how many of the sites in `near_site` are in reach
    demand: ReadOnly[Floats]
    own_client: Ints
    closed: Flags  # per site: whether a server may move there; true of nowhere if N is free
    fixed: Flags
    cap: Floats  # per site
    site_rows: SiteRows
    surplus: Floats  # per row on sites
    seed: Seed
    bid: Floats  # per client
    slot_of: Ints  # per client; -1 while it waits
    waiting: Ints
    position: Ints  # per client: its place among the waiting
    site_in: Ints  # per slot
    room: Floats  # per slot
    rooms: Rooms
    size: Ints
    members: TwoD[Int32s]  # per slot: its clients except its own node, by rising bid per demand
    closing_loss: Floats  # per slot, when it was last worked out
    loss: Floats  # scratch, per client: the estimated loss if it is displaced
    room_left: Floats  # scratch, per slot
    counts: Ints  # indexed by WAITING, SERVERS and STEPS
    totals: Floats  # indexed by SHORTFALL and ROW_PRICE


@inner
def _reaches(state: Auction, client: int, site: int) -> bool:
    """Return whether a site is within a client's maximum distance."""
    return bool(as_int(state.reaches[client, site >> 3]) >> (site & 7) & 1)


@inner
def _emptied(state: Auction, table: TwoD[Floats], slot: int, site: int) -> float:
    """Return the `room` of an empty server at a site, and reset its row in a table of `rooms`."""
    if not is_varying(state.rooms):
        return state.cap[site]
    empty(table, slot, state.cap[site])
    return np.inf


@inner
def _join(state: Auction, client: int, slot: int) -> None:
    """Assign a waiting client to the server in a slot, and keep its clients sorted."""
    state.counts[WAITING] -= 1
    last = state.waiting[state.counts[WAITING]]
    state.waiting[state.position[client]], state.position[last] = last, state.position[client]
    state.slot_of[client] = slot
    state.room[slot] -= state.demand[client]
    add_room(state.rooms, state.rooms.free, slot, client, -1.0)
    if state.own_client[state.site_in[slot]] != client:
        index = state.size[slot]
        while index:
            other = state.members[slot, index - 1]
            if state.bid[other] * state.demand[client] <= state.bid[client] * state.demand[other]:
                break
            state.members[slot, index], index = other, index - 1
        state.members[slot, index] = client
        state.size[slot] += 1


@inner
def _leave(state: Auction, client: int) -> None:
    """Take a client off its server, and put it among the waiting."""
    slot, kept = state.slot_of[client], 0
    for index in range(state.size[slot]):
        state.members[slot, kept] = state.members[slot, index]
        kept += state.members[slot, index] != client
    state.size[slot], state.slot_of[client] = kept, -1
    state.room[slot] += state.demand[client]
    add_room(state.rooms, state.rooms.free, slot, client, 1.0)
    state.waiting[state.counts[WAITING]], state.position[client] = client, state.counts[WAITING]
    state.counts[WAITING] += 1


@inner
def _make_room(state: Auction, slot: int, need: float, is_real: bool) -> float:
    """Return the least total bid found of clients whose leaving frees `need` on server `slot`.

    It takes the clients with the lowest bids per demand, and one more that frees the rest. The
    result is inf if that much capacity cannot be freed. With `is_real`, those clients are
    unassigned.
    """
    best, last, alone, bids, left = np.inf, -1, False, 0.0, need
    for index in range(state.size[slot]):
        member = state.members[slot, index]
        if state.demand[member] >= need and state.bid[member] < best:
            best, last, alone = state.bid[member], index, True
        if state.demand[member] < left:
            bids, left = bids + state.bid[member], left - state.demand[member]
        elif bids + state.bid[member] < best:
            best, last, alone = bids + state.bid[member], index, False
    state.counts[STEPS] += state.size[slot]
    if is_real and last >= 0:
        index = 0
        _leave(state, as_int(state.members[slot, last]))
        for _ in range(0 if alone else last):
            member = as_int(state.members[slot, index])
            if state.demand[member] < need:
                need -= state.demand[member]
                _leave(state, member)
            else:
                index += 1
    return best


@inner
def _displace(state: Auction, slot: int, client: int, ceiling: float, is_real: bool) -> float:
    """Return the least total bid found that a client must displace at a server where it lacks room.

    No total of `ceiling` or more is of interest. With `is_real`, those clients are unassigned.
    """
    if not is_varying(state.rooms):
        return _make_room(state, slot, state.demand[client] - state.room[slot], is_real)
    members = state.members[slot, : state.size[slot]]
    bids, count = cheapest_to_leave(state.rooms, slot, members, state.bid, client, ceiling)
    for index in range(count if is_real else 0):
        _leave(state, state.rooms.leaving[index])
    return bids


@inner
def _has_room(state: Auction, slot: int, client: int) -> bool:
    """Return whether a client fits into what a server has left."""
    rooms = state.rooms
    return state.demand[client] <= state.room[slot] and fits(rooms, rooms.free, slot, client)


@inner
def _cheapest_server(state: Auction, client: int, tries: int) -> tuple[int, float]:
    """Return the server in range at which a client displaces the least total bid, and that total.

    A server with room is taken at once, and at most `tries` full ones are evaluated. The server's
    index is -1 if none is found.
    """
    slots = state.counts[SERVERS]
    best, least, slot = -1, np.inf, below(state.seed, slots)
    for _ in range(slots):
        slot = slot + 1 if slot + 1 < slots else 0
        if _reaches(state, client, state.site_in[slot]):
            if _has_room(state, slot, client):
                return slot, 0.0
            if tries:
                displaced, tries = _displace(state, slot, client, least, False), tries - 1
                if displaced < least:
                    best, least = slot, displaced
    state.counts[STEPS] += slots
    return best, least


@inner
def _value_members(state: Auction, slot: int, detour: float) -> None:
    """Estimate what it costs, in bids, to displace each client of the server `slot`.

    The estimates go into `state.loss`, and their sum into `state.closing_loss`. A client costs
    nothing if another server in range has room, and at most its bid. `detour` scales the price of
    displacing others there.
    """
    slots, host = state.counts[SERVERS], state.own_client[state.site_in[slot]]
    for other in range(slots):
        state.room_left[other] = state.room[other]
    start_trial(state.rooms, slots)
    state.closing_loss[slot] = 0.0
    for index in range(state.size[slot] - 1, -2 if host >= 0 else -1, -1):
        member = as_int(state.members[slot, index]) if index >= 0 else host
        loss, demand = state.bid[member], state.demand[member]
        for other in range(slots):
            if _reaches(state, member, state.site_in[other]) and other != slot:
                if state.room_left[other] >= demand and claims(state.rooms, other, member):
                    state.room_left[other] -= demand
                    loss = 0.0
                    break
                if state.size[other]:
                    rival = state.members[other, state.size[other] // 3]
                    if detour * demand * state.bid[rival] < loss * state.demand[rival]:
                        loss = detour * demand * state.bid[rival] / state.demand[rival]
        state.loss[member] = loss
        state.closing_loss[slot] += loss
    state.counts[STEPS] += slots * (state.size[slot] + 2)


@inner
def _gain_at(state: Auction, slot: int, site: int, client: int) -> float:
    """Estimate the gain in served bids of moving a slot's server to a site.

    `_value_members` must have been called for the slot. `client` is a waiting client to serve
    first, or -1.
    """
    old, host = state.site_in[slot], state.own_client[site]
    rooms, gain, old_host = state.rooms, 0.0, state.own_client[old]
    room = _emptied(state, rooms.trial, slot, site)
    for joining in (host, client if client != host else -1):
        if joining >= 0:
            room = room - state.demand[joining] if claims(rooms, slot, joining) else -1.0
            gain += state.bid[joining] if state.slot_of[joining] < 0 else 0.0
    if room < 0:
        return -np.inf
    for index in range(state.size[slot] - (old_host < 0), -1, -1):
        member = as_int(state.members[slot, index]) if index < state.size[slot] else old_host
        if member != host:
            may_stay = state.demand[member] <= room and _reaches(state, member, site)
            if may_stay and claims(rooms, slot, member):
                room -= state.demand[member]
            else:
                gain -= state.loss[member]
    for index in range(state.counts[WAITING]):
        other = state.waiting[index]
        is_new = other != client and other != host
        may_join = is_new and state.demand[other] <= room and _reaches(state, other, site)
        if may_join and claims(rooms, slot, other):
            room, gain = room - state.demand[other], gain + state.bid[other]
    state.counts[STEPS] += state.size[slot] + state.counts[WAITING] + 8
    if len(state.surplus):
        gain -= state.totals[ROW_PRICE] * more_shortfall(state.site_rows, state.surplus, old, site)
    return gain


@inner
def _admit(state: Auction, client: int, slot: int) -> None:
    """Assign a waiting client to the server in a slot, if it is in reach and has room."""
    is_waiting = client >= 0 and state.slot_of[client] < 0
    if (
        is_waiting
        and _reaches(state, client, state.site_in[slot])
        and _has_room(state, slot, client)
    ):
        _join(state, client, slot)


@inner
def _vacate(state: Auction, slot: int) -> None:
    """Unassign all clients of the server `slot`, and append them to the waiting list.

    The client at the server's own site goes first, and then the others by falling bid per demand.
    """
    host = state.own_client[state.site_in[slot]]
    if host >= 0 and state.slot_of[host] == slot:
        _leave(state, host)
    for index in range(state.size[slot] - 1, -1, -1):
        member, place = state.members[slot, index], state.counts[WAITING]
        state.room[slot] += state.demand[member]
        state.slot_of[member], state.waiting[place], state.position[member] = -1, member, place
        state.counts[WAITING] += 1
    state.size[slot] = 0


@inner
def _move(state: Auction, slot: int, site: int, client: int) -> None:
    """Move the server `slot` to `site`, and assign clients to it anew while they fit.

    As `_gain_at` assumes, the client at that site comes first, then `client` (unless -1), then the
    server's former clients, and then the other unassigned ones.
    """
    old, host, before = state.site_in[slot], state.own_client[site], state.counts[WAITING]
    _vacate(state, slot)
    if host >= 0 and state.slot_of[host] >= 0:
        _leave(state, host)
    count = state.counts[WAITING]
    for index in range(count):  # joining reorders the waiting, so they are noted first
        state.loss[index] = state.waiting[(before + index) % count]
    state.site_in[slot], state.room[slot] = site, _emptied(state, state.rooms.free, slot, site)
    state.closed[old], state.closed[site] = True, site == len(state.cap) - 1
    for index in range(-2, count):
        joining = host if index == -2 else client if index == -1 else int(state.loss[index])
        _admit(state, joining, slot)
    if len(state.surplus):
        move_server(state.site_rows, state.surplus, old, site)
        state.totals[SHORTFALL] = total_shortfall(state.site_rows, state.surplus)


@inner
def _slot_to_move(state: Auction, client: int, odds: Bidding) -> int:
    """Draw a server to move for a waiting client: a nearby one, or one that is cheap to close."""
    slots, seed = state.counts[SERVERS], state.seed
    if uniform(seed) < odds.nearby:
        site = as_int(state.near_site[client, below(seed, state.in_reach[client])])
        other = state.own_client[site]
        if other < 0:
            other = below(seed, len(state.demand))
            for _ in range(odds.tournament**2):
                if not _reaches(state, other, site):
                    other = below(seed, len(state.demand))
        slot = below(seed, slots)
        for _ in range(slots):
            slot = slot + 1 if slot + 1 < slots else 0
            if _reaches(state, other, state.site_in[slot]):
                return slot
    best = below(seed, slots)
    for _ in range(below(seed, odds.tournament)):
        slot = below(seed, slots)
        best = slot if state.closing_loss[slot] < state.closing_loss[best] else best
    return best


@inner
def _best_site(state: Auction, slot: int, client: int, odds: Bidding) -> tuple[int, float]:
    """Sample closed sites to move the server `slot` to; return the best and its gain in bids.

    The site is -1 if none will do. It must be within the distance limit of `client`, unless that is
    -1.
    """
    best, most, seed = -1, -np.inf, state.seed
    host, nowhere = state.own_client[state.site_in[slot]], len(state.cap) - 1
    if client < 0 and state.closed[nowhere] and state.site_in[slot] != nowhere:
        best, most = nowhere, _gain_at(state, slot, nowhere, client)
    for trial in range(odds.sites):
        around = client
        if client < 0 or trial % 2:
            index = below(seed, state.size[slot] + 1)
            around = as_int(state.members[slot, index]) if index < state.size[slot] else host
            around = around if around >= 0 else below(seed, len(state.demand))
        draw = uniform(seed) ** (2 if trial % 4 < 2 else 1)
        site = as_int(state.near_site[around, int(draw * state.in_reach[around])])
        if state.closed[site] and (client < 0 or _reaches(state, client, site)):
            gain = _gain_at(state, slot, site, client)
            if gain > most:
                best, most = site, gain
    state.counts[STEPS] += 6 * odds.sites
    return best, most


@inner
def _steps(state: Auction) -> int:
    """Return the count of operations so far."""
    return state.counts[STEPS] + state.rooms.steps[0]


@kernel
def bid(state: Auction, odds: Bidding, most_steps: int) -> None:
    """Run the auction until all clients are assigned and the constraints on sites hold.

    An unassigned client displaces lower bids, moves a server, or raises its own bid. It stops early
    once its count of operations reaches `most_steps`.
    """
    seed, totals = state.seed, state.totals
    while (state.counts[WAITING] or totals[SHORTFALL]) and _steps(state) < most_steps:
        client, target, gain = as_int(-1), as_int(-1), -np.inf
        state.counts[STEPS] += 30
        if state.counts[WAITING] and not (totals[SHORTFALL] and uniform(seed) < 0.5):
            client = state.waiting[below(seed, state.counts[WAITING])]
            target, displaced = _cheapest_server(state, client, odds.servers)
            gain = state.bid[client] - displaced
        if gain > 0:
            if not _has_room(state, target, client):
                _displace(state, target, client, np.inf, True)
            _join(state, client, target)
            continue
        if target < 0 or uniform(seed) < odds.moving:
            slot = below(seed, state.counts[SERVERS])
            slot = _slot_to_move(state, client, odds) if client >= 0 else slot
            if not state.fixed[state.site_in[slot]]:
                _value_members(state, slot, odds.detour)
                site, moved = _best_site(state, slot, client, odds)
                if moved > 0:
                    _move(state, slot, site, client)
                    continue
                gain = max(gain, moved)
        if client < 0:
            totals[ROW_PRICE] = min(totals[ROW_PRICE] * (1 + odds.row_rise), 1e100)
        else:
            lack = -gain if gain > -np.inf else 0.0
            rise = odds.rise * max(state.bid[client], odds.lack * lack)
            state.bid[client] = min(state.bid[client] + rise, 1e100)


@kernel
def enter(state: Auction, slot_for: Ints) -> None:
    """Reset the auction's assignment, giving each client the server that `slot_for` names.

    The client at an open site is first assigned there. A client stays unassigned if its server is
    -1, too far away, or full.
    """
    for client in range(len(slot_for)):
        state.slot_of[client], state.waiting[client], state.position[client] = -1, client, client
    state.counts[WAITING] = len(slot_for)
    for slot in range(state.counts[SERVERS]):
        state.size[slot] = 0
        state.room[slot] = _emptied(state, state.rooms.free, slot, state.site_in[slot])
        _admit(state, state.own_client[state.site_in[slot]], slot)
    for client in range(len(slot_for)):
        if slot_for[client] >= 0:
            _admit(state, client, slot_for[client])
    state.totals[SHORTFALL] = total_shortfall(state.site_rows, state.surplus)


@kernel
def value_servers(state: Auction, odds: Bidding) -> None:
    """Estimate for each server the bids lost by closing it, and store them in `closing_loss`."""
    for slot in range(state.counts[SERVERS]):
        _value_members(state, slot, odds.detour)
