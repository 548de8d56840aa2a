"""An instance with whole-number demands and, where it can have them, whole-number costs.

Sums of loads are then exact, and a bound within one unit of a placement proves it optimal.
"""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, frozen, sums_by
from edgeplace.problem.metrics.base import Metric, chunks
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.own_model import OwnModel
from edgeplace.problem.placement import TIE, Placement, own_sites
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.ladder import NO_LADDER, Ladder, slack
from edgeplace.problem.scaled.periods import ONE_PERIOD, Periods, Watched, peak_loads
from edgeplace.problem.scaled.server_cost import HIGH, NO_SERVER_COST, ServerCost
from edgeplace.problem.scaled.server_types import TrueRanges
from edgeplace.problem.scaled.site_rows import (
    SiteRows,
    as_matrix,
    first_rows,
    limits_types,
    on_sites,
)
from edgeplace.problem.scaled.type_choice import TypeChoice, cheapest_types

if TYPE_CHECKING:
    from edgeplace.problem.scaled.backups import Backups

_FAR_ABOVE = 1e4  # a pair that costs this many times a whole placement is of no use to a heuristic
_MOST_CHOICES = 200  # of types, that are remembered
_HEAVIEST = 20  # what the largest demand counts as, where the least counts as 1


class Part(NamedTuple):
    """A connected part of the network: some clients, and all the sites in their reach.

    No server is shared by two parts, so a bound may judge each part in a different period.
    """

    clients: Ints
    demand: Floats  # in the part's own busiest period
    capacity: Floats
    fixed: Flags

    @property
    def sites(self) -> int:
        """The number of candidate sites in this part."""
        return len(self.capacity)


class TrueLoads(NamedTuple):
    """Demands and capacities in the instance's own unit."""

    demands: TwoD[Floats]  # clients by periods
    capacity: Floats


