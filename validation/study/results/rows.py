"""One case's stored entries as rows. Every value is recomputed from its placement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from edgeplace.problem.checker import Measured, measures_of
from edgeplace.problem.comparison import above_bound
from edgeplace.problem.display import NOT_JSON
from edgeplace.problem.result import Result, Status
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.attempts import Attempt, MethodRun
from edgeplace.validation.contest import Contest
from edgeplace.validation.gap_table import ZERO_OPTIMUM, GapRow, gap_row
from edgeplace.validation.grouping import grouped, mean_of_all
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import ForGoal, Goal


@dataclass(frozen=True, kw_only=True)
class StudyRow(GapRow, ForGoal):
    """One run's gap to the optimum in a study, with its demand setting, draw and seed.

    `status` is that of the method's result, and not of the exact solve.
    """

    demand: str
    draw: int
    seed: int | None
    status: Status
    infeasible: bool  # the case is proven to have no placement
    # Cases that differ in nothing that the goal depends on have the same `problem`.
    problem: str = field(default="", metadata=NOT_JSON)

    @property
    def case(self) -> tuple[str, str, int, Servers]:
        """The key of its case: the network, the demand, the draw and N."""
        return self.network, self.demand, self.draw, self.asked


@dataclass(frozen=True, kw_only=True)
class Optimum(Measured[float | None], ForGoal):
    """The exact method's result for one case and goal, as a row of `optima.csv`.

    `value` is the best known. Unless it is proven, the optimum lies from `bound` to it.
    """

    leading = """network demand draw n objective lam status value bound seconds total_cost
        mean_cost max_load mean_load gap"""

    network: str
    demand: str
    draw: int
    n: int | None  # under `any_n` the count of the best placement, if there is one
    status: Status
    value: float | None
    bound: float | None
    seconds: float
    mean_load: float | None
    gap: float | None
    any_n: bool
    problem: str = field(default="", metadata=NOT_JSON)  # as in its case's rows

    @property
    def case(self) -> tuple[str, str, int, Servers]:
        """The key of its case: the network, the demand, the draw and N."""
        return self.network, self.demand, self.draw, self.asked

    @property
    def asked(self) -> Servers:
        """The number of servers that was asked for, or "any" if the solver could choose it."""
        return ANY if self.any_n or self.n is None else self.n

    @property
    def above_bound(self) -> float:
        """By what share of the bound the value lies above it; inf if that has no limit."""
        return math.inf if self.value is None else above_bound(self.value, self.bound or 0.0)

    @property
    def proven(self) -> bool:
        """Whether the value is proven optimal, or the case infeasible."""
        return self.status in ("optimal", "infeasible")


class ScoredRun(NamedTuple):
    """A run's result row in a study, with whether the method applies, and its gap over time."""

    row: StudyRow
    applies: bool  # whether the method is defined on the case
    history: list[tuple[float, float]]  # times, each with the best gap by then


def mean_measure(rows: Sequence[StudyRow | Optimum], measure: str) -> float | None:
    """Return the mean of a measure, or None if any row lacks a placement that keeps the limits."""
    is_valid = all(row.status in ("feasible", "optimal") for row in rows)
    return mean_of_all(getattr(row, measure) for row in rows) if is_valid else None


def unproven_reassignments(rows: Sequence[StudyRow]) -> dict[str, tuple[int, int]]:
    """Count the unproven runs, and all the valid runs, of each "+assign" that has unproven ones."""
    assigned = (row for row in rows if row.sites_of and not row.has_failed and not row.infeasible)
    return {
        method: (unproven, len(its))
        for method, its in grouped(assigned, "method").items()
        if (unproven := sum(row.reason not in (None, ZERO_OPTIMUM) for row in its))
    }


def case_rows(case: Case, contest: Contest) -> tuple[list[ScoredRun], list[Optimum]]:
    """Turn the outcomes for one instance and N into a study's result rows.

    It returns a row with the gap of each method's run, and a row with each objective's optimum.
    """
    scored, optima = [], []
    for goal in contest.plan.goals:
        best = contest.best(goal)
        optima.append(_optimum(case, best))
        for run, seed, found, usual in contest.scored(goal, best):
            row = StudyRow(
                **vars(replace(usual, network=case.network)),
                demand=case.demand,
                draw=case.draw,
                seed=seed,
                status=found.status,
                infeasible=best.status == "infeasible",
            )
            history = _history(contest, goal, run, best)
            scored.append(ScoredRun(row, found is best or run.made.applies, history))
    return scored, optima


def _history(
    contest: Contest, goal: Goal, run: MethodRun, best: Result
) -> list[tuple[float, float]]:
    """Return the times at which a run's gap fell, each with the new gap."""
    found: list[tuple[float, float]] = []
    for step in run.made.history:
        alone = Attempt(step.placement, step.seconds, step.reason)
        gap = gap_row(contest.checked(goal, run.method, alone), best).gap
        if gap is not None and not (found and found[-1][1] <= gap):
            found.append((step.seconds, gap))
    return found


def _optimum(case: Case, best: Result) -> Optimum:
    """Return a case's best result as a row of `optima.csv`."""
    return Optimum(
        network=case.network,
        demand=case.demand,
        draw=case.draw,
        n=best.n,
        any_n=best.any_n,
        objective=best.objective_name,
        lam=best.lam,
        status=best.status,
        value=best.objective,
        bound=best.bound,
        seconds=best.seconds,
        **measures_of(best),
        mean_load=best.n and case.instance.total_demand / best.n,
        gap=best.gap,
    )
