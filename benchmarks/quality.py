"""How good placements and bounds are at a time limit. Each suite yields the rows of one table."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

from benchmarks import cells, instances, planners
from benchmarks.families import FAMILIES
from benchmarks.instances import Task
from benchmarks.measuring import Measure, Protocol, Rows, Run
from edgeplace.milp.objectives import PAPER_OBJECTIVES

HEADER = (
    "Work",
    "Method",
    "Proven",
    "Longest s",
    "Above best known",
    "Certified gap, or ε",
    "Peak MB",
)
_KINDS = {"front": "Front", "weighted": "`weighted`"}
_UNTUNED_SEEDS = (1, 2)
_MEASURED_ELSEWHERE = ("towns", "floors", "sizes", "queues")


def _row(work: str, runs: list[Run]) -> tuple[str, ...]:
    """Return the table row that sums up some runs, under the title `work`."""
    return (
        work,
        runs[0].protocol.solver,
        cells.proven(runs),
        f"{max(run.seconds for run in runs):.3g}",
        cells.spread([run.excess for run in runs if run.task.known]),
        cells.spread(
            [run.gap for run in runs if run.bound is not None or run.task.objective == "front"]
        ),
        f"{max(run.megabytes for run in runs):.0f}",
    )


def families(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each size of each seeded family that no other suite covers."""
    for name, family in FAMILIES.items():
        if name not in _MEASURED_ELSEWHERE:
            draws = zip(*(family(folder, seed) for seed in _UNTUNED_SEEDS), strict=True)
            runs = measure([task for shape in draws for task in shape], Protocol(seconds=10))
            for size, same in groupby(runs, lambda run: run.task.name.partition(",")[0]):
                yield _row(f"`{name}`, {size}", list(same))


def grids(measure: Measure, folder: Path) -> Rows:
    """Yield a row of `weighted` for each large grid and N."""
    for run in measure(instances.grids(), Protocol()):
        yield _row(f"`weighted`, {run.task.name}", [run])


def sndlib(measure: Measure, folder: Path) -> Rows:
    """Yield a row each for fronts, `weighted` and `load` on SNDlib's networks."""
    for work, objective, counts, limit in (
        ("Fronts, SNDlib, N = 4 and 8", "front", (4, 8), 10),
        ("`weighted`, SNDlib, N = 4 and 8", "weighted", (4, 8), 10),
        ("`load`, SNDlib, N = 2-12", "load", range(2, 13), 2),
    ):
        tasks = instances.sndlib(objective, counts)
        yield _row(f"{work}, {limit} s", measure(tasks, Protocol(seconds=limit)))


def samples(measure: Measure, folder: Path) -> Rows:
    """Yield rows of fronts and `weighted` on samples of 50 to 300 of Shanghai's stations."""
    for objective, name, counts, limit in (
        ("front", "sample-50", (5,), 10),
        ("front", "sample-100", (10,), 60),
        ("front", "sample-300", (30,), 60),
        ("weighted", "sample-100", (4, 10), 60),
        ("weighted", "sample-300", (12, 30), 60),
    ):
        tasks, kind = instances.shanghai(folder, name, objective, *counts), _KINDS[objective]
        for run in measure(tasks, Protocol(seconds=limit)):
            yield _row(f"{kind}, {run.task.name}, {limit} s", [run])


def city(measure: Measure, folder: Path) -> Rows:
    """Yield rows of `weighted` and a front on all of Shanghai, on two cores."""
    tasks = instances.shanghai(folder, "city", "weighted", 50, 100, 274)
    runs = measure(tasks, Protocol(seconds=120, threads=2))
    for run in runs:
        yield _row(f"`weighted`, {run.task.name}, 120 s, two cores", [run])
    front = measure(
        instances.shanghai(folder, "city", "front", 274), Protocol(seconds=300, threads=2)
    )
    yield _row("Front, city, N = 274, 300 s, two cores", front)


def variance(measure: Measure, folder: Path) -> Rows:
    """Yield rows of `weighted-variance` on small networks. `benchmarks.field` has larger ones."""
    cases = [task for task in instances.reference_cases(folder, "weighted") if task.n != 1]
    tasks = [replace(task, objective="weighted-variance", known=None) for task in cases]
    yield _row("Variance, 49 nodes, N = 2-25", measure(tasks, Protocol()))
    [sample] = instances.shanghai(folder, "sample-100", "weighted-variance", 10)
    options = {**sample.options, "cost_weights": "uniform:1"}
    tasks = [replace(sample, options=options, lam=lam) for lam in (0.1, 0.5, 0.9)]
    for run in measure(tasks, Protocol()):
        yield _row(f"Variance, {sample.name}, λ = {run.task.lam}", [run])


def even(measure: Measure, folder: Path) -> Rows:
    """Yield the row of `weighted` on 30,000 evenly spread points."""
    task = Task("30,000 even points, N = 300", "even:30000", 300, "weighted")
    yield _row(
        f"`weighted`, {task.name}, 20 s, two cores",
        measure([task], Protocol(seconds=20, threads=2)),
    )


def planning(measure: Measure, folder: Path) -> Rows:
    """Yield rows of each planner's family beside HiGHS, whose proven values check ours."""
    for family in planners.FAMILIES:
        tasks = [
            task for name in PAPER_OBJECTIVES for task in instances.planners_family(family, name)
        ]
        by_highs = measure(tasks, Protocol("highs", 2))
        tasks = [replace(run.task, known=run.value if run.proven else None) for run in by_highs]
        name = family.replace("_", " ").capitalize()
        yield _row(f"{name}, 10 s", measure(tasks, Protocol(seconds=10)))
        yield _row(f"{name}, 2 s", by_highs)


def p3038(measure: Measure, folder: Path) -> Rows:
    """Yield the row of Lorena's capacitated instance with 3,038 nodes and 600 servers."""
    yield _row(
        "p3038_600, 120 s", measure(instances.lorena(folder, "p3038_600"), Protocol(seconds=120))
    )


def tsplib(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each of two large TSPLIB instances, at three values of N."""
    for name in ("pcb3038", "rl5934"):
        tasks = instances.tsplib(folder, name)
        spread = [tasks[0], tasks[len(tasks) // 2], tasks[-1]]
        counts = ", ".join(str(task.n) for task in spread)
        yield _row(f"{name}, N = {counts}, 60 s", measure(spread, Protocol()))


def points(measure: Measure, folder: Path) -> Rows:
    """Yield rows for 10,000 and 100,000 clustered points."""
    for size, limit in ((10_000, 30), (100_000, 120)):
        for task in instances.generated_points(size):
            yield _row(f"{task.name}, {limit} s", measure([task], Protocol(seconds=limit)))


_SUITES = (families, grids, sndlib, samples, city, variance, planning, p3038, tsplib, even, points)
SUITES = {suite.__name__: suite for suite in _SUITES}
