"""Simulated annealing of sites and assignments together, under load caps.

Overload is allowed at a price per server, which rises while that server is overloaded and falls
while it is not. Only placements with no overload are remembered.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.chance import Seed, below, new_seed, uniform
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.scaled.problem import Scaled

_MOVES_PER_SLICE = 1_000_000
_COLD = 0.04
_COST, _OVERLOAD, _BEST = 0, 1, 2


class State(NamedTuple):
    cost: Floats
    near_site: Ints
    neighbour: Ints  # per client: the clients around it
    demand: Floats
    own_client: Ints
    fixed: Flags
    unserved: float
    seed: Seed
    cap: Floats  # per site
    slot_at: Ints  # per site; -1 if closed
    site_in: Ints  # per slot
    best_site_in: Ints
    size: Ints
    load: Floats
    price: Floats
    members: Ints  # per slot: its clients
    slot_of: Ints  # per client
    best_slot_of: Ints
    position: Ints  # in `members`
    totals: Floats


class Annealer:
    def __init__(self, problem: Scaled, n: int, rng: np.random.Generator) -> None:
        clients = problem.clients
        self.problem = problem
        self._state = State(
            cost=problem.cost,
            near_site=problem.near[0],
            neighbour=_neighbours(problem, n, rng),
            demand=problem.demand,
            own_client=problem.own_client,
            fixed=problem.fixed,
            unserved=problem.cost_ceiling,
            seed=new_seed(rng),
            cap=np.empty(problem.sites),
            slot_at=np.empty(problem.sites, np.int64),
            site_in=np.empty(n, np.int64),
            best_site_in=np.empty(n, np.int64),
            size=np.empty(n, np.int64),
            load=np.empty(n),
            price=np.empty(n),
            members=np.empty((n, clients), np.int32),
            slot_of=np.empty(clients, np.int64),
            best_slot_of=np.empty(clients, np.int64),
            position=np.empty(clients, np.int64),
            totals=np.empty(3),
        )
        rank = min(problem.sites - 1, max(1, problem.sites // (2 * n)))
        typical = problem.near[1][:, rank] - problem.near[1][:, 0].clip(max=problem.cost_ceiling)
        typical = typical[np.isfinite(typical)]
        self._typical_cost = float(typical.mean()) if typical.any() else 1.0

    def run(
        self, start: Placement, cap: float, heat: float, sweeps: int, budget: Budget
    ) -> Placement:
        """Cool from `heat`, in typical costs of a client.

        Return the best placement within the caps or, if none was met, the last one.
        """
        state, problem = self._state, self.problem
        state.cap[:] = problem.caps(cap)
        state.site_in[:] = start.sites
        state.slot_at[:] = -1
        state.slot_at[start.sites] = np.arange(len(start.sites))
        state.slot_of[:] = state.slot_at[start.site_of]
        base_price = self._typical_cost * problem.clients / max(1.0, problem.total_demand)
        state.price[:] = base_price
        _enter_all(state)
        decay = 1 - max(0.001, 0.025 / len(start.sites))  # about one server overloaded at a time
        slices = 1 + sweeps * problem.clients // _MOVES_PER_SLICE
        clock, progress = budget.part(), 0.0
        while progress < 1 and not budget.out_of_time:
            ends = np.array([progress, progress + 1 / slices])
            hot, cold = self._typical_cost * heat * (_COLD / heat) ** ends
            _anneal(state, hot, cold, 1 + sweeps // slices, base_price, decay)
            # Cool faster rather than be cut off while hot.
            hurry = 1.1 * clock.elapsed / (clock.elapsed + clock.remaining + 1e-9)
            progress = max(progress + 1.0001 / slices, hurry)
        budget.spend(
            work.ANNEAL + (sweeps + 10 + min(sweeps // 20, 90)) * problem.clients * work.MOVE
        )
        frozen = 1e-9 * self._typical_cost
        for _ in range(4):
            _anneal(
                state,
                self._typical_cost * _COLD,
                frozen,
                10 + min(sweeps // 20, 90),
                base_price,
                1.0,
            )
            if not state.totals[_OVERLOAD] or budget.out_of_time:
                break
            state.price[:] *= 3
        found = state.totals[_BEST] < np.inf
        site_in = state.best_site_in if found else state.site_in
        return Placement(np.sort(site_in), site_in[state.best_slot_of if found else state.slot_of])


def _neighbours(problem: Scaled, n: int, rng: np.random.Generator) -> Ints:
    """Return clients around each client, up to about three clusters away, nearer ones first."""
    near_site, count = problem.near[0], min(3 * problem.clients // n + 6, problem.clients, 200)
    span = min(3 * problem.sites // n + 6, problem.sites)
    sites = near_site[:, np.arange(count) * span // count]
    if (problem.own_client >= 0).sum() == problem.clients == problem.sites:
        return np.ascontiguousarray(problem.own_client[sites], dtype=np.int32)
    # A site stands for a random one of the clients nearest to it, or else for its nearest.
    by_home = near_site[:, 0].argsort()
    sizes = np.bincount(near_site[:, 0], minlength=problem.sites)
    drawn = (sizes.cumsum() - sizes)[sites] + (rng.random(sites.shape) * sizes[sites]).astype(int)
    at_home = by_home[drawn.clip(max=problem.clients - 1)]
    clients = np.where(sizes[sites], at_home, problem.metric.matrix.argmin(axis=0)[sites])
    return np.ascontiguousarray(clients, dtype=np.int32)


@inner
def _cost(state: State, site: int, client: int) -> float:
    return min(state.cost[site, client], state.unserved)


@inner
def _more_overload(state: State, slot: int, more_load: float) -> float:
    excess = state.load[slot] - state.cap[state.site_in[slot]]
    return max(excess + more_load, 0.0) - max(excess, 0.0)


@inner
def _join(state: State, client: int, slot: int) -> None:
    state.totals[_COST] += _cost(state, state.site_in[slot], client)
    state.totals[_OVERLOAD] += _more_overload(state, slot, state.demand[client])
    state.load[slot] += state.demand[client]
    state.slot_of[client], state.position[client] = slot, state.size[slot]
    state.members[slot, state.size[slot]] = client
    state.size[slot] += 1


@inner
def _move(state: State, client: int, target: int) -> None:
    slot = state.slot_of[client]
    state.totals[_COST] -= _cost(state, state.site_in[slot], client)
    state.totals[_OVERLOAD] += _more_overload(state, slot, -state.demand[client])
    state.load[slot] -= state.demand[client]
    state.size[slot] -= 1
    last = state.members[slot, state.size[slot]]
    state.members[slot, state.position[client]] = last
    state.position[last] = state.position[client]
    _join(state, client, target)


@kernel
def _enter_all(state: State) -> None:
    state.totals[_COST], state.totals[_OVERLOAD], state.totals[_BEST] = 0.0, 0.0, np.inf
    for slot in range(len(state.size)):
        state.size[slot], state.load[slot] = 0, 0.0
    for client in range(len(state.slot_of)):
        _join(state, client, state.slot_of[client])


@inner
def _try_exchange(state: State, client: int, allowance: float) -> bool:
    """Send a client to a neighbour's server, alone or in exchange for that neighbour."""
    draw, home = uniform(state.seed), state.slot_of[client]
    other = as_int(state.neighbour[client, int(draw * draw * state.neighbour.shape[1])])
    target = state.slot_of[other]
    if draw < 0.03:  # now and then any server, even an empty one
        target = below(state.seed, len(state.size))
        size = state.size[target]
        other = as_int(state.members[target, below(state.seed, size)]) if size else client
    if target == home:
        return False
    here, there, load = state.site_in[home], state.site_in[target], state.demand[client]
    moved = _cost(state, there, client) - _cost(state, here, client)
    shift = moved + state.price[target] * _more_overload(state, target, load)
    shift += state.price[home] * _more_overload(state, home, -load)
    swap = np.inf
    if other != client and state.own_client[there] != other:
        load -= state.demand[other]
        swap = moved + _cost(state, here, other) - _cost(state, there, other)
        swap += state.price[target] * _more_overload(state, target, load)
        swap += state.price[home] * _more_overload(state, home, -load)
    if min(shift, swap) > allowance:
        return False
    _move(state, client, target)
    if swap < shift:
        _move(state, other, home)
    return True


