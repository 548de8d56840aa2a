"""Iterated swap search for the cheapest sites when every client takes its nearest one.

The saving of opening k and closing the server in slot s is `gain[k] - loss[s] + extra[k, s]`
(Resende and Werneck, 2007). A swap changes these tables only through the clients near it.
Opening costs come off `gain` and `loss`. Any shortfall in the rows on sites outweighs all costs,
but the rows of a backup distance have penalties, which adapt.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.backup_penalties import (
    LACKING,
    PAID,
    Penalties,
    Savings,
    enter_penalties,
    enter_rows,
    leave_rows,
    lower_penalties,
    new_penalties,
    raise_penalties,
)
from edgeplace.heuristics.search.chance import Seed, below, new_seed, uniform
from edgeplace.heuristics.search.shortfall import more_shortfall, move_server, total_shortfall
from edgeplace.heuristics.search.tuning import ROUNDS
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import SiteRows, surplus

_JOURNAL = 200  # the most swaps in one kick and its descent, all of which can be undone
_COVERING_VISITS = 20  # a factor in the estimated work of a swap under a covering radius
_FIRST_PENALTY, _LEAST_PENALTY = 0.05, 1e-3  # on a missing backup, in the cost per server
_RAISES, _KICK_RAISES = 60, 10  # the most times that a descent, and a kick, raises those penalties


class State(NamedTuple):
    """The arrays of an `Interchange`, in the form that kernels take. A slot holds one server."""

    cost: ReadOnly[TwoD[Floats]]
    near_site: ReadOnly[TwoD[Int32s]]
    near_cost: ReadOnly[TwoD[Floats]]
    fixed: ReadOnly[Flags]
    opening: Floats
    site_rows: SiteRows
    surplus: Floats  # per row on sites
    backups: Penalties
    unserved: float  # the cost of a client with no site in reach
    least_heat: float  # a floor on the temperature, for covering, whose cost may be near 0
    seed: Seed
    site_in: Ints  # per slot
    best_sites: Ints
    slot_of: Ints  # per site; -1 if closed
    first: Ints  # per client: the slots of its two nearest sites, and their costs
    second: Ints
    first_cost: Floats
    second_cost: Floats
    gain: Floats
    loss: Floats
    extra: TwoD[Floats]
    changed: Flags  # per site: whether its saving may have risen
    affected: Ints
    journal: TwoD[Ints]
    totals: Floats  # the current cost, the best cost, the best sites' shortfall, and raises left


class Interchange:
    """An iterated local search that swaps open and closed sites, where no load cap binds."""

    def __init__(
        self, problem: ScaledInstance, sites: Ints, dearest: float, rng: np.random.Generator
    ) -> None:
        """Start from `sites`. Every cost of a client or a site is capped at `dearest`."""
        clients, n = problem.clients, len(sites)
        self._problem = problem
        savings = Savings(
            slot_of=np.empty(problem.sites, np.int64),
            gain=np.zeros(problem.sites),
            loss=np.zeros(n),
            extra=np.zeros((problem.sites, n)),
            changed=np.ones(problem.sites, bool),
        )
        self._state = State(
            cost=problem.cost,
            near_site=problem.near[0],
            near_cost=problem.near[1],
            fixed=problem.fixed,
            opening=problem.opening.clip(max=dearest),
            site_rows=problem.other_rows,
            surplus=np.empty(len(problem.other_rows.need)),
            backups=new_penalties(problem, savings),
            unserved=dearest,
            least_heat=ROUNDS.covering_heat
            * problem.cost_weights.sum()
            * math.isfinite(problem.radius),
            seed=new_seed(rng),
            site_in=np.zeros(n, np.int64),
            best_sites=np.zeros(n, np.int64),
            first=np.zeros(clients, np.int64),
            second=np.zeros(clients, np.int64),
            first_cost=np.zeros(clients),
            second_cost=np.zeros(clients),
            affected=np.empty(clients, np.int64),
            journal=np.empty((_JOURNAL, 2), np.int64),
            totals=np.array([0.0, np.inf, np.inf, 0.0]),
            **savings._asdict(),
        )
        self._swap_work = 20 * clients * problem.sites // n**2 + 3 * clients + problem.sites
        if math.isfinite(problem.radius):  # a swap visits the sites of each client that it covers
            covered = (problem.metric.matrix <= problem.radius).sum(axis=1)
            self._swap_work += int(
                _COVERING_VISITS * np.square(covered).mean() * clients / problem.sites
            )
        if terms := len(self._state.backups.rows.site):  # more swaps, and some rows of each site
            self._swap_work += self._swap_work + 10 * terms // n
        if len(problem.other_rows.need):
            self._swap_work += 3 * n * problem.sites
        self._swaps_per_slice = max(1, 20_000_000 // self._swap_work)
        self.restart(sites)

    def restart(self, sites: Ints) -> None:
        """Continue from other sites, but remember the best found so far."""
        state = self._state
        state.site_in[:] = sites
        state.slot_of[:] = -1
        state.slot_of[sites] = np.arange(len(sites))
        state.extra[:], state.totals[0] = 0.0, state.opening[sites].sum()
        state.gain[:] = -state.opening
        state.loss[:] = np.where(state.fixed[sites], np.inf, -state.opening[sites])
        state.surplus[:] = surplus(state.site_rows, sites)
        state.changed[:] = True
        _enter_all(state)

    def run(self, kicks: int, quota: Quota) -> Placement:
        """Descend to a local optimum, perturb it `kicks` times, and return the best placement."""
        state, swaps = self._state, self._swaps_per_slice
        quota.spend(
            work.ANNEAL + (len(state.site_in) / 2 + 8 * kicks) * self._swap_work * work.SWAP_ENTRY
        )
        state.totals[3] = _RAISES
        while _search(state, swaps, 0) and not quota.out_of_time:
            pass
        while kicks > 0 and not quota.out_of_time:
            _search(state, 0, min(kicks, max(1, swaps // 8)))
            kicks -= max(1, swaps // 8)
        return self._placement(np.sort(state.best_sites))

    def _placement(self, sites: Ints) -> Placement:
        """Assign each client to its cheapest site, or to the nearest where costs may tie."""
        problem = self._problem
        site_of = sites[problem.cost[sites].argmin(axis=0)]
        tied = np.flatnonzero((problem.cost_weights == 0) | math.isfinite(problem.radius))
        site_of[tied] = sites[problem.metric.between(tied, sites).argmin(axis=1)]
        return problem.with_hosts(sites, site_of)


@inner
def _locate(state: State, client: int) -> None:
    """Store a client's cheapest and second-cheapest open servers, and their costs, in the state."""
    state.first[client] = state.second[client] = -1
    state.first_cost[client] = state.second_cost[client] = state.unserved
    for rank in range(state.near_site.shape[1]):
        slot = state.slot_of[state.near_site[client, rank]]
        if slot >= 0:
            cost = min(state.near_cost[client, rank], state.unserved)
            if state.first[client] >= 0:
                state.second[client], state.second_cost[client] = slot, cost
                return
            state.first[client], state.first_cost[client] = slot, cost


