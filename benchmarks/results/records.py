"""Records: our placements that cost less than a published value, each kept as a CSV file."""

import sys
from dataclasses import dataclass
from pathlib import Path

import edgeplace as ep
from benchmarks.instances import LIBRARIES, Task, library
from benchmarks.measuring import Run
from edgeplace.networks.placements import read_placement
from edgeplace.problem.checker import measure
from edgeplace.problem.runtime.files import replacing
from edgeplace.report.tables.delimited import delimited_text


@dataclass(frozen=True)
class Verdict:
    """The outcome of checking a record: its recomputed cost, or what is wrong with it."""

    name: str
    published: float | None = None
    value: float | None = None  # of a placement that keeps every limit
    fault: str | None = None


def keep(run: Run, records: Path) -> None:
    """Save a run's placement, if it is below the published value and below the record so far."""
    if run.placement is None or run.value is None:
        return
    path = records / f"{run.task.name}.csv"
    if path.exists():
        old = check(path, run.task)
        if old.value is None:  # the fault may be in this copy of the data
            print(f"{path} was kept, and cannot be compared: {old.fault}", file=sys.stderr)
        if old.value is None or run.value >= old.value * (1 - 1e-12):
            return
    records.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(delimited_text(*run.placement, ","), encoding="utf-8")
    print(f"Saved {path}: {run.value:,.2f}, below {run.task.known:,.2f}", file=sys.stderr)


def check(path: Path, task: Task) -> Verdict:
    """Recompute a record's cost from the instance's file. No solver takes part."""
    instance = task.read()
    try:
        measures = measure(instance, read_placement(path, instance), instance.default_n)
    except ep.InputError as error:
        return Verdict(task.name, task.known, fault=str(error))
    if measures.violations:
        return Verdict(task.name, task.known, fault=measures.violations[0])
    is_below = task.is_beaten_by(measures.total_cost)
    fault = None if is_below else "It is not below a value in published.csv."
    return Verdict(task.name, task.known, measures.total_cost, fault)


def check_all(records: Path, folder: Path) -> list[Verdict]:
    """Check every record in the folder `records` against the data in `folder`."""
    paths = sorted(records.glob("*.csv"))
    if not paths:
        raise ep.InputError(f"{records} holds no record. Name the folder with --records.")
    present = [name for name in LIBRARIES if (folder / "data" / name).is_dir()]
    tasks = {task.name: task for name in present for task in library(folder, name)}
    absent = f"Its instance is in neither {' nor '.join(f'data/{name}' for name in LIBRARIES)}."
    return [
        check(path, tasks[path.stem]) if path.stem in tasks else Verdict(path.stem, fault=absent)
        for path in paths
    ]
