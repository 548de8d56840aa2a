"""A weighted swap search for N sites that cover a set of clients.

A client's weight rises whenever it is left uncovered at a local optimum, so the hard clients come
to count most (Zhang, Lü, Su, Li, Fang and Ma, 2020). A slot holds one open site.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.chance import Seed, below, new_seed
from edgeplace.problem.arrays import Flags, Int32s, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota

_LEFT_OUT, _SWAPS = range(2)
_SLICE = 20_000_000  # steps between two checks of the quota
_MOST_CANDIDATES = 100  # sites that are tried for one client


class State(NamedTuple):
    """The arrays of a `CoverSearch`, in the form that kernels take."""

    first_site: Ints  # per client, into `site`
    site: Int32s
    first_client: Ints  # per site, into `client`
    client: Int32s
    seed: Seed
    weight: Ints  # per client
    reached_by: Ints  # per client: how many open sites reach it
    slot_sum: Ints  # per client: the sum of those sites' slots, which names a lone one
    left_out: Ints  # the clients that no open site reaches
    position: Ints  # per client: its index in `left_out`
    site_in: Ints  # per slot
    loss: Ints  # per slot: the weight that it alone reaches
    relief: Ints  # per slot: how much of that a candidate reaches too
    gain: Ints  # per site: the weight that it reaches and no open site does
    moved_at: Ints  # per site: the swap at which it last opened or closed
    counts: Ints  # indexed by the constants above


class CoverSearch:
    """Swaps open and closed sites until every client is within reach of an open one."""

    def __init__(self, reaches: Flags, sites: Ints, rng: np.random.Generator) -> None:
        """Start from the open `sites`. `reaches[client, site]` says whether the site covers it.

        Every client must have some site that covers it.
        """
        (clients, count), slots = reaches.shape, len(sites)
        lists = []
        for table in (reaches, reaches.T):
            lists += [
                np.append(0, table.sum(axis=1).cumsum()),
                np.nonzero(table)[1].astype(np.int32),
            ]
        self._state = State(
            lists[0],
            lists[1],
            lists[2],
            lists[3],
            seed=new_seed(rng),
            weight=np.ones(clients, np.int64),
            reached_by=np.zeros(clients, np.int64),
            slot_sum=np.zeros(clients, np.int64),
            left_out=np.arange(clients),
            position=np.arange(clients),
            site_in=np.array(sites, np.int64),
            loss=np.zeros(slots, np.int64),
            relief=np.zeros(slots, np.int64),
            gain=np.diff(lists[2]),
            moved_at=np.full(count, -9),
            counts=np.array([clients, 0]),
        )
        self._unpaid = reaches.size * work.PAIR + len(lists[1]) * work.REDUCED_PAIR
        self._has_started = False

    @property
    def sites(self) -> Ints:
        """The sites that the search has open now, in rising order."""
        return np.sort(self._state.site_in)

    def run(self, quota: Quota) -> bool:
        """Search until every client is covered or the quota ends. Return whether all are."""
        state = self._state
        while True:
            most = int(min(_SLICE, quota.work_left / work.COVER_STEP))
            steps = _search(state, not self._has_started, most)
            quota.spend(self._unpaid + work.CALL + steps * work.COVER_STEP)
            self._has_started, self._unpaid = True, 0.0
            if not state.counts[_LEFT_OUT] or quota.expired:
                return not state.counts[_LEFT_OUT]


@inner
def _add_gain(state: State, client: int, weight: int) -> int:
    """Add `weight` to the gain from opening each site that covers a client; return their number."""
    for index in range(state.first_site[client], state.first_site[client + 1]):
        state.gain[state.site[index]] += weight
    return as_int(state.first_site[client + 1] - state.first_site[client])


@inner
def _open(state: State, slot: int) -> int:
    """Update the coverage counts for opening the site of server `slot`; return the work done."""
    site, steps = state.site_in[slot], 0
    for index in range(state.first_client[site], state.first_client[site + 1]):
        client = as_int(state.client[index])
        if state.reached_by[client] == 1:
            state.loss[state.slot_sum[client]] -= state.weight[client]
        elif state.reached_by[client] == 0:
            state.loss[slot] += state.weight[client]
            steps += _add_gain(state, client, -state.weight[client])
            state.counts[_LEFT_OUT] -= 1
            last = state.left_out[state.counts[_LEFT_OUT]]
            state.left_out[state.position[client]] = last
            state.position[last] = state.position[client]
        state.reached_by[client] += 1
        state.slot_sum[client] += slot
    return steps


@inner
def _close(state: State, slot: int) -> int:
    """Update the coverage counts for closing the site of server `slot`; return the work done."""
    site, steps = state.site_in[slot], 0
    state.loss[slot] = 0
    for index in range(state.first_client[site], state.first_client[site + 1]):
        client = as_int(state.client[index])
        state.reached_by[client] -= 1
        state.slot_sum[client] -= slot
        if state.reached_by[client] == 1:
            state.loss[state.slot_sum[client]] += state.weight[client]
        elif state.reached_by[client] == 0:
            steps += _add_gain(state, client, state.weight[client])
            state.left_out[state.counts[_LEFT_OUT]] = client
            state.position[client] = state.counts[_LEFT_OUT]
            state.counts[_LEFT_OUT] += 1
    return steps


@inner
def _best_swap(state: State, client: int) -> tuple[int, int, int, int]:
    """Find the best move of a server to a site that covers this uncovered client.

    Return the site, the server's index, the net rise in uncovered weight, and a count of
    operations.

    Sites that have just moved are tabu, and ties go to those that moved longest ago.
    """
    begin, count = state.first_site[client], state.first_site[client + 1] - state.first_site[client]
    recent, offset = state.counts[_SWAPS] - 1 - below(state.seed, 2), below(state.seed, count)
    best, best_age, steps = 1 << 62, 0, 0
    best_site, best_slot = as_int(state.site[begin + offset]), below(state.seed, len(state.loss))
    for index in range(min(count, _MOST_CANDIDATES)):
        site = as_int(state.site[begin + (offset + index) % count])
        if state.moved_at[site] >= recent:
            continue
        for member in range(state.first_client[site], state.first_client[site + 1]):
            other = state.client[member]
            if state.reached_by[other] == 1:
                state.relief[state.slot_sum[other]] += state.weight[other]
        for slot in range(len(state.loss)):
            lost = state.loss[slot] - state.relief[slot] - state.gain[site]
            state.relief[slot] = 0
            if lost <= best and state.moved_at[state.site_in[slot]] < recent:
                age = state.moved_at[site] + state.moved_at[state.site_in[slot]]
                if lost < best or age < best_age:
                    best, best_age, best_site, best_slot = lost, age, site, slot
        steps += state.first_client[site + 1] - state.first_client[site] + len(state.loss)
    return best_site, best_slot, best, steps


@kernel
def _search(state: State, is_first: bool, most_steps: int) -> int:
    """Make swaps until all clients are covered, or for `most_steps`. Return the steps taken."""
    steps = 0
    for slot in range(len(state.loss) if is_first else 0):
        steps += _open(state, slot)
    while state.counts[_LEFT_OUT] and steps <= most_steps:
        client = state.left_out[below(state.seed, state.counts[_LEFT_OUT])]
        site, slot, lost, tried = _best_swap(state, client)
        state.moved_at[site] = state.moved_at[state.site_in[slot]] = state.counts[_SWAPS]
        state.counts[_SWAPS] += 1
        steps += tried + 50 + _close(state, slot)
        state.site_in[slot] = site
        steps += _open(state, slot)
        if lost >= 0 and state.counts[_LEFT_OUT]:
            client = state.left_out[below(state.seed, state.counts[_LEFT_OUT])]
            state.weight[client] += 1
            steps += _add_gain(state, client, as_int(1))
    return steps