@inner
def _try_other_site(state: State, slot: int, allowance: float) -> bool:
    """Move a server, with all its clients, to a site near one of them."""
    seed, old = state.seed, state.site_in[slot]
    client = below(seed, len(state.slot_of))
    if state.size[slot]:
        client = state.members[slot, below(seed, state.size[slot])]
    span = min(len(state.cap), 2 * len(state.cap) // len(state.size) + 1)
    if state.own_client[old] >= 0 and uniform(seed) * state.size[slot] > 6:
        client, span = state.own_client[old], span // 3 + 1  # a large cluster's centre moves little
    site = as_int(state.near_site[client, int(uniform(seed) ** 3 * span)])
    if state.slot_at[site] >= 0 or state.fixed[old]:
        return False
    more_cost = 0.0
    for index in range(state.size[slot]):
        member = as_int(state.members[slot, index])
        more_cost += _cost(state, site, member) - _cost(state, old, member)
    load, host = state.load[slot], state.own_client[site]
    overload = max(load - state.cap[old], 0.0)
    change = more_cost
    joins = host >= 0 and state.slot_of[host] != slot
    if joins:
        left = state.slot_of[host]
        change += _cost(state, site, host) - _cost(state, state.site_in[left], host)
        change += state.price[left] * _more_overload(state, left, -state.demand[host])
        load += state.demand[host]
    if change + state.price[slot] * (max(load - state.cap[site], 0.0) - overload) > allowance:
        return False
    state.totals[_COST] += more_cost
    state.totals[_OVERLOAD] += max(state.load[slot] - state.cap[site], 0.0) - overload
    state.site_in[slot], state.slot_at[site], state.slot_at[old] = site, slot, -1
    if joins:
        _move(state, host, slot)
    return True


@inner
def _remember(state: State) -> None:
    if state.totals[_OVERLOAD] == 0 and state.totals[_COST] < state.totals[_BEST]:
        state.totals[_BEST] = state.totals[_COST]
        for client in range(len(state.slot_of)):
            state.best_slot_of[client] = state.slot_of[client]
        for slot in range(len(state.site_in)):
            state.best_site_in[slot] = state.site_in[slot]


@kernel
def _anneal(
    state: State, hot: float, cold: float, sweeps: int, base_price: float, decay: float
) -> None:
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** (sweep / sweeps)
        allowance = 0.0
        for client in range(len(state.slot_of)):
            if client % 4 == 0:  # the logarithm costs as much as a move
                allowance = -temperature * math.log(1 - uniform(state.seed))
            slot = state.slot_of[client]
            if state.own_client[state.site_in[slot]] == client:
                moved = _try_other_site(state, slot, allowance)
            else:
                moved = _try_exchange(state, client, allowance)
            if moved and len(state.slot_of) < 300:
                _remember(state)
        for slot in range(len(state.size)):
            if state.own_client[state.site_in[slot]] < 0:
                _try_other_site(state, slot, allowance)
            if state.load[slot] > state.cap[state.site_in[slot]]:
                state.price[slot] = min(state.price[slot] * 1.03, 1e9 * base_price)
            else:
                state.price[slot] = max(state.price[slot] * decay, 0.05 * base_price)
        _remember(state)
