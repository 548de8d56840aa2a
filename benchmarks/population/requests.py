"""The population's requests: each aim under each kind of limits. Every one is feasible."""

import itertools
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import edgeplace as ep
from benchmarks.instances import Task, city_stations
from benchmarks.population.greedy import greedy_placement, with_backups
from benchmarks.population.networks import NETWORKS, VARYING
from edgeplace.problem.placement import Placement

AIMS = ("cost", "load", "weighted", "worst-distance", "uncovered", "expense", "fewest", "auto")
LIMITS = ("capacity", "capacity and distance", "distance", "capacities and budget")
EQUIPMENT = ("capacity and floor", "capacity and types with a stock", "capacity and priced types")
BACKUPS = ("backups", "capacity and backups")
_RESPONSE = "response-time"
_VARIANCE = "weighted-variance"
_OBJECTIVES = {"fewest": "expense", "auto": "cost"}
_MEAN_DEMANDS, _FEW_MEAN_DEMANDS = (10, 25), (3, 5, 10)  # per capacity; the latter if small
_SMALL, _SMALL_COUNT = (15, 60), 100
_COVERED = 0.6  # the share of the clients that the radius covers in the greedy placement
_LOOSENING = 1.25  # the factor on limits under which the greedy placement fails


@dataclass(frozen=True)
class Request(Task):
    """A request of the population. It holds what the greedy placement achieves."""

    aim: str = ""
    greedy: tuple[int, float] = (0, 0.0)  # its servers, and its value

    def read(self) -> ep.Instance:
        return _posed(Path(self.network), self.aim, **self.options)[0]


