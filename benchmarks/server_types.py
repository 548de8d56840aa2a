"""Floors, sizes and queues: from 49 nodes to the city, beside HiGHS on the whole model."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import edgeplace as ep
from benchmarks import cells
from benchmarks.instances import Task, city_stations
from benchmarks.measuring import Measure, Protocol, Rows
from edgeplace.problem.servers import ANY, Servers

HEADER = cells.SOLVER_HEADER
CASES = {"floor": "cost", "sizes": "expense", "queue": "response-time"}  # with their objectives
_PER_SERVER = 20  # nodes
_SIZES = {"small": (0.5, 3.0), "medium": (1.0, 5.0), "large": (2.0, 8.5)}  # in mean loads, and km
_SERVICE_KM = 1.3
_PAPERS = ("lattice:7x7", "grid:7x7")
_PLANNED: tuple[tuple[str, Servers], ...] = (("cost", ANY), ("cost", 8), ("weighted", 8))


def posed(instance: ep.Instance, case: str, n: int, km: float = 1.0) -> ep.Instance:
    """Return an instance as one of the three cases, for the mean load of N servers.

    The largest capacity is raised where it would not hold the largest demand.
    """
    mean, heaviest = instance.weights.sum() / n, instance.weights.max()
    if case == "floor":
        return instance.with_limits(capacity=max(1.2 * mean, heaviest), min_load=0.8 * mean)
    if case == "queue":
        capacity = max(1.5 * mean, 1.1 * heaviest)
        return instance.with_limits(capacity=capacity, service_time=_SERVICE_KM * km)
    types = [
        ep.ServerType(name, max(size * mean, heaviest * (name == "large")), price * mean * km)
        for name, (size, price) in _SIZES.items()
    ]
    return instance.with_limits(servers=types)


@dataclass(frozen=True)
class ServerDraw(Task):
    """One of the three cases on a random draw from Shanghai's stations; of size 0, on them all.

    Whole demands are the users in tens, rounded up. Real ones are the workloads.
    """

    def read(self) -> ep.Instance:
        case, size, is_real, seed = (self.options[key] for key in ("case", "size", "real", "seed"))
        points, demands = city_stations(Path(self.network), "workload" if is_real else "num_users")
        drawn = np.sort(
            np.random.default_rng([seed, size, 32]).permutation(len(points))[: size or None]
        )
        demands = demands[drawn] if is_real else np.ceil(demands[drawn] / 10)
        instance = ep.Instance.from_points(points[drawn], demands, distance="geo", order="latlon")
        return posed(instance, case, round(len(drawn) / _PER_SERVER))


@dataclass(frozen=True)
class PaperDraw(Task):
    """A case on the paper's lattice or grid, with the mean load of five servers."""

    def read(self) -> ep.Instance:
        instance = ep.read(self.network, weights="random:3-9", seed=self.options["seed"])
        if self.options["case"] != "cookbook":
            return posed(instance, self.options["case"], 5, km=0.25)
        capacities = np.array([0.7, 1.1, 2.0]) * instance.weights.sum() / 5
        types = map(ep.ServerType, _SIZES, capacities.tolist(), (20, 35, 60))
        return instance.with_limits(servers=list(types))


@dataclass(frozen=True)
class GermanyUnderBudget(Task):
    """Three sizes for `sndlib:germany50`, whose budget buys a share more than the cheapest do."""

    def read(self) -> ep.Instance:
        instance = ep.read("sndlib:germany50", distance="geo")
        capacities = np.rint(np.array([1 / 16, 1 / 8, 1 / 4]) * instance.weights.sum())
        types = map(ep.ServerType, _SIZES, capacities.tolist(), (10, 17, 30))
        return instance.with_limits(servers=list(types), budget=self.options["budget"])


def draws(folder: Path, case: str, size: int, seed: int) -> Iterator[Task]:
    """Yield a case on so many stations, with whole demands and with real ones."""
    path = folder / "data/shanghai/stations.csv"
    n = round((size or len(city_stations(path, "workload")[0])) / _PER_SERVER)
    for is_real in (False, True):
        name = f"{case}, {size or 'all'} stations, {'real' if is_real else 'whole'}, seed {seed}"
        options = {"case": case, "size": size, "real": is_real, "seed": seed}
        yield ServerDraw(
            name, str(path), "any" if case == "sizes" else n, CASES[case], options=options
        )


def _on_papers(case: str, seed: int) -> list[Task]:
    """Return a case on the lattice and on the grid."""
    n, objective = ("any" if case == "sizes" else 5), CASES.get(case, "expense")
    options = {"case": case, "seed": seed}
    return [
        PaperDraw(f"{case}, {name}, seed {seed}", name, n, objective, options=options)  # type: ignore[arg-type]
        for name in _PAPERS
    ]


def _at_size(measure: Measure, folder: Path, size: int, seeds: int, protocol: Protocol) -> Rows:
    """Yield a row for each case, and one for all three. Half of the draws have real demands."""
    stations, runs = f"{size} stations" if size else "the city", []
    for case in CASES:
        tasks = [task for seed in range(seeds) for task in draws(folder, case, size, seed)]
        runs += (some := measure(tasks, protocol))
        yield from cells.solver_row(f"{case}, {stations}", some)
    yield from cells.solver_row(f"All three, {stations}", runs)


def cookbook_sizes(measure: Measure, folder: Path) -> Rows:
    """Yield the rows of the sizes that were once a recipe of the cookbook."""
    tasks = _on_papers("cookbook", 0)
    yield from cells.solver_row("Three sizes, 49 nodes", ours := measure(tasks, Protocol()))
    yield from cells.solver_row("Three sizes, 49 nodes", measure(tasks, Protocol("textbook")), ours)


def germany_budget(measure: Measure, folder: Path) -> Rows:
    """Yield the row of a planner's question: which size goes where, under several budgets."""
    tasks: list[Task] = []
    for budget, (objective, n) in itertools.product((145, 160, 200), _PLANNED):
        name = f"germany50, {objective}, N = {n}, budget {budget}"
        tasks.append(GermanyUnderBudget(name, "", n, objective, options={"budget": budget}))
    yield from cells.solver_row(
        "Three sizes and a budget, `sndlib:germany50`", measure(tasks, Protocol())
    )


def servers_100(measure: Measure, folder: Path) -> Rows:
    yield from _at_size(measure, folder, 100, 5, Protocol(seconds=10))


def servers_450(measure: Measure, folder: Path) -> Rows:
    yield from _at_size(measure, folder, 450, 5, Protocol(seconds=30))


def servers_city(measure: Measure, folder: Path) -> Rows:
    yield from _at_size(measure, folder, 0, 1, Protocol(seconds=120, threads=2))


def servers_highs(measure: Measure, folder: Path) -> Rows:
    """Yield the rows of floors and sizes at 49 and 100 nodes: ours, and the whole model's."""
    tasks: list[Task] = []
    for case in ("floor", "sizes"):
        tasks += [*_on_papers(case, 0), *draws(folder, case, 100, 0)]
    work = "floor and sizes, 49 and 100 nodes"
    yield from cells.solver_row(work, ours := measure(tasks, Protocol()))
    yield from cells.solver_row(work, measure(tasks, Protocol("textbook")), ours)


SUITES: dict[str, Callable[[Measure, Path], Rows]] = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        cookbook_sizes,
        germany_budget,
        servers_100,
        servers_450,
        servers_city,
        servers_highs,
    )
}
