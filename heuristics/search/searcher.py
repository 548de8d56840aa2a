"""The search's strategy: which load cap to work under, and which move to try next."""

import math
from functools import cached_property

import numpy as np

from edgeplace.heuristics.search.annealing import Annealer
from edgeplace.heuristics.search.construction import bisected_placement, spread_sites
from edgeplace.heuristics.search.interchange import Interchange
from edgeplace.heuristics.search.rebalancing import rebalance
from edgeplace.heuristics.search.regions import score
from edgeplace.heuristics.search.variation import RegionSolver, vary_regions, vary_whole
from edgeplace.problem.arrays import Ints
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.loads import least_load

_WHOLE_CLIENTS = 120  # up to here, every round anneals the whole placement
_MOST_TABLE = 12_000_000  # entries in the tables that the kernels keep per server
_FIRST_SWEEPS = 1500
_SWEEPS_PER_ROUND = 1000  # a round of regions takes about as long as this many of the whole


class Searcher:
    """Fills an archive with placements. Only the budget makes two equal runs differ."""

    def __init__(self, archive: Archive, seed: int, exact: RegionSolver | None = None) -> None:
        self.archive = archive
        self.hinted_cap: float | None = None  # where bounds say that the best load may lie
        self._problem, self._n = archive.problem, archive.n
        self.rng = np.random.default_rng(seed)
        self._exact = exact
        self._least_load = least_load(self._problem, self._n)
        self._interchange: Interchange | None = None
        self._working: dict[float, Placement] = {}
        self._sweeps, self._rounds_to_restart = _FIRST_SWEEPS, 0
        self._tried_even = False

    def improve(self, objective: Objective, rounds: float, budget: Budget) -> None:
        """Work on an objective until the rounds or the budget are spent."""
        while True:
            best = self.archive.best(objective)
            if best is None and objective.per_load and not self._compact:
                self.under_cap(self._nearly_even_cap, 0, budget)
                best = self.archive.best(objective)
            if not rounds:
                return
            if best is None or not objective.per_load:
                self.under_cap(math.inf, int(not objective.per_load or self._small), budget)
            elif objective.per_cost:
                self.under_cap(self._promising_cap(objective, best.load), 1, budget)
            elif best.load > self._least_load and self.rng.random() < 0.8:
                self.lower_load(budget)
            else:
                self.under_cap(best.load, 1, budget)
            rounds -= 1
            if rounds <= 0 or budget.expired:
                return

    def under_cap(self, cap: float, rounds: int, budget: Budget) -> None:
        """Look for a cheaper placement with loads of at most `cap`."""
        problem, rng = self._problem, self.rng
        cap = min(cap, float(problem.capacity.max()))
        if self._compact and problem.is_uncapacitated(cap):
            self._free_placement(20 * rounds, budget)
            return
        current = self._start(cap, budget)
        budget.spend(work.CALL)
        for _ in range(rounds):
            if budget.expired:
                break
            if self._small:
                current = vary_whole(self._annealer, current, cap, rng, budget)
            elif self._compact and self._rounds_to_restart <= 0:
                current = self._restart(current, cap, budget)
            else:
                current = vary_regions(problem, current, cap, self._exact, rng, budget)
                self._rounds_to_restart -= 1
            current = self._keep(current, cap)

    def start_from(self, start: Placement, budget: Budget) -> None:
        """Take a user's placement, and repair it if it breaks a limit."""
        if self.archive.offer(start) is None and self._problem.metric.is_dense:
            self._problem.list_neighbours(budget)
            self.from_sites(start.sites, math.inf, budget)

    def from_sites(self, sites: Ints, cap: float, budget: Budget) -> None:
        """Build a placement around given sites, such as those that a relaxation opens."""
        if self._problem.fixed[sites].sum() < self._problem.fixed.sum():
            return
        if not self._compact:
            self.archive.offer(self._problem.nearest_placement(sites))
        elif not self._problem.is_uncapacitated(cap):
            start = self._problem.nearest_placement(sites)
            self._keep(self._annealer.run(start, cap, 0.2, 300, budget), cap)
        elif self._interchange is None:
            self._interchange = Interchange(self._problem, sites, self.rng)
            self._free_placement(0, budget)
        else:
            self._interchange.restart(sites)
            self._free_placement(0, budget)

    def lower_load(self, budget: Budget) -> None:
        """Look for a placement with a lower largest load than any known, at any cost."""
        if not self.archive.points:
            self.under_cap(math.inf, 1, budget)
            return
        lightest, least = self.archive.points[0], self._least_load
        self.archive.offer(
            rebalance(self._problem, lightest.placement, least, 16, self.rng, budget)
        )
        if self.archive.points[0].load == lightest.load > least:
            cap = math.floor(least + self.rng.random() ** 0.3 * (lightest.load - least))
            self.under_cap(float(cap), 1, budget)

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
        return Annealer(self._problem, self._n, self.rng)

    @property
    def _nearly_even_cap(self) -> float:
        mean_load = self._problem.total_demand / self._n
        return max(
            self._least_load, float(math.floor(1.04 * mean_load + self._problem.demand.mean()))
        )

    def _promising_cap(self, objective: Objective, load: float) -> float:
        """Return the best placement's load, or a cap that might give a better one."""
        least, problem, rng = self._least_load, self._problem, self.rng
        if self._compact and not self._tried_even:
            self._tried_even = True
            return min(load, self._nearly_even_cap)
        if not self._compact:  # regions can fill a higher cap, but hardly reach a lower one
            return max(load, math.floor(self.hinted_cap or 0) * (rng.random() < 0.5))
        if not (rng.random() < 0.6 if self._small else self._rounds_to_restart <= 0):
            return load
        if not self._small:  # a restart is dear, so it stays near what is known to be good
            centre = load if self.hinted_cap is None or rng.random() < 0.4 else self.hinted_cap
            return float(math.floor(least + (centre - least + 1) * rng.lognormal(0, 0.2)))
        saving = self.archive.cost_under(load) - self.archive.points[-1].cost
        worth = objective.per_cost * problem.cost_unit / (objective.per_load * problem.load_unit)
        end = least if load > least and rng.random() < 0.65 else load + saving * worth + 1
        step = max(1.0, round(min(abs(end - load), problem.total_demand) * rng.random() ** 2))
        return max(load + math.copysign(step, end - load), least)

    def _free_placement(self, kicks: int, budget: Budget) -> Placement:
        if self._interchange is None:
            points = self.archive.points
            kept = points[-1].placement.sites if points else np.zeros(0, np.int64)
            sites = spread_sites(self._problem, self._n, kept, self.rng)
            self._interchange = Interchange(self._problem, sites, self.rng)
        # With few servers a swap touches most clients, and few kicks are needed.
        placement = self._interchange.run(math.ceil(kicks * min(self._n / 20, 4)), budget)
        self.archive.offer(placement)
        return placement

    def _start(self, cap: float, budget: Budget) -> Placement:
        """Return a placement to work from: within the cap if one comes easily."""
        problem, known = self._problem, self.archive.under(cap)
        if cap in self._working:
            return self._keep(self._working[cap], cap)
        if known is not None:
            return self._keep(known.placement, cap)
        if not self._compact:
            free = problem.is_uncapacitated(cap)
            start = bisected_placement(problem, self._n, not free, self.rng)
            return self._keep(problem.nearest_placement(start.sites) if free else start, cap)
        points = self.archive.points
        start = points[0].placement if points else self._free_placement(5, budget)
        start = self._annealer.run(start, cap, 0.5 if self._small else 1.5, 600, budget)
        if score(problem, start, cap)[1]:
            start = rebalance(problem, start, cap, 10, self.rng, budget)
        return self._keep(start, cap)

    def _restart(self, current: Placement, cap: float, budget: Budget) -> Placement:
        """Anneal the whole, longer each time: only that shifts servers between distant regions."""
        problem, rng = self._problem, self.rng
        current = self._annealer.run(current, cap, rng.uniform(0.6, 1.8), self._sweeps, budget)
        rounds = math.ceil(self._sweeps / _SWEEPS_PER_ROUND / 2)
        for _ in range(rounds):  # to be compared fairly, it must be polished like the best
            if not budget.expired:
                current = vary_regions(problem, current, cap, self._exact, rng, budget)
        self._sweeps, self._rounds_to_restart = min(round(self._sweeps * 1.6), 60_000), rounds
        return current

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
