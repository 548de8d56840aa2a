"""The service bound: open sites must carry each group's demand, and reach each client.

Put a price on each unit of a group's demand, on reaching each client, and on each row on sites. A
site earns at most the prices of the clients that it reaches, its priced weights in the rows, and
the dearest demand in reach that fits its capacity. The sites of any placement together earn at
least the price of all the demand, all the clients and the rows' needs.

Under periods, a group's demand has a price in each of some periods, and a site fills its capacity
anew in each. That lets a client change its server between periods, which only allows more.
"""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.ledger import Ledger, record, rule_out, whole_cap
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, frozen, read_only, sums_by
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import term_sites
from edgeplace.problem.sealed import Sealed

_ROUNDING = 1e-9  # of the absolute sum of a bound's terms: far more than rounding can add
_HALVINGS = 10  # bisection steps on higher caps, once some prices have ruled a cap out


class Prices(NamedTuple):
    """Lagrangian multipliers for a lower bound on the sites' opening costs, or for infeasibility.

    The relaxed constraints say that the open sites can carry the demand of each group of
    neighbouring clients (`per_load`), that each of some clients has a site within the maximum
    distance (`per_client`), and the linear constraints on sites (`per_row`). Any values are valid,
    and negative ones count as 0.
    """

    per_load: Floats  # per load of the `Service`
    per_client: Floats
    per_row: Floats


class Service(Sealed):
    """Tables of the demand and the clients that lie within the distance `reach` of each site.

    They give a Lagrangian bound on opening costs, or a proof of infeasibility: the open sites must
    carry the demand of each group of clients, and have each client in reach. A *load* is the demand
    of one group in one period. The loads are numbered group by group.
    """

    def __init__(
        self,
        problem: ScaledInstance,
        reach: float,
        group_of: Ints,
        clients: Ints,
        quota: Quota,
        periods: TwoD[Flags] | None = None,
    ) -> None:
        """`group_of` numbers each client's group from 0. Only `clients` have prices of their own.

        `periods` marks the loads in a table of groups by all periods. Without it, each group has
        one load, in the busiest period. Groups that are not tabulated when the time is up need
        nothing, which is a relaxation.
        """
        if math.isnan(reach):
            raise ValueError("A reach must be a number.")
        self.problem, self.reach = problem, min(float(reach), problem.reach)
        self.clients, group_of = frozen(np.unique(clients)), read_only(group_of, np.int64)
        everywhere, sizes = np.arange(problem.sites), np.bincount(group_of)
        demands, row_in = problem.demand_table
        if periods is None:
            demands, row_in = problem.demand[:, None], np.arange(problem.clients)
            periods = np.ones((len(sizes), 1), bool)
        group_at, period = np.nonzero(periods)
        firsts = group_at.searchsorted(np.arange(len(sizes) + 1))
        demand, in_reach = np.zeros(len(period)), np.zeros((len(period), problem.sites))
        reaches = np.ones((len(self.clients), problem.sites), bool)
        row_of = np.full(problem.clients, -1)
        row_of[self.clients] = np.arange(len(self.clients))
        for group, members in enumerate(np.split(group_of.argsort(), sizes.cumsum()[:-1])):
            for some in () if quota.out_of_time else chunks(members, problem.sites):
                table = problem.metric.between(some, everywhere) <= self.reach
                loads = slice(firsts[group], firsts[group + 1])
                own = demands[row_in[some][:, None], period[loads]]
                demand[loads] += own.sum(axis=0)
                in_reach[loads] += own.T @ table
                reaches[row_of[some][row_of[some] >= 0]] = table[row_of[some] >= 0]
        self.demand, self.in_reach = frozen(demand), frozen(in_reach)  # per load, and by sites
        self.period = frozen(period)  # per load
        self.reaches: Flags = frozen(reaches)  # `clients` by sites
        quota.spend(problem.clients * problem.sites * 2 * work.PAIR + len(sizes) * work.CALL)

    def usable(self, cap: float) -> Flags:
        """Return which sites may open under a load cap."""
        return self.problem.usable & (self.problem.own_demand <= cap)

    def carried(self, cap: float, loads: Ints, sites: Ints | slice = slice(None)) -> Floats:
        """Return a matrix of loads by sites: the demand that each site would take from each.

        Each site, by itself, takes the demand in its reach from the `loads` in the order given,
        until in their period it is full to its capacity or the load cap.
        """
        taken, caps = self.in_reach[:, sites][loads], self.problem.caps(cap)[sites]
        periods = np.unique(self.period[loads])
        for period in periods.tolist():
            own = self.period[loads] == period if len(periods) > 1 else slice(None)
            offered = taken[own]
            room = caps - (offered.cumsum(axis=0) - offered)
            taken[own] = np.minimum(offered, room.clip(min=0))
        return taken

    def earnings(self, cap: float, prices: Prices) -> tuple[Floats, float, float]:
        """Return the terms of the Lagrangian bound at the multipliers `prices`, under a load cap.

        They are: per site, the most that the demand, clients and constraints that it can serve are
        worth at those prices; the total that the open sites of any placement must be worth; and a
        margin for rounding.
        """
        per_load, per_client, per_row = (np.fmax(each, 0.0) for each in prices)
        loads = np.argsort(-per_load, kind="stable")[: np.count_nonzero(per_load)]
        priced, rows = np.flatnonzero(per_client), self.problem.site_rows
        earned = per_load[loads] @ self.carried(cap, loads)
        earned += per_client[priced] @ self.reaches[priced]
        owed = per_load @ self.demand + per_client.sum()
        rewards = per_row[rows.row] * rows.weight
        size = owed + earned.sum() + per_row @ np.abs(rows.need) + np.abs(rewards).sum()
        earned += sums_by(term_sites(rows), rewards, self.problem.sites)
        return earned, owed + per_row @ rows.need, _ROUNDING * size

    def least_outlay(self, cap: float, prices: Prices, servers: tuple[int, int]) -> float:
        """Return a Lagrangian lower bound on the opening costs of any placement under a load cap.

        It is inf if the multipliers `prices` prove that there is no placement. `servers` are the
        fewest and the most that may open.

        The open sites earn at least what is owed. So their opening costs are at least what is owed,
        plus the least sum of cost less earnings. Any multiple of the prices gives such a bound.
        """
        (earned, owed, margin), usable = self.earnings(cap, prices), self.usable(cap)
        if not math.isfinite(margin):
            return 0.0
        owed, costs = owed - margin, self.problem.opening * (1 - _ROUNDING)
        if _least_sum(-earned, usable, self.problem.fixed, servers) + owed > 0:
            return math.inf
        scales = (0.0, 1.0, *_break_even(costs, earned, usable, self.problem.fixed, owed))
        return max(
            _least_sum(costs - scale * earned, usable, self.problem.fixed, servers) + scale * owed
            for scale in scales
        )


