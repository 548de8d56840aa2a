"""Statistical tests of whether one method beats another: see `docs/statistics.md`."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import TIE
from edgeplace.validation.gap_table import ZERO_OPTIMUM
from edgeplace.validation.grouping import grouped, mean_of_all
from edgeplace.validation.study.plan import ForGoal, Goal
from edgeplace.validation.study.results.rows import StudyRow

LEAST_CASES = 6  # with fewer, even a clean sweep has a p-value above the level
LEVEL = 0.05
# A p-value is exact up to so many cases, without ties and with them, and approximate beyond.
_MOST_EXACT, _MOST_PERMUTED = 50, 13

# By case: a method's mean gap, its mean value where the optimum is 0, or inf where it failed.
Gaps = Mapping[object, float]


@dataclass(frozen=True, kw_only=True)
class Comparison(ForGoal):
    """Wilcoxon's two-sided signed-rank test of two methods, on the cases where both apply."""

    method_a: str
    method_b: str
    cases: int
    wins_a: int
    wins_b: int
    p_value: float | None
    p_holm: float | None
    ahead: str | None  # the method with the higher sum of ranks, whether or not that is clear
    failures_a: int  # cases; each is among the other's wins, unless that failed too
    failures_b: int
    finished: int  # the cases on which neither failed
    finished_wins_a: int  # the wins among those cases
    finished_wins_b: int
    measured: int  # the cases on which both have a gap in every run
    mean_gap_a: float | None  # over those cases
    mean_gap_b: float | None

    @property
    def is_clear(self) -> bool:
        """Whether the difference is significant after Holm's correction."""
        return self.p_holm is not None and self.p_holm < LEVEL

    def swapped(self) -> "Comparison":
        """Return the same test, with the methods A and B exchanged."""
        ends = {"_a": "_b", "_b": "_a"}
        fields = vars(self).items()
        return Comparison(**{key[:-2] + ends.get(key[-2:], key[-2:]): at for key, at in fields})


@dataclass(frozen=True, kw_only=True)
class MeanRank(ForGoal):
    """A method's mean rank on the cases where all apply, and Friedman's test of all the ranks."""

    method: str
    cases: int
    mean_rank: float
    p_friedman: float | None
    failures: int  # the cases on which it failed, and so is ranked last


def compare(rows: Sequence[StudyRow]) -> tuple[list[Comparison], list[MeanRank]]:
    """Return the test of each pair of methods, and the methods' mean ranks, for each goal.

    The rows must be those of the methods that apply, on the cases that are feasible.
    """
    comparisons, ranks = [], list[MeanRank]()
    for goal, of_goal in grouped(rows, "goal").items():
        gaps = {method: _mean_gaps(its) for method, its in grouped(of_goal, "method").items()}
        at_zero = {row.problem for row in of_goal if row.reason == ZERO_OPTIMUM}
        pairs = [pair_test(goal, a, b, gaps[a], gaps[b], at_zero) for a, b in combinations(gaps, 2)]
        adjusted = holm([each.p_value for each in pairs])
        comparisons += [replace(each, p_holm=p) for each, p in zip(pairs, adjusted, strict=True)]
        ranks += mean_ranks(goal, gaps, at_zero)
    return comparisons, ranks


def _mean_gaps(rows: Sequence[StudyRow]) -> Gaps:
    """Return one method's mean gap over its runs, for each distinct problem of a study.

    A failed run counts as inf. Where the optimum is 0, the objective value stands in for the gap.
    """

    def figure(row: StudyRow) -> float:
        """Return a row's gap, its value if the optimum is 0, or inf if it failed."""
        if row.has_failed:
            return math.inf
        return (row.value if row.gap is None else row.gap) or 0.0

    return {case: fmean(map(figure, runs)) for case, runs in grouped(rows, "problem").items()}


