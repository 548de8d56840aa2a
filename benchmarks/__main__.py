"""python -m benchmarks FOLDER [SUITE ...] [-o runs.csv]"""

import argparse
import csv
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import quality, speed
from benchmarks.instances import Task
from benchmarks.measuring import Protocol, Run, measure
from edgeplace.problem.errors import unknown_choice

_GROUPS = {"speed": speed, "quality": quality}


def main() -> None:
    known = [*_GROUPS, *speed.SUITES, *quality.SUITES]
    parser = argparse.ArgumentParser(description="Print benchmark tables in Markdown.")
    parser.add_argument("folder", type=Path, help="holds data/ and cases/: see docs/benchmarks.md")
    parser.add_argument("suites", nargs="*", default=["speed"], help=f"any of {', '.join(known)}")
    parser.add_argument("-o", "--output", type=Path, help="write every single run to this CSV")
    options = parser.parse_args()
    if not (options.folder / "data").is_dir():
        parser.error(f"{options.folder} has no folder data/. docs/benchmarks.md gives the layout.")
    for name in set(options.suites) - set(known):
        parser.error(str(unknown_choice("suite", name, known)))
    runs: list[Run] = []

    def recorded(tasks: Sequence[Task], protocol: Protocol) -> list[Run]:
        runs.extend(new := measure(tasks, protocol))
        if options.output:
            _write(options.output, runs)
        return new

    for group_name, group in _GROUPS.items():
        names = [name for name in group.SUITES if {name, group_name} & set(options.suites)]
        if names:
            print(f"\n| {' | '.join(group.HEADER)} |\n{'|---' * len(group.HEADER)}|")
        for name in names:
            for row in group.SUITES[name](recorded, options.folder):
                print(f"| {' | '.join(row)} |", flush=True)
    wrong = [run for run in runs if not run.agrees]
    for run in wrong:
        print(f"WRONG: {run}")
    sys.exit(bool(wrong))


def _write(path: Path, runs: list[Run]) -> None:
    outcome = ("value", "bound", "proven", "seconds", "megabytes", "agrees", "epsilon")
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            ["task", "known", "solver", "limit", "threads", "seed", "shuffled", *outcome]
        )
        for run in runs:
            figures = (getattr(run, name) for name in outcome)
            table.writerow([run.task.name, run.task.known, *vars(run.protocol).values(), *figures])


if __name__ == "__main__":
    main()
