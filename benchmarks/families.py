"""Seeded families of instances. The engine is tuned on some seeds, and judged on others.

Each family yields the same shapes for every seed, with points or demands drawn anew.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import edgeplace as ep
from benchmarks import server_types
from benchmarks.instances import Task, city_stations

_DEMANDS = ("workload", "num_users")
_PRICE_KEYS = ("clients", "sites", "spare", "is_planar")


@dataclass(frozen=True)
class StationDraw(Task):
    """A random draw from Shanghai's stations."""

    def read(self) -> ep.Instance:
        size, demand, seed = (self.options[key] for key in ("size", "demand", "seed"))
        points, demands = city_stations(Path(self.network), demand)
        rng = np.random.default_rng([seed, size, int(self.n or 0), _DEMANDS.index(demand)])
        drawn = np.sort(rng.choice(len(points), size, replace=False))
        return ep.Instance.from_points(
            points[drawn], demands[drawn], distance="geo", order="latlon"
        )


@dataclass(frozen=True)
class ClusterDraw(Task):
    """Even points with demands from 1 to 20, and a capacity that leaves a tenth free."""

    def read(self) -> ep.Instance:
        size, n, rng = _shape_and_generator(self)
        points, demands = rng.random((size, 2)) * 1000, rng.integers(1, 21, size)
        return ep.Instance.from_matrix(
            np.floor(np.hypot(*(points[:, None] - points).T)),
            demands,
            cost_weights=np.ones(size),
            capacity=int(demands.sum() / n / 0.9) + 1,
        )


@dataclass(frozen=True)
class DistrictDraw(Task):
    """Even points with demands from 1 to 100, and a capacity that leaves a fifth free."""

    def read(self) -> ep.Instance:
        size, n, rng = _shape_and_generator(self)
        points, demands = rng.random((size, 2)) * 1000, rng.integers(1, 101, size)
        capacity = int(demands.sum() / n / 0.8)
        return ep.Instance.from_points(
            points, demands, distance="euclid", cost_weights=np.ones(size), capacity=capacity
        )


@dataclass(frozen=True)
class PriceDraw(Task):
    """Separate sites of unequal size, whose prices are random or grow with the root of that."""

    def read(self) -> ep.Instance:
        clients, sites, spare, is_planar = (self.options[key] for key in _PRICE_KEYS)
        rng = np.random.default_rng([self.options["seed"], clients, sites, round(10 * spare)])
        demands, sizes = rng.integers(5, 36, clients), rng.uniform(1, 12, sites)
        capacity = np.rint(sizes / sizes.sum() * spare * demands.sum())
        costs, prices = rng.integers(0, 100, (clients, sites)), rng.integers(500, 8000, sites)
        if is_planar:
            points = rng.random((clients + sites, 2))
            lengths = np.hypot(*(points[clients:, None] - points[:clients]).T)
            costs = np.rint(10 * lengths * demands[:, None])
            prices = np.rint(
                rng.uniform(0, 90, sites) + rng.uniform(100, 110, sites) * capacity**0.5
            )
        return ep.Instance.from_matrix(
            costs,
            demands,
            cost_weights=1,
            capacity=capacity,
            opening_cost=prices,
            separate_sites=True,
        )


@dataclass(frozen=True)
class CoverDraw(Task):
    """Clustered points, and a radius at which N servers could just about cover them all."""

    def read(self) -> ep.Instance:
        size, n, rng = _shape_and_generator(self)
        points = rng.random((size, 2))
        points[::2] = rng.random((12, 2))[rng.integers(12, size=len(points[::2]))]
        points[::2] += rng.normal(0, 0.05, points[::2].shape)
        demands = np.rint(rng.lognormal(5, 1, size))
        return ep.Instance.from_points(points, demands, distance="euclid", radius=0.48 / n**0.5)


def _shape_and_generator(task: Task) -> tuple[int, int, np.random.Generator]:
    """Return a draw's size, its number of servers, and random numbers that depend on both."""
    size, n = task.options["size"], int(task.n or 1)
    return size, n, np.random.default_rng([task.options["seed"], size, n])


def stations(folder: Path, seed: int) -> Iterator[Task]:
    for size in (100, 150, 200, 300):
        for per_server in (5, 10, 20):
            yield from _station_draws(folder, seed, size, per_server, "weighted")


def hundreds(folder: Path, seed: int) -> Iterator[Task]:
    """About the largest draws that are often proven."""
    for size, per_server in ((100, 10), (100, 11), (100, 12), (120, 10), (120, 12)):
        yield from _station_draws(folder, seed, size, per_server, "weighted")


