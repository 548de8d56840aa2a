"""Prices, budgets, worst distance and coverage on their public libraries, beside the peers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import cells, location
from benchmarks.instances import Task
from benchmarks.measuring import Measure, Protocol, Rows, Run

HEADER = (
    "Work",
    "Solver",
    "Proven",
    "Total s",
    "Longest s",
    "Above published",
    "Certified gap",
    "Time / ours",
)


class Row(NamedTuple):
    """Tasks for one row of the table, with their time limit and the peer to run beside ours."""

    work: str
    tasks: list[Task]
    seconds: float = 60.0
    peer: str | None = None
    peer_tasks: int | None = None  # a slow peer gets only this many of the first tasks


def _compare(rows: Callable[[Path], Iterator[Row]], measure: Measure, folder: Path) -> Rows:
    """Run each row's tasks with our solver and its peer, and yield the table's cells."""
    for work, tasks, seconds, peer, count in rows(folder):
        if ours := measure(tasks, Protocol(seconds=seconds)):
            yield _cells(f"{work}, {seconds:g} s", "edgeplace", ours, "")
        if peer and (theirs := measure(tasks[:count], Protocol(peer, seconds))):
            some = work if count is None else f"{work}, the first {count}"
            yield _cells(
                f"{some}, {seconds:g} s",
                peer,
                theirs,
                cells.time_ratio(theirs, ours[: len(theirs)]),
            )


def _cells(work: str, solver: str, runs: list[Run], ratio: str) -> tuple[str, ...]:
    """Return the table row of one solver's runs. `ratio` is its time over ours."""
    total, _, longest = cells.times(runs)
    gaps = cells.spread([run.gap for run in runs])
    return work, solver, cells.proven(runs), total, longest, cells.above_known(runs), gaps, ratio


def uflp(folder: Path) -> Iterator[Row]:
    """Yield the rows of three libraries of uncapacitated facility location."""
    yield Row("OR-Library `cap`", location.uncapacitated(folder, "cap"), peer="textbook")
    yield Row("Kratica", location.uncapacitated(folder, "Kcap"), 30, "textbook")
    yield Row("Körkel and Ghosh", location.uncapacitated(folder, "gs"), 60, "textbook", 1)


def holmberg(folder: Path) -> Iterator[Row]:
    """Yield the row of Holmberg's capacitated facility location instances."""
    yield Row("Holmberg", location.single_source(folder, "holmberg"), peer="textbook")


def diaz_fernandez(folder: Path) -> Iterator[Row]:
    """Yield the row of Díaz and Fernández's capacitated facility location instances."""
    tasks = location.single_source(folder, "diaz-fernandez")
    yield Row("Díaz and Fernández", tasks, peer="textbook")


def yang(folder: Path) -> Iterator[Row]:
    """Yield the row of Yang's capacitated facility location instances."""
    yield Row("Yang", location.single_source(folder, "yang"), 60, "textbook", 2)


def melbourne(folder: Path) -> Iterator[Row]:
    """Yield the row of `cost` under a budget on Melbourne's sites."""
    yield Row("Melbourne under a budget", location.melbourne(folder), 10, "textbook")


def centers(folder: Path) -> Iterator[Row]:
    """Yield the rows of the p-center instances, for `worst-distance`."""
    yield Row("OS3E", location.os3e(folder), 20, "spopt")
    yield Row("pmed1-40", location.centers(folder, "orlib"), 20, "spopt", 10)
    yield Row("u1060 and u1817", location.centers(folder, "tsplib"))


def capacitated_centers(folder: Path) -> Iterator[Row]:
    """Yield the row of the capacitated p-center instances."""
    yield Row("Ceselli and Righini", location.centers(folder, "ceselli"), 10)


def coverage(folder: Path) -> Iterator[Row]:
    """Yield the row of the maximal covering instances, for `uncovered`."""
    yield Row("NewYork and Bronx", location.covering(folder), 60, "spopt", 2)


SUITES: dict[str, Callable[[Measure, Path], Rows]] = {
    rows.__name__.replace("_", "-"): partial(_compare, rows)
    for rows in (
        uflp,
        holmberg,
        diaz_fernandez,
        yang,
        melbourne,
        centers,
        capacitated_centers,
        coverage,
    )
}
