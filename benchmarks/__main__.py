"""Run benchmark suites: python -m benchmarks FOLDER [SUITE ...] [-o runs.csv]"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

from benchmarks import (
    backup,
    cells,
    heuristic_gaps,
    libraries,
    objectives,
    periods,
    quality,
    server_types,
    specialists,
    speed,
)
from benchmarks.commands import add_data_arguments, bad_input_exits
from benchmarks.instances import Task
from benchmarks.measuring import Protocol, Run, measure
from benchmarks.population import suites as population
from benchmarks.results import records, run_files
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.runtime.files import require_writable

_GROUPS = {
    "speed": speed,
    "quality": quality,
    "population": population,
    "libraries": libraries,
    "objectives": objectives,
    "servers": server_types,
    "periods": periods,
    "backup": backup,
    "specialists": specialists,
    "heuristics": heuristic_gaps,
}
_GROUP_OF = {suite: name for name, group in _GROUPS.items() for suite in group.SUITES}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the chosen suites and print their tables. Return 1 if a run contradicts a known value."""
    options = _parse(arguments)
    runs: list[tuple[str, Run]] = []

    def recorded(suite: str, tasks: Sequence[Task], protocol: Protocol) -> list[Run]:
        """Measure tasks, and save each run at once, so that a stopped suite loses none."""
        if options.only:
            tasks = [t for t in tasks if any(fnmatch(t.name, name) for name in options.only)]
        if options.seconds:
            protocol = replace(protocol, seconds=min(protocol.seconds, options.seconds))
        first = len(runs)
        for run in measure(tasks, protocol):
            runs.append((suite, run))
            if options.output:
                run_files.write(options.output, runs)
            if suite in libraries.SUITES:
                records.keep(run, options.records)
        return [run for _, run in runs[first:]]

    with bad_input_exits():
        if options.output:
            require_writable(options.output)
        for group in _GROUPS.values():
            if names := [name for name in group.SUITES if name in options.suites]:
                print(f"\n{cells.heading(group.HEADER)}")
            for name in names:
                for row in group.SUITES[name](partial(recorded, name), options.folder):
                    print(cells.line(row), flush=True)
        if options.only and not runs:
            raise InputError("No instance of these suites fits --only. Give a name or a pattern.")
    wrong = [run for _, run in runs if not run.agrees]
    for run in wrong:
        print(f"WRONG: {run}")
    return int(bool(wrong))


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    known = [*_GROUPS, *_GROUP_OF]
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description="Print benchmark tables in Markdown."
    )
    add_data_arguments(parser)
    parser.add_argument("suites", nargs="*", default=["speed"], help=f"any of {', '.join(known)}")
    parser.add_argument("-o", "--output", type=Path, help="write every single run to this CSV")
    trial = parser.add_argument_group(
        "a short trial of libraries, objectives, servers or specialists"
    )
    trial.add_argument("--only", nargs="+", metavar="NAME", help="instances, as in 'lin318_*'")
    trial.add_argument("--seconds", type=float, help="cut each time limit to this")
    options = parser.parse_args(arguments)
    for name in set(options.suites) - set(known):
        parser.error(str(unknown_choice("suite", name, known)))
    options.suites = [s for s, group in _GROUP_OF.items() if {s, group} & set(options.suites)]
    if options.seconds is not None and not options.seconds > 0:
        parser.error(f"--seconds is {options.seconds:g}. Give a number above 0.")
    is_fixed = any(
        _GROUP_OF[suite] in ("speed", "quality", "population") or suite == "search"
        for suite in options.suites
    )
    if is_fixed and (options.only or options.seconds):
        parser.error(
            "speed, quality, population and search are fixed. Leave out --only and --seconds."
        )
    return options


if __name__ == "__main__":
    sys.exit(main())
