"""Simulated annealing of the sites for the most coverage, where no cap binds.

A swap of one server changes only the clients within the radius of its two sites, so this makes
millions of moves in the time of a few thousand swaps by the general tables. A run is seldom at its
best in every part of the map, so a pool of short runs is crossed, part by part.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.chance import Seed, below, new_seed, uniform
from edgeplace.heuristics.search.tuning import COVERAGE
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

_GAINED, _BEST = range(2)
_SLICE = 30_000_000  # steps between two looks at the clock


class State(NamedTuple):
    """Which clients each site covers, and the servers of the current run, each in a slot."""

    first: Ints  # per site, into `client`
    client: Int32s
    near_site: ReadOnly[TwoD[Int32s]]
    in_reach: Ints  # per client: how many of its nearest sites cover it
    home: Ints  # per site: its nearest client
    weight: ReadOnly[Floats]
    fixed: ReadOnly[Flags]
    seed: Seed
    covered_by: Ints  # per client: how many open sites cover it,
    slot_sum: Ints  # and the sum of their slots
    is_open: Flags
    site_in: Ints  # per slot
    loss: Floats  # per slot: the weight that it alone covers
    best_sites: Ints
    totals: Floats  # the weight that is covered, and the most so far


class CoverageAnnealer:
    """Looks for the N sites that cover the most weight, with a pool of annealed placements."""

    def __init__(self, problem: ScaledInstance, n: int, rng: np.random.Generator) -> None:
        covers, clients = problem.metric.matrix <= problem.radius, problem.clients
        self._state = State(
            first=np.append(0, covers.sum(axis=0).cumsum()),
            client=np.nonzero(covers.T)[1].astype(np.int32),
            near_site=problem.near[0],
            in_reach=covers.sum(axis=1).clip(min=1),
            home=problem.metric.matrix.argmin(axis=0),
            weight=problem.cost_weights,
            fixed=problem.fixed,
            seed=new_seed(rng),
            covered_by=np.empty(clients, np.int64),
            slot_sum=np.empty(clients, np.int64),
            is_open=np.empty(problem.sites, bool),
            site_in=np.empty(n, np.int64),
            loss=np.empty(n),
            best_sites=np.empty(n, np.int64),
            totals=np.empty(2),
        )
        self._distances, self._rng = problem.metric.matrix, rng
        self._pool: list[tuple[float, Ints]] = []  # the covered weight, and the sites
        self._pool_size, self._failures = COVERAGE.first_pool, 0
        self._steps_per_move = 20 + len(self._state.client) // problem.sites

    @staticmethod
    def suits(problem: ScaledInstance) -> bool:
        """Whether the problem is pure maximal covering, with no costs or constraints on sites."""
        return problem.is_covering and not (problem.tie_break or problem.has_site_terms)

    def run(self, start: Ints, quota: Quota) -> Ints:
        """Advance the population of site sets by one round, and return the one that covers most.

        A round adds one annealed member or, once the population is full, makes several crossovers.
        Every other new member begins at `start`, and the rest at random sites, for variety.
        """
        pool, state = self._pool, self._state
        if self._failures > COVERAGE.patience * len(pool):  # its placements have become alike
            pool.clear()
            self._pool_size, self._failures = round(self._pool_size * COVERAGE.growth), 0
        if len(pool) < self._pool_size:
            if len(pool) % 2:
                start = (self._rng.random(len(state.fixed)) - state.fixed).argsort()[: len(start)]
            pool.append(self._anneal(start, COVERAGE.heat, COVERAGE.sweeps, quota))
        else:
            for _ in range(COVERAGE.crossings):
                self._cross(quota)
        return max(pool, key=lambda member: member[0])[1]

    def _cross(self, quota: Quota) -> None:
        """Join one placement's servers around a random client to another's servers elsewhere.

        The child is annealed, and replaces the parent that gave it more servers if it is better.
        """
        pool, rng, n = self._pool, self._rng, len(self._state.site_in)
        near, far = rng.choice(len(pool), 2, replace=False)
        away = self._distances[rng.integers(len(self._distances))]
        away = np.where(self._state.fixed, -1.0, away)
        count = max(rng.integers(n // 4, 3 * n // 4 + 1), self._state.fixed.sum())
        inside = pool[near][1][away[pool[near][1]].argsort()[:count]]
        others = np.setdiff1d(pool[far][1], inside)
        sites = np.append(inside, others[(-away[others]).argsort()[: n - count]])
        child = self._anneal(sites, COVERAGE.child_heat, COVERAGE.child_sweeps, quota)
        parent, self._failures = near if 2 * count > n else far, self._failures + 1
        if child[0] > pool[parent][0] * (1 + TIE):
            pool[parent], self._failures = child, 0

    def _anneal(self, sites: Ints, heat: float, sweeps: int, quota: Quota) -> tuple[float, Ints]:
        """Anneal from these sites; return the most client weight covered, and the best sites."""
        state = self._state
        moves = min(sweeps, len(state.home)) * len(sites)
        state.site_in[:], state.covered_by[:], state.slot_sum[:] = sites, 0, 0
        state.is_open[:], state.loss[:], state.totals[:] = False, 0.0, (0.0, -1.0)
        slices = 1 + moves * self._steps_per_move // _SLICE
        heats = np.geomspace(heat, COVERAGE.cold, slices + 1) * state.weight.sum() / len(sites)
        for number in range(slices):
            _anneal(state, heats[number], heats[number + 1], moves // slices, number == 0)
            quota.spend(work.ANNEAL + moves / slices * self._steps_per_move * work.COVER_STEP)
            if quota.out_of_time:
                break
        return float(state.totals[_BEST]), np.sort(state.best_sites)


@inner
def _change(state: State, slot: int, sign: int) -> None:
    """Open the site in a slot, or close it if `sign` is -1, and update what is covered."""
    site = state.site_in[slot]
    state.is_open[site] = sign > 0
    for index in range(state.first[site], state.first[site + 1]):
        client = state.client[index]
        if sign < 0:
            state.covered_by[client] -= 1
            state.slot_sum[client] -= slot
        if state.covered_by[client] == 0:
            state.loss[slot] += sign * state.weight[client]
            state.totals[_GAINED] += sign * state.weight[client]
        elif state.covered_by[client] == 1:
            state.loss[state.slot_sum[client]] -= sign * state.weight[client]
        if sign > 0:
            state.covered_by[client] += 1
            state.slot_sum[client] += slot


@inner
def _draw(state: State) -> tuple[int, int]:
    """Draw a random move: the index of a server, and a site to move it to.

    The site is mostly near the server's present one, and otherwise near an uncovered client.
    """
    seed, slots = state.seed, len(state.site_in)
    slot = below(seed, slots)
    client, draw = state.home[state.site_in[slot]], uniform(seed)
    if uniform(seed) < 0.1:
        for _ in range(8):
            other = below(seed, slots)
            slot = other if state.loss[other] < state.loss[slot] else slot
            client = below(seed, len(state.weight)) if state.covered_by[client] else client
    else:
        draw *= draw
    return slot, as_int(state.near_site[client, int(draw * state.in_reach[client])])


@kernel
def _anneal(state: State, hot: float, cold: float, moves: int, is_first: bool) -> None:
    """Try so many swaps as the heat falls from `hot` to `cold`, and note the best sites met."""
    for slot in range(len(state.site_in) if is_first else 0):
        _change(state, slot, as_int(1))
    heat, cooling = hot, (cold / hot) ** (1 / max(moves, 1))
    for _ in range(moves + 1):
        if state.totals[_GAINED] > state.totals[_BEST]:
            state.totals[_BEST] = state.totals[_GAINED]
            for each in range(len(state.site_in)):
                state.best_sites[each] = state.site_in[each]
        (slot, site), heat = _draw(state), heat * cooling
        if state.is_open[site] or state.fixed[state.site_in[slot]]:
            continue
        gain = -state.loss[slot]
        for index in range(np.uint64(state.first[site]), np.uint64(state.first[site + 1])):
            client = np.uint32(state.client[index])
            count = state.covered_by[client]
            is_won = (count == 0) | ((count == 1) & (state.slot_sum[client] == slot))
            gain += state.weight[client] * is_won
        if gain > -12 * heat and gain >= heat * math.log(1 - uniform(state.seed)):
            _change(state, slot, as_int(-1))
            state.site_in[slot] = site
            _change(state, slot, as_int(1))
