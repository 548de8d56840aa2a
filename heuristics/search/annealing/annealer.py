"""One run of the annealing: its start, its phases of cooling, and its result."""

import numpy as np

from edgeplace.heuristics.search.annealing.moves import anneal
from edgeplace.heuristics.search.annealing.period_loads import (
    new_period_loads,
)
from edgeplace.heuristics.search.annealing.state import (
    BEST,
    OVERLOAD,
    ROW_PRICE,
    SHORTFALL,
    STIFFNESS,
    State,
    enter_all,
)
from edgeplace.heuristics.search.brimming import brimmed, extra_room
from edgeplace.heuristics.search.chance import new_seed
from edgeplace.heuristics.search.tuning import ANNEALING, ODDS, QUENCH, Cooling
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import NO_USE, surplus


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
        state.totals[ROW_PRICE] = self._typical_cost * problem.clients / len(start.sites)
        state.periods.load[:], state.periods.mean_load[:] = 0, 0.0
        enter_all(state)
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
            if not (state.totals[OVERLOAD] or state.totals[SHORTFALL]) or quota.out_of_time:
                break
            state.price[:] *= ANNEALING.freezing_price
            state.totals[ROW_PRICE] *= ANNEALING.freezing_price
        found = state.totals[BEST] < np.inf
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
        self._state.totals[STIFFNESS] = stiffness[0]
        rates = (self._base_price, decay, float(stiffening))
        move_work = work.MOVE * (1 + self.problem.clients / work.MOVE_CLIENTS)
        move_work *= self._state.curves.of_site.shape[1]  # a move tries every type
        move_work *= work.in_periods(self._watched.demand.shape[1])
        for _ in range(slices):
            anneal(self._state, hot, hot * cooling, 1 + sweeps // slices, rates, ODDS)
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
