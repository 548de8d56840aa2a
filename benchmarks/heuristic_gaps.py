"""How far heuristics are from the best known values. Each suite yields the rows of one table."""

from dataclasses import replace
from pathlib import Path

from benchmarks import cells, instances, peers
from benchmarks.measuring import Measure, Protocol, Rows, Run, over_seeds
from benchmarks.specialists import wins_and_losses
from edgeplace.heuristics.schemes import SCHEMES

HEADER = ("Work", "Method", "Longest s", "Above best known", "Wins, losses")
_SEEDS = 3


def _row(work: str, runs: list[Run], record: str = "") -> tuple[str, ...]:
    """Return the table row of some runs. `record` has a peer's wins and losses."""
    longest = f"{max(run.seconds for run in runs):.3g}"
    return work, runs[0].protocol.solver, longest, cells.spread([at.excess for at in runs]), record


def search(measure: Measure, folder: Path) -> Rows:
    """Yield the gaps of `search` at several time limits.

    The two reference cases with no stored optimum are solved first.
    """
    tasks = [task for task in instances.reference_cases(folder, "weighted") if task.n != 1]
    solved = measure([task for task in tasks if task.known is None], Protocol())
    tasks = [task for task in tasks if task.known is not None]
    tasks += [replace(run.task, known=run.bound) for run in solved]
    for work, its_tasks, limits in (
        ("`weighted`, 49 nodes, N = 2-25", tasks, (0.02, 0.2)),
        ("pmedcap 1-20", instances.pmedcap(folder), (0.1, 1)),
    ):
        for limit in limits:
            runs = over_seeds(measure, its_tasks, Protocol("search", limit), _SEEDS)
            yield _row(f"{work}, {limit} s", runs)


def fasterpam(measure: Measure, folder: Path) -> Rows:
    """Yield the gaps of `search` beside FasterPAM's, on the OR-Library's p-median instances."""
    peers.require("FasterPAM")
    for limit in (0.1, 1):
        ours, theirs = (
            over_seeds(measure, instances.pmed(folder), Protocol(solver, limit), _SEEDS)
            for solver in ("search", "FasterPAM")
        )
        if ours:
            yield _row(f"pmed1-40, {limit} s", ours)
            yield _row(f"pmed1-40, {limit} s", theirs, wins_and_losses(theirs, ours)[0])


def schemes(measure: Measure, folder: Path) -> Rows:
    """Yield the paper's schemes' gaps on Shanghai, to our exact method's value after 120 s."""
    tasks = instances.shanghai(folder, "city", "weighted", 100)
    for best in measure(tasks, Protocol(seconds=120, threads=2)):
        task = replace(best.task, known=best.value, best_known=True)
        for scheme in SCHEMES:
            yield _row(f"`weighted`, {task.name}", measure([task], Protocol(scheme)))


SUITES = {suite.__name__: suite for suite in (search, fasterpam, schemes)}
