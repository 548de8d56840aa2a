"""First multipliers, and the size of their steps. Good guesses only save iterations."""

from typing import Any

import numpy as np

from edgeplace.milp.policy.tuning import ASCENT
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance

_MOST_KEPT = 10_000_000  # the most multipliers that are kept as starts for other caps
_MOST_BUNDLES = 100
_SAMPLE = 400  # clients from which the sites' common value is judged
_LEAST_COVER = 0.1  # under a covering radius, the common value is at least this quantile of all
_LEAST_STEPS = 1e-3  # all steps come to at least this share of the cutoff, which may be huge
_OPENING_STEPS = 0.2  # the share of the opening costs' deviation that the steps grow by


class Starts:
    """Supplies warm-start Lagrange multipliers for any load cap, and scales for their steps."""

    def __init__(self, archive: Archive, dearest: float) -> None:
        """Guess the first multipliers. A pair that costs more than `dearest` is out of reach."""
        problem, n = archive.problem, archive.likely_n
        self._problem, self._dearest, self._n = problem, dearest, n
        self._guess, site_value = first_multipliers(problem, n, dearest)
        slope, self.bend = problem.server_cost.near(problem.total_demand / n)
        if archive.is_free and archive.points:  # a site is then worth what it costs to open
            opening = problem.cost_of_servers(archive.points[-1].placement)
            opening -= slope * problem.total_demand
            is_load_dear = problem.caps_bind(np.inf) or not problem.server_cost.is_zero
            shares = problem.demand if is_load_dear else np.ones(problem.clients)
            self._guess += max(opening - n * site_value, 0.0) * shares / (shares.sum() or 1.0)
        # Each client adds about this much to the cost of a server that has the mean load.
        self._for_load = (slope + problem.server_cost.tilt(not archive.is_free)) * problem.demand
        if problem.periods is not None:
            self._for_load += problem.periods.load_price.min() * problem.periods.mean
        self.are_knapsacks_slow = False  # under periods; dual ascent then solves only their LPs
        self._by_cap: dict[float, tuple[CapacityCuts, Floats]] = {}
        self._bundles: dict[float, Any] = {}

    def keep(self, cap: float, cuts: CapacityCuts, multipliers: Floats, bundle: Any = None) -> None:
        """Remember a load cap's cuts, multipliers and bundle, as a start for the caps near it."""
        is_first_bundle = bundle is not None and not self._bundles  # far better than what is kept
        is_full = len(self._by_cap) * len(multipliers) > _MOST_KEPT
        # Both are replaced whole, as other threads read them.
        self._by_cap = ({} if is_first_bundle or is_full else self._by_cap) | {
            cap: (cuts, multipliers)
        }
        if bundle is not None:
            self._bundles = dict([*self._bundles.items(), (cap, bundle)][-_MOST_BUNDLES:])

    def bundle_near(self, cap: float) -> Any:
        """Return the bundle method's columns saved for the load cap nearest to `cap`, or None."""
        bundles = self._bundles
        return bundles[min(bundles, key=lambda other: abs(other - cap))] if bundles else None

    def adopt(self, other: "Starts", cap: float) -> None:
        """Save a warm start for `cap` from `other`, whose problem differs only in its server cost.

        The clients' multipliers are shifted by the difference in the marginal cost of load.
        """
        multipliers = other.near(cap)[1][: self._problem.rows].copy()
        multipliers[: self._problem.clients] += self._for_load
        multipliers[: self._problem.clients] -= other._for_load
        self.keep(cap, CapacityCuts.none(self._problem), multipliers)

    def near(self, cap: float) -> tuple[CapacityCuts, Floats]:
        """Return the cuts and multipliers saved for the load cap most like `cap`, as a warm start.

        If none are saved, return no cuts and a first guess.
        """

        def unlike(other: float) -> float:
            return abs(1 / (other + 1) - 1 / (cap + 1))

        if not (by_cap := self._by_cap):
            of_rows = np.zeros(len(self._problem.site_rows.need))
            return CapacityCuts.none(self._problem), np.append(
                self._guess + self._for_load, of_rows
            )
        cuts, multipliers = by_cap[min(by_cap, key=unlike)]
        if self._problem.is_uncapacitated(cap):
            return CapacityCuts.none(self._problem), multipliers[: self._problem.rows]
        return cuts, multipliers

    def step_scale(
        self, uncapacitated: bool, cuts: CapacityCuts, cap: float, cutoff: float
    ) -> Floats:
        """Return a scale for each multiplier's steps: about the range over which it matters.

        The clients' multipliers come first, then those of the constraints on sites and of the cuts.
        """
        problem = self._problem
        scale = (self._guess - problem.near[1][:, 0].clip(max=problem.cost_ceiling)).clip(min=0)
        if not uncapacitated:  # where nearly all sites open, the guess is just the nearest cost
            nearest, second = problem.near[1][:, [0, min(problem.sites - 1, 1)]].T
            step = np.where(
                second <= self._dearest, second - nearest.clip(max=problem.cost_ceiling), 0
            )
            scale = np.maximum(scale, 0.5 * step)
        weight = problem.cost_weights / (problem.cost_weights.mean() or 1.0)
        if not uncapacitated:
            weight = np.maximum(weight, problem.peak_demand / (problem.peak_demand.mean() or 1.0))
        scale += 0.5 * self.bend * problem.demand**2
        scale += max(_LEAST_STEPS * cutoff / problem.clients - scale.mean(), 0.0)
        scale += (scale.mean() or 1.0) * (ASCENT.step_floor * weight + 1e-9)
        if problem.has_site_terms:
            scale += _OPENING_STEPS * problem.opening.clip(max=cutoff).std() * self._n / len(scale)
        of_rows = ASCENT.row_step * scale.sum() / self._n**1.5 / problem.site_rows.unit**2
        if not len(cuts):
            return np.append(scale, of_rows)
        per_load = (cuts.clients @ scale) / cuts.demands
        remainders = cuts.remainders(cap).clip(0.05 * cuts.units.clip(max=cap))
        return np.concatenate([scale, of_rows, ASCENT.cut_step * per_load * remainders])


