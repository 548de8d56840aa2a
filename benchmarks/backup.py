"""A backup distance: Melbourne, the city of Shanghai, and points that have no full matrix."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import edgeplace as ep
from benchmarks import cells
from benchmarks.instances import Task
from benchmarks.location import read_melbourne
from benchmarks.measuring import Measure, Protocol, Rows

HEADER = cells.SOLVER_HEADER


@dataclass(frozen=True)
class BackedUp(Task):
    """A request under a backup distance. A folder is that of Melbourne's users and sites."""

    distance: float = 0.0

    def read(self) -> ep.Instance:
        path = Path(self.network)
        instance = read_melbourne(path) if path.name == "eua" else super().read()
        return instance.with_limits(backup_distance=self.distance)


def _rows(measure: Measure, tasks: list[BackedUp], seconds: float) -> Rows:
    """Yield a row for each task."""
    for task in tasks:
        yield from cells.solver_row(task.name, measure([task], Protocol(seconds=seconds)))


def backup_melbourne(measure: Measure, folder: Path) -> Rows:
    """Yield the rows of the fewest servers, which are nine, and of twelve."""
    users, given = str(folder / "data/eua"), {"rounding": 5e-5, "distance": 0.5}
    tasks = [
        BackedUp(f"Melbourne, 0.5 km, N = {n}", users, n, known=cost, **given)  # type: ignore[arg-type]
        for n, cost in (("auto", 159.6986), (12, 121.8344))
    ]
    yield from _rows(measure, tasks, 2)


def backup_city(measure: Measure, folder: Path) -> Rows:
    stations = str(folder / "data/shanghai/stations.csv")
    yield from _rows(
        measure, [BackedUp("The city, 15 km, N = 150", stations, 150, distance=15)], 60
    )


def backup_points(measure: Measure, folder: Path) -> Rows:
    """Yield the rows of 10,000 and 50,000 points, whose rows of backups are only sampled."""
    tasks = [
        BackedUp(f"{size:,} points, {distance}, N = {n}", f"points:{size}", n, distance=distance)
        for size, n, distance in ((10_000, 200, 0.09), (50_000, 600, 0.05))
    ]
    yield from _rows(measure, tasks, 60)


SUITES: dict[str, Callable[[Measure, Path], Rows]] = {
    suite.__name__.replace("_", "-"): suite
    for suite in (backup_melbourne, backup_city, backup_points)
}
