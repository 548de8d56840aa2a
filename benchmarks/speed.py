"""How fast optima are proven, beside the peers. Each suite yields the rows of one table."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import edgeplace as ep
from benchmarks import cells, instances
from benchmarks.instances import Task
from benchmarks.measuring import Measure, Protocol, Rows

HEADER = ("Work", "Solver", "Proven", "Total s", "Median s", "Longest s", "Peak MB", "Time / ours")


class Row(NamedTuple):
    """Tasks for one row of the table, with the peer to run beside ours and its time limit."""

    work: str
    tasks: list[Task]
    peer: str | None = None
    peer_seconds: float = 20.0


def _compare(rows: Callable[[Path], Iterator[Row]], measure: Measure, folder: Path) -> Rows:
    """Run each row's tasks with our solver and its peer, and yield the table's cells.

    A peer that is stopped counts with the time that it took until then.
    """
    for work, tasks, peer, limit in rows(folder):
        ours = measure(tasks, Protocol())
        measure(tasks, Protocol(shuffled=True))  # only to check the values
        for runs in (ours, measure(tasks, Protocol(peer, limit))) if peer else (ours,):
            yield (
                work,
                "edgeplace" if runs is ours else runs[0].protocol.solver,
                cells.proven(runs),
                *cells.times(runs),
                f"{runs[-1].megabytes:.0f}",
                "" if runs is ours else cells.time_ratio(runs, ours),
            )


def pmed(folder: Path) -> Iterator[Row]:
    """Yield the rows of the OR-Library's uncapacitated p-median instances."""
    tasks = instances.pmed(folder)
    yield Row("pmed1-40", tasks, "pbp-pmedian")
    yield Row("pmed1-10", tasks[:10], "textbook")


def pmedcap(folder: Path) -> Iterator[Row]:
    """Yield the rows of the capacitated p-median instances of the OR-Library and of Lorena."""
    tasks = instances.pmedcap(folder)
    yield Row("pmedcap 1-19", tasks[:19], "spopt")
    yield Row("pmedcap 1-10", tasks[:10], "textbook")
    yield Row("pmedcap 20", tasks[19:], "spopt")
    yield Row("SJC1, SJC2", instances.lorena(folder, "SJC1", "SJC2"))


def rl1304(folder: Path) -> Iterator[Row]:
    """Yield the row of the TSPLIB instance rl1304."""
    yield Row("rl1304, nine N", instances.tsplib(folder, "rl1304"))


def cases(folder: Path) -> Iterator[Row]:
    """Yield the rows of `weighted` and of fronts on the four 49-node networks."""
    weighted = instances.reference_cases(folder, "weighted")
    yield Row("`weighted`, 49 nodes, N = 1-25", weighted)
    yield Row("`weighted`, 49 nodes, N = 5", [at for at in weighted if at.n == 5], "textbook", 10)
    yield Row("Fronts, 49 nodes, N = 1-25", instances.reference_cases(folder, "front"))


def sharing(measure: Measure, folder: Path) -> Rows:
    """Yield rows that time one call for many optima against separate solves for each."""
    instance, lams = ep.read(folder / "cases/grid-random.graphml"), np.linspace(0, 1, 41).tolist()
    ep.front(instance, 7, threads=1)  # loads the compiled code
    counts = range(2, 13)
    table = ep.gaps(instance, counts, "exact", threads=1)
    for work, together, requests in (
        (
            "A sweep of 41 λ, N = 7",
            ep.front(instance, 7, 41, threads=1).seconds,
            [(7, "weighted", lam) for lam in lams],
        ),
        (
            "Three objectives, N = 2-12",
            sum(row.seconds for row in table),
            [(row.n, row.objective, 0.5) for row in table],
        ),
    ):
        apart = sum(ep.solve(instance, *request, threads=1).seconds for request in requests)
        yield (work, "edgeplace", "", f"{together:.3g}", "", "", "", "")
        yield (work, "separate solves", "", f"{apart:.3g}", "", "", "", f"{apart / together:.1f}")


def startup(measure: Measure, folder: Path) -> Rows:
    """Yield the time of whole commands: five processes each, after one that may compile."""
    for arguments in (["--help"], ["solve", "zoo:Geant2012", "-n", "5"]):
        seconds = []
        for _ in range(6):
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "edgeplace", *arguments], check=True, capture_output=True
            )
            seconds.append(time.perf_counter() - started)
        times = (f"{summary(seconds[1:]):.2f}" for summary in (statistics.median, max))
        yield (f"`edgeplace {' '.join(arguments)}`", "edgeplace", "", "", *times, "", "")


OUR_ROWS = {rows.__name__: rows for rows in (pmed, pmedcap, rl1304, cases)}
SUITES: dict[str, Callable[[Measure, Path], Rows]] = {
    **{name: partial(_compare, rows) for name, rows in OUR_ROWS.items()},
    "sharing": sharing,
    "startup": startup,
}
