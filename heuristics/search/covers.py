"""A weighted swap search for N sites that cover a set of clients, each once or twice.

A client's weight rises whenever it is left uncovered at a local optimum, so the hard clients come
to count most (Zhang, Lü, Su, Li, Fang and Ma, 2020). A slot holds one open site.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from edgeplace.heuristics.search.chance import Seed, below, new_seed
from edgeplace.problem.arrays import Flags, Int32s, Ints, ReadOnly, frozen
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota

_LEFT_OUT, _SWAPS = range(2)
_SLICE = 20_000_000  # steps between two checks of the quota
_MOST_CANDIDATES = 100  # sites that are tried for one client


class CoveringRows(NamedTuple):
    """A row of sites for each client, of which one or two must open, listed both ways."""

    first_site: ReadOnly[Ints]  # per row, into `site`
    site: ReadOnly[Int32s]
    first_row: ReadOnly[Ints]  # per site, into `row`
    row: ReadOnly[Int32s]
    need: ReadOnly[Ints]


def covering_rows(table: Any, need: Ints | None = None) -> CoveringRows:
    """Return the rows of a mask or a sparse table, of rows by sites. By default each needs one."""
    lists: list[np.ndarray] = []
    for side in (table, table.T):
        if isinstance(side, np.ndarray):
            first, members = np.append(0, side.sum(axis=1).cumsum()), np.nonzero(side)[1]
        else:
            first, members = (side := side.tocsr()).indptr, side.indices
        lists += [first.astype(np.int64), members.astype(np.int32)]
    need = np.ones(table.shape[0], np.int64) if need is None else need.astype(np.int64)
    return CoveringRows(*map(frozen, [*lists, need]))


NO_ROWS = covering_rows(np.zeros((0, 0), bool))


class State(NamedTuple):
    """The arrays of a `CoverSearch`, in the form that kernels take."""

    rows: CoveringRows
    seed: Seed
    weight: Ints  # per client
    reached_by: Ints  # per client: how many open sites reach it
    slot_sum: Ints  # per client: the sum of those sites' slots, which names a lone one
    square_sum: Ints  # the sum of their squares, with which that names two
    left_out: Ints  # the clients that too few open sites reach
    position: Ints  # per client: its index in `left_out`
    site_in: Ints  # per slot
    loss: Ints  # per slot: the weight that it reaches, and that cannot spare it
    relief: Ints  # per slot: how much of that a candidate makes up for
    gain: Ints  # per site: the weight that it reaches and too few open sites do
    is_open: Flags  # per site
    moved_at: Ints  # per site: the swap at which it last opened or closed
    counts: Ints  # indexed by the constants above


class CoverSearch:
    """Swaps open and closed sites until every row has as many open ones as it needs."""

    def __init__(
        self, rows: CoveringRows, sites: Ints, rng: np.random.Generator, pairs: int = 0
    ) -> None:
        """Start from the open `sites`. Every row must have as many sites as it needs.

        The first run also counts the work of having listed the rows, from so many `pairs`.
        """
        clients, count, slots = len(rows.need), len(rows.first_row) - 1, len(sites)
        self._state = State(
            rows=rows,
            seed=new_seed(rng),
            weight=np.ones(clients, np.int64),
            reached_by=np.zeros(clients, np.int64),
            slot_sum=np.zeros(clients, np.int64),
            square_sum=np.zeros(clients, np.int64),
            left_out=np.arange(clients),
            position=np.arange(clients),
            site_in=np.array(sites, np.int64),
            loss=np.zeros(slots, np.int64),
            relief=np.zeros(slots, np.int64),
            gain=np.diff(rows.first_row),
            is_open=np.zeros(count, bool),
            moved_at=np.full(count, -9),
            counts=np.array([clients, 0]),
        )
        self._unpaid = pairs * work.PAIR + len(rows.site) * work.REDUCED_PAIR
        self._has_started = False

    @property
    def sites(self) -> Ints:
        """The sites that the search has open now, in the order of their slots."""
        return self._state.site_in.copy()

    @property
    def by_loss(self) -> Ints:
        """The open sites, with those that the rows would miss least first."""
        return self._state.site_in[self._state.loss.argsort(kind="stable")]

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
    rows = state.rows
    for index in range(rows.first_site[client], rows.first_site[client + 1]):
        state.gain[rows.site[index]] += weight
    return as_int(rows.first_site[client + 1] - rows.first_site[client])


@inner
def _add_to_servers(state: State, client: int, per_slot: Ints, weight: int) -> None:
    """Add `weight` for each open site that reaches a client, of which there are at most two."""
    total = state.slot_sum[client]
    if state.reached_by[client] == 1:
        per_slot[total] += weight
    elif state.reached_by[client] == 2:
        apart = int(math.sqrt(2 * state.square_sum[client] - total * total) + 0.5)
        per_slot[(total - apart) // 2] += weight
        per_slot[(total + apart) // 2] += weight


@inner
def _open(state: State, slot: int) -> int:
    """Update the coverage counts for opening the site of server `slot`; return the work done."""
    rows, site, steps = state.rows, state.site_in[slot], 0
    state.is_open[site] = True
    for index in range(rows.first_row[site], rows.first_row[site + 1]):
        client = as_int(rows.row[index])
        lacking = rows.need[client] - state.reached_by[client]
        if lacking == 0:
            _add_to_servers(state, client, state.loss, -state.weight[client])
        elif lacking > 0:
            state.loss[slot] += state.weight[client]
        if lacking == 1:
            steps += _add_gain(state, client, -state.weight[client])
            state.counts[_LEFT_OUT] -= 1
            last = state.left_out[state.counts[_LEFT_OUT]]
            state.left_out[state.position[client]] = last
            state.position[last] = state.position[client]
        state.reached_by[client] += 1
        state.slot_sum[client] += slot
        state.square_sum[client] += slot * slot
    return steps


@inner
def _close(state: State, slot: int) -> int:
    """Update the coverage counts for closing the site of server `slot`; return the work done."""
    rows, site, steps = state.rows, state.site_in[slot], 0
    state.loss[slot], state.is_open[site] = 0, False
    for index in range(rows.first_row[site], rows.first_row[site + 1]):
        client = as_int(rows.row[index])
        state.reached_by[client] -= 1
        state.slot_sum[client] -= slot
        state.square_sum[client] -= slot * slot
        lacking = rows.need[client] - state.reached_by[client]
        if lacking == 0:
            _add_to_servers(state, client, state.loss, state.weight[client])
        elif lacking == 1:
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
    rows = state.rows
    begin, count = rows.first_site[client], rows.first_site[client + 1] - rows.first_site[client]
    recent, offset = state.counts[_SWAPS] - 1 - below(state.seed, 2), below(state.seed, count)
    best, best_age, steps = 1 << 62, 0, 0
    offset = (offset + state.is_open[rows.site[begin + offset]]) % count  # at most one is open
    best_site, best_slot = as_int(rows.site[begin + offset]), below(state.seed, len(state.loss))
    for index in range(min(count, _MOST_CANDIDATES)):
        site = as_int(rows.site[begin + (offset + index) % count])
        if state.moved_at[site] >= recent or state.is_open[site]:
            continue
        for member in range(rows.first_row[site], rows.first_row[site + 1]):
            other = as_int(rows.row[member])
            if state.reached_by[other] == rows.need[other]:
                _add_to_servers(state, other, state.relief, state.weight[other])
        for slot in range(len(state.loss)):
            lost = state.loss[slot] - state.relief[slot] - state.gain[site]
            state.relief[slot] = 0
            if lost <= best and state.moved_at[state.site_in[slot]] < recent:
                age = state.moved_at[site] + state.moved_at[state.site_in[slot]]
                if lost < best or age < best_age:
                    best, best_age, best_site, best_slot = lost, age, site, slot
        steps += rows.first_row[site + 1] - rows.first_row[site] + len(state.loss)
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
            _add_to_servers(state, client, state.loss, as_int(1))
            steps += _add_gain(state, client, as_int(1))
    return steps
