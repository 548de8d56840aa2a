"""Each method's gaps over its seeds or runs, and against time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev

from edgeplace.problem.display import NOT_JSON
from edgeplace.problem.servers import Servers
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.plan import ForGoal
from edgeplace.validation.study.results.rows import ScoredRun, StudyRow

# The round times within each power of ten. Tables show only 1, 2 and 5.
_TIMES = (1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.3, 8.0)


@dataclass(frozen=True, kw_only=True)
class OverSeeds(ForGoal):
    """The spread of one method's gaps over its seeds or runs, for one case and goal.

    Runs that have no gap are left out. `std` is that of a sample.
    """

    network: str
    demand: str
    draw: int
    n: Servers
    method: str
    runs: int
    without_gap: int
    best: float | None
    mean: float | None
    std: float | None
    worst: float | None
    gaps: tuple[float, ...] = field(metadata=NOT_JSON)

    @property
    def case(self) -> tuple[str, str, int, Servers]:
        """The key of its case: the network, the demand, the draw and N."""
        return self.network, self.demand, self.draw, self.n


@dataclass(frozen=True, kw_only=True)
class Moment(ForGoal):
    """A point of a convergence curve: a method's mean gap to the optimum after `seconds`.

    `mean_gap` is None until each of the method's runs has found a placement.
    """

    method: str
    seconds: float
    mean_gap: float | None
    runs_with_gap: int
    runs: int  # those that have a gap in the end


def over_seeds(rows: Sequence[StudyRow]) -> list[OverSeeds]:
    """Return the best, mean, worst and standard deviation of the gaps over repeated runs.

    There is one record for each instance, N, objective and method.
    """
    found = []
    for ((network, demand, draw, n), goal, method), runs in grouped(
        rows, "case", "goal", "method"
    ).items():
        gaps = tuple(row.gap for row in runs if row.gap is not None)
        found.append(
            OverSeeds(
                network=network,
                demand=demand,
                draw=draw,
                n=n,
                objective=goal.objective,
                lam=goal.lam,
                method=method,
                runs=len(runs),
                without_gap=len(runs) - len(gaps),
                best=min(gaps, default=None),
                mean=fmean(gaps) if gaps else None,
                std=stdev(gaps) if len(gaps) > 1 else None,
                worst=max(gaps, default=None),
                gaps=gaps,
            )
        )
    return found


def convergence(scored: Sequence[ScoredRun]) -> list[Moment]:
    """Return the convergence curves: each method's mean gap to the optimum against time.

    Only methods that report intermediate placements have one. The times are round numbers on a
    logarithmic grid, and a run that has ended keeps its last gap.
    """
    found = []
    for (goal, method), runs in grouped(scored, "row.goal", "row.method").items():
        if not any(each.history for each in runs):
            continue
        histories = [
            each.history or [(each.row.seconds, each.row.gap)]
            for each in runs
            if each.row.gap is not None
        ]
        first = min((history[0][0] for history in histories), default=math.inf)
        last = max(max(each.row.seconds, each.history[-1][0]) for each in runs if each.history)
        for seconds in _times_over(first, last) if histories else ():
            reached = (
                history[: bisect_right(history, (seconds, math.inf))] for history in histories
            )
            gaps = [history[-1][1] for history in reached if history]
            found.append(
                Moment(
                    objective=goal.objective,
                    lam=goal.lam,
                    method=method,
                    seconds=seconds,
                    mean_gap=fmean(gaps) if len(gaps) == len(histories) else None,
                    runs_with_gap=len(gaps),
                    runs=len(histories),
                )
            )
    return found


def _times_over(first: float, last: float) -> list[float]:
    """Return a logarithmic grid of round times in seconds, for a curve from `first` to `last`.

    It starts at or after `first`, and ends at the first time that is at least `last` and is 1, 2 or
    5 times a power of ten.
    """
    times = []
    for power in range(-4, 8):
        for digits in _TIMES:
            if (seconds := float(f"{digits}e{power}")) >= first:
                times.append(seconds)
                if seconds >= last and digits in (1, 2, 5):
                    return times
    return times
