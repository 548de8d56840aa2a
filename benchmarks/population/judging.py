"""How the runs of the population are judged: by their gaps, and against the greedy placement."""

import statistics
from collections.abc import Sequence

from benchmarks import cells
from benchmarks.measuring import Run
from benchmarks.population.requests import Request

HEADER = ("Proven", "Gap, mean / worst", "Poor")
_WIDEST_GAP = 0.25
_GRACE = (1.05, 0.5)  # the factor on the time limit, and the seconds, beyond which a run is late


def faults(run: Run) -> list[str]:
    """Return what makes a run poor, if anything does."""
    assert isinstance(run.task, Request)
    if run.value is None:
        return ["no placement"]
    servers, value = run.task.greedy
    is_worse = run.value > value * (1 + 1e-9)
    if run.task.n == "auto" and run.servers != servers:
        is_worse = (run.servers or 0) > servers
    found = {
        "worse than greedy": is_worse,
        "a bound of 0": run.value > 0 and not run.bound,
        f"over {_WIDEST_GAP:.0%} open": run.gap > _WIDEST_GAP,
        "late": run.seconds > _GRACE[0] * run.protocol.seconds + _GRACE[1],
    }
    return [fault for fault, is_found in found.items() if is_found]


def summary(runs: Sequence[Run]) -> tuple[str, ...]:
    """Return the cells that sum up some runs: how many are proven, their gaps, and their faults."""
    gaps = [run.gap for run in runs]
    found = [fault for run in runs for fault in faults(run)]
    poor = ", ".join(f"{found.count(fault)} {fault}" for fault in dict.fromkeys(found))
    return cells.proven(runs), f"{statistics.fmean(gaps):.1%} / {max(gaps):.1%}", poor or "none"