@inner
def _count(state: State, client: int, sign: float) -> None:
    """Add a client's part to the total cost and the swap savings, times `sign` (1 or -1)."""
    slot, first, second = state.first[client], state.first_cost[client], state.second_cost[client]
    state.totals[0] += sign * first
    state.loss[slot] += sign * (second - first)
    for rank in range(state.near_site.shape[1]):
        site, cost = state.near_site[client, rank], state.near_cost[client, rank]
        if cost >= second:
            return
        state.gain[site] += sign * max(first - cost, 0.0)
        state.extra[site, slot] += sign * (second - max(cost, first))
        state.changed[site] = True


@kernel
def _enter_all(state: State) -> None:
    """Fill the tables of swap savings from scratch, and note the sites if they are the best yet."""
    for client in range(len(state.first)):
        _locate(state, client)
        _count(state, client, 1.0)
    enter_penalties(state.backups, _FIRST_PENALTY * _cost_per_server(state))
    _remember(state)


@inner
def _cost_per_server(state: State) -> float:
    """Return the scale of the penalties on missing backups, which is above 0."""
    return min(max(state.totals[0], 1e-6 * state.unserved) / len(state.site_in), state.unserved)


@inner
def _shortfall(state: State) -> float:
    """Return about how many sites all rows are short by, those of the backups included."""
    return total_shortfall(state.site_rows, state.surplus) + state.backups.totals[LACKING]


@inner
def _remember(state: State) -> None:
    """Save the open sites as the best, if they violate the constraints on sites less.

    At equal violation, they are saved if they cost less.
    """
    short = _shortfall(state)
    if short < state.totals[2] or (short == state.totals[2] and state.totals[0] < state.totals[1]):
        state.totals[1], state.totals[2] = state.totals[0], short
        for slot in range(len(state.site_in)):
            state.best_sites[slot] = state.site_in[slot]


@inner
def _swap(state: State, site: int, slot: int) -> None:
    """Move the server in a slot to a site, and update the tables for the clients affected."""
    count = 0
    for client in range(len(state.first)):
        state.affected[count] = client
        count += (
            (state.first[client] == slot)
            | (state.second[client] == slot)
            | (state.cost[site, client] < state.second_cost[client])
        )
    dearer = state.opening[site] - state.opening[state.site_in[slot]]
    state.totals[0] += dearer
    state.loss[slot] -= dearer
    old, has_backups = state.site_in[slot], len(state.backups.opened) > 0
    move_server(state.site_rows, state.surplus, old, site)
    for side in range(2 * has_backups):
        leave_rows(state.backups, site if side else old, 2 * side - 1)
    state.slot_of[old] = -1
    state.site_in[slot], state.slot_of[site] = site, slot
    for side in range(2 * has_backups):
        enter_rows(state.backups, site if side else old)
    for index in range(count):
        _count(state, state.affected[index], -1.0)
        _locate(state, state.affected[index])
        _count(state, state.affected[index], 1.0)


