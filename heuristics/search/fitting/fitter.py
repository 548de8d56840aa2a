"""The search for any placement within a number of servers, a load cap and a reach."""

import math
from typing import Any, Protocol

import numpy as np

from edgeplace.heuristics.search.chance import new_seed
from edgeplace.heuristics.search.fitting import auction
from edgeplace.heuristics.search.fitting.auction import (
    ROW_PRICE,
    SERVERS,
    SHORTFALL,
    STEPS,
    WAITING,
)
from edgeplace.heuristics.search.fitting.rooms import Rooms
from edgeplace.heuristics.search.tuning import BIDDING, FITTING
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import (
    SiteRows,
    site_rows,
    surplus,
    with_more_rows,
    without_types,
)

_SLICE = 10_000_000  # steps between two checks of the quota
_HIGHEST_BID = 1e30
_NO_LIMITS = (-1.0, -1.0, -1.0)  # a cap, a reach and an outlay that no caller asks for


class Limited(Protocol):
    """An archive as the fitter sees it: a problem, and the least and greatest number of servers."""

    problem: ScaledInstance
    fewest: int
    n: int


class Fitter:
    """A repair heuristic that changes a placement until it meets given limits.

    They are a load cap, a maximum distance (reach), and a budget for opening costs (outlay). It
    runs an auction, in which unassigned clients bid for room at the servers.
    """

    def __init__(self, archive: Limited, start: Placement, rng: np.random.Generator) -> None:
        """The archive gives the problem, and says whether the number of servers is free."""
        problem, clients = archive.problem, archive.problem.clients
        self._problem, self._limits = problem, _NO_LIMITS
        self._may_fit = False
        self._has_price_row = problem.is_outlay_alone and bool(np.ptp(problem.opening))
        self._is_free = archive.fewest < archive.n
        self._most_slots, slots, rows = archive.n, len(start.sites), self._rows(0.0)
        demand = _typical_demand(problem)
        self._state = auction.Auction(
            reaches=np.zeros((clients, problem.sites // 8 + 1), np.uint8),
            near_site=problem.near[0],
            in_reach=np.empty(clients, np.int64),
            demand=demand,
            own_client=np.append(problem.own_client, -1),
            closed=np.full(problem.sites + 1, self._is_free),
            fixed=np.append(problem.fixed, False),
            cap=np.zeros(problem.sites + 1),
            site_rows=rows,
            surplus=np.empty(len(rows.need)),
            seed=new_seed(rng),
            bid=demand / (demand.mean() or 1.0) + FITTING.least_bid,
            slot_of=start.sites.searchsorted(start.site_of).clip(max=slots - 1).astype(np.int64),
            waiting=np.empty(clients, np.int64),
            position=np.empty(clients, np.int64),
            site_in=np.array(start.sites, np.int64),
            room=np.empty(slots),
            rooms=Rooms.of(problem.watched.demand, slots),
            size=np.empty(slots, np.int64),
            members=np.empty((slots, clients), np.int32),
            closing_loss=np.zeros(slots),
            loss=np.empty(clients),
            room_left=np.empty(slots),
            counts=np.array([0, slots, 0]),
            totals=np.array([0.0, FITTING.row_price * clients / slots]),
        )

    @staticmethod
    def is_ready(problem: ScaledInstance, quota: Quota) -> bool:
        """Continue sorting each client's nearest sites, and return whether a `Fitter` can run."""
        return problem.metric.is_scannable and problem.list_neighbours(quota)

    def fit(
        self,
        quota: Quota,
        cap: float = math.inf,
        reach: float = math.inf,
        outlay: float = math.inf,
    ) -> Placement | None:
        """Return a placement within these limits, or None if none is found before the quota ends.

        `cap` limits each server's load, and `reach` each client's distance. `outlay` limits the
        opening costs, and applies only where those are a placement's whole cost. It resumes from
        the last call.
        """
        problem = self._problem
        if not self._set_limits(cap, min(reach, problem.reach), outlay, quota):
            quota.spend(min(quota.work_left, FITTING.turn(problem.clients)))
            return None
        is_count_limited = outlay < problem.cost_ceiling and not self._has_price_row
        while True:
            if self._is_free and not is_count_limited and not (self._sites == problem.sites).any():
                self._add_slots()
            state = self._state
            auction.bid(state, BIDDING, int(min(_SLICE, quota.work_left / work.AUCTION_STEP)) + 1)
            quota.spend(
                work.CALL + (state.counts[STEPS] + state.rooms.steps[0]) * work.AUCTION_STEP
            )
            state.counts[STEPS] = state.rooms.steps[0] = 0
            if (highest := state.bid.max()) > _HIGHEST_BID:
                state.bid[:] = (state.bid / highest).clip(min=1 / _HIGHEST_BID)
                state.totals[ROW_PRICE] /= highest
            is_done = not (state.counts[WAITING] or state.totals[SHORTFALL])
            if is_done and not self._takes_more_periods(cap, quota):
                sites = np.sort(self._sites[self._sites < problem.sites])
                return Placement(sites, state.site_in[state.slot_of])
            if quota.expired:
                return None

    def _takes_more_periods(self, cap: float, quota: Quota) -> bool:
        """Add the periods in which the auction's placement overflows; return whether any are new.

        The clients that then no longer fit are left unassigned.
        """
        problem, state = self._problem, self._state
        if problem.periods is None:
            return False
        problem.watch(state.site_in[state.slot_of], cap)
        quota.spend(work.ANNEAL + problem.clients * problem.periods.table.shape[1] * work.ENTRY)
        if (watched := problem.watched.demand).shape == state.rooms.demand.shape:
            return False
        rooms = Rooms.of(watched, len(state.room))
        self._state = state._replace(demand=_typical_demand(problem), rooms=rooms)
        self._enter(state.slot_of.copy(), quota)
        return True

    @property
    def _sites(self) -> Ints:
        """Each server's site, as a writable view. `problem.sites` stands for a closed server."""
        return self._state.site_in[: self._state.counts[SERVERS]]

    def _rows(self, outlay: float) -> SiteRows:
        """Return the linear constraints on which sites are open, in the form for the auction.

        If only opening costs count and they differ by site, a row limits their sum to `outlay`.
        """
        problem = self._problem
        rows = without_types(problem.site_rows)
        if self._has_price_row:
            price = site_rows([-problem.opening], [-min(outlay, problem.cost_ceiling)])
            rows = with_more_rows(rows, *price[:4])
        return rows._replace(first=np.append(rows.first, rows.first[-1]))

    def _set_limits(self, cap: float, reach: float, outlay: float, quota: Quota) -> bool:
        """Adapt the auction to a new load cap, maximum distance and budget for opening costs.

        Return False if a quick check shows that they cannot be met, or if time is up.
        """
        state, problem = self._state, self._problem
        if (cap, reach, outlay) == self._limits:
            return self._may_fit
        if reach != self._limits[1]:
            everywhere = np.arange(problem.sites)
            for rows in chunks(np.arange(problem.clients), problem.sites):
                if quota.out_of_time:
                    self._limits = _NO_LIMITS
                    return False
                reaches = problem.metric.between(rows, everywhere) <= reach
                bits = np.packbits(reaches, axis=1, bitorder="little")
                state.reaches[rows, : bits.shape[1]] = bits
                counts = np.bitwise_count(bits).sum(axis=1)
                state.in_reach[rows] = counts.clip(max=state.near_site.shape[1])
            per_pair = 2 * work.ENTRY if problem.metric.is_dense else 3 * work.PAIR
            quota.spend(problem.clients * problem.sites * per_pair)
        if self._has_price_row:
            self._state = state = state._replace(site_rows=self._rows(outlay))
        usable = problem.usable & (problem.own_demand <= cap)
        usable &= problem.metric.own_distances(problem.own_client) <= reach
        self._limits, most = (cap, reach, outlay), len(self._sites)
        if outlay < problem.cost_ceiling and not self._has_price_row:
            most = int(min(outlay / problem.opening[0], most))
        kept = np.append(usable, True)[self._sites]
        spare = np.setdiff1d(np.flatnonzero(usable), self._sites)
        self._may_fit = bool(
            state.in_reach.all()
            and usable[problem.fixed].all()
            and len(spare) >= (~kept).sum()
            and most >= problem.fewest_servers
        )
        if self._may_fit:
            self._sites[~kept] = spare[: (~kept).sum()]
            state.cap[:-1], state.closed[:-1] = problem.caps(cap), usable
            state.closed[self._sites[self._sites < problem.sites]] = False
            self._enter(state.slot_of.copy(), quota)
            while len(self._sites) > most:
                self._close_servers(max((len(self._sites) - most) // 4, 1), quota)
        return self._may_fit

    def _add_slots(self) -> None:
        """Extend the per-server arrays by a few unplaced servers, which the auction may open."""
        state, slots = self._state, len(self._sites)
        added = min(math.ceil(FITTING.spare_slots * slots), self._most_slots - slots)
        per_slot = ("site_in", "room", "size", "members", "closing_loss", "room_left")
        arrays = {name: getattr(state, name) for name in per_slot}
        longer: dict[str, Any] = {
            name: np.concatenate([array[:slots], np.zeros((added, *array.shape[1:]), array.dtype)])
            for name, array in arrays.items()
        }
        longer["site_in"][slots:], state.counts[SERVERS] = self._problem.sites, slots + added
        rooms = Rooms.of(state.rooms.demand, slots + added)
        rooms.free[:slots] = state.rooms.free[:slots]
        self._state = state._replace(rooms=rooms, **longer)

    def _close_servers(self, count: int, quota: Quota) -> None:
        """Close the `count` servers whose clients seem the easiest to serve elsewhere."""
        state, sites = self._state, self._sites
        auction.value_servers(state, BIDDING)
        losses = np.where(state.fixed[sites], np.inf, state.closing_loss[: len(sites)])
        order = np.argsort(-losses, kind="stable")
        kept, new_slot = order[:-count], np.full(len(sites) + 1, -1)
        new_slot[kept], state.closed[sites[order[-count:]]] = np.arange(len(kept)), True
        state.site_in[: len(kept)], state.closing_loss[: len(kept)] = sites[kept], losses[kept]
        state.counts[SERVERS] = len(kept)
        self._enter(new_slot[state.slot_of], quota)

    def _enter(self, slot_for: Ints, quota: Quota) -> None:
        """Rebuild the auction's assignment after a change of sites or limits.

        `slot_for` gives the index of each client's server, or -1. A client that no longer fits
        there is left unassigned.
        """
        self._state.surplus[:] = surplus(self._state.site_rows, self._sites)
        auction.enter(self._state, slot_for)
        quota.spend(work.ANNEAL + len(slot_for) * work.SORTED_PAIR)


def _typical_demand(problem: ScaledInstance) -> Floats:
    """Return one demand for each client: between its mean in the watched periods and its peak."""
    if problem.periods is None:
        return problem.demand
    mean = problem.watched_demands.mean(axis=1)
    return mean + FITTING.peak_share * (problem.peak_demand - mean)
