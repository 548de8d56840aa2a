"""python -m benchmarks.compare FOLDER COMMIT [WORK ...] [--seeds 1 2] [--seconds 10]

Runs the checkout beside another commit, each task at the same moment on a core of its own.
"""

import argparse
import math
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from benchmarks import cells, cold, instances, speed
from benchmarks.commands import add_data_arguments, bad_input_exits
from benchmarks.families import FAMILIES
from benchmarks.instances import Task
from benchmarks.measuring import Protocol, Rows, Run, run_here
from benchmarks.population import judging
from benchmarks.population.requests import GROUPS
from edgeplace.problem.errors import InputError, unknown_choice

_ROOT = Path(__file__).parents[1]
_SEEDED: dict[str, Callable[[Path, int], Iterator[Task]]] = {**FAMILIES, **GROUPS}
_USUAL = ["stations", "fronts", "grids", "clusters"]  # which every release can run
_SHIFT = 1.0  # seconds, in the geometric mean, so that the quickest tasks do not decide it
_FAMILY_HEADER = (
    "Family",
    "Commit",
    "Mean gap",
    "Proven",
    "Shifted geometric mean s",
    "Longest s",
    "Poor",
)
_SPEED_HEADER = ("Work", "Commit's median s", "Checkout's median s", "Ratio")


class Pair:
    """Two processes that run the same function of `benchmarks`, each with its own edgeplace."""

    def __init__(self, workers: Sequence["subprocess.Popen[bytes]"], homes: Sequence[Path]) -> None:
        self.homes = homes  # where `import edgeplace` finds each
        self._workers, self._cores = workers, sorted(os.sched_getaffinity(0))[-2:]

    def call(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """The two swap cores at every call, in case one core is slower."""
        self._cores.reverse()
        for worker, core in zip(self._workers, self._cores * 2, strict=False):
            os.sched_setaffinity(worker.pid, [core])
            assert worker.stdin is not None
            pickle.dump((function, arguments), worker.stdin)
            worker.stdin.flush()
        try:
            return [pickle.load(worker.stdout) for worker in self._workers if worker.stdout]
        except EOFError:
            raise InputError(
                "A run failed, as shown above. An old commit may lack its objective."
            ) from None

    def runs(self, tasks: Sequence[Task], protocol: Protocol) -> list[tuple[Run, ...]]:
        """Return the commit's runs, and the checkout's."""
        pairs = []
        for task in tasks:
            pairs.append(both := self.call(run_here, task, protocol))
            outcomes = (f"{run.gap:.3%} in {run.seconds:.2f} s" for run in both)
            print(f"{task.name}: {', then '.join(outcomes)}", file=sys.stderr)
            if not all(run.agrees for run in both) or _contradict(*both):
                raise SystemExit(f"WRONG: {both}")
        return list(zip(*pairs, strict=True))


def serve() -> None:
    warnings.simplefilter("ignore")
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        function, arguments = pickle.load(sys.stdin.buffer)
        answer = function(*arguments)
        pickle.dump(list(answer) if isinstance(answer, Iterator) else answer, answers)
        answers.flush()


@contextmanager
def side_by_side(commit: str) -> Iterator[Pair]:
    """A commit's files are kept between calls, so that its kernels compile once."""
    found = subprocess.run(
        ["git", "rev-parse", "-q", "--verify", f"{commit}^{{commit}}"],
        cwd=_ROOT,
        capture_output=True,
        text=True,
    )
    if found.returncode:
        raise InputError(f"The repository has no commit {commit!r}. Give one that git log shows.")
    files = _ROOT / "build/commits" / found.stdout.strip()
    if not files.exists():
        files.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=files, check=True)
    with ExitStack() as stack:
        workers, homes = [], []
        for source in (files, _ROOT):
            home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            homes.append(home)
            for part in source.iterdir():  # an early commit seeks its folders beside the package
                (home / part.name).symlink_to(
                    _ROOT / part.name if part.name == "benchmarks" else part
                )
            command = [sys.executable, "-c", "from benchmarks.compare import serve; serve()"]
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            workers.append(stack.enter_context(subprocess.Popen(command, cwd=home, **pipes)))
        yield Pair(workers, homes)