def pair_test(
    goal: Goal, name_a: str, name_b: str, a: Gaps, b: Gaps, at_zero: Collection[object] = ()
) -> Comparison:
    """Compare two methods' gaps by Wilcoxon's signed-rank test, on the cases that both have.

    `a` and `b` map each case to a gap, or to inf for a failure. For the cases in `at_zero`, whose
    optimum is 0, they hold objective values. Differences there rank above all differences of gaps,
    as they would with an optimum near 0. A failure is a loss of the largest rank, and two failures
    tie.
    """
    shared = [case for case in a if case in b]
    of_gaps, of_values, of_failures = list[float](), list[float](), list[float]()
    for case in (case for case in shared if a[case] != b[case]):
        difference = b[case] - a[case]
        if math.isinf(difference):
            of_failures.append(difference)
        elif case in at_zero:
            of_values += [difference] * (abs(difference) > TIE * max(a[case], b[case]))
        elif abs(difference) > TIE:
            of_gaps.append(difference)
    measured = [at for at in shared if at not in at_zero and math.isfinite(a[at] + b[at])]
    signed = np.empty(0)
    for differences in (of_gaps, of_values, of_failures):
        ranks = len(signed) + _ranks(np.abs(differences), differences is of_values)
        signed = np.append(signed, np.sign(differences) * ranks)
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
        failures_a=sum(math.isinf(a[case]) for case in shared),
        failures_b=sum(math.isinf(b[case]) for case in shared),
        finished=sum(math.isfinite(a[case] + b[case]) for case in shared),
        finished_wins_a=sum(each > 0 for each in of_gaps + of_values),
        finished_wins_b=sum(each < 0 for each in of_gaps + of_values),
        measured=len(measured),
        mean_gap_a=mean_of_all(a[case] for case in measured),
        mean_gap_b=mean_of_all(b[case] for case in measured),
    )


def _signed_rank_p(signed: Floats) -> float:
    """Return the two-sided p-value of Wilcoxon's test for these signed ranks.

    The method is named here, since scipy's own choice differs between its versions.
    """
    from scipy import stats

    has_ties = len(np.unique(np.abs(signed))) < len(signed)
    if has_ties and len(signed) <= _MOST_PERMUTED:
        flips = {"permutation_type": "samples", "n_resamples": math.inf, "vectorized": True}
        return float(stats.permutation_test([signed], np.sum, **flips).pvalue)
    is_exact = not has_ties and len(signed) <= _MOST_EXACT
    return float(stats.wilcoxon(signed, method="exact" if is_exact else "approx").pvalue)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Return the p-values with Holm's correction for many tests. A None counts as no test."""
    tested = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted, highest = list(p_values), 0.0
    for position, (p, index) in enumerate(tested):
        adjusted[index] = highest = min(max(highest, (len(tested) - position) * p), 1.0)
    return adjusted


def mean_ranks(
    goal: Goal, gaps: Mapping[str, Gaps], at_zero: Collection[object] = ()
) -> Iterator[MeanRank]:
    """Yield each method's mean rank by gap, with the p-value of Friedman's test.

    `gaps` holds each method's gap by case, and only the cases that all methods have count. For
    those in `at_zero`, whose optimum is 0, it holds objective values. Nothing is yielded with fewer
    than three methods, or no such case.
    """
    from scipy import stats

    shared = [case for case in next(iter(gaps.values())) if all(case in of for of in gaps.values())]
    if len(gaps) < 3 or not shared:
        return
    figures = np.array([[of[case] for of in gaps.values()] for case in shared], float)
    ranks = np.array(
        [_ranks(its, case in at_zero) for case, its in zip(shared, figures, strict=True)]
    )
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
            failures=sum(math.isinf(gaps[method][case]) for case in shared),
        )


def alike_groups(ranks: Sequence[MeanRank], tests: Sequence[Comparison]) -> list[list[str]]:
    """Return the largest groups of methods within which no pair differs clearly, for one goal.

    Two methods share a group exactly if their test finds no clear difference. So a group need not
    be a run of neighbours in rank, and a method that differs from all others is a group by itself.
    The groups and their members come in the order of the mean ranks.
    """
    import networkx as nx

    order = [each.method for each in sorted(ranks, key=lambda each: each.mean_rank)]
    alike = nx.complete_graph(order)
    alike.remove_edges_from((each.method_a, each.method_b) for each in tests if each.is_clear)
    groups = sorted(sorted(map(order.index, group)) for group in nx.find_cliques(alike))
    return [[order[place] for place in group] for group in groups]


def _ranks(values: Floats, has_unit: bool = False) -> Floats:
    """Return the ranks of values, from 1 up. Those that tie share their mean rank.

    The tolerance of a tie is relative if the values have a unit, and absolute otherwise.
    """
    from scipy import stats

    order = np.argsort(values)
    rising, levels = values[order], np.zeros(len(values))
    levels[order[1:]] = np.cumsum(rising[1:] > rising[:-1] + TIE * (rising[:-1] if has_unit else 1))
    return stats.rankdata(levels)