def bound_by_service(ledger: Ledger, service: Service, cap: float, prices: Prices) -> None:
    """Record in the ledger the Lagrangian bound on opening costs that `prices` give under `cap`.

    If they prove that load cap infeasible, bisection looks for a higher cap that they also prove
    infeasible, and that is recorded.
    """
    problem, servers, cap = ledger.problem, ledger.archive.servers, whole_cap(cap)
    if service.problem is not problem or service.reach < problem.reach:
        raise ValueError("The service is that of another problem, or of a shorter reach.")
    if (outlay := service.least_outlay(cap, prices, servers)) < math.inf:
        record(ledger, [(cap, problem.round_up(outlay))])
        return
    points = ledger.archive.points
    high = points[0].load if points else ledger.top + 1
    for _ in range(_HALVINGS):
        if (middle := (cap + high) // 2) > cap:
            is_out = service.least_outlay(middle, prices, servers) == math.inf
            cap, high = (middle, high) if is_out else (cap, middle)
    rule_out(ledger, cap)


def bound_uncovered(ledger: Ledger, service: Service, prices: Prices) -> None:
    """Record a positive bound on `uncovered`, if `prices` prove that not all can be covered.

    They are Lagrangian multipliers, and must show that some client lies beyond the covering radius.
    The bound is then the least weight of a client.
    """
    problem = ledger.problem
    if service.problem is not problem or service.reach < min(problem.radius, problem.reach):
        raise ValueError("The service is that of another problem, or of a shorter reach.")
    if service.least_outlay(ledger.top, prices, ledger.archive.servers) == math.inf:
        record(ledger, [(ledger.top, problem.round_up(problem.cost_weights.min()))])


def _break_even(costs: Floats, earned: Floats, usable: Flags, fixed: Flags, owed: float) -> Floats:
    """Return the factor by which to scale all multipliers for the best bound on opening costs.

    `earned` is what the multipliers pay each site, and `owed` is what the open sites must earn
    together. Sites open by rising ratio of cost to earnings until they do, and the factor is the
    last one's ratio. The array is empty if all sites fall short.
    """
    free = usable & ~fixed & (earned > 0)
    rates = costs[free] / earned[free]
    order = rates.argsort()
    last = earned[free][order].cumsum().searchsorted(owed - earned[fixed].sum())
    return rates[order[last : last + 1]]


def _least_sum(values: Floats, usable: Flags, fixed: Flags, servers: tuple[int, int]) -> float:
    """Return the least sum of per-site `values` over any allowed choice of sites; inf if none.

    A choice has all `fixed` sites and only `usable` ones. `servers` are its least and greatest
    size.
    """
    others = np.sort(values[usable & ~fixed])
    fewest, most = (count - int(fixed.sum()) for count in servers)
    if most < 0 or fewest > len(others) or (fixed & ~usable).any():
        return math.inf
    count = min(max(int(others.searchsorted(0.0)), fewest), most)
    return float(values[fixed].sum() + others[:count].sum())