def _contradict(first: Run, second: Run) -> bool:
    """Whether the bound of one passes the placement of the other."""
    if first.task.objective == "front":
        return first.proven and second.proven and first.value != second.value
    if first.task.n == "auto" and first.servers != second.servers:
        ran = [run for run in (first, second) if run.servers]
        return len(ran) == 2 and max(ran, key=lambda run: run.servers or 0).proven
    values = [run.value for run in (first, second) if run.value is not None]
    return max(first.bound or 0.0, second.bound or 0.0) > min(values, default=math.inf) * (1 + 1e-8)


def summary(runs: Sequence[Run]) -> tuple[str, ...]:
    shifted = statistics.geometric_mean(run.seconds + _SHIFT for run in runs) - _SHIFT
    mean_gap, longest = statistics.fmean(run.gap for run in runs), max(run.seconds for run in runs)
    return f"{mean_gap:.3%}", cells.proven(runs), f"{shifted:.2f}", f"{longest:.2f}"


def _family(pair: Pair, name: str, options: argparse.Namespace) -> Rows:
    if name in _SEEDED:
        tasks = [task for seed in options.seeds for task in _SEEDED[name](options.folder, seed)]
    else:
        tasks = [task for task in instances.library(options.folder, name) if not task.best_known]
    both = pair.runs(tasks, Protocol(seconds=options.seconds))
    for label, runs in zip((options.commit, "checkout"), both, strict=True):
        yield (name, label, *summary(runs), judging.summary(runs)[-1] if name in GROUPS else "")


def _speed(pair: Pair, folder: Path, repeats: int) -> Rows:
    """Our rows of the speed table, each by the median of its total time."""
    seconds: dict[str, list[list[float]]] = defaultdict(list)
    for _ in range(repeats):
        for rows in speed.OUR_ROWS.values():
            for work, tasks, *_ in rows(folder):
                both = pair.runs(tasks, Protocol())
                seconds[work].append([sum(run.seconds for run in runs) for runs in both])
        for suite, column in ((speed.sharing, 3), (speed.startup, 4)):
            for old, new in zip(*pair.call(suite, None, folder), strict=True):
                if old[1] == "edgeplace":
                    seconds[old[0]].append([float(old[column]), float(new[column])])
    for work, times in seconds.items():
        old, new = map(statistics.median, zip(*times, strict=True))
        yield work, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}"


_TIMINGS: dict[str, Callable[[Pair, argparse.Namespace], Rows]] = {
    "speed": lambda pair, options: _speed(pair, options.folder, options.repeats),
    "cold": lambda pair, options: cold.rows(pair.homes, options.seeds),
}


def main(arguments: Sequence[str] | None = None) -> None:
    known = [*_SEEDED, "ceselli", *_TIMINGS]
    parser = argparse.ArgumentParser(
        "python -m benchmarks.compare", description="Run the checkout beside a commit."
    )
    add_data_arguments(parser)
    parser.add_argument("commit")
    parser.add_argument("work", nargs="*", default=_USUAL, help=f"of {', '.join(known)}")
    parser.add_argument(
        "--seeds", type=int, nargs="+", default=[1], help="the engine was tuned on 100 and up"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=10.0,
        help="for each task of a family; the population has its own",
    )
    parser.add_argument("--repeats", type=int, default=5, help="of speed")
    options = parser.parse_args(arguments)
    for name in set(options.work) - set(known):
        parser.error(str(unknown_choice("work", name, known)))
    options.folder = options.folder.resolve()
    with bad_input_exits(), side_by_side(options.commit) as pair:
        if families := [name for name in options.work if name not in _TIMINGS]:
            print(cells.heading(_FAMILY_HEADER))
        for row in (row for name in families for row in _family(pair, name, options)):
            print(cells.line(row), flush=True)
        for name in filter(_TIMINGS.__contains__, options.work):
            rows = _TIMINGS[name](pair, options)
            print(f"\n{cells.heading(_SPEED_HEADER)}", *map(cells.line, rows), sep="\n")


if __name__ == "__main__":
    main()