@inner
def _best_swap_within_rows(state: State, barred_site: int) -> tuple[int, int]:
    """Return the site to open and the server to move, for the best swap under constraints on sites.

    While those constraints hold, it is the swap that saves most and keeps them. While they are
    violated, it is the one that repairs most for its cost. `barred_site` may not open. Return (-1,
    -1) if there is no such swap.
    """
    is_short = total_shortfall(state.site_rows, state.surplus) > 0
    best, best_site, best_slot = 1e-11 * state.totals[0] + 1e-14 * state.unserved, -1, -1
    best = -np.inf if is_short else best
    for site in range(len(state.gain)):
        if state.slot_of[site] >= 0 or site == barred_site:
            continue
        for slot in range(len(state.loss)):
            saving = state.gain[site] + state.extra[site, slot] - state.loss[slot]
            if is_short or saving > best:
                more = more_shortfall(state.site_rows, state.surplus, state.site_in[slot], site)
                if is_short and more < -1e-12:
                    saving = saving if saving > 0 else saving / -more
                elif is_short or more > 0:
                    continue
                if saving > best:
                    best, best_site, best_slot = saving, site, slot
    return best_site, best_slot


@inner
def _best_swap(state: State, barred_site: int) -> tuple[int, int]:
    """Return the site to open and the index of the server to move, for the swap that saves most.

    `barred_site` may not open. Return (-1, -1) if no swap lowers the cost.
    """
    if len(state.surplus):
        return _best_swap_within_rows(state, barred_site)
    best, best_site, best_slot = 1e-11 * state.totals[0] + 1e-14 * state.unserved, -1, -1
    idlest = 0
    for slot in range(len(state.loss)):
        if state.loss[slot] < state.loss[idlest]:
            idlest = slot
    for site in range(len(state.gain)):
        if state.slot_of[site] >= 0 or site == barred_site:
            continue
        saving, chosen = -state.loss[idlest], idlest
        if state.changed[site]:
            for slot in range(len(state.loss)):
                if state.extra[site, slot] - state.loss[slot] > saving:
                    saving, chosen = state.extra[site, slot] - state.loss[slot], slot
            state.changed[site] = saving + state.gain[site] > 0
        if saving + state.gain[site] > best:
            best, best_site, best_slot = saving + state.gain[site], site, chosen
    return best_site, best_slot


@inner
def _kick(state: State) -> None:
    """Perturb the open sites by a few random swaps near one client, then make improving swaps.

    All are undone if the result fails an annealing test on its cost, or violates the constraints on
    sites more.
    """
    seed, slots, sites = state.seed, len(state.site_in), len(state.slot_of)
    before, done, barred = state.totals[0], 0, as_int(-1)
    short, raises = _shortfall(state), _KICK_RAISES
    focus, span = below(seed, len(state.first)), min(sites, 4 * sites // slots + 2)
    random_swaps = 1 + below(seed, as_int(3))
    for step in range(_JOURNAL):
        if step < random_swaps:
            site = as_int(state.near_site[focus, below(seed, span)])
            slot = below(seed, slots)
            if uniform(seed) < 0.7:
                slot = max(0, state.second[focus] if uniform(seed) < 0.5 else state.first[focus])
            if state.slot_of[site] >= 0 or state.fixed[state.site_in[slot]]:
                continue
            barred = state.site_in[slot]
            if len(state.backups.opened):
                lower_penalties(state.backups, barred, _LEAST_PENALTY * _cost_per_server(state))
        else:
            site, slot = _best_swap(state, barred)
            barred = -1
            if site < 0 and step > random_swaps:
                if not (raises and state.backups.totals[LACKING]):
                    break
                raises -= 1
                raise_penalties(state.backups, state.unserved)
        if site >= 0:
            state.journal[done, 0], state.journal[done, 1] = state.site_in[slot], slot
            done += 1
            _swap(state, site, slot)
    _remember(state)
    temperature = max(0.003 * state.totals[1], state.least_heat) / slots
    is_dearer = state.totals[0] > before - temperature * math.log(1 - uniform(seed))
    short_now = _shortfall(state)
    if short_now > short or (is_dearer and short_now == short):
        for index in range(done - 1, -1, -1):
            _swap(state, state.journal[index, 0], state.journal[index, 1])


@kernel
def _search(state: State, swaps: int, kicks: int) -> bool:
    """Make up to `swaps` improving swaps of sites, and then `kicks` random perturbations.

    Return whether the last swap improved, so that more may.
    """
    saving = False
    for _ in range(swaps):
        before = state.totals[0] + state.backups.totals[PAID]
        short = total_shortfall(state.site_rows, state.surplus)
        site, slot = _best_swap(state, as_int(-1))
        if site >= 0:
            _swap(state, site, slot)
        saving = state.totals[0] + state.backups.totals[PAID] < before
        saving |= total_shortfall(state.site_rows, state.surplus) < short
        if not saving and state.totals[3] and state.backups.totals[LACKING]:
            saving, state.totals[3] = True, state.totals[3] - 1
            raise_penalties(state.backups, state.unserved)
        if not saving:
            break
    _remember(state)
    for _ in range(kicks):
        _kick(state)
    return saving
