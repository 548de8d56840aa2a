"""The CSV file that holds every single run."""

import csv
from collections.abc import Iterable
from pathlib import Path

import edgeplace as ep
from benchmarks.instances import Task
from benchmarks.measuring import Protocol, Run
from edgeplace.problem.runtime.files import replacing

_REQUEST = ("task", "known", "solver", "limit", "threads", "seed", "shuffled", "tolerance")
_OUTCOME = ("value", "bound", "proven", "seconds", "megabytes", "agrees", "epsilon")


def write(path: Path, runs: Iterable[tuple[str, Run]]) -> None:
    """Write runs to a CSV file. Each is given with the name of its suite."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow([*_REQUEST, *_OUTCOME, "suite", "best_known"])
        for suite, run in runs:
            request = run.task.name, run.task.known, *vars(run.protocol).values()
            outcome = (getattr(run, name) for name in _OUTCOME)
            table.writerow([*request, *outcome, suite, run.task.best_known])


def read(paths: Iterable[Path], suite: str) -> list[Run]:
    """Return a suite's runs. Of several by one solver on one instance, the last counts."""
    latest = {}
    for path in paths:
        try:
            with path.open(newline="", encoding="utf-8") as file:
                runs = [_run(row) for row in csv.DictReader(file) if row["suite"] == suite]
        except (OSError, KeyError, TypeError, ValueError, csv.Error):
            raise ep.InputError(
                f"Cannot read {path} as a file of runs. "
                "Write one with: python -m benchmarks FOLDER libraries -o runs.csv"
            ) from None
        latest.update({(run.task.name, run.protocol.solver): run for run in runs})
    return list(latest.values())


def _run(row: dict[str, str]) -> Run:
    """Rebuild a run from a row of the CSV file."""
    known, value, bound = (float(row[k]) if row[k] else None for k in ("known", "value", "bound"))
    best_known, proven, agrees = (row[k] == "True" for k in ("best_known", "proven", "agrees"))
    task = Task(row["task"], "", known=known, best_known=best_known)
    protocol = Protocol(row["solver"], float(row["limit"]), int(row["threads"]))
    return Run(task, protocol, value, bound, proven, float(row["seconds"]), agrees)
