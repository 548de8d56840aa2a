"""The capacitated p-median's public libraries, against their published values."""

from pathlib import Path

from benchmarks import cells, instances
from benchmarks.measuring import Measure, Protocol, Rows, Run

HEADER = (
    "Work",
    "Proven",
    "Total s",
    "Median s",
    "Longest s",
    "Above published",
    "Below published",
    "Certified gap",
    "Peak MB",
)


def _summary(work: str, runs: list[Run]) -> Rows:
    """Yield the table row that sums up some runs, if there are any."""
    if runs:
        yield (
            f"{work}, {cells.allowance(runs[0].protocol)}",
            cells.proven(runs),
            *cells.times(runs),
            cells.above_known(runs),
            str(sum(run.task.is_beaten_by(run.value) for run in runs)),
            cells.spread([run.gap for run in runs]),
            f"{max(run.megabytes for run in runs):.0f}",
        )


def ceselli(measure: Measure, folder: Path) -> Rows:
    """Run Ceselli and Righini's instances that have proven values, and yield their row."""
    tasks = [task for task in instances.library(folder, "ceselli") if not task.best_known]
    yield from _summary("Ceselli and Righini, proven values", measure(tasks, Protocol()))


def ceselli_open(measure: Measure, folder: Path) -> Rows:
    """Run Ceselli and Righini's instances with no proven value for 600 s, and yield their row."""
    tasks = [task for task in instances.library(folder, "ceselli") if task.best_known]
    runs = measure(tasks, Protocol(seconds=600, threads=2))
    yield from _summary("Ceselli and Righini, no proven value", runs)


def stefanello(measure: Measure, folder: Path) -> Rows:
    """Run Stefanello's instances on two cores, and yield their row."""
    tasks = instances.library(folder, "stefanello")
    yield from _summary("Stefanello", measure(tasks, Protocol(threads=2)))


SUITES = {"ceselli": ceselli, "ceselli-open": ceselli_open, "stefanello": stefanello}
