"""Our solver beside the open solvers that a specialist would run, each with the same time."""

import math
from pathlib import Path

from benchmarks import cells, instances, peers
from benchmarks.measuring import Measure, Protocol, Rows, Run

HEADER = (
    "Work",
    "Solver",
    "Proven",
    "Total s",
    "Median s",
    "Longest s",
    "Above published",
    "Time / ours",
    "Wins, losses",
    "Wins on",
)
_PROVERS = ("GCG", "CP-SAT")
_MOST_NODES = 100


def _rank(run: Run) -> tuple[float, ...]:
    """Return a sort key for runs: the sooner proof, else the lower value, else the higher bound."""
    if run.proven:
        return 0, run.seconds
    return 1, math.inf if run.value is None else round(run.value, 6), -(run.bound or 0)


def wins_and_losses(theirs: list[Run], ours: list[Run]) -> tuple[str, str]:
    """Return a peer's numbers of wins and losses against us, and the instances that it wins."""
    pairs = list(zip(theirs, ours, strict=True))
    wins = [their.task.name for their, our in pairs if _rank(their) < _rank(our)]
    losses = sum(_rank(their) > _rank(our) for their, our in pairs)
    return f"{len(wins)}, {losses}", ", ".join(dict.fromkeys(wins))


def _rows(work: str, ours: list[Run], theirs: dict[str, list[Run]]) -> Rows:
    """Yield a table row for our runs, and one for each peer's."""

    def figures(solver: str, runs: list[Run]) -> tuple[str, ...]:
        title = f"{work}, {cells.allowance(runs[0].protocol)}"
        return title, solver, cells.proven(runs), *cells.times(runs), cells.above_known(runs)

    if not ours:
        return
    yield *figures("edgeplace", ours), "", "", ""
    for solver, runs in theirs.items():
        yield *figures(solver, runs), cells.time_ratio(runs, ours), *wins_and_losses(runs, ours)


def ceselli_peers(measure: Measure, folder: Path) -> Rows:
    """Yield rows of our solver, GCG and CP-SAT on Ceselli and Righini's smaller instances."""
    peers.require(*_PROVERS)
    tasks = instances.library(folder, "ceselli")
    tasks = [task for task in tasks if len(task.read().nodes) <= _MOST_NODES]
    ours = measure(tasks, Protocol())
    theirs = {peer: measure(tasks, Protocol(peer)) for peer in _PROVERS}
    best = [min(runs, key=_rank) for runs in zip(*theirs.values(), strict=True)]
    theirs["the better on each"] = best
    yield from _rows(f"Ceselli and Righini, up to {_MOST_NODES} nodes", ours, theirs)


SUITES = {"ceselli-peers": ceselli_peers}
