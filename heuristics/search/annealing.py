"""Simulated annealing of sites and assignments together, under load caps.

Overload is allowed at a price per server, which rises while that server is overloaded and falls
while it is not. A load that the server cost forbids counts as overload, by its distance from an
allowed one. A shortfall in the rows on sites has such a price too, and each server takes the type
whose cost and penalties are least. Only placements with no penalty are remembered.

Under such a price a heavy client can hardly move, since the light ones that would make room for it
must move at once. So a run may start soft, as an augmented Lagrangian: load costs more the fuller
a server is, with a stiffness that rises.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.brimming import brimmed, extra_room
from edgeplace.heuristics.search.chance import Seed, below, new_seed, uniform
from edgeplace.heuristics.search.period_loads import (
    PeriodLoads,
    new_period_loads,
    peak_rise,
    shift_loads,
)
from edgeplace.heuristics.search.shortfall import more_shortfall, move_server, total_shortfall
from edgeplace.heuristics.search.tuning import ANNEALING, ODDS, QUENCH, Cooling, Odds
from edgeplace.problem.arrays import Flags, Floats, Int32s, Ints, ReadOnly, TwoD
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import as_int, inner, kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.curves import cost_and_slope
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.server_cost import HIGH, LOW, Curves
from edgeplace.problem.scaled.site_rows import NO_USE, SiteRows, surplus

_COST, _OVERLOAD, _BEST, _STIFFNESS, _SHORTFALL, _ROW_PRICE = range(6)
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


class Annealer:
    """Anneals placements of N servers on one problem, under any load cap."""

    def __init__(
        self, problem: ScaledInstance, n: int, dearest: float, rng: np.random.Generator
    ) -> None:
        """Allocate the state, in which no cost counts for more than `dearest`."""
        clients = problem.clients
        self.problem, rows, self._watched = problem, problem.site_rows, problem.watched
        rows = rows if problem.has_type_limits else rows._replace(use=NO_USE)
        self._state = State(
            cost=problem.cost,
            near_site=problem.near[0],
            neighbour=_neighbours(problem, n, rng),
            demand=problem.demand,
            periods=new_period_loads(problem.watched, n),
            own_client=problem.own_client,
            fixed=problem.fixed,
            opening=problem.opening.clip(max=dearest),
            site_rows=rows,
            surplus=np.empty(len(problem.site_rows.need)),
            unserved=dearest,
            curves=problem.server_cost.for_search(problem.sites),
            square=problem.server_cost.common_square,
            seed=new_seed(rng),
            cap=np.empty(problem.sites),
            slot_at=np.empty(problem.sites, np.int64),
            site_in=np.empty(n, np.int64),
            best_site_in=np.empty(n, np.int64),
            size=np.empty(n, np.int64),
            load=np.empty(n),
            server_cost=np.empty(n),
            breach=np.empty(n),
            used=np.empty((n, rows.use.shape[2])),
            price=np.empty(n),
            cushion=np.empty(n),
            members=np.empty((n, clients), np.int32),
            slot_of=np.empty(clients, np.int64),
            best_slot_of=np.empty(clients, np.int64),
            position=np.empty(clients, np.int64),
            totals=np.empty(6),
        )
        rank = min(problem.sites - 1, max(1, problem.sites // (2 * n)))
        typical = problem.near[1][:, rank] - problem.near[1][:, 0].clip(max=problem.cost_ceiling)
        typical = typical[(typical >= 0) & (typical < dearest)]
        self._typical_cost = float(typical.mean()) if typical.any() else 1.0
        if problem.has_site_terms:
            self._typical_cost = max(self._typical_cost, self._state.opening.std() * n / clients)
        if not problem.server_cost.is_zero:
            bend = problem.server_cost.near(problem.total_demand / n)[1]
            self._typical_cost += ANNEALING.spread * bend * problem.demand.mean() ** 2
            prices = ANNEALING.type_prices * min(problem.server_cost.price_range, dearest)
            self._typical_cost = max(self._typical_cost, prices * n / clients)
        self._base_price = self._typical_cost * clients / max(1.0, problem.total_demand)

    def run(
        self, start: Placement, cap: float, cooling: Cooling, sweeps: int, quota: Quota
    ) -> Placement:
        """Run simulated annealing from `start`, and return the best placement within the load cap.

        If it meets none, it returns the last placement. Each of the `sweeps` tries one move per
        client. If its result overflows in a period that was not watched, a cold run mends that.
        """
        best = self._run(start, cap, cooling, sweeps, quota)
        while self.problem.watch(best.site_of, cap) and not quota.out_of_time:
            best = self._run(best, cap, QUENCH, sweeps // ANNEALING.mending_ratio, quota)
        return best

    def _run(
        self, start: Placement, cap: float, cooling: Cooling, sweeps: int, quota: Quota
    ) -> Placement:
        """Anneal once, on the periods that are watched now."""
        problem = self.problem
        if (watched := problem.watched) is not self._watched:
            periods, self._watched = new_period_loads(watched, len(start.sites)), watched
            self._state = self._state._replace(periods=periods)
        state = self._state
        borrowed = extra_room(problem, start.sites, cap)
        state.cap[:] = problem.caps(cap) + borrowed
        state.site_in[:] = start.sites
        state.slot_at[:] = -1
        state.slot_at[start.sites] = np.arange(len(start.sites))
        state.slot_of[:] = state.slot_at[start.site_of]
        state.price[:], state.cushion[:], state.used[:] = self._base_price, 0.0, 0.0
        state.surplus[:] = surplus(problem.site_rows, start.sites)
        state.totals[_ROW_PRICE] = self._typical_cost * problem.clients / len(start.sites)
        state.periods.load[:], state.periods.mean_load[:] = 0, 0.0
        _enter_all(state)
        quota.spend(work.ANNEAL)
        if cooling.stiffness:
            # Only the caps start soft, so the prices of floors and types carry on.
            keeps_prices = problem.restricts_loads or state.curves.of_site.shape[1] > 1
            state.price[:], sweeps = self._base_price * keeps_prices, sweeps // 2
            stiffness = np.array([cooling.stiffness, max(cooling.stiffness, ANNEALING.stiffest)])
            stiffness *= self._base_price / (2 * max(state.cap.mean(), 1.0))
            self._cool((cooling.hot, cooling.hot), stiffness, sweeps, 1.0, quota)
            hard = 2 * ANNEALING.hardening * stiffness[1] * state.cushion
            state.price[:] = np.maximum(hard, state.price * keeps_prices)
        decay = 1 - max(ANNEALING.least_decay, ANNEALING.decay / len(start.sites))
        self._cool((cooling.hot, cooling.cold), np.zeros(2), sweeps, decay, quota)
        for _ in range(ANNEALING.freezes):
            frozen, length = (cooling.cold, ANNEALING.frozen), ANNEALING.freezing_sweeps(sweeps)
            self._cool(frozen, np.zeros(2), length, 1.0, quota)
            if not (state.totals[_OVERLOAD] or state.totals[_SHORTFALL]) or quota.out_of_time:
                break
            state.price[:] *= ANNEALING.freezing_price
            state.totals[_ROW_PRICE] *= ANNEALING.freezing_price
        found = state.totals[_BEST] < np.inf
        site_in = state.best_site_in if found else state.site_in
        best = Placement(np.sort(site_in), site_in[state.best_slot_of if found else state.slot_of])
        return brimmed(problem, best, cap, quota) if borrowed else best

    @property
    def last(self) -> Placement:
        """Where the last run ended, which may break the load caps."""
        state = self._state
        return Placement(np.sort(state.site_in), state.site_in[state.slot_of])

    def _cool(
        self,
        heat: tuple[float, float],
        stiffness: Floats,
        sweeps: int,
        decay: float,
        quota: Quota,
    ) -> None:
        """Anneal for `sweeps` sweeps, moving `heat` and `stiffness` from first to last value.

        `heat` is the temperature, and `stiffness` the factor of the quadratic overload penalty;
        both change geometrically. `decay` is the factor per sweep on the linear penalty of a server
        that is not overloaded. The sweeps come in slices, between which the clock is read.
        """
        moves = sweeps * self.problem.clients
        slices, hot = 1 + moves // ANNEALING.slice_moves, heat[0] * self._typical_cost
        cooling = (heat[1] / heat[0]) ** (1 / slices)
        stiffening = (stiffness[1] / stiffness[0]) ** (1 / max(sweeps, 1)) if stiffness[0] else 1.0
        self._state.totals[_STIFFNESS] = stiffness[0]
        rates = (self._base_price, decay, float(stiffening))
        move_work = work.MOVE * (1 + self.problem.clients / work.MOVE_CLIENTS)
        move_work *= self._state.curves.of_site.shape[1]  # a move tries every type
        move_work *= work.in_periods(self._watched.demand.shape[1])
        for _ in range(slices):
            _anneal(self._state, hot, hot * cooling, 1 + sweeps // slices, rates, ODDS)
            hot *= cooling
            quota.spend(moves / slices * move_work)
            if quota.out_of_time:
                return


def _neighbours(problem: ScaledInstance, n: int, rng: np.random.Generator) -> Ints:
    """Return clients around each client, up to a few clusters away, nearer ones first."""
    near_site, span = problem.near[0], ANNEALING.around(problem.sites, n)
    count = min(ANNEALING.around(problem.clients, n), ANNEALING.most_neighbours)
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
    """Return the cost of serving a client from a site, clipped to be finite even if forbidden."""
    return min(state.cost[site, client], state.unserved)


@inner
def _loses_reach(state: State, client: int, old: int, new: int) -> bool:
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
            priced = cost + state.price[slot] * breach + state.totals[_ROW_PRICE] * short
            if priced < best[3]:
                best = (kind, cost, breach, priced)
    return best


@inner
def _more_for_server(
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
def _update_server(state: State, slot: int) -> None:
    """Bring a server's type, cost and breach, and the totals, up to date with its site and load."""
    site, use = state.site_in[slot], state.site_rows.use
    mean = state.periods.mean_load[slot] if len(state.periods.load_price) else 0.0
    kind, cost, breach, _ = _best_type(state, slot, site, state.load[slot], mean)
    for row in range(use.shape[2]):
        state.surplus[row] -= use[site, kind, row] - state.used[slot, row]
        state.used[slot, row] = use[site, kind, row]
    if use.shape[2]:
        state.totals[_SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    state.totals[_COST] += cost - state.server_cost[slot]
    state.totals[_OVERLOAD] += breach - state.breach[slot]
    state.server_cost[slot], state.breach[slot] = cost, breach


@inner
def _penalty(state: State, slot: int, excess: float) -> float:
    """Return the penalty on a server whose load is `excess` above its cap.

    It is quadratic in the anneal's soft first phase, and otherwise linear.
    """
    if state.totals[_STIFFNESS]:
        return state.totals[_STIFFNESS] * max(excess + state.cushion[slot], 0.0) ** 2
    return state.price[slot] * max(excess, 0.0)


@inner
def _more_penalty(state: State, slot: int, more_load: float) -> float:
    """Return the change in a server's overload penalty if its load rises by `more_load`."""
    excess = state.load[slot] - state.cap[state.site_in[slot]]
    return _penalty(state, slot, excess + more_load) - _penalty(state, slot, excess)


@inner
def _rise(state: State, slot: int, joining: int, leaving: int, is_exact: bool) -> float:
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
    state.totals[_OVERLOAD] += _more_overload(state, slot, more)
    state.load[slot] += more


@inner
def _join(state: State, client: int, slot: int) -> None:
    """Give an unassigned client to a server. The caller updates the server cost."""
    state.totals[_COST] += _cost(state, state.site_in[slot], client)
    _add_load(state, slot, client, as_int(1))
    state.slot_of[client], state.position[client] = slot, state.size[slot]
    state.members[slot, state.size[slot]] = client
    state.size[slot] += 1


@inner
def _move(state: State, client: int, target: int) -> None:
    """Move a client to another server. The caller updates both servers' costs."""
    slot = state.slot_of[client]
    state.totals[_COST] -= _cost(state, state.site_in[slot], client)
    _add_load(state, slot, client, as_int(-1))
    state.size[slot] -= 1
    last = state.members[slot, state.size[slot]]
    state.members[slot, state.position[client]] = last
    state.position[last] = state.position[client]
    _join(state, client, target)


@kernel
def _enter_all(state: State) -> None:
    """Work out the loads, members and totals from `site_in` and `slot_of`."""
    state.totals[_COST], state.totals[_OVERLOAD], state.totals[_BEST] = 0.0, 0.0, np.inf
    for slot in range(len(state.size)):
        state.size[slot] = 0
        state.load[slot] = state.server_cost[slot] = state.breach[slot] = 0.0
        state.totals[_COST] += state.opening[state.site_in[slot]]
    state.totals[_SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    for client in range(len(state.slot_of)):
        _join(state, client, state.slot_of[client])
    for slot in range(len(state.size)):
        _update_server(state, slot)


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
        gained = _rise(state, target, client, other, is_exact)
        lost = _rise(state, home, other, client, is_exact)
        total = change + _more_penalty(state, target, gained) + _more_penalty(state, home, lost)
        if not state.curves.is_zero:
            total += _more_for_server(state, target, state.site_in[target], gained, client, other)
            total += _more_for_server(state, home, state.site_in[home], lost, other, client)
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
    moved = _cost(state, there, client) - _cost(state, here, client)
    shift, swap = _with_trade(state, moved, home, target, client, as_int(-1), allowance), np.inf
    if other != client and state.own_client[there] != other:
        moved = moved + _cost(state, here, other) - _cost(state, there, other)
        swap = _with_trade(state, moved, home, target, client, other, min(shift, allowance))
    if min(shift, swap) > allowance or _loses_reach(state, client, here, there):
        return False
    if swap < shift and _loses_reach(state, other, there, here):
        return False
    _move(state, client, target)
    if swap < shift:
        _move(state, other, home)
    for side in range(2 * has_curves):
        _update_server(state, home if side else target)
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
        more_cost += _cost(state, site, member) - _cost(state, old, member)
    load, host = state.load[slot], state.own_client[site]
    overload = max(load - state.cap[old], 0.0)
    change = more_cost
    if len(state.surplus):
        short = more_shortfall(state.site_rows, state.surplus, old, site)
        change += state.totals[_ROW_PRICE] * short
    left = state.slot_of[host] if host >= 0 else slot  # the server that the site's own node leaves
    joins, has_curves = left != slot, not state.curves.is_zero
    nobody, lost = as_int(-1), 0.0
    if joins:
        change += _cost(state, site, host) - _cost(state, state.site_in[left], host)
        lost = _rise(state, left, nobody, host, joins)
        change += _more_penalty(state, left, lost)
        load += _rise(state, slot, host, nobody, joins)
    if has_curves:
        guest = host if joins else nobody
        change += _more_for_server(state, slot, site, load - state.load[slot], guest, nobody)
        if joins:
            change += _more_for_server(state, left, state.site_in[left], lost, nobody, host)
    change += _penalty(state, slot, load - state.cap[site])
    if change - _penalty(state, slot, state.load[slot] - state.cap[old]) > allowance:
        return False
    for index in range(state.size[slot] if more_cost > 0 else 0):
        if _loses_reach(state, as_int(state.members[slot, index]), old, site):
            return False
    state.totals[_COST] += more_cost
    state.totals[_OVERLOAD] += max(state.load[slot] - state.cap[site], 0.0) - overload
    state.site_in[slot], state.slot_at[site], state.slot_at[old] = site, slot, -1
    if len(state.surplus):
        move_server(state.site_rows, state.surplus, old, site)
        state.totals[_SHORTFALL] = total_shortfall(state.site_rows, state.surplus)
    if joins:
        _move(state, host, slot)
    for side in range(2 * has_curves):
        _update_server(state, left if side else slot)
    return True


@inner
def _remember(state: State) -> None:
    """Note the placement as the best, if it keeps every limit and is the cheapest so far."""
    fits = state.totals[_OVERLOAD] == 0 and state.totals[_SHORTFALL] == 0
    if fits and state.totals[_COST] < state.totals[_BEST]:
        state.totals[_BEST] = state.totals[_COST]
        for client in range(len(state.slot_of)):
            state.best_slot_of[client] = state.slot_of[client]
        for slot in range(len(state.site_in)):
            state.best_site_in[slot] = state.site_in[slot]


@kernel
def _anneal(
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
    """Make the sweeps of `_anneal`."""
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
                _update_server(state, slot)
        row_price = state.totals[_ROW_PRICE] * (
            odds.price_rise if state.totals[_SHORTFALL] else decay
        )
        state.totals[_ROW_PRICE] = min(row_price, odds.most_price * state.unserved)
        state.totals[_STIFFNESS] *= stiffening
        _remember(state)
