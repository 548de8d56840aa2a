"""Set partitioning over the columns of recent placements: each may be good in another region."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from edgeplace.milp.highs.running import NO_HEURISTICS, Job, run
from edgeplace.milp.models.partition import partition_model
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.arrays import Ints, sums_by
from edgeplace.problem.errors import SolverError
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive, Point

# By site and clients: the cost, and the clients
_Pool = dict[tuple[int, bytes], tuple[float, Ints]]
_LEAST_SERVERS = 12  # with fewer, placements seldom differ in more than one region
_LEAST_OFFERS = 6  # of new placements, between two tries
_DEAREST = 1.03  # times the best cost: dearer placements are left out
_MOST_COLUMNS = 3000  # more may drown HiGHS
_BEST_COST = 1e6  # in HiGHS's units
_OPTIONS = {**NO_HEURISTICS, "mip_max_nodes": 200, "mip_allow_restart": False}


class Recombine(Step):
    """It pays where column generation leads, as set partitioning is easy there."""

    def __init__(self, trees: Trees) -> None:
        self._trees, self._archive, self._offers = trees, trees.space.archive, 0

    def turns(self, worker: Worker) -> Turns | None:
        suits = (
            _LEAST_SERVERS <= self._archive.likely_n < _MOST_COLUMNS and self._trees.pricing_leads
        )
        has_news = self._archive.offers >= self._offers + _LEAST_OFFERS
        return STEPS.recombine if suits and has_news else None

    def work(self, worker: Worker, quota: Quota) -> None:
        self._offers = self._archive.offers
        recombine(self._archive, self._trees.interval.high, quota.overtime(1.0))


def recombine(archive: Archive, cap: float, quota: Quota) -> None:
    """Offer the cheapest placement under the cap that HiGHS can make of the recent ones."""
    if (best := archive.under(cap)) is None:
        return
    problem = archive.problem
    near = (each for each in archive.recent() if each.cost <= _DEAREST * best.cost)
    pool = _pool(archive, [best, *sorted(near, key=lambda each: each.cost)], cap, quota)
    if len(pool) == len(best.placement.sites):
        return
    sites = np.array([site for site, _ in pool])
    costs, members = (
        np.array([cost for cost, _ in pool.values()]),
        [each for _, each in pool.values()],
    )
    numbers = np.arange(len(pool))
    elements = np.concatenate([*members, problem.clients + sites])
    holders = np.append(np.repeat(numbers, [len(each) for each in members]), numbers)
    required = np.append(np.ones(problem.clients, bool), problem.fixed)
    scale = _BEST_COST / (best.cost or 1.0)
    model = partition_model(costs * scale, elements, holders, required, archive.servers)
    options = {**_OPTIONS, "objective_bound": archive.cutoff(cap) * scale}
    with suppress(SolverError):
        if (values := run(Job(model, options=options), quota).values) is not None:
            chosen, site_of = np.flatnonzero(values > 0.5), best.placement.site_of.copy()
            for number in chosen.tolist():
                site_of[members[number]] = sites[number]
            archive.offer(Placement(np.unique(sites[chosen]), site_of))


def _pool(archive: Archive, points: Iterable[Point], cap: float, quota: Quota) -> _Pool:
    """Return the distinct columns under the cap, of as many points as there is room for."""
    problem = archive.problem
    pool: _Pool = {}
    most = min(15 * archive.likely_n + 600, _MOST_COLUMNS)
    for point in {(each.cost, each.placement.sites.tobytes()): each for each in points}.values():
        placement = point.placement
        sites, by_site = placement.sites, placement.site_of.argsort(kind="stable")
        loads = problem.loads_of(placement)[sites]
        costs = sums_by(placement.site_of, problem.costs_of(placement), problem.sites)[sites]
        costs += problem.server_costs(sites, loads)
        members = np.split(by_site, placement.site_of[by_site].searchsorted(sites[1:]))
        for site, load, cost, clients in zip(sites.tolist(), loads, costs, members, strict=True):
            if load <= cap:
                pool[site, clients.tobytes()] = cost, clients
        quota.spend(work.ANNEAL + len(sites) * work.STAIR)
        if len(pool) > most:
            break
    return pool
