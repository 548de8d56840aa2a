"""How much is verified, and what it costs: `python -m benchmarks.certificates FOLDER SUITE...`."""

import argparse
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import edgeplace as ep
from benchmarks import instances
from benchmarks.instances import Task
from edgeplace.problem.runtime.files import replacing

_SECONDS = 60.0


class Checked(NamedTuple):
    """The outcome and the times of writing and verifying one task's certificate."""

    name: str
    is_verified: bool
    value: float | None
    plain: float  # seconds to solve without a certificate
    solving: float  # seconds to solve and write one
    checking: float  # seconds to verify it
    megabytes: float
    loss: float  # the share by which the verified bound is below the solver's


def check(task: Task, seconds: float, is_front: bool = False) -> Checked:
    """Solve a task with and without a certificate, verify that, and time each stage."""
    instance = task.read()
    options: dict[str, Any] = {"threads": 1, "time_limit": seconds}
    run: Callable[..., Any] = ep.front if is_front else ep.solve
    options |= {} if is_front else {"objective": task.objective}
    plain = run(instance, task.n, **options).seconds if seconds <= _SECONDS else seconds
    with tempfile.TemporaryDirectory() as folder:
        path, started = Path(folder, "proof.gz"), time.perf_counter()
        result = run(instance, task.n, certificate=path, **options)
        solving, found = time.perf_counter() - started, ep.verify(path, instance)
        size = path.stat().st_size / 1e6
    assert found.status != "rejected", found
    loss = 0.0 if is_front else 1 - (found.bound or 0.0) / (result.bound or 1.0)
    is_verified = found.status == "optimal" and max(solving, found.seconds) <= seconds
    value = None if is_front else result.objective
    return Checked(task.name, is_verified, value, plain, solving, found.seconds, size, loss)


def suite(name: str, folder: Path) -> Iterator[Checked]:
    """Check the certificate of each task of the named suite."""
    tasks: dict[str, Callable[[], list[Task]]] = {
        "weighted": lambda: instances.reference_cases(folder, "weighted"),
        "fronts": lambda: [at for at in instances.reference_cases(folder, "front") if at.n == 5],
        "pmed": lambda: instances.pmed(folder),
        "pmedcap": lambda: instances.pmedcap(folder),
        "ceselli": lambda: instances.library(folder, "ceselli"),
        "city": lambda: instances.shanghai(folder, "city", "weighted", 100),
    }
    for task in tasks[name]():
        yield check(task, 120 if name == "city" else _SECONDS, name == "fronts")


def mark(page: Path, values: dict[str, float]) -> None:
    """Put a tick beside each verified value in a page's tables.

    A row must match the value too, since an instance may have rows for other objectives.
    """
    text = page.read_text(encoding="utf-8")
    for name, value in values.items():
        ours = re.escape(f"{value:,.2f}".removesuffix(".00"))
        row = rf"^(\| `{re.escape(name)}` \|[^|]*\| {ours}) \|"
        text = re.sub(row, r"\1 ✓ |", text, flags=re.M)
    with replacing(page) as draft:
        draft.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "suites", nargs="+", choices=["weighted", "fronts", "pmed", "pmedcap", "ceselli", "city"]
    )
    parser.add_argument("--page", type=Path, help="mark the verified instances on this page")
    options = parser.parse_args()
    ep.solve(ep.read("grid:7x7", weights="random:3-9"), 5)  # loads the solvers
    print("| Work | Verified | Solving s | Times plain | Median check s | Longest | Largest MB |")
    for name in options.suites:
        runs = []
        for each in suite(name, options.folder):
            print(f"  {each}", file=sys.stderr, flush=True)
            runs.append(each)
        solving, checking = sum(at.solving for at in runs), [at.checking for at in runs]
        figures = (solving, solving / sum(at.plain for at in runs), median(checking), max(checking))
        verified = sum(at.is_verified for at in runs)
        cells = [f"{each:.3g}" for each in (*figures, max(at.megabytes for at in runs))]
        print(
            f"| {name} | {verified} of {len(runs)} | {' | '.join(cells)} |",
            flush=True,
        )
        if options.page:
            mark(options.page, {at.name: at.value for at in runs if at.is_verified and at.value})


if __name__ == "__main__":
    main()