@dataclass(frozen=True, eq=False)
class ScaledInstance:
    """The problem that the solvers work on, in their own units of cost and of load.

    A placement costs the sum of its clients' pairs, its sites' opening costs, and what its servers
    cost under their loads. Under `periods`, `demand` is that of the busiest one. So whatever knows
    only `demand` has a relaxation of the capacities, but not of the floors.
    """

    metric: Metric
    reach: float  # the largest distance that a client may use
    cost_weights: Floats  # per client: times a distance, it gives a cost in cost units
    demand: Floats  # whole numbers of load units
    capacity: Floats  # whole numbers of load units, and at most the total demand
    own_client: Ints
    fixed: Flags
    opening: Floats  # per site: what opening it adds to the cost
    site_rows: SiteRows
    cost_unit: float
    load_unit: float
    whole_costs: bool
    whole_loads: bool  # False: the demands were rounded down, to about 15 digits
    # Beside a huge demand, the unit of load can be too coarse for a small site. Its rounded
    # demands then only relax the problem, and these decide what fits.
    true_loads: TrueLoads | None = None
    true_ranges: TrueRanges | None = None  # likewise, these decide which types fit a load
    most_listed: int = sys.maxsize  # the most sites in a client's list, if the metric is not dense
    server_cost: ServerCost = NO_SERVER_COST  # set it by `with_server_cost`
    periods: Periods | None = None  # if there are several
    backups: "Backups | None" = None  # of a backup distance, whose rows end `site_rows`
    ladder: Ladder = NO_LADDER
    radius: float = math.inf  # if finite, a distance counts as 1 beyond it and as 0 within it
    tie_break: float = 0.0  # under a radius, a distance also counts as this multiple of itself
    # A user's model that asks more than `site_rows` say. The bounds ignore it, as it only removes
    # placements; but no placement counts as known unless it passes.
    further: OwnModel | None = None
    is_certified: bool = False  # if so, only rules that the verifier knows may be used

    def __post_init__(self) -> None:
        """Make the arrays read-only, since every bound rests on them."""
        arrays = (self.cost_weights, self.demand, self.capacity, self.own_client, self.fixed)
        for array in (*arrays, self.opening, *(self.true_loads or ()), *(self.true_ranges or ())):
            frozen(array)

    @cached_property
    def clients(self) -> int:
        """The number of clients."""
        return self.metric.shape[0]

    @cached_property
    def sites(self) -> int:
        """The number of candidate sites."""
        return self.metric.shape[1]

    @cached_property
    def rows(self) -> int:
        """The number of constraints that the Lagrangian relaxation dualises, apart from cuts.

        There is one for each client's assignment, and one for each linear constraint on sites.
        """
        return self.clients + len(self.site_rows.need)

    @cached_property
    def other_rows(self) -> SiteRows:
        """The rows on sites without those of the backup distance, which may be very many."""
        rows = self.site_rows
        return first_rows(rows, len(rows.need) - self.backups.count) if self.backups else rows

    @cached_property
    def has_site_terms(self) -> bool:
        """Whether any site has an opening cost, or any linear constraint limits the open sites."""
        return bool(len(self.site_rows.need) or self.opening.any())

    @cached_property
    def most_servers(self) -> int:
        """An upper bound on the number of servers, from the usable sites and their constraints."""
        table, most = as_matrix(self.other_rows)[:, self.usable], int(self.usable.sum())
        for weights, need in zip(table, self.other_rows.need, strict=True):
            falling = np.sort(weights)[::-1]
            best = falling.cumsum() + 1e-9 * np.abs(falling).cumsum()
            most = min(most, int(np.flatnonzero(best >= need).max(initial=-1)) + 1)
        if self.server_cost.has_floors and most:
            # The floors add up to at most the clients' peaks, as each may be met in another period.
            # No client brings its server nearer to a floor than by that whole floor.
            floors = np.sort(self.server_cost.lowest_loads(np.flatnonzero(self.usable)))
            helping = self.peak_demand.clip(max=floors[-1]).sum()
            most = min(most, int(floors.cumsum().searchsorted(helping, "right")))
        return most

    @cached_property
    def total_demand(self) -> float:
        """The sum of all clients' demands, in load units. No period has more."""
        return float(self.demand.sum())

    @property
    def peak_demand(self) -> Floats:
        """Each client's largest demand in any period."""
        return self.demand if self.periods is None else self.periods.peak

    @property
    def demand_table(self) -> tuple[TwoD[Floats], Ints]:
        """A table of demands with a column for every period, and each client's row in it."""
        if self.periods is None:
            return self.demand[:, None], np.arange(self.clients)
        return self.periods.table, self.periods.rows

    @property
    def watched(self) -> Watched:
        """The demands of the periods that have been seen to bind, for the kernels."""
        return ONE_PERIOD if self.periods is None else self.periods.watched

    @property
    def watched_demands(self) -> TwoD[Floats]:
        """The demands as clients by watched periods. Without periods, there is one column."""
        return self.demand[:, None] if self.periods is None else self.periods.watched.demand

    def watch(self, site_of: Ints, cap: float, clients: Ints | None = None) -> bool:
        """Watch each period that shows an assignment to be worse than the watched ones do.

        That is one in which a server passes the load cap, its capacity or that of a type. `site_of`
        has the site of each of the `clients`, or else of all. Return whether there was any.
        """
        if self.periods is None:
            return False
        limits = np.column_stack([self.caps(cap), self._type_capacities])
        clients = np.arange(self.clients) if clients is None else clients
        return self.periods.watch(clients, site_of, limits)

    @cached_property
    def _type_capacities(self) -> TwoD[Floats]:
        """Sites by types: the most load that each of a site's curves allows."""
        return self.server_cost.for_search(self.sites).of_site[..., HIGH]

    @cached_property
    def own_demand(self) -> Floats:
        """Per site, the largest demand of its own node; 0 if it has none."""
        return frozen(np.where(self.own_client >= 0, self.peak_demand[self.own_client], 0.0))

    @cached_property
    def own_site(self) -> Ints:
        """Per client, the site at its node; -1 if there is none."""
        return frozen(own_sites(self.own_client, self.clients))

    @cached_property
    def own_cost(self) -> Floats:
        """Per site, the cost of serving the client that is at the same network node."""
        distances = self.metric.own_distances(self.own_client)
        return frozen(self.to_costs(distances, self.cost_weights[self.own_client]))

    @cached_property
    def usable(self) -> Flags:
        """Per site, whether it can serve its own node and hold its floor, as it must to be open."""
        fits = self.own_demand <= self.capacity
        if (true := self.true_loads) is not None:
            fits &= (self.own_client < 0) | (true.demands.max(1)[self.own_client] <= true.capacity)
        if self.server_cost.has_floors:
            fits &= self.server_cost.lowest_loads(np.arange(self.sites)) <= self.capacity
        return frozen(fits & np.isfinite(self.own_cost))

    def hides_overload(self, clients: Ints, site_of: Ints) -> bool:
        """Return whether these assignments exceed a capacity in the original, unrounded demands.

        `site_of[i]` is the site of `clients[i]`. The result is False if `true_loads` is not set, as
        the rounded demands then decide.
        """
        if self.true_loads is None:
            return False
        demands, capacity = self.true_loads
        return bool((peak_loads(demands, clients, site_of, self.sites)[0] > capacity).any())

    def to_costs(self, distances: Floats, cost_weights: Floats) -> Floats:
        """Return costs in cost units; inf where a distance is out of reach."""
        with np.errstate(invalid="ignore"):
            costs = self._counted(distances) * cost_weights
        if self.whole_costs:
            np.rint(costs, out=costs)
        costs[distances > self.reach] = np.inf
        return costs

    def _counted(self, distances: Any) -> Any:
        """Return the distances as they enter the cost, before the clients' weights.

        They are unchanged unless there is a covering radius. Then each is 1 beyond it and 0 within
        it, plus `tie_break` times the distance.
        """
        if math.isinf(self.radius):
            return distances
        beyond = distances > self.radius
        return beyond + self.tie_break * distances if self.tie_break else beyond

    @cached_property
    def cost(self) -> Floats:
        """The whole cost matrix, sites by clients."""
        return frozen(self.to_costs(np.ascontiguousarray(self.metric.matrix.T), self.cost_weights))

    @cached_property
    def _lists(self) -> tuple[Ints, Floats, list[Ints]]:
        """The arrays of `near`, and the chunks of clients that are still to be filled in."""
        count = min(self.sites, max(2, self.metric.dense_pairs // self.clients))
        count = count if self.metric.is_dense else min(count, self.most_listed)
        unlisted = list(chunks(np.arange(self.clients), count))
        return np.empty((self.clients, count), np.int32), np.empty((self.clients, count)), unlisted

    def list_neighbours(self, quota: Quota) -> bool:
        """Sort each client's sites by distance for `near`, until that is done or the quota ends.

        Return whether it is done. It takes seconds on a large problem, and a later call resumes it.
        """
        sites, costs, unlisted = self._lists
        while unlisted:
            rows = unlisted[-1]
            sites[rows], found = self.metric.nearest(rows, np.arange(self.sites), sites.shape[1])
            costs[rows] = self.to_costs(found, self.cost_weights[rows, None])
            unlisted.pop()
            if not unlisted:
                frozen(sites), frozen(costs)
            if quota.expired:
                break
        return self.is_listed

    @property
    def is_listed(self) -> bool:
        """Whether every client's nearest sites have been listed."""
        return not self._lists[2]

    @property
    def near(self) -> tuple[Ints, Floats]:
        """Each client's sites, nearest first, and their costs. All sites if the metric is dense."""
        if not self.is_listed:
            self.list_neighbours(Quota())
        return self._lists[:2]

    @cached_property
    def cost_ceiling(self) -> float:
        """A number strictly above the total cost of every feasible placement."""
        most = self._counted(min(self.reach, self.metric.diameter)) * self.cost_weights.sum()
        most += self.opening.sum() + self.server_cost.ceiling(self.sites, self.total_demand)
        if self.periods is not None:
            most += self.periods.load_price.max() * self.periods.mean.sum()
        return 1.0 + 1.001 * most

    def dearest_to_heed(self, cost: float) -> float:
        """Return the cost above which a heuristic may treat an assignment as forbidden.

        `cost` is that of a whole placement. The result is `cost_ceiling`, unless that is over
        10,000 times larger; then it falls toward `cost` in wide steps. Without this, huge distances
        or weights would lose the small costs in rounding.
        """
        if not 0 < _FAR_ABOVE * cost < self.cost_ceiling:
            return self.cost_ceiling
        steps = (math.log(self.cost_ceiling) - math.log(cost)) // math.log(_FAR_ABOVE)
        return self.cost_ceiling * _FAR_ABOVE**-steps * 2

    @cached_property
    def all_in_reach(self) -> bool:
        """Whether the full matrix is kept, and every client may use every site."""
        return self.metric.is_dense and bool(self.metric.matrix.max() <= self.reach)

    @property
    def is_covering(self) -> bool:
        """Whether the costs are those of maximal covering: a radius, with every site in reach."""
        return math.isfinite(self.radius) and self.all_in_reach

    @cached_property
    def is_plain_packing(self) -> bool:
        """Whether the sites are interchangeable for feasibility, which is then just bin packing.

        Every client can use every site, capacities are equal, there is one period, and there is no
        constraint on the open sites and no least load.
        """
        reaches_all = self.all_in_reach or not (
            self.metric.is_dense or self.reach < self.metric.diameter
        )
        are_alike = reaches_all and not np.ptp(self.capacity) and self.backups is None
        return are_alike and self.may_add_servers and self.periods is None

    @property
    def may_add_servers(self) -> bool:
        """Whether a placement stays feasible when one more usable site opens."""
        return not (len(self.other_rows.need) or self.restricts_loads)

    @cached_property
    def has_type_limits(self) -> bool:
        """Whether a budget or a stock may keep a server from the type that suits it best."""
        return limits_types(self.other_rows)

    @cached_property
    def type_sizes(self) -> Floats:
        """Per type, the most load that it may have anywhere; empty without rows on types."""
        if not self.site_rows.use.size:
            return frozen(np.zeros(0))
        high = self._type_capacities
        return frozen(
            np.where(high < np.inf, np.minimum(high, self.capacity[:, None]), 0).max(axis=0)
        )

    @cached_property
    def restricts_loads(self) -> bool:
        """Whether floors or types may forbid loads that are within the sites' capacities."""
        return self.server_cost.has_floors or self.has_type_limits or self.true_ranges is not None

    @cached_property
    def is_outlay_alone(self) -> bool:
        """Whether a placement costs just its sites' opening costs, whatever its distances."""
        return bool(self.opening.any() and not self.cost_weights.any() and self.server_cost.is_zero)

    @cached_property
    def fewest_servers(self) -> int:
        """The fewest sites that can do: the fixed ones, and enough for the demand and backups."""
        others = np.sort(self.capacity[~self.fixed])[::-1]
        holding = np.append(self.capacity[self.fixed].sum(), others).cumsum()
        least = self.backups.fewest if self.backups else 1
        return max(int(self.fixed.sum() + holding.searchsorted(self.total_demand)), least)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The connected components of the graph that joins clients to the sites in their reach."""
        metric = self.metric
        if self.all_in_reach:
            return (Part(frozen(np.arange(self.clients)), self.demand, self.capacity, self.fixed),)
        if metric.is_dense:
            metric = MatrixMetric(np.where(metric.matrix <= self.reach, 0.0, np.inf))
        of_client, of_site = metric.parts()
        labels = np.unique(of_client)
        members = zip(_members(of_client, labels), _members(of_site, labels), strict=True)
        return tuple(
            Part(*map(frozen, (own, self._busiest(own), self.capacity[sites], self.fixed[sites])))
            for own, sites in members
        )

    def _busiest(self, clients: Ints) -> Floats:
        """Return these clients' demands in the period in which their sum is largest."""
        periods = self.periods
        return self.demand[clients] if periods is None else periods.at(clients).busiest_demand()

    @cached_property
    def hosts_are_nearest(self) -> bool:
        """Whether each site is a nearest site, and in reach, for the client at its own node.

        A server must serve that client, so this lets every client go to its nearest open site.
        """
        distances = self.metric.own_distances(self.own_client)
        hosts = np.flatnonzero(distances > 0)
        if not len(hosts):
            return True
        nearest = self.metric.nearest(self.own_client[hosts], np.arange(self.sites), 1)[1][:, 0]
        return bool((distances[hosts] <= nearest).all() and distances.max() <= self.reach)

    def caps(self, cap: float) -> Floats:
        """Return what each site may carry under a common load cap."""
        return np.minimum(self.capacity, cap)

    def caps_bind(self, cap: float) -> bool:
        """Return whether this load cap, or any site's capacity, is below the total demand."""
        return bool(min(cap, self._least_capacity) < self.total_demand)

    @cached_property
    def _least_capacity(self) -> float:
        """The smallest capacity of any site, in load units."""
        return float(self.capacity.min())

    def is_uncapacitated(self, cap: float) -> bool:
        """Whether, under this load cap, every client can simply go to its nearest open site."""
        return self.server_cost.is_zero and not self.caps_bind(cap) and self.hosts_are_nearest

    def nearest_placement(self, sites: Ints) -> Placement:
        """Open these sites, and send each client to the nearest, whatever the loads."""
        sites = np.sort(sites).astype(np.int64)
        site_of = self.metric.nearest(np.arange(self.clients), sites, 1)[0][:, 0]
        return self.with_hosts(sites, site_of.astype(np.int64))

    def with_hosts(self, sites: Ints, site_of: Ints) -> Placement:
        """Return the placement of these open sites, each serving the client at its own node.

        The other clients keep their site in `site_of`, which is changed in place.
        """
        hosts = sites[self.own_client[sites] >= 0]
        site_of[self.own_client[hosts]] = hosts
        return Placement(np.sort(sites), site_of)

    def costs_of(self, placement: Placement) -> Floats:
        """Return each client's cost at its server."""
        return self.to_costs(self.metric.along(placement.site_of), self.cost_weights)

    def cost_of(self, placement: Placement) -> float:
        """Return a placement's whole cost; inf if a pair is out of reach or a load forbidden."""
        return float(self.costs_of(placement).sum()) + self.cost_of_servers(placement)

    def cost_of_servers(self, placement: Placement) -> float:
        """Return a placement's opening costs plus its servers' load-dependent costs.

        The result is inf if a server has a load that is forbidden.
        """
        sites = placement.sites
        opening = float(self.opening[sites].sum()) if self.has_site_terms else 0.0
        if self.server_cost.is_zero:
            return opening
        cost = self.types_of(placement).cost
        return opening + (cost if cost > self.server_cost.negligible else 0.0)

    def types_of(self, placement: Placement) -> TypeChoice:
        """Return the cheapest curves for a placement's servers that keep the rows on types."""
        sites = placement.sites
        costs = self.server_cost.costs_by_type(sites, self.loads_of(placement)[sites])
        if (periods := self.periods) is not None and periods.load_price.any():
            means = sums_by(placement.site_of, periods.mean, self.sites)[sites]
            costs += np.outer(means, periods.load_price)
        if (true := self.true_ranges) is not None:
            everyone = np.arange(self.clients)
            loads = peak_loads(true.demands, everyone, placement.site_of, self.sites)[0][
                sites, None
            ]
            costs[(loads < true.low[sites]) | (loads > true.high[sites])] = np.inf
        if not self.has_type_limits:
            return TypeChoice(costs.argmin(axis=1), float(costs.min(axis=1).sum()))
        known, key = self._choices, sites.tobytes() + costs.tobytes()
        if (choice := known.get(key)) is None:
            if len(known) > _MOST_CHOICES:
                known.clear()
            choice = known[key] = cheapest_types(costs, self.other_rows, sites)
            frozen(choice.kinds)
        return choice

    @cached_property
    def _choices(self) -> dict[bytes, TypeChoice]:
        """The latest results of `types_of`, each of which may have taken an integer programme."""
        return {}

    def server_costs(self, sites: Ints, loads: Floats) -> Floats:
        """Return what a server costs at each of these sites under its load, opening included."""
        if self.server_cost.is_zero:
            return self.opening[sites]
        costs = self.server_cost.costs(sites, loads)
        return self.opening[sites] + np.where(costs > self.server_cost.negligible, costs, 0.0)

    def loads_of(self, placement: Placement) -> Floats:
        """Return the load of every site, open or not. Under periods, it is the site's largest."""
        if self.periods is not None:
            return self.periods.peaks(np.arange(self.clients), placement.site_of, self.sites)[0]
        return np.bincount(placement.site_of, self.demand, self.sites).astype(np.float64)

    def cheaper_than(self, cost: float) -> float:
        """Return the most that a placement can cost and still be strictly cheaper than `cost`.

        With whole costs that is the next lower integer, and otherwise it allows for the tolerance
        for ties. For a `cost` of inf it is `cost_ceiling`.
        """
        if math.isinf(cost):
            return self.cost_ceiling
        if self.whole_costs:
            return math.ceil(cost * (1 - 1e-13)) - 1.0
        return self.ladder.at_most(cost * (1 - TIE / 5)) if cost > 0 else -1.0

    def dearer_than(self, cost: float) -> float:
        """Return the least that a placement can cost if it costs more than `cost`."""
        if cost < 0:
            return 0.0
        return math.floor(cost) + 1.0 if self.whole_costs else self.ladder.above(cost)

    def excludes(self, bound: float, cost: float) -> bool:
        """Whether a bound proves that no placement costs `cost` or less."""
        return bound >= self.dearer_than(cost)

    def round_up(self, bound: float) -> float:
        """Return a floating-point lower bound rounded up to the next cost that can occur.

        A margin for rounding error is taken off first. A negative bound or a NaN gives 0.
        """
        if math.isfinite(bound):
            bound -= slack(bound)
            bound = math.ceil(bound) if self.whole_costs else self.ladder.at_least(bound)
        return float(bound) if bound > 0 else 0.0  # a NaN proves nothing

    def is_attained(self, bound: float, cost: float) -> bool:
        """Return whether a floating-point lower bound proves `cost` optimal, up to ties."""
        return self.excludes(self.round_up(bound), self.cheaper_than(cost))

    def lighter_than(self, load: float) -> float:
        """Return the largest load that is below `load` by more than the tolerance for ties.

        If the demands were scaled exactly, that is `load - 1`.
        """
        tie = TIE / 1000 if self.is_certified else TIE  # the verifier compares values, not loads
        return load - 1.0 if self.whole_loads else min(load - 1.0, math.floor(load * (1 - tie)))

    def as_light_as(self, cap: float) -> float:
        """Return the largest load that ties with `cap`; `cap` itself if loads are exact."""
        return cap if self.whole_loads else math.floor(cap * (1 + TIE * 0.999))

    def as_cheap_as(self, cost: float) -> float:
        """Return the highest cost that ties with `cost`; `cost` itself if costs are whole."""
        return cost if self.whole_costs else cost * (1 + TIE / 10)

    def restrict(
        self, clients: Ints, sites: Ints, open_elsewhere: Ints, kinds: Ints | None = None
    ) -> "ScaledInstance":
        """Return the problem on some clients, and on sites whose own nodes are among them.

        Under rows on types, `kinds` are those of the servers that are open elsewhere.
        """
        position = np.full(self.clients + 1, -1)
        position[clients] = np.arange(len(clients))
        true, ranges = self.true_loads, self.true_ranges
        periods = self.periods and self.periods.at(clients)
        backups = self.backups and self.backups.at(sites, open_elsewhere)
        rows = on_sites(self.other_rows, sites, open_elsewhere, kinds)
        return replace(
            self,
            metric=MatrixMetric(self.metric.between(clients, sites)),
            cost_weights=self.cost_weights[clients],
            demand=self.demand[clients] if periods is None else periods.busiest_demand(),
            periods=periods,
            capacity=self.capacity[sites],
            own_client=position[self.own_client[sites]],
            fixed=self.fixed[sites],
            opening=self.opening[sites],
            server_cost=self.server_cost.at(sites),
            site_rows=backups.after(rows) if backups else rows,
            backups=backups,
            true_ranges=ranges
            and TrueRanges(ranges.demands[clients], ranges.low[sites], ranges.high[sites]),
            true_loads=true and TrueLoads(true.demands[clients], true.capacity[sites]),
            ladder=NO_LADDER,
            further=None,
            is_certified=False,
        )

    def within(self, reach: float) -> "ScaledInstance":
        """Return a copy in which no client may be farther than `reach` from its server."""
        return self._listed_alike(replace(self, reach=min(reach, self.reach)))

    def under(self, cap: float) -> "ScaledInstance":
        """Return the problem in which no site carries more than a load cap. The two share costs."""
        capped = replace(self, capacity=self.caps(cap))
        vars(capped).update({key: vars(self)[key] for key in {"_lists", "cost"} & {*vars(self)}})
        return capped

    def counting_beyond(self, reach: float) -> "ScaledInstance":
        """Return a copy that charges only for clients farther than `reach` from their server.

        Such a client costs from 1 to 20 by its demand, so that making room for a heavy one is worth
        more.
        """
        demand = self.peak_demand
        weights = np.ceil(_HEAVIEST * demand / (demand.max() or 1.0)).clip(min=1.0)
        return self._counting(cost_weights=weights, radius=min(reach, self.reach))

    def counting_servers(self, reach: float) -> "ScaledInstance":
        """Return a copy whose cost is the number of servers, with the distance limit `reach`."""
        weights, opening = np.zeros(self.clients), np.ones(self.sites)
        return self._counting(cost_weights=weights, opening=opening, reach=min(reach, self.reach))

    def _counting(self, **changes: Any) -> "ScaledInstance":
        """Return a copy with these field `changes`, for an objective that counts something.

        Its costs are whole, in a unit of 1. A server's load costs nothing, though forbidden loads
        stay forbidden.
        """
        needs_curves = self.restricts_loads or self.site_rows.use.size
        free = self.server_cost.without_costs() if needs_curves else NO_SERVER_COST
        if (periods := self.periods) is not None:
            changes["periods"] = replace(periods, load_price=frozen(0 * periods.load_price))
        return self._listed_alike(
            replace(self, server_cost=free, cost_unit=1.0, whole_costs=True, **changes)
        )

    def _listed_alike(self, other: "ScaledInstance") -> "ScaledInstance":
        """Return `other`, after giving it this problem's order of nearest sites for each client.

        It must have the same distances. Nothing is given unless `near` is complete and the metric
        dense.
        """
        if self.metric.is_dense and self.is_listed:
            sites = self.near[0]
            distances = np.take_along_axis(self.metric.matrix, sites, axis=1)
            costs = other.to_costs(distances, other.cost_weights[:, None])
            vars(other)["_lists"] = sites, frozen(costs), []
        return other

    def with_server_cost(self, server_cost: ServerCost, **changes: Any) -> "ScaledInstance":
        """Return the problem in which servers pay for their loads. The two share their costs.

        So any other `changes` to the fields must leave the cost of each pair as it is.
        """
        shared = {"_lists": self._lists, **({"cost": self.cost} if self.metric.is_dense else {})}
        priced = replace(
            self,
            server_cost=server_cost,
            capacity=np.minimum(self.capacity, server_cost.highest_loads(np.arange(self.sites))),
            whole_costs=self.whole_costs and server_cost.is_whole,
            **changes,
        )
        vars(priced).update(shared)
        return priced


def _members(label_of: Ints, labels: Ints) -> list[Ints]:
    """Return, for each of the labels, the indices that have it."""
    order = label_of.argsort(kind="stable")
    begins, ends = (label_of[order].searchsorted(labels, at).tolist() for at in ("left", "right"))
    return [order[begin:end] for begin, end in zip(begins, ends, strict=True)]
