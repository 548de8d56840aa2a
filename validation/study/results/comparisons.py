"""Whether one method really beats another: see `docs/statistics.md`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from statistics import fmean

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import Record
from edgeplace.problem.placement import TIE
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.rows import StudyRow

LEAST_CASES = 6  # with fewer, even a clean sweep has a p-value above the level
LEVEL = 0.05
_MOST_EXACT, _MOST_PERMUTED = 50, 13  # cases, without ties and with them; then the normal law

Gaps = Mapping[object, float]  # by case: a method's mean gap, or inf where it failed


@dataclass(frozen=True, kw_only=True)
class Comparison(Record):
    """Wilcoxon's two-sided signed-rank test of two methods, on the cases where both apply."""

    objective: str
    lam: float | None = field(metadata={"key": "lambda"})
    method_a: str
    method_b: str
    cases: int
    wins_a: int
    wins_b: int
    p_value: float | None
    p_holm: float | None
    ahead: str | None  # the method with the higher sum of ranks, whether or not that is clear

    @property
    def goal(self) -> Goal:
        return Goal(self.objective, self.lam)

    @property
    def is_clear(self) -> bool:
        return self.p_holm is not None and self.p_holm < LEVEL


@dataclass(frozen=True, kw_only=True)
class MeanRank(Record):
    """A method's mean rank on the cases where all apply, and Friedman's test of all the ranks."""

    objective: str
    lam: float | None = field(metadata={"key": "lambda"})
    method: str
    cases: int
    mean_rank: float
    p_friedman: float | None

    @property
    def goal(self) -> Goal:
        return Goal(self.objective, self.lam)


def compare(rows: Sequence[StudyRow]) -> tuple[list[Comparison], list[MeanRank]]:
    """Take the rows of the methods that apply, on the cases that are feasible."""
    comparisons, ranks = [], list[MeanRank]()
    for goal, of_goal in grouped(rows, "goal").items():
        gaps = {method: _mean_gaps(its) for method, its in grouped(of_goal, "method").items()}
        pairs = [pair_test(goal, a, b, gaps[a], gaps[b]) for a, b in combinations(gaps, 2)]
        adjusted = holm([each.p_value for each in pairs])
        comparisons += [replace(each, p_holm=p) for each, p in zip(pairs, adjusted, strict=True)]
        ranks += mean_ranks(goal, gaps)
    return comparisons, ranks


def _mean_gaps(rows: Sequence[StudyRow]) -> Gaps:
    return {
        case: fmean(math.inf if row.gap is None else row.gap for row in runs)
        for case, runs in grouped(rows, "case").items()
    }


def pair_test(goal: Goal, name_a: str, name_b: str, a: Gaps, b: Gaps) -> Comparison:
    """A failure is a loss of the largest rank, and two failures tie."""
    shared = [case for case in a if case in b]
    differences = np.array([b[case] - a[case] for case in shared if a[case] != b[case]])
    differences = differences[np.abs(differences) > TIE]
    signed = np.sign(differences) * _ranks(np.abs(differences))
    return Comparison(
        objective=goal.objective,
        lam=goal.lam,
        method_a=name_a,
        method_b=name_b,
        cases=len(shared),
        wins_a=int((signed > 0).sum()),
        wins_b=int((signed < 0).sum()),
        p_value=_signed_rank_p(signed) if len(signed) >= LEAST_CASES else None,
        p_holm=None,
        ahead=name_a if signed.sum() > 0 else name_b if signed.sum() < 0 else None,
    )


def _signed_rank_p(signed: Floats) -> float:
    """The method is named here, since scipy's own choice differs between its versions."""
    from scipy import stats

    has_ties = len(np.unique(np.abs(signed))) < len(signed)
    if has_ties and len(signed) <= _MOST_PERMUTED:
        flips = {"permutation_type": "samples", "n_resamples": math.inf, "vectorized": True}
        return float(stats.permutation_test([signed], np.sum, **flips).pvalue)
    is_exact = not has_ties and len(signed) <= _MOST_EXACT
    return float(stats.wilcoxon(signed, method="exact" if is_exact else "approx").pvalue)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Correct for testing many pairs. Those that have no p-value are no tests."""
    tested = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted, highest = list(p_values), 0.0
    for position, (p, index) in enumerate(tested):
        adjusted[index] = highest = min(max(highest, (len(tested) - position) * p), 1.0)
    return adjusted


def mean_ranks(goal: Goal, gaps: Mapping[str, Gaps]) -> Iterator[MeanRank]:
    from scipy import stats

    shared = [case for case in next(iter(gaps.values())) if all(case in of for of in gaps.values())]
    if len(gaps) < 3 or not shared:
        return
    ranks = np.array([_ranks(np.array([of[case] for of in gaps.values()])) for case in shared])
    has_test = np.count_nonzero(np.ptp(ranks, axis=1)) >= LEAST_CASES
    p = float(stats.friedmanchisquare(*ranks.T).pvalue) if has_test else None
    for method, mean in zip(gaps, ranks.mean(axis=0).tolist(), strict=True):
        yield MeanRank(
            objective=goal.objective,
            lam=goal.lam,
            method=method,
            cases=len(shared),
            mean_rank=mean,
            p_friedman=p,
        )


def _ranks(values: Floats) -> Floats:
    """Rank from 1 up. Values within a tie of each other share their mean rank."""
    from scipy import stats

    order = np.argsort(values)
    rising, levels = values[order], np.zeros(len(values))
    levels[order[1:]] = np.cumsum(rising[1:] > rising[:-1] + TIE)
    return stats.rankdata(levels)
