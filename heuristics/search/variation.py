"""One round of the search: on a small problem as a whole, on a large one region by region."""

from collections.abc import Callable

import numpy as np

from edgeplace.heuristics.search.annealing.annealer import Annealer
from edgeplace.heuristics.search.interchange import Interchange
from edgeplace.heuristics.search.regions import Regions
from edgeplace.heuristics.search.tuning import REGIONS, ROUNDS, SOFT, Cooling
from edgeplace.problem.arrays import Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

# Given a small problem, a cap and a placement: a cheaper placement, if it finds one soon.
RegionSolver = Callable[[ScaledInstance, float, Placement, Quota], Placement | None]
# Given a region, its placement, and the number of all servers: sites to start from, or None.
Resizer = Callable[[ScaledInstance, Placement, int], Ints | None]


def vary_whole(
    annealer: Annealer, start: Placement, cap: float, rng: np.random.Generator, quota: Quota
) -> Placement:
    """Return the result of one anneal, at times after moving a server to where costs are high."""
    problem, heat = annealer.problem, rng.uniform(*ROUNDS.heat)
    movable = start.sites[~problem.fixed[start.sites]]
    if len(movable) and len(start.sites) < problem.sites and rng.random() < ROUNDS.relocation:
        costs = problem.costs_of(start).clip(max=problem.cost_ceiling)
        near = problem.near[0][(costs * rng.random(len(costs)) ** 2).argmax()]
        sites = start.sites.copy()
        closed = next((site for site in near if site not in start.sites), near[0])
        sites[sites == movable[rng.integers(len(movable))]] = closed
        start, heat = problem.nearest_placement(sites), heat / 2
    most_sweeps = ROUNDS.least_sweeps + ROUNDS.sweeps_per_client * problem.clients
    sweeps = min(int(rng.integers(*ROUNDS.sweeps)), most_sweeps)
    cooling = SOFT if rng.random() < ROUNDS.soft else Cooling(heat)
    return annealer.run(start, cap, cooling, sweeps, quota)


def vary_regions(
    problem: ScaledInstance,
    start: Placement,
    cap: float,
    exact: RegionSolver | None,
    rng: np.random.Generator,
    quota: Quota,
    resize: Resizer | None = None,
) -> Placement:
    """Return the placement after re-solving small groups of neighbouring servers, one by one.

    It takes enough groups to touch most servers once. Each is improved by swaps or annealing, or at
    times by the solver `exact`, if that is given. With `resize`, a group may first be given
    another number of servers.
    """
    n, free = len(start.sites), problem.is_uncapacitated(cap)

    def improver(part: ScaledInstance, before: Placement) -> Placement:
        """Improve one region: by swaps, by the exact solver, or by annealing."""
        quota.spend(
            work.REGION
            + problem.clients * work.REGION_CLIENT
            + part.clients * part.sites * work.SORTED_PAIR
        )
        dearest = part.dearest_to_heed(part.cost_of(before))
        if resize and (sites := resize(part, before, regions.count)) is not None:
            before = part.nearest_placement(sites)
        if free:
            return Interchange(part, before.sites, dearest, rng).run(len(before.sites), quota)
        if exact and part.clients <= REGIONS.exact_clients and rng.random() < REGIONS.exact:
            return exact(part, cap, before, quota) or before
        annealer = Annealer(part, len(before.sites), dearest, rng)
        return vary_whole(annealer, before, cap, rng, quota)

    regions = Regions(problem, start, cap, rng)
    most_clusters = min(
        max(REGIONS.clients * n // problem.clients, REGIONS.enough_clusters), REGIONS.most_clusters
    )
    roams = problem.metric.is_dense or not problem.metric.far_pairs_are_slow
    for _ in range(REGIONS.least_per_round + n // REGIONS.servers_per_region):
        if not quota.expired:
            clusters = int(rng.integers(REGIONS.fewest_clusters, most_clusters + 1))
            regions.improve(clusters, roams and rng.random() < REGIONS.two_places, improver)
    return problem.nearest_placement(regions.placement.sites) if free else regions.placement