def fronts(folder: Path, seed: int) -> Iterator[Task]:
    for size in (60, 100, 200):
        yield from _station_draws(folder, seed, size, 10, "front")


def grids(folder: Path, seed: int) -> Iterator[Task]:
    for side in (8, 10, 12):
        for per_server in (5, 10, 20):
            n, options = round(side**2 / per_server), {"weights": "random:3-9", "seed": seed}
            grid = f"grid:{side}x{side}"
            yield Task(f"{grid}, N = {n}, seed {seed}", grid, n, "weighted", options=options)


def clusters(folder: Path, seed: int) -> Iterator[Task]:
    for size in (100, 200, 400):
        for per_server in (2.5, 4, 6):
            n, options = round(size / per_server), {"size": size, "seed": seed}
            yield ClusterDraw(f"{size} points, N = {n}, seed {seed}", "", n, options=options)


def districts(folder: Path, seed: int) -> Iterator[Task]:
    """Too large for a tree of dual ascent, and with demands too varied for tables."""
    for size in (700, 1400):
        for per_server in (6, 10, 13, 16):
            n, options = round(size / per_server), {"size": size, "seed": seed}
            yield DistrictDraw(f"{size} points, N = {n}, seed {seed}", "", n, options=options)


def prices(folder: Path, seed: int) -> Iterator[Task]:
    for clients, sites, is_planar in ((50, 20, False), (80, 30, False), (150, 30, True)):
        for spare in (1.4, 2.0, 3.0):
            options = dict(zip(_PRICE_KEYS, (clients, sites, spare, is_planar), strict=True))
            name = f"{clients} clients, {spare} times their demand, seed {seed}"
            yield PriceDraw(name, "", "any", "expense", options={**options, "seed": seed})


def reaches(folder: Path, seed: int) -> Iterator[Task]:
    for size in (50, 100, 150, 200):
        for per_server in (2.5, 4, 10):
            n, options = round(size / per_server), {"size": size, "seed": seed}
            name = f"{size} points, N = {n}, seed {seed}"
            yield ClusterDraw(name, "", n, "worst-distance", options=options)


def covers(folder: Path, seed: int) -> Iterator[Task]:
    for size, n in ((1000, 30), (2000, 50), (3000, 80)):
        name, options = f"{size} points, N = {n}, seed {seed}", {"size": size, "seed": seed}
        yield CoverDraw(name, "", n, "uncovered", options=options)


def towns(folder: Path, seed: int) -> Iterator[Task]:
    for objective in ("cost", "weighted"):
        name = f"10,000 points, {objective}, seed {seed}"
        yield Task(name, "points:10000", 100, objective, options={"seed": seed})


def variances(folder: Path, seed: int) -> Iterator[Task]:
    """Yield `weighted-variance` on stations and a grid. It is harder the lower its λ."""
    for size, per_server, lam in ((100, 5, 0.02), (200, 10, 0.1), (500, 10, 0.5), (1000, 20, 0.1)):
        yield from _station_draws(folder, seed, size, per_server, "weighted-variance", lam)
    grid, options = "grid:14x14", {"weights": "random:3-9", "seed": seed}
    yield Task(f"{grid}, N = 20, seed {seed}", grid, 20, "weighted-variance", options=options)


def floors(folder: Path, seed: int) -> Iterator[Task]:
    """Yield `cost` on stations, with loads from 0.8 to 1.2 of the mean."""
    return _server_draws(folder, seed, "floor")


def sizes(folder: Path, seed: int) -> Iterator[Task]:
    """Yield `expense` on stations, with three sizes of server and a free N."""
    return _server_draws(folder, seed, "sizes")


def queues(folder: Path, seed: int) -> Iterator[Task]:
    """Yield `response-time` on stations, with servers of one processor."""
    return _server_draws(folder, seed, "queue")


def _server_draws(folder: Path, seed: int, case: str) -> Iterator[Task]:
    for size in (100, 200, 450):
        yield from server_types.draws(folder, case, size, seed)


def _station_draws(
    folder: Path, seed: int, size: int, per_server: int, objective: str, lam: float = 0.5
) -> Iterator[Task]:
    path, n = str(folder / "data/shanghai/stations.csv"), round(size / per_server)
    for demand in _DEMANDS:
        name = f"{size} stations, {demand}, N = {n}, seed {seed}"
        options = {"size": size, "demand": demand, "seed": seed}
        yield StationDraw(name, path, n, objective, options=options, lam=lam)


_FAMILIES = (
    stations,
    hundreds,
    fronts,
    grids,
    clusters,
    districts,
    prices,
    reaches,
    covers,
    towns,
    variances,
    floors,
    sizes,
    queues,
)
FAMILIES = {family.__name__: family for family in _FAMILIES}
