"""The room that servers have left in each of several periods, for the fitter's kernels.

With one period the tables have no column, and every client fits.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner

_LANES = 12  # a pass over so many periods counts as one step


class Rooms(NamedTuple):
    """Each server's unused capacity in each watched period. A slot is the index of one server."""

    demand: ReadOnly[TwoD[Floats]]  # clients by periods
    free: TwoD[Floats]  # slots by periods
    trial: TwoD[Floats]  # scratch: the same, during a move that is only weighed
    short: Ints  # scratch: the periods in which a client does not fit
    lack: Floats  # scratch: by how much, for each of those
    leaving: Ints  # the clients that `cheapest_to_leave` has chosen
    is_leaving: Flags  # scratch, per client
    steps: Ints  # one count of the operations done

    @classmethod
    def of(cls, demand: TwoD[Floats], slots: int) -> "Rooms":
        """Return the tables, not yet filled in, for these demands of clients by periods."""
        clients, periods = demand.shape
        return cls(
            demand,
            free=np.zeros((slots, periods)),
            trial=np.zeros((slots, periods)),
            short=np.empty(periods, np.int64),
            lack=np.empty(periods),
            leaving=np.empty(clients, np.int64),
            is_leaving=np.zeros(clients, bool),
            steps=np.zeros(1, np.int64),
        )


@inner
def is_varying(rooms: Rooms) -> bool:
    """Return whether the demands are by period."""
    return len(rooms.lack) > 0


@inner
def fits(rooms: Rooms, table: TwoD[Floats], slot: int, client: int) -> bool:
    """Return whether a client fits into a slot's row of `free` or `trial`, in every period."""
    if not is_varying(rooms):
        return True
    room, demand, overflows = table[slot], rooms.demand[client], 0
    for period in range(len(room)):
        overflows += demand[period] > room[period]
    rooms.steps[0] += 2 + len(room) // _LANES
    return overflows == 0


@inner
def add_room(rooms: Rooms, table: TwoD[Floats], slot: int, client: int, sign: float) -> None:
    """Add a client's demands, times a sign, to a slot's row of `free` or `trial`."""
    if is_varying(rooms):
        room, demand = table[slot], rooms.demand[client]
        for period in range(len(room)):
            room[period] += sign * demand[period]
        rooms.steps[0] += 2 + len(room) // _LANES


@inner
def claims(rooms: Rooms, slot: int, client: int) -> bool:
    """Take a client's demands off a slot's trial room if they fit. Return whether they did."""
    is_taken = fits(rooms, rooms.trial, slot, client)
    if is_taken:
        add_room(rooms, rooms.trial, slot, client, -1.0)
    return is_taken


@inner
def empty(table: TwoD[Floats], slot: int, cap: float) -> None:
    """Give a slot's row of `free` or `trial` the whole capacity in every period."""
    for period in range(table.shape[1]):
        table[slot, period] = cap


@inner
def start_trial(rooms: Rooms, slots: int) -> None:
    """Copy the first slots' free room into their trial room."""
    if is_varying(rooms):
        for slot in range(slots):
            for period in range(len(rooms.lack)):
                rooms.trial[slot, period] = rooms.free[slot, period]
        rooms.steps[0] += slots * (1 + len(rooms.lack) // _LANES)


@inner
def cheapest_to_leave(
    rooms: Rooms, slot: int, members: Int32s, bid: Floats, client: int, ceiling: float
) -> tuple[float, int]:
    """Choose `members` of a server whose leaving lets a client in, at a low total bid.

    Return that total and their number; they head `rooms.leaving`. The total is `ceiling` if no
    lower one is found. This is the greedy rule for covering: take whoever frees most of what is
    still lacking for its bid, and at each step try to finish with one more.
    """
    short, lack, periods = rooms.short, rooms.lack, 0
    for period in range(len(lack)):
        short[periods] = period
        lack[periods] = rooms.demand[client, period] - rooms.free[slot, period]
        periods += lack[periods] > 0
    best, count, last, bids, taken = ceiling, 0, as_int(-1), 0.0, 0
    steps = 4 + len(lack) // 3
    while True:
        lacking, choice, most = 0.0, as_int(-1), 0.0
        for index in range(periods):
            lacking += lack[index]
        for member in members:
            if bids + bid[member] < best and not rooms.is_leaving[member]:
                rest = 0.0
                for index in range(periods):
                    rest += max(lack[index] - rooms.demand[member, short[index]], 0.0)
                if rest == 0:
                    best, count, last = bids + bid[member], taken + 1, as_int(member)
                elif lacking - rest > most * bid[member]:
                    choice, most = as_int(member), (lacking - rest) / bid[member]
                steps += 1 + periods // 3
        steps += len(members) // 2
        if choice < 0 or bids + bid[choice] >= best:
            break
        rooms.leaving[taken], rooms.is_leaving[choice] = choice, True
        bids, taken, kept = bids + bid[choice], taken + 1, 0
        for index in range(periods):
            short[kept], lack[kept] = short[index], lack[index] - rooms.demand[choice, short[index]]
            kept += lack[kept] > 0
        periods = kept
    for index in range(taken):
        rooms.is_leaving[rooms.leaving[index]] = False
    if count:
        rooms.leaving[count - 1] = last
    rooms.steps[0] += steps
    return best, count
