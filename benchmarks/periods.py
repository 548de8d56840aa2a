"""Demand by period: a day and a month of Montevideo's bus stops, and Shanghai by day and night."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import edgeplace as ep
from benchmarks import cells
from benchmarks.instances import Task, city_stations
from benchmarks.measuring import Measure, Protocol, Rows
from edgeplace.problem.arrays import Floats

HEADER = cells.SOLVER_HEADER
_PER_SERVER = 20  # nodes
_ROOM, _ROOM_FOR_ONE = 1.3, 1.1  # a capacity, in mean loads of the busiest hour and in demands


@cache
def bus_stops(folder: Path) -> tuple[Floats, Floats]:
    """Return the positions of Montevideo's stops in km, and their boardings by hour."""
    table = np.loadtxt(folder / "data/montevideo/stops.csv", delimiter=",", skiprows=1)
    return table[:, 1:3] / 1000, table[:, 3:]


def capacity_for(demands: Floats, n: int) -> float:
    """Return the capacity that the cases give each of N servers."""
    return float(max(_ROOM * demands.sum(axis=0).max() / n, _ROOM_FOR_ONE * demands.max()) // 1)


@dataclass(frozen=True)
class Stops(Task):
    """A random draw of the stops over their first hours; with no size, all of them.

    Further months repeat the first, each count moving by a seeded noise of a tenth.
    """

    def read(self) -> ep.Instance:
        points, demands = bus_stops(Path(self.network))
        size, hours, seed = (self.options[key] for key in ("size", "hours", "seed"))
        rng = np.random.default_rng([seed, size, 33])
        drawn = np.sort(rng.permutation(len(points))[: size or None])
        month = demands[drawn, :hours]
        noisy = (
            np.rint(month * rng.normal(1, 0.1, month.shape)).clip(0, month.max())
            for _ in range(hours // month.shape[1] - 1)
        )
        table, capacity = np.hstack([month, *noisy]), capacity_for(month, int(self.n or 0))
        return ep.Instance.from_points(points[drawn], periods=table, capacity=capacity)


@dataclass(frozen=True)
class Commuters(Task):
    """A random draw of Shanghai's stations over 24 hours, with real demands.

    A station's busy hour turns with its direction from the centre, so that all hours bind. The
    `swing` is the share by which its demand is then above its mean.
    """

    def read(self) -> ep.Instance:
        points, base = city_stations(Path(self.network) / "data/shanghai/stations.csv", "workload")
        size, seed = self.options["size"], self.options["seed"]
        rng = np.random.default_rng([seed, size, 33])
        drawn = np.sort(rng.permutation(len(points))[:size])
        phase = np.arctan2(*(points[drawn] - np.median(points, axis=0)).T) + rng.normal(
            0, 0.5, size
        )
        wave = 1 + self.options["swing"] * np.cos(np.arange(24) * np.pi / 12 - phase[:, None])
        table = base[drawn, None] * wave * rng.lognormal(0, 0.2, wave.shape)
        capacity = capacity_for(table, int(self.n or 0))
        return ep.Instance.from_points(
            points[drawn], distance="geo", order="latlon", periods=table, capacity=capacity
        )


def draw(
    folder: Path, size: int, hours: int, seed: int, objective: str = "cost", n: int = 0
) -> Task:
    """Return the request on so many stops and hours. N is by default a twentieth of the stops."""
    n = n or (size or len(bus_stops(folder)[0])) // _PER_SERVER
    name = f"{objective}, {size or 'all'} stops, {hours} hours, N = {n}, seed {seed}"
    options = {"size": size, "seed": seed, "hours": hours}
    return Stops(name, str(folder), n, objective, options=options)


def commuters(
    folder: Path, size: int, seed: int, objective: str = "cost", swing: float = 0.4
) -> Task:
    """Return the request on so many stations, with a server for every twenty."""
    name = f"{objective}, {size} stations, swing {swing}, seed {seed}"
    options = {"size": size, "seed": seed, "swing": swing}
    return Commuters(name, str(folder), size // _PER_SERVER, objective, options=options)


def day_100(measure: Measure, folder: Path) -> Rows:
    """Yield the rows of ten days on 100 stops: ours, and the whole model's."""
    tasks, work = [draw(folder, 100, 24, seed) for seed in range(10)], "A day on 100 stops"
    yield from cells.solver_row(work, ours := measure(tasks, Protocol(seconds=10)))
    yield from cells.solver_row(work, measure(tasks, Protocol("textbook")), ours)


def day_450(measure: Measure, folder: Path) -> Rows:
    for objective in ("cost", "weighted"):
        tasks = [draw(folder, 450, 24, seed, objective) for seed in range(3)]
        work = f"A day on 450 stops, `{objective}`"
        yield from cells.solver_row(work, measure(tasks, Protocol(seconds=30)))


def month(measure: Measure, folder: Path) -> Rows:
    """Yield rows of the whole month, and of one and ten months solved to the same gap.

    With 33 servers few capacities bind, and with 16 most do.
    """
    for n, gap in ((33, 0.03), (16, 0.05)):
        runs = measure([draw(folder, 0, 744, 0, n=n)], Protocol())
        yield from cells.solver_row(f"The month, N = {n}", runs)
        for work, hours in (("The month", 744), ("Ten months", 7440)):
            tasks = [draw(folder, 0, hours, seed, n=n) for seed in range(3)]
            runs = measure(tasks, Protocol(tolerance=gap))
            yield from cells.solver_row(f"{work}, N = {n}, to {gap:.0%}", runs)


def commuting(measure: Measure, folder: Path) -> Rows:
    for size, swing, seconds in ((100, 0.4, 10), (450, 0.4, 30), (450, 0.7, 30), (2000, 0.4, 60)):
        tasks = [commuters(folder, size, seed, swing=swing) for seed in range(2)]
        work = f"Commuters on {size:,} stations, swing {swing}"
        yield from cells.solver_row(work, measure(tasks, Protocol(seconds=seconds)))


SUITES: dict[str, Callable[[Measure, Path], Rows]] = {
    suite.__name__.replace("_", "-"): suite for suite in (day_100, day_450, month, commuting)
}
