"""The search's strategy: which load cap to work under, and which move to try next."""

import math
from functools import cached_property

import numpy as np

from edgeplace.heuristics.search.annealing.annealer import Annealer
from edgeplace.heuristics.search.backups import BackupKeeper
from edgeplace.heuristics.search.centring import centred
from edgeplace.heuristics.search.construction import (
    bisected_placement,
    spread_sites,
)
from edgeplace.heuristics.search.core import Core
from edgeplace.heuristics.search.coverage import CoverageAnnealer
from edgeplace.heuristics.search.fitting.keeper import LimitKeeper
from edgeplace.heuristics.search.interchange import Interchange
from edgeplace.heuristics.search.rebalancing import rebalance
from edgeplace.heuristics.search.regions import score
from edgeplace.heuristics.search.tuning import (
    CAPS,
    CENTRING,
    CORE,
    FIRM,
    FIRST_LARGE,
    FIRST_SMALL,
    POLISH,
    QUENCH,
    RESTARTS,
    ROUNDS,
    SOFT,
    Cooling,
)
from edgeplace.heuristics.search.variation import RegionSolver, vary_regions, vary_whole
from edgeplace.problem.arrays import Ints
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive


class Searcher:
    """The local search for one problem and N, which adds good placements to an archive.

    It is deterministic: two runs with the same seed differ only if their quotas end differently.
    """

    def __init__(self, archive: Archive, seed: int, exact: RegionSolver | None = None) -> None:
        self.archive = archive
        self._problem, self._n = archive.problem, archive.n
        self.rng = np.random.default_rng(seed)
        self.keeper, self._exact = LimitKeeper(archive, self.rng), exact
        self._backups = archive.problem.backups and BackupKeeper(archive, self.rng)
        self._least_load = archive.counted_load
        self._interchange: Interchange | None = None
        self._coverage: CoverageAnnealer | None = None
        self._working: dict[float, Placement] = {}
        self._sweeps, self._rounds_to_restart = RESTARTS.first_sweeps, 0.0
        self._tried_even = False
        self._dearest = self._problem.cost_ceiling

    def improve(self, terms: Terms, rounds: float, quota: Quota) -> None:
        """Search for placements that lower the objective `terms`, and add them to the archive.

        It stops after `rounds` rounds of local search, or when the quota ends.
        """
        while True:
            best = self.archive.best(terms)
            if best is None and terms.per_load and not self._compact:
                self.under_cap(self._nearly_even_cap, 0, quota)
                best = self.archive.best(terms)
            if not rounds:
                return
            if best is None or not terms.per_load:
                self.under_cap(math.inf, int(not terms.per_load or self._small), quota)
            elif terms.per_cost:
                self.under_cap(self._promising_cap(terms, best.load), 1, quota)
            elif best.load > self._least_load and self.rng.random() < ROUNDS.lightening:
                self.lower_load(quota)
            else:
                self.under_cap(best.load, 1, quota)
            rounds -= 1
            if rounds <= 0 or quota.expired:
                return

    def under_cap(self, cap: float, rounds: int, quota: Quota) -> None:
        """Search for a cheaper placement with no load above `cap`, and add it to the archive.

        It makes `rounds` rounds of local search; with 0 it only builds a starting placement.
        """
        problem, rng = self._problem, self.rng
        cap = min(cap, float(problem.capacity.max()))
        self._leave_huge_costs_aside()
        if self._compact and problem.is_uncapacitated(cap):
            is_covering = rounds and CoverageAnnealer.suits(problem)
            start = self._free_placement(0 if is_covering else ROUNDS.kicks * rounds, quota)
            self.keeper.find_first(self._with_backups(start, cap, quota), quota)
            if is_covering:
                self._coverage = self._coverage or CoverageAnnealer(problem, self._n, rng)
                self.from_sites(self._coverage.run(start.sites, quota), math.inf, quota)
            return
        current = self._with_backups(self._start(cap, quota), cap, quota)
        if self.keeper.find_first(current, quota):
            current = self._keep(current, cap)
        if (draft := self.keeper.take_draft()) and self.archive.under(cap) is None:
            mended = self.mend(draft, cap, quota)
            if score(problem, mended, cap) < score(problem, current, cap):
                current = self._keep(mended, cap)
        quota.spend(work.CALL)
        for _ in range(rounds):
            if quota.expired:
                break
            if self._small:
                current = vary_whole(self._annealer, current, cap, rng, quota)
            elif self._compact and self._rounds_to_restart <= 0:
                current = self._restart(current, cap, quota)
            else:
                enough = (1 - RESTARTS.worthwhile) * problem.cost_of(current)
                current = vary_regions(problem, current, cap, self._exact, rng, quota)
                self._rounds_to_restart -= not problem.cost_of(current) < enough
            current = self._keep(current, cap)

    def start_from(self, start: Placement, quota: Quota) -> None:
        """Take a user's placement, and repair it if it breaks a limit."""
        if self.archive.offer(start) is None and self._problem.metric.is_dense:
            self._problem.list_neighbours(quota)
            self.from_sites(start.sites, math.inf, quota)

    def from_sites(self, sites: Ints, cap: float, quota: Quota) -> None:
        """Run the local search from these open sites under a load cap, and archive the result.

        The sites may be those that a relaxation opens. Nothing is done if they lack a fixed site.
        """
        if not self._has_fixed_sites(sites):
            return
        if not self._compact:
            self.archive.offer(self._backed_up(self._problem.nearest_placement(sites), cap, quota))
        elif not self._problem.is_uncapacitated(cap):
            cooling = SOFT if self.rng.random() < ROUNDS.soft else POLISH
            start = self._problem.nearest_placement(sites)
            draft = self._annealer.run(start, cap, cooling, ROUNDS.polishing_sweeps, quota)
            self._finish(draft, cap, quota)
        elif self._interchange is None:
            self._interchange = Interchange(self._problem, sites, self._dearest, self.rng)
            self._finish(self._free_placement(0, quota), cap, quota)
        else:
            self._interchange.restart(sites)
            self._finish(self._free_placement(0, quota), cap, quota)

    def from_draft(self, draft: Placement, promising: Ints, cap: float, quota: Quota) -> None:
        """Repair and improve a placement rounded from a relaxation, and archive the result.

        `draft` should be nearly within the load cap, and nearly the cheapest. On a large problem,
        its servers first move only among the `promising` sites.
        """
        if not self._compact:
            self._keep(
                self._backed_up(self._on_core(draft, promising, cap, quota), cap, quota), cap
            )
            return
        if self._problem.is_uncapacitated(cap):
            self.from_sites(draft.sites, cap, quota)
            return
        self._rounds_to_restart = math.inf  # drafts shift servers between regions far better
        coolings = (FIRM, QUENCH)
        found = [
            self._annealer.run(draft, cap, each, ROUNDS.starting_sweeps, quota) for each in coolings
        ]
        for placement in found:
            self._finish(placement, cap, quota)

    def from_rough_draft(self, draft: Placement, cap: float, quota: Quota) -> None:
        """Repair a quickly rounded placement by one anneal, and archive the result.

        A few servers of `draft` may be far over the load cap. Nothing is done if it lacks a fixed
        site, or the problem is too large to anneal whole.
        """
        if self._compact and self._has_fixed_sites(draft.sites):
            sweeps = round(math.exp(self.rng.uniform(*np.log(ROUNDS.drafting_sweeps(self._n)))))
            cooling = ROUNDS.drafting[self.rng.integers(len(ROUNDS.drafting))]
            self._finish(self._annealer.run(draft, cap, cooling, sweeps, quota), cap, quota)

    def mend(self, draft: Placement, cap: float, quota: Quota) -> Placement:
        """Anneal a draft that breaks a floor or a limit on types. Offer and return the result."""
        for cooling in (QUENCH, POLISH) if self._compact else ():
            draft = self._annealer.run(draft, cap, cooling, ROUNDS.starting_sweeps, quota)
            if self.archive.offer(draft):
                break
        return draft

    def lower_load(self, quota: Quota) -> None:
        """Look for a placement with a lower largest load than any known, at any cost."""
        if not self.archive.points:
            self.under_cap(math.inf, 1, quota)
            return
        if not self._problem.is_plain_packing:
            self.keeper.lighten(self._least_load, quota.allow(self.keeper.turn))
            if draft := self.keeper.take_draft():
                self.mend(draft, float(self._problem.loads_of(draft).max()), quota)
        lightest, least = self.archive.points[0], self._least_load
        self.archive.offer(
            rebalance(
                self._problem, lightest.placement, least, ROUNDS.rebalancing_tries, self.rng, quota
            )
        )
        if self.archive.points[0].load == lightest.load > least:
            cap = math.floor(
                least + self.rng.random() ** ROUNDS.load_bias * (lightest.load - least)
            )
            self.under_cap(float(cap), 1, quota)

    def _finish(self, draft: Placement, cap: float, quota: Quota) -> None:
        """Offer a placement to the archive; if cheap but infeasible, repair and improve it."""
        problem = self._problem
        self._keep(draft, cap)
        if problem.is_plain_packing or quota.out_of_time:
            return
        breach, overload, cost = score(problem, draft, cap)
        if not (breach or overload) or cost >= self.archive.cost_under(cap):
            return
        if (fitted := self.keeper.mended(draft, cap, quota)) is None:
            return
        self._keep(fitted, cap)
        if not problem.is_uncapacitated(cap):
            self._keep(self._annealer.run(fitted, cap, POLISH, ROUNDS.starting_sweeps, quota), cap)
        elif self._interchange is not None:
            self._interchange.restart(fitted.sites)
            self._free_placement(0, quota)

    def _backed_up(self, draft: Placement, cap: float, quota: Quota) -> Placement:
        """Return a draft whose servers have moved to keep any backup distance, if that is found."""
        return self._backups.mended(draft, cap, quota) if self._backups else draft

    def _with_backups(self, start: Placement, cap: float, quota: Quota) -> Placement:
        """Return the placement to go on from, which is `start` unless that lacks backups."""
        if self.archive.under(cap) or (moved := self._backed_up(start, cap, quota)) is start:
            return start
        moved = self._keep(moved, cap)
        if self._compact:
            self.from_sites(moved.sites, cap, quota)
        return self._keep(moved, cap)

    def _has_fixed_sites(self, sites: Ints) -> bool:
        """Return whether these sites include all the fixed ones."""
        return bool(self._problem.fixed[sites].sum() == self._problem.fixed.sum())

    def _on_core(self, draft: Placement, promising: Ints, cap: float, quota: Quota) -> Placement:
        """Return a large problem's placement, improved on only its own and the `promising` sites.

        It is then improved a few neighbouring clusters at a time, as the best placement has been,
        so that the two compare fairly.
        """
        problem, rng = self._problem, self.rng
        self.archive.offer(draft)
        if quota.out_of_time:
            return draft
        if Core.room(problem, self._n) < 0:
            return self._centred(draft, cap, quota)
        core = Core(problem, draft, promising, quota)
        if problem.is_uncapacitated(cap):
            swaps = Interchange(core.problem, core.start.sites, self._dearest, rng)
            found = problem.nearest_placement(core.widened(swaps.run(self._n, quota)).sites)
        else:
            annealer = Annealer(core.problem, self._n, self._dearest, rng)
            found = core.widened(annealer.run(core.start, cap, FIRM, CORE.sweeps, quota))
        return vary_regions(problem, found, cap, self._exact, rng, quota.overtime(math.inf))

    def _leave_huge_costs_aside(self) -> None:
        """Lower the ceiling at which the search clips costs, to suit the best placement's cost.

        The kernels keep running sums, in which one huge cost would wipe out all the others.
        """
        dearest = self._problem.dearest_to_heed(self.archive.cost_under(math.inf))
        if dearest < self._dearest:
            self._dearest, self._interchange = dearest, None
            vars(self).pop("_annealer", None)

    @property
    def _compact(self) -> bool:
        """Whether the search can work on the whole problem at once, and not only on parts of it.

        That needs a full distance matrix, sorted lists of near sites, and tables that fit in
        memory.
        """
        problem = self._problem
        fits = problem.metric.is_dense and self._n * max(problem.metric.shape) <= ROUNDS.most_table
        return fits and problem.is_listed

    @property
    def _small(self) -> bool:
        """Whether each round anneals the whole problem, and not regions of it."""
        return self._compact and (
            self._problem.clients <= ROUNDS.whole_clients or self._n <= ROUNDS.whole_servers
        )

    @cached_property
    def _annealer(self) -> Annealer:
        """The simulated annealer of whole placements, made on first use."""
        return Annealer(self._problem, self._n, self._dearest, self.rng)

    @property
    def _nearly_even_cap(self) -> float:
        """A cap a little above the mean load."""
        mean_load = self._problem.total_demand / self._n
        return max(
            self._least_load,
            float(math.floor(CAPS.nearly_even * mean_load + self._problem.demand.mean())),
        )

    def _promising_cap(self, terms: Terms, load: float) -> float:
        """Return the load cap to search under next, for a weighted sum of cost and largest load.

        It is `load`, the best placement's largest load, or at times another cap that might do
        better.
        """
        least, problem, rng = self._least_load, self._problem, self.rng
        if self._compact and not self._tried_even:
            self._tried_even = True
            return min(load, self._nearly_even_cap)
        if not self._compact:  # regions can fill a higher cap, but hardly reach a lower one
            return load
        if not (rng.random() < CAPS.explore if self._small else self._rounds_to_restart <= 0):
            return load
        if not self._small:  # a restart is dear, so it stays near what is known to be good
            return float(math.floor(least + (load - least + 1) * rng.lognormal(0, CAPS.spread)))
        saving = self.archive.cost_under(load) - self.archive.points[-1].cost
        worth = terms.per_cost * problem.cost_unit / (terms.per_load * problem.load_unit)
        end = least if load > least and rng.random() < CAPS.lower else load + saving * worth + 1
        step = max(1.0, round(min(abs(end - load), problem.total_demand) * rng.random() ** 2))
        return max(load + math.copysign(step, end - load), least)

    def _free_placement(self, kicks: int, quota: Quota) -> Placement:
        """Improve the open sites by swaps, ignoring loads; archive and return the placement.

        `kicks`, scaled by the number of servers, is the number of random perturbations.
        """
        if self._interchange is None:
            points = self.archive.points
            kept = points[-1].placement.sites if points else np.zeros(0, np.int64)
            sites = spread_sites(self._problem, self._n, kept, self.rng)
            self._interchange = Interchange(self._problem, sites, self._dearest, self.rng)
        # With few servers a swap touches most clients, and few kicks are needed.
        placement = self._interchange.run(
            math.ceil(kicks * min(self._n / ROUNDS.servers_per_kick, ROUNDS.most_kicks)), quota
        )
        self.archive.offer(placement)
        return placement

    def _start(self, cap: float, quota: Quota) -> Placement:
        """Return a placement to work from: within the load cap if one comes easily."""
        problem, known = self._problem, self.archive.under(cap)
        if cap in self._working:
            return self._keep(self._working[cap], cap)
        heavier = next((point for point in self.archive.points if point.load > cap), None)
        if self._compact and heavier is not None and heavier.load <= CAPS.adaptable * cap:
            adapted = self._annealer.run(
                heavier.placement, cap, FIRM, ROUNDS.polishing_sweeps, quota
            )
            self.archive.offer(adapted)
            known = self.archive.under(cap)
        if known is not None:
            return self._keep(known.placement, cap)
        if not self._compact:
            free = problem.is_uncapacitated(cap)
            start = bisected_placement(problem, self._n, not free, self.rng, quota)
            start = self._keep(problem.nearest_placement(start.sites) if free else start, cap)
            moved = self._centred(start, cap, quota)
            return start if moved is start else self._keep(self._backed_up(moved, cap, quota), cap)
        points = self.archive.points
        start = points[0].placement if points else self._free_placement(ROUNDS.first_kicks, quota)
        cooling = FIRST_SMALL if self._small else FIRST_LARGE
        start = self._annealer.run(start, cap, cooling, ROUNDS.starting_sweeps, quota)
        if score(problem, start, cap)[1]:
            start = rebalance(problem, start, cap, ROUNDS.starting_tries, self.rng, quota)
        return self._keep(start, cap)

    def _centred(self, start: Placement, cap: float, quota: Quota) -> Placement:
        """Return the placement with each server moved to the middle of its clients, in rounds.

        This is only for large problems given by coordinates, with no full distance matrix. For any
        other, `start` is returned.
        """
        problem, mean_load = self._problem, self._problem.total_demand / self._n
        if problem.metric.is_dense or problem.metric.far_pairs_are_slow:
            return start
        aim = cap if problem.is_uncapacitated(cap) else mean_load + CENTRING.aim * (cap - mean_load)
        return centred(problem, start, aim, quota)

    def _restart(self, current: Placement, cap: float, quota: Quota) -> Placement:
        """Anneal the whole placement, longer each time, and polish it region by region.

        Only that shifts servers between distant regions.
        """
        problem, rng = self._problem, self.rng
        cooling = SOFT if rng.random() < ROUNDS.soft else Cooling(rng.uniform(*RESTARTS.heat))
        before, current = current, self._annealer.run(current, cap, cooling, self._sweeps, quota)
        if np.array_equal(before.site_of, current.site_of):  # it did not get back within the caps
            self._finish(self._annealer.last, cap, quota)
        rounds = math.ceil(self._sweeps / RESTARTS.sweeps_per_round)
        for _ in range(rounds):  # to be compared fairly, it must be polished like the best
            if not quota.expired:
                current = vary_regions(problem, current, cap, self._exact, rng, quota)
        self._sweeps = min(round(self._sweeps * RESTARTS.growth), RESTARTS.most_sweeps)
        self._rounds_to_restart = rounds
        return current

    def _keep(self, placement: Placement, cap: float) -> Placement:
        """Offer a placement to the archive, and return the one to search on from under `cap`.

        That is the archive's best under this load cap if the given one is worse or infeasible, and
        otherwise the given one. It is also saved for the next search under this cap.
        """
        point = self.archive.offer(placement)
        known = self.archive.under(cap)
        if known is not None and (point is None or point.load > cap or point.cost > known.cost):
            placement = known.placement
        if len(self._working) > ROUNDS.most_working:
            self._working.clear()
        self._working[cap] = placement
        return placement
