"""The search's strategy: which load cap to work under, and which move to try next."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from edgeplace.heuristics.search.annealing import Annealer
from edgeplace.heuristics.search.construction import (
    bisected_placement,
    spread_sites,
)
from edgeplace.heuristics.search.interchange import Interchange
from edgeplace.heuristics.search.rebalancing import rebalance
from edgeplace.heuristics.search.regions import Regions, score
from edgeplace.problem.arrays import Ints
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.problem import Scaled

# Given a small problem, a cap and a placement: a cheaper placement, if it finds one soon.
RegionSolver = Callable[[Scaled, float, Placement, Budget], Placement | None]

_WHOLE_CLIENTS = 120  # up to here, every round anneals the whole placement
_EXACT_CLIENTS = 70
_MOST_TABLE = 12_000_000  # entries in the tables that the kernels keep per server


class Searcher:
    """Fills an archive with placements. Only the budget makes two equal runs differ."""

    def __init__(self, archive: Archive, seed: int, exact: RegionSolver | None = None) -> None:
        self.archive = archive
        self._problem, self._n = archive.problem, archive.n
        self._rng = np.random.default_rng(seed)
        self._exact = exact
        self._least_load = least_load(self._problem, self._n)
        self._interchange: Interchange | None = None
        self._working: dict[float, Placement] = {}
        self._rounds = 0

    def improve(self, objective: Objective, rounds: float, budget: Budget) -> None:
        """Work on an objective until the rounds or the budget are spent."""
        while True:
            best = self.archive.best(objective)
            if best is None and objective.per_load and not self._compact:
                self.under_cap(self._nearly_even_cap, 0, budget)
                best = self.archive.best(objective)
            if best is None or not objective.per_load:
                self.under_cap(math.inf, 1, budget)
            elif objective.per_cost:
                self.under_cap(self._promising_cap(objective, best.load), 1, budget)
            elif best.load > self._least_load and self._rng.random() < 0.8:
                self.lower_load(budget)
            else:
                self.under_cap(best.load, 1, budget)
            rounds -= 1
            if rounds <= 0 or budget.expired:
                return

    def under_cap(self, cap: float, rounds: int, budget: Budget) -> None:
        """Look for a cheaper placement with loads of at most `cap`."""
        if self._compact and self._problem.is_free(cap):
            self._free_placement(20 * rounds, budget)
            return
        current = self._start(cap, budget)
        for _ in range(rounds):
            if budget.expired:
                break
            self._rounds += 1
            if self._small:
                current = self._vary(self._problem, self._annealer, current, cap, budget)
            else:
                current = self._improve_regions(current, cap, budget)
            current = self._keep(current, cap)

    def start_from(self, start: Placement, budget: Budget) -> None:
        """Take a user's placement, and repair it if it breaks a limit."""
        if self.archive.offer(start) is None and self._problem.metric.is_dense:
            self._problem.list_neighbours(budget)
            self.from_sites(start.sites, math.inf, 300, budget)

    def from_sites(self, sites: Ints, cap: float, sweeps: int, budget: Budget) -> None:
        """Build a placement around given sites, such as those that a relaxation opens."""
        if not self._compact:
            self.archive.offer(self._problem.nearest_placement(sites))
        elif self._problem.is_free(cap) and self._interchange is not None:
            self._interchange.restart(sites)
            self._free_placement(0, budget)
        else:
            start = self._problem.nearest_placement(sites)
            self._keep(self._annealer.run(start, cap, 0.2, sweeps, budget), cap)

    def lower_load(self, budget: Budget) -> None:
        """Look for a placement with a lower largest load than any known, at any cost."""
        if not self.archive.points:
            self.under_cap(math.inf, 1, budget)
            return
        lightest = self.archive.points[0]
        cap = self._least_load
        self.archive.offer(rebalance(self._problem, lightest.placement, cap, 16, self._rng, budget))
        if self.archive.points[0].load == lightest.load > cap:
            cap = math.floor(cap + self._rng.random() ** 0.3 * (lightest.load - cap))
            self.under_cap(cap, 1, budget)

    @property
    def _compact(self) -> bool:
        """Whether the kernels can take the whole problem, and not only regions of it."""
        problem = self._problem
        fits = problem.metric.is_dense and self._n * max(problem.metric.shape) <= _MOST_TABLE
        return fits and problem.is_listed

    @property
    def _small(self) -> bool:
        return self._compact and (self._problem.clients <= _WHOLE_CLIENTS or self._n <= 5)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._problem, self._n, self._rng)

    @property
    def _nearly_even_cap(self) -> float:
        return math.floor(self._least_load * 1.05 + self._problem.demand.mean())

    def _promising_cap(self, objective: Objective, load: float) -> float:
        """Return the best placement's load, or a cap that might give a better one."""
        least, problem, draw = self._least_load, self._problem, self._rng.random()
        if self._small:
            explore = draw < 0.6
        else:  # a new cap costs as much as many rounds, and starts less polished
            explore = self._compact and draw < 4 / (4 + self._rounds)
        if self._compact and not self._working:
            return min(load, self._nearly_even_cap)
        if not explore:
            return load
        saving = self.archive.cost_under(load) - self.archive.points[-1].cost
        worth = objective.per_cost * problem.cost_unit / (objective.per_load * problem.load_unit)
        lowest, highest = least, min(load + saving * worth + 1, problem.total_demand)
        end = lowest if load > lowest and self._rng.random() < 0.65 else highest
        step = max(1.0, round(abs(end - load) * self._rng.random() ** 2))
        return min(max(load + math.copysign(step, end - load), lowest), problem.total_demand)

    def _free_placement(self, kicks: int, budget: Budget) -> Placement:
        if self._interchange is None:
            points = self.archive.points
            sites = points[-1].placement.sites if points else None
            if sites is None:
                sites = spread_sites(self._problem, self._n, self._rng)
            self._interchange = Interchange(self._problem, sites, self._rng)
        # With few servers a swap touches most clients, and few kicks are needed.
        kicks = math.ceil(kicks * min(self._n / 20, 4))
        placement = self._interchange.run(kicks, budget)
        self.archive.offer(placement)
        return placement

    def _start(self, cap: float, budget: Budget) -> Placement:
        known = self.archive.under(cap)
        if cap in self._working:
            return self._keep(self._working[cap], cap)
        if known is not None and (
            self._small or known.load >= min(cap, self._least_load * 9) * 0.99
        ):
            return self._keep(known.placement, cap)
        if not self._compact:
            free = self._problem.is_free(cap)
            start = bisected_placement(self._problem, self._n, not free, self._rng)
            return self._keep(self._problem.nearest_placement(start.sites) if free else start, cap)
        points = self.archive.points
        if points:
            start = min(points, key=lambda point: abs(point.load - min(cap, 2**53))).placement
        else:
            start = self._free_placement(5, budget)
        start = self._annealer.run(start, cap, 0.5, 600, budget)
        if score(self._problem, start, cap)[1]:
            start = rebalance(self._problem, start, cap, 10, self._rng, budget)
        return self._keep(start, cap)

    def _keep(self, placement: Placement, cap: float) -> Placement:
        """Offer a placement, and return the one to go on from under this cap."""
        point = self.archive.offer(placement)
        known = self.archive.under(cap)
        if known is not None and (point is None or point.load > cap or point.cost > known.cost):
            placement = known.placement
        if len(self._working) > 64:
            self._working.clear()
        self._working[cap] = placement
        return placement

    def _vary(
        self, problem: Scaled, annealer: Annealer, start: Placement, cap: float, budget: Budget
    ) -> Placement:
        """Anneal once, half of the time after moving one server to where the costs are high."""
        rng, heat = self._rng, self._rng.uniform(0.3, 1.0)
        movable = start.sites[~problem.fixed[start.sites]]
        if len(movable) and len(start.sites) < problem.sites and rng.random() < 0.5:
            costs = problem.costs_of(start).clip(max=problem.cost_ceiling)
            near = problem.near[0][(costs * rng.random(len(costs)) ** 2).argmax()]
            sites = start.sites.copy()
            sites[sites == rng.choice(movable)] = near[np.isin(near, sites).argmin()]
            start, heat = problem.nearest_placement(sites), heat / 2
        sweeps = min(int(rng.integers(300, 1500)), 100 + 20 * problem.clients)
        return annealer.run(start, cap, heat, sweeps, budget)

    def _improve_regions(self, start: Placement, cap: float, budget: Budget) -> Placement:
        problem, rng = self._problem, self._rng
        free = problem.is_free(cap)

        def improver(part: Scaled, before: Placement) -> Placement:
            if free:
                return Interchange(part, before.sites, rng).run(len(before.sites), budget)
            if self._exact and part.clients <= _EXACT_CLIENTS and rng.random() < 0.3:
                return self._exact(part, cap, before, budget) or before
            return self._vary(part, Annealer(part, len(before.sites), rng), before, cap, budget)

        regions = Regions(problem, start, cap, rng)
        most_clusters = min(max(400 * self._n // problem.clients, 6), 24)
        for _ in range(4 + self._n // 8):
            if not budget.expired:
                clusters = int(rng.integers(4, most_clusters + 1))
                regions.improve(clusters, rng.random() < 0.25, improver)
        return problem.nearest_placement(regions.placement.sites) if free else regions.placement
