"""The benchmark instances, with their published or reference values."""

import csv
import json
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

import edgeplace as ep
from benchmarks import planners
from edgeplace.problem.errors import name_some

CASE_FILES = tuple(
    f"{shape}-{demand}.graphml" for shape in ("lattice", "grid") for demand in ("uniform", "random")
)
SNDLIB = """abilene atlanta brain cost266 dfn-bwin dfn-gwin di-yuan france geant germany50 giul39
india35 janos-us janos-us-ca newyork nobel-eu nobel-germany nobel-us norway pdh pioro40 polska sun
ta1 ta2 zib54""".split()  # noqa: SIM905
LORENA = {"SJC1": 17288.99, "SJC2": 33270.94, "p3038_600": 122710.58}
LIBRARIES = ("ceselli", "stefanello")
PRINTED_TO = 0.01  # published values have two decimals, rounded or cut


@dataclass(frozen=True)
class Task:
    """One benchmark request. It holds its network's name, so that it can go to a fresh process."""

    name: str
    network: str
    n: int | Literal["any", "auto"] | None = None
    objective: str = "cost"
    known: Any = None  # a value, or the points of a front
    options: dict[str, Any] = field(default_factory=dict)
    best_known: bool = False  # `known` is not proven optimal
    rounding: float = 0.0  # how far `known` may be from the true value
    lam: float = 0.5
    total: float | None = None  # under `uncovered`: all the weight, to convert to coverage
    whole: float | None = None  # what a gap is a share of, if not of the value
    seconds: float | None = None  # a time limit of its own

    def is_beaten_by(self, value: float | None) -> bool:
        """Whether a value is below the known one by more than its printed precision."""
        return None not in (value, self.known) and value < self.known - PRINTED_TO

    def read(self) -> ep.Instance:
        """Read or generate the task's instance."""
        if self.network.startswith("points:"):
            return _clustered_points(int(self.network.removeprefix("points:")), **self.options)
        if self.network.startswith("even:"):
            return _even_points(int(self.network.removeprefix("even:")))
        if self.network in planners.FAMILIES:
            return planners.member(self.network, **self.options)[0]
        if self.network.endswith("stations.csv"):
            return _shanghai_city(Path(self.network))
        return ep.read(self.network, **self.options)


def pmed(folder: Path) -> list[Task]:
    """Return the OR-Library's uncapacitated p-median tasks, with their optima."""
    lines = (folder / "data/orlib/pmedopt.txt").read_text().splitlines()[1:]
    optima = (line.split() for line in lines if line.startswith("pmed"))
    return [
        Task(name, str(folder / f"data/orlib/{name}.txt"), known=float(value))
        for name, value in optima
    ]


def pmedcap(folder: Path) -> list[Task]:
    """Return the OR-Library's capacitated p-median tasks, with their optima."""
    path = folder / "data/orlib/pmedcap1.txt"
    rows = (line.split() for line in path.read_text().splitlines())
    return [
        Task(f"pmedcap {row[0]}", str(path), known=float(row[1]), options={"instance": int(row[0])})
        for row in rows
        if len(row) == 2
    ]


def lorena(folder: Path, *names: str) -> list[Task]:
    """Return the named capacitated tasks of Lorena's library."""
    files = folder / "data/lorena"
    return [
        Task(name, str(files / f"{name}.dat"), known=LORENA[name], best_known="SJC" not in name)
        for name in names
    ]


def tsplib(folder: Path, name: str) -> list[Task]:
    """Return a p-median task on a TSPLIB instance for each N that has a published value."""
    with (folder / "data/tsplib/published.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"] == name]
    return [
        Task(
            f"{name}, N = {row['p']}",
            str(folder / f"data/tsplib/{name}.tsp"),
            int(row["p"]),
            known=float(row["value"]),
            best_known=row["closed_by_benders"] == "0",
        )
        for row in rows
    ]


def library(folder: Path, name: str) -> list[Task]:
    """Return a task for each file of one of `LIBRARIES`, those in published.csv first."""
    files = folder / "data" / name
    published = _published(files / "published.csv")
    paths = {path.stem: str(path) for path in sorted(files.iterdir()) if path.stem in published}
    if absent := [each for each in published if each not in paths]:
        print(f"{files} has no file for {name_some(absent, 3)}.", file=sys.stderr)
    tasks = [
        Task(each, paths[each], known=value, best_known=not proven, rounding=PRINTED_TO)
        for each, (value, proven) in published.items()
        if each in paths
    ]
    others = (path for path in sorted(files.iterdir()) if path.stem not in published)
    return tasks + [Task(p.stem, str(p), best_known=True) for p in others if _starts_with_sizes(p)]