def population(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a request for every aim under every kind of limits, on 500 and on 2,000 stations."""
    for size, seconds in ((500, 10), (2000, 20)):
        for aim, limits in itertools.product(AIMS, LIMITS):
            yield make_request(folder, aim, seconds, "stations", size, limits, seed)


def widened(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a request for every aim on the other networks.

    Four seeds in a row pose each under every kind of limits.
    """
    for row, (network, aim) in enumerate(itertools.product(NETWORKS, (*AIMS, _VARIANCE))):
        if network != "stations" or aim == _VARIANCE:
            limits = LIMITS[(row + seed) % len(LIMITS)]
            yield make_request(folder, aim, 5, network, 600, limits, seed)


def small(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a hundred requests of 15 to 60 clients, with random networks, aims and limits."""
    rng = np.random.default_rng(seed)
    for number in range(_SMALL_COUNT):
        network, aim, limits = (str(rng.choice(list(each))) for each in (NETWORKS, AIMS, LIMITS))
        size = int(rng.integers(_SMALL[0], _SMALL[1] + 1))
        yield make_request(folder, aim, 10, network, size, limits, seed * _SMALL_COUNT + number)


def equipped(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a request for every aim under floors and under server types, on 300 stations."""
    for aim, limits in itertools.product((*AIMS, _VARIANCE, _RESPONSE), EQUIPMENT):
        yield make_request(folder, aim, 5, "stations", 300, limits, seed)


def varying(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a request for every aim on each network with demand by period.

    Three seeds in a row pose each under every kind of limits that has capacities.
    """
    kinds = [limits for limits in LIMITS if limits != "distance"]
    for (column, network), (row, aim) in itertools.product(enumerate(VARYING), enumerate(AIMS)):
        limits = kinds[(row + column + seed) % len(kinds)]
        yield make_request(folder, aim, 10, network, 500, limits, seed)


def backed_up(folder: Path, seed: int) -> Iterator[Request]:
    """Yield a request for every aim under a backup distance, on 500 stations."""
    for aim, limits in itertools.product(AIMS, BACKUPS):
        yield make_request(folder, aim, 5, "stations", 500, limits, seed)


def city(folder: Path, seed: int) -> Iterator[Request]:
    """Yield the two ways of asking for the fewest servers in all Shanghai. The seed is unused."""
    for aim in ("fewest", "auto"):
        yield make_request(folder, aim, 20, "city", 0, "capacity and distance", 0)


GROUPS = {
    group.__name__: group
    for group in (population, widened, small, equipped, varying, backed_up, city)
}


def make_request(
    folder: Path, aim: str, seconds: float, network: str, size: int, limits: str, seed: int
) -> Request:
    """Draw a network of this kind and size, and pose one aim on it under one kind of limits."""
    path = folder / "data/shanghai/stations.csv"
    instance, greedy = _posed(path, aim, network, size, limits, seed)
    objective, servers = _OBJECTIVES.get(aim, aim), len(greedy.sites)
    checked = ep.check(instance, greedy, objective)
    assert checked.objective is not None
    assert not checked.violations
    return Request(
        f"{aim}, {network} {len(instance.nodes)}, {limits}, seed {seed}",
        str(path),
        "auto" if aim == "auto" else "any" if objective == "expense" else servers,
        objective,
        options={"network": network, "size": size, "limits": limits, "seed": seed},
        seconds=seconds,
        whole=float(instance.weights.sum()) if aim == "uncovered" else None,
        aim=aim,
        greedy=(servers, checked.objective),
    )


def _posed(
    path: Path, aim: str, network: str, size: int, limits: str, seed: int
) -> tuple[ep.Instance, Placement]:
    """Return a request's instance, with its limits and prices, and its greedy placement."""
    rng = np.random.default_rng([seed, size, zlib.crc32(f"{aim} {network} {limits}".encode())])
    instance = _city(path) if network == "city" else _limited(path, network, size, limits, rng)
    while (greedy := greedy_placement(instance)) is None:
        instance = instance.with_limits(
            instance.capacity * _LOOSENING, instance.max_distance * _LOOSENING
        )
    if limits in BACKUPS:
        instance, greedy = with_backups(instance, greedy, "capacity" in limits)
    prices = rng.integers(40, 121, len(instance.sites)).astype(float)
    if aim == "fewest":
        prices[:] = 1.0
    spent, distances = prices[greedy.sites].sum(), instance.metric.along(greedy.site_of)
    if "budget" in limits or aim in ("expense", "fewest"):
        instance = instance.with_limits(
            opening_cost=prices, budget=spent if "budget" in limits else None
        )
    if aim in ("expense", "fewest"):
        total_cost = float(instance.weights @ distances) or 1.0
        instance = instance.with_limits(distance_price=spent / total_cost * (aim == "expense"))
    if aim == "uncovered":
        instance = instance.with_limits(radius=float(np.quantile(distances, _COVERED)))
    return _equip(instance, greedy, aim, limits) if limits in EQUIPMENT else instance, greedy


def _equip(instance: ep.Instance, greedy: Placement, aim: str, limits: str) -> ep.Instance:
    """Add floors, types or queues that the greedy placement keeps, and most of which it just does.

    Its loads fill the capacity, which is raised by a quarter so that no queue is full.
    """
    loads, capacity = (
        np.bincount(greedy.site_of, instance.weights)[greedy.sites],
        instance.capacity[0],
    )
    instance = instance.with_limits(1.25 * capacity, service_time=1.0 if aim == _RESPONSE else None)
    if "floor" in limits:
        return instance.with_limits(min_load=loads.min())
    sizes = 1.25 * capacity * np.array([0.3, 0.6, 1.0])
    counts = np.bincount(sizes.searchsorted(loads, "right"), minlength=3).tolist()
    is_priced = "priced" in limits
    types = [
        ep.ServerType(name, size, price * is_priced, stock=None if is_priced else count + 1)
        for name, size, price, count in zip("SML", sizes, (30, 50, 80), counts, strict=True)
    ]
    instance = instance.with_limits(servers=types)
    return instance.with_limits(
        budget=ep.check(instance, greedy).opening_cost if is_priced else None
    )


def _limited(
    path: Path, network: str, size: int, limits: str, rng: np.random.Generator
) -> ep.Instance:
    """Draw a network, and give it the capacities and maximum distance of this kind of limits."""
    is_small = size <= _SMALL[1]
    if is_small and network == "separate":
        size = max(size // 6, 4)
    instance, reaches = (NETWORKS | VARYING)[network](path, size, rng)
    mean, peaks = instance.demands[:, instance.busiest].mean(), instance.peak_demands
    per_server = rng.choice(_FEW_MEAN_DEMANDS if is_small else _MEAN_DEMANDS)
    per_server *= 6 if network == "separate" else 1
    capacity = np.full(len(instance.sites), np.ceil(max(per_server * mean, *peaks)))
    if "budget" in limits:
        own = np.where(instance.own_client >= 0, peaks[instance.own_client], 0.0)
        capacity = np.maximum(capacity * rng.choice([0.5, 1, 2], len(capacity)), own)
    return instance.with_limits(
        None if limits == "distance" else capacity,
        float(rng.choice(reaches)) if "distance" in limits else None,
    )


def _city(path: Path) -> ep.Instance:
    """Return all of Shanghai, with a capacity of 1.2 times the largest demand and a 9 km reach."""
    instance = ep.Instance.from_points(*city_stations(path, "workload"), order="latlon")
    return instance.with_limits(1.2 * instance.weights.max(), 9)
