"""The figures that sum up some runs, as cells of a Markdown table."""

import statistics
from collections.abc import Sequence

from benchmarks.measuring import Protocol, Rows, Run

SOLVER_HEADER = (
    "Work",
    "Solver",
    "Proven",
    "Total s",
    "Longest s",
    "Certified gap",
    "MB",
    "Time / ours",
)


def heading(names: Sequence[str]) -> str:
    """Return a Markdown table's header line and the rule under it."""
    return f"{line(names)}\n{'|---' * len(names)}|"


def line(cells: Sequence[str]) -> str:
    """Return one row of a Markdown table."""
    return f"| {' | '.join(cells)} |"


def allowance(protocol: Protocol) -> str:
    """Describe a protocol's time limit and cores, such as "60 s, one core"."""
    cores = {1: "one core", 2: "two cores"}.get(protocol.threads, f"{protocol.threads} cores")
    return f"{protocol.seconds:g} s, {cores}"


def proven(runs: Sequence[Run]) -> str:
    """Return how many runs ended in a proof, such as "3 of 5"."""
    return f"{sum(run.proven for run in runs)} of {len(runs)}"


def times(runs: Sequence[Run]) -> list[str]:
    """Return the total, median and longest time of some runs, as three cells."""
    seconds = [run.seconds for run in runs]
    return [_three_digits(summary(seconds)) for summary in (sum, statistics.median, max)]


def spread(fractions: Sequence[float]) -> str:
    """Return the mean and the largest of some fractions in percent, or just a single one."""
    figures = [statistics.mean(fractions), max(fractions)][: len(fractions)] if fractions else []
    return " / ".join(f"{round(100 * figure, 3) + 0:.3f}%" for figure in figures)


def above_known(runs: Sequence[Run]) -> str:
    """Return the mean and worst excess over the known values, and any count of unplaced runs."""
    unplaced = sum(run.value is None for run in runs)
    excess = spread([run.excess for run in runs if run.task.known and run.value is not None])
    return ", ".join(filter(None, [excess, f"{unplaced} with no placement" * bool(unplaced)]))


def time_ratio(theirs: Sequence[Run], ours: Sequence[Run]) -> str:
    """Return a peer's total time over ours, with "over" or "under" if a side was stopped.

    A solver that was stopped counts with the time that it had, and would have needed more.
    """
    ratio = sum(run.seconds for run in theirs) / sum(run.seconds for run in ours)
    shown = f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2g}"
    they_stopped, we_stopped = (not all(run.proven for run in runs) for runs in (theirs, ours))
    if we_stopped:
        return f"{shown}, both stopped" if they_stopped else f"under {shown}"
    return f"over {shown}" if they_stopped else shown


def solver_row(work: str, runs: list[Run], ours: list[Run] | None = None) -> Rows:
    """Yield a row under `SOLVER_HEADER`, if there are runs. A peer's are compared with `ours`."""
    if runs:
        protocol, (total, _, longest) = runs[0].protocol, times(runs)
        solver, ratio = (protocol.solver, time_ratio(runs, ours)) if ours else ("edgeplace", "")
        gaps, peak = spread([run.gap for run in runs]), max(run.megabytes for run in runs)
        work = f"{work}, {allowance(protocol)}"
        yield work, solver, proven(runs), total, longest, gaps, f"{peak:.0f}", ratio


def _three_digits(seconds: float) -> str:
    return f"{seconds:.0f}" if seconds >= 100 else f"{seconds:.3g}"
