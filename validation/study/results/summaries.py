"""Each method's gaps in a few numbers, and its performance profile."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean, stdev
from typing import TypeVar

from scipy.special import stdtrit

from edgeplace.problem.placement import TIE
from edgeplace.validation.grouping import grouped, mean_of_all
from edgeplace.validation.study.plan import ForGoal, Goal
from edgeplace.validation.study.results.distinct import on_common_cases
from edgeplace.validation.study.results.rows import Optimum, StudyRow, mean_measure

Row = TypeVar("Row", bound=StudyRow | Optimum)


@dataclass(frozen=True, kw_only=True)
class Summary(ForGoal):
    """One method's gaps in a few numbers, for one goal, network and demand.

    Where the network and the demand are None, it covers all of them.

    Gaps are against the best value known, and those ending in `_max` against the bound. A margin is
    half the width of a 95% interval over the draws or, with a single draw, over the seeds. The
    `common_` figures are over the cases in which every method has a gap, and so can be set beside
    another method's. Cases that pose the same problem count once in them.
    """

    leading = "network demand"

    network: str | None
    demand: str | None
    method: str
    runs: int
    without_gap: int
    mean_gap: float | None
    mean_gap_margin: float | None
    mean_gap_max: float | None
    worst_gap: float | None
    worst_gap_max: float | None
    share_optimal: float
    share_optimal_margin: float | None
    mean_seconds: float
    cases: int
    common_cases: int
    common_mean_gap: float | None
    common_mean_gap_margin: float | None
    common_mean_gap_max: float | None
    unproven: int  # runs whose optimum is not proven
    share_best_known: float
    share_best_known_margin: float | None


@dataclass(frozen=True)
class Profile:
    """A method's Dolan-Moré performance profile, for one objective.

    `shares[i]` is the fraction of its runs whose value is at most `ratios[i]` times the best known.
    """

    goal: Goal
    method: str
    ratios: tuple[float, ...]
    shares: tuple[float, ...]


def summarise(rows: Sequence[StudyRow]) -> list[Summary]:
    """Return statistics of the gaps, for each method and objective of a study.

    Those over all the rows come first, and then those for each network and demand setting.
    """
    found = []
    for group in (rows, *grouped(rows, "network", "demand").values()):
        common = grouped(on_common_cases(group), "goal", "method")
        for key, its in grouped(group, "goal", "method").items():
            found.append(_summary(its, common.get(key, []), overall=group is rows))
    return found


def margin(values: Sequence[float]) -> float | None:
    """Return half the width of Student's 95% interval for the mean."""
    if len(values) < 2:
        return None
    return float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))


def measure_margin(rows: Sequence[StudyRow | Optimum], measure: str) -> float | None:
    """Return half the 95% interval of a measure's mean at one N, over the draws or else the seeds.

    It is None if there are no repeats, or if the measure has no mean.
    """
    means = [mean_measure(each, measure) for each in _repeats(rows)]
    return None if None in means else margin([mean or 0.0 for mean in means])


def profiles(rows: Sequence[StudyRow]) -> list[Profile]:
    """Return the performance profile of each method, for each goal."""
    found = []
    for (goal, method), runs in grouped(rows, "goal", "method").items():
        counts = Counter(round(1 + row.gap, 9) for row in runs if row.gap is not None)
        ratios = sorted({1.0, *counts})
        within = accumulate(counts[ratio] for ratio in ratios)
        found.append(Profile(goal, method, tuple(ratios), tuple(k / len(runs) for k in within)))
    return found


def _summary(rows: list[StudyRow], common: list[StudyRow], overall: bool) -> Summary:
    """Return the statistics of one method's gaps for one objective, from its `rows`.

    `common` are its rows on the problems where every method has a gap. An `overall` summary is over
    all networks, and has no confidence margins.
    """
    first, gaps, by_case = rows[0], _gaps(rows), grouped(common, "problem").values()
    draws = [] if overall else _repeats(rows)
    common_draws = [] if overall else _repeats(common)
    ceilings = [row.gap_max for row in rows if row.gap_max is not None]
    bounded = bool(gaps) and len(ceilings) == len(gaps)
    return Summary(
        network=None if overall else first.network,
        demand=None if overall else first.demand,
        objective=first.objective,
        lam=first.lam,
        method=first.method,
        runs=len(rows),
        without_gap=len(rows) - len(gaps),
        mean_gap=fmean(gaps) if gaps else None,
        mean_gap_margin=margin([fmean(each) for each in map(_gaps, draws) if each]),
        mean_gap_max=fmean(ceilings) if bounded else None,
        worst_gap=max(gaps, default=None),
        worst_gap_max=max(ceilings) if bounded else None,
        share_optimal=_share_optimal(rows),
        share_optimal_margin=margin([_share_optimal(draw) for draw in draws]),
        mean_seconds=fmean(row.seconds for row in rows),
        cases=len(grouped(rows, "problem")),
        common_cases=len(by_case),
        common_mean_gap=mean_of_all(fmean(_gaps(runs)) for runs in by_case),
        common_mean_gap_margin=margin([fmean(_gaps(draw)) for draw in common_draws]),
        common_mean_gap_max=mean_of_all(mean_of_all(at.gap_max for at in runs) for runs in by_case),
        unproven=sum(not row.proven for row in rows),
        share_best_known=_share_best_known(rows),
        share_best_known_margin=margin([_share_best_known(draw) for draw in draws]),
    )


def _repeats(rows: Sequence[Row]) -> list[list[Row]]:
    """Group the rows into the independent replicates on which a confidence interval rests.

    These are the random draws of the demands, with draws that give the same problems merged. If
    only one is left, they are the seeds and runs, of which an optimum has none.
    """
    draws: dict[frozenset[str], list[Row]] = {}
    for its in grouped(rows, "draw").values():
        draws.setdefault(frozenset(row.problem for row in its), []).extend(its)
    if len(draws) > 1 or not all(isinstance(row, StudyRow) for row in rows):
        return list(draws.values())
    return list(grouped(rows, "seed", "run").values())


def _gaps(rows: list[StudyRow]) -> list[float]:
    """Return the gaps of the rows that have one."""
    return [row.gap for row in rows if row.gap is not None]


def _share_optimal(rows: list[StudyRow]) -> float:
    """Return the share of the rows that meet a proven optimum."""
    return fmean(row.proven and row.gap is not None and row.gap <= TIE for row in rows)


def _share_best_known(rows: list[StudyRow]) -> float:
    """Return the share of the rows that meet the best value known, proven or not."""
    return fmean(row.gap is not None and row.gap <= TIE for row in rows)