class StartsByCost(dict[float, Starts]):
    """A cache of `Starts` (warm-start multipliers), keyed by the highest cost that matters.

    Multipliers that suit costs of one magnitude are useless for another.
    """

    def below(self, archive: Archive, cutoff: float) -> Starts:
        """Return the cached or new warm starts for placements that cost up to `cutoff`."""
        dearest = archive.problem.dearest_to_heed(cutoff)
        if dearest not in self:
            self[dearest] = Starts(archive, dearest)
        return self[dearest]


def first_multipliers(problem: ScaledInstance, n: int, dearest: float) -> tuple[Floats, float]:
    """Return a first guess at the clients' Lagrange multipliers, and each site's profit at them.

    The guess aims to give all sites the same profit. A client's multiplier is its weight times a
    radius, and a site amid clients of radius r earns sum(weight * (r - distance)). The common
    profit is set so that the balls of these radii amount to `n` clusters. Client-site pairs that
    cost more than `dearest` are ignored.
    """
    near_site, near_cost = problem.near
    weights = problem.cost_weights
    home_weight = np.bincount(near_site[:, 0], weights, problem.sites)
    listed = min(near_site.shape[1], 4 * (problem.sites + n) // n)

    def balls(clients: Ints) -> tuple[Floats, Floats, Floats]:
        """Return, per client and listed site: the radius, the weight within it, and the value."""
        costs = near_cost[clients, :listed]
        radii = np.maximum.accumulate(np.where(costs <= dearest, costs, 0.0), axis=1)
        radii /= weights[clients, None]
        inside = home_weight.take(near_site[clients, :listed])
        within = inside.cumsum(axis=1)
        return radii, within, radii * within - (inside * radii).cumsum(axis=1)

    paying = np.flatnonzero(weights > 0)
    multipliers = np.zeros(problem.clients)
    if not len(paying):
        return multipliers, 0.0
    sample = paying[:: len(paying) // _SAMPLE + 1]
    _, within, value = sampled = balls(sample)
    rows, shares = np.arange(len(sample)), weights[sample] * weights.sum() / weights[sample].sum()
    high = float(value.max()) or 1.0
    low = high * 1e-9
    for _ in range(12):
        common = low**0.5 * high**0.5
        clusters = (shares / within[rows, (value <= common).sum(axis=1) - 1]).sum()
        low, high = (common, high) if clusters > n else (low, common)
    if np.isfinite(problem.radius) and value.any():
        # No ball is smaller than a covering radius. If such balls already amount to fewer than N
        # clusters, the search above ends at 0, and ascent cannot find its way from there.
        common = max(common, float(np.quantile(value[value > 0], _LEAST_COVER)))
    for clients in chunks(paying, listed):
        radii, within, value = sampled if np.array_equal(clients, sample) else balls(clients)
        edge = np.arange(len(clients)), (value <= common).sum(axis=1) - 1
        radius = np.minimum(radii[edge] + (common - value[edge]) / within[edge], radii[:, -1])
        multipliers[clients] = weights[clients] * radius
    return multipliers, common