def _published(path: Path) -> dict[str, tuple[float, bool]]:
    """Return by instance its value, and whether that is proven."""
    with path.open(encoding="utf-8-sig") as file:
        table = csv.DictReader(file)
        try:
            return {
                row["instance"].strip(): (float(row["value"]), bool(int(row["proven"])))
                for row in table
            }
        except (KeyError, TypeError, ValueError):
            raise ep.InputError(
                f"{path}, line {table.line_num}: give the columns instance, value (a number) "
                "and proven (1 or 0)."
            ) from None


def _starts_with_sizes(path: Path) -> bool:
    """Whether a file looks like an instance: its first line is two whole numbers."""
    if path.suffix not in (".txt", ".dat"):
        return False
    with path.open("rb") as file:
        return bool(re.fullmatch(rb"\s*\d+\s+\d+\s*", file.readline()))


def reference_cases(folder: Path, objective: str) -> list[Task]:
    """Return the "weighted" or "front" tasks on the four 49-node networks, with stored answers."""
    expected = json.loads((folder / "cases/expected.json").read_text())
    return [
        Task(
            f"{name}, N = {n}", str(folder / "cases" / name), int(n), objective, case.get(objective)
        )
        for name in CASE_FILES
        for n, case in expected[name].items()
    ]


def grids() -> list[Task]:
    """Return `weighted` tasks on two large grids with random demands."""
    demands = {"weights": "random:3-9"}
    return [
        Task(f"{grid}, N = {n}", grid, n, "weighted", options=demands)
        for grid in ("grid:10x10", "grid:14x14")
        for n in (5, 10, 20)
    ]


def shanghai(folder: Path, name: str, objective: str, *counts: int) -> list[Task]:
    """Return a task for each N on Shanghai's stations. `name` is "city", or that of a sample."""
    path = str(folder / f"data/shanghai/{'stations' if name == 'city' else name}.csv")
    demands = {"weights": "workload"}
    return [Task(f"{name}, N = {n}", path, n, objective, options=demands) for n in counts]


def sndlib(objective: str, counts: Iterable[int]) -> list[Task]:
    """Return a task for each SNDlib network and each N that it has enough nodes for."""
    sizes = {name: len(ep.read(f"sndlib:{name}").nodes) for name in SNDLIB}
    return [
        Task(f"{name}, N = {n}", f"sndlib:{name}", n, objective)
        for name, size in sizes.items()
        for n in counts
        if n <= size
    ]


def planners_family(family: str, objective: str) -> list[Task]:
    """Return two seeded tasks of each size from one of the families in `planners`."""
    members = [{"clients": size, "seed": seed} for size in planners.SIZES for seed in range(2)]
    return [
        Task(f"{family} {each}", family, planners.member(family, **each)[1], objective, None, each)
        for each in members
    ]


def generated_points(size: int) -> list[Task]:
    """Return a `cost` and a `weighted` task on clustered points, with a server per hundred."""
    return [
        Task(f"{size:,} points, {objective}", f"points:{size}", size // 100, objective)
        for objective in ("cost", "weighted")
    ]


def city_stations(path: Path, demand: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the latitude and longitude of each station within Shanghai, and its demand."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    latitude, longitude = table["latitude"], table["longitude"]
    city = (latitude >= 30.6) & (latitude <= 31.9) & (longitude >= 120.8) & (longitude <= 122.2)
    return np.column_stack([latitude, longitude])[city], table[demand][city]


def _shanghai_city(path: Path) -> ep.Instance:
    return ep.Instance.from_points(*city_stations(path, "workload"), distance="geo", order="latlon")


def _even_points(size: int) -> ep.Instance:
    """Generate points spread evenly over a square, with demands from 3 to 9."""
    rng = np.random.default_rng(0)
    return ep.Instance.from_points(
        rng.random((size, 2)), rng.integers(3, 10, size), distance="euclid"
    )


def _clustered_points(size: int, seed: int = 0) -> ep.Instance:
    """Generate points, half spread over a square and half in twenty towns, with demands 3 to 9."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    towns = rng.uniform(0.1, 0.9, (20, 2))
    points[::2] = towns[rng.integers(20, size=len(points[::2]))] + rng.normal(
        0, 0.03, points[::2].shape
    )
    return ep.Instance.from_points(points, rng.integers(3, 10, size), distance="euclid")
