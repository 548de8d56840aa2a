"""How good placements and bounds are at a time limit. Each suite yields the rows of one table."""

import statistics
from dataclasses import replace
from pathlib import Path

from benchmarks import instances
from benchmarks.instances import Task
from benchmarks.measuring import Protocol, Run
from benchmarks.speed import Measure, Rows
from edgeplace.heuristics.schemes import SCHEMES

HEADER = ("Work", "Method", "Runs", "Longest s", "Above best known", "Certified gap", "Peak MB")


def _row(work: str, runs: list[Run]) -> tuple[str, ...]:
    def spread(values: list[float]) -> str:
        figures = [statistics.mean(values), max(values)][: len(values)] if values else []
        return " / ".join(f"{100 * round(figure, 9) + 0:.3f}%" for figure in figures)

    return (
        work,
        runs[0].protocol.solver,
        str(len(runs)),
        f"{max(run.seconds for run in runs):.3g}",
        spread([run.excess for run in runs if run.task.known]),
        spread([run.gap for run in runs if run.bound is not None]),
        f"{max(run.megabytes for run in runs):.0f}",
    )


def _over_seeds(measure: Measure, tasks: list[Task], protocol: Protocol, seeds: int) -> list[Run]:
    return [run for seed in range(seeds) for run in measure(tasks, replace(protocol, seed=seed))]


def search(measure: Measure, folder: Path) -> Rows:
    """Gap against time. The two reference cases with no stored optimum are solved first."""
    tasks = [task for task in instances.reference_cases(folder, "weighted") if task.n != 1]
    solved = measure([task for task in tasks if task.known is None], Protocol())
    tasks = [task for task in tasks if task.known is not None]
    tasks += [replace(run.task, known=run.bound) for run in solved]
    for work, its_tasks, limits in (
        ("(6), 49 nodes, N = 2-25", tasks, (0.02, 0.2)),
        ("pmed1-40", instances.pmed(folder), (0.1, 1)),
        ("pmedcap 1-20", instances.pmedcap(folder), (0.1, 1)),
    ):
        for limit in limits:
            runs = _over_seeds(measure, its_tasks, Protocol("search", limit), 3)
            yield _row(f"{work}, {limit} s", runs)


def grids(measure: Measure, folder: Path) -> Rows:
    for run in measure(instances.grids(), Protocol()):
        yield _row(f"(6), {run.task.name}", [run])


def p3038(measure: Measure, folder: Path) -> Rows:
    tasks = instances.lorena(folder, "p3038_600")
    yield _row("p3038_600, 300 s", measure(tasks, Protocol(seconds=300)))


def pcb3038(measure: Measure, folder: Path) -> Rows:
    yield _row("pcb3038, each N, 60 s", measure(instances.tsplib(folder, "pcb3038"), Protocol()))


def rl5934(measure: Measure, folder: Path) -> Rows:
    yield _row("rl5934, each N, 60 s", measure(instances.tsplib(folder, "rl5934"), Protocol()))


def shanghai(measure: Measure, folder: Path) -> Rows:
    """Gap against time at N = 100. The schemes are measured against that N's best and its bound."""
    long_runs = measure(instances.shanghai(folder, 50, 100, 274), Protocol(seconds=120))
    best = long_runs[1]
    for limit in (10, 30):
        runs = _over_seeds(measure, [best.task], Protocol(seconds=limit), 3)
        yield _row(f"(6), {best.task.name}, {limit} s", runs)
    for run in long_runs:
        yield _row(f"(6), {run.task.name}, 120 s", [run])
    for scheme in SCHEMES:
        run = measure([replace(best.task, known=best.value)], Protocol(scheme))[0]
        yield _row(f"(6), {best.task.name}", [replace(run, bound=best.bound)])


def points(measure: Measure, folder: Path) -> Rows:
    """Ten times the size, with ten times the time."""
    for size, limit in ((10_000, 30), (100_000, 300)):
        for task in instances.generated_points(size):
            yield _row(f"{task.name}, {limit} s", measure([task], Protocol(seconds=limit)))


SUITES = {
    suite.__name__: suite for suite in (search, grids, p3038, pcb3038, rl5934, shanghai, points)
}
