"""Which method leads a study under each objective, and how firm the optima behind that are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from edgeplace.problem.placement import TIE
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import Comparison, MeanRank, alike_groups
from edgeplace.validation.study.results.rows import Optimum
from edgeplace.validation.study.results.summaries import Summary


@dataclass(frozen=True, kw_only=True)
class Standing:
    """All the methods' results for one goal, over all the feasible cases of a study."""

    goal: Goal
    summaries: list[Summary]  # by rising mean gap, and then those that have none
    tests: list[Comparison]
    ranks: list[MeanRank]  # rising
    alike: list[list[str]]  # the groups of methods within which no pair differs clearly
    optima: int
    above_bounds: list[float]  # for each unproven optimum, its `above_bound`

    @property
    def unproven(self) -> int:
        """How many of the optima are not proven."""
        return len(self.above_bounds)

    @property
    def contenders(self) -> list[Summary]:
        """The summaries that have a mean gap, without that of `exact`, which is the yardstick."""
        scored = (each for each in self.summaries if each.common_mean_gap is not None)
        return [each for each in scored if each.method != "exact"]

    @property
    def leaders(self) -> list[Summary]:
        """The contenders with the lowest mean gap: several in a tie, and none if there is none."""
        contenders = self.contenders
        return [each for each in contenders if _mean(each) <= _mean(contenders[0]) + TIE]


def standings(
    summaries: Sequence[Summary],
    tests: Sequence[Comparison],
    ranks: Sequence[MeanRank],
    optima: Sequence[Optimum],
) -> list[Standing]:
    """Return a standing for each goal that has a feasible case."""
    found = []
    for goal, its in grouped((at for at in summaries if at.network is None), "goal").items():
        its_tests = [each for each in tests if each.goal == goal]
        its_ranks = sorted((at for at in ranks if at.goal == goal), key=lambda at: at.mean_rank)
        feasible = [each for each in optima if each.goal == goal and each.status != "infeasible"]
        standing = Standing(
            goal=goal,
            summaries=sorted(its, key=_mean),
            tests=its_tests,
            ranks=its_ranks,
            alike=alike_groups(its_ranks, its_tests),
            optima=len(feasible),
            above_bounds=[each.above_bound for each in feasible if not each.proven],
        )
        found.append(standing)
    return found


def _mean(summary: Summary) -> float:
    """Return a method's mean gap over the common cases, or inf if it has none."""
    return math.inf if summary.common_mean_gap is None else summary.common_mean_gap
