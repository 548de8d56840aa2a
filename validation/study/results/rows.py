"""One case's stored entries as rows. Every value is recomputed from its placement."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from edgeplace.problem.checker import Measured, measures_of
from edgeplace.problem.display import NOT_JSON
from edgeplace.problem.result import Result, Status, make_result, with_bound
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.attempts import Attempt, MethodRun, describe
from edgeplace.validation.gap_table import GapRow, gap_row
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Goal, Plan, Run, table_key
from edgeplace.validation.study.store import Stored, attempt_of, placement_of, stored_bound


@dataclass(frozen=True, kw_only=True)
class StudyRow(GapRow):
    """A row of a gap table. `status` is that of the method's own placement."""

    demand: str
    draw: int
    seed: int | None
    status: Status
    infeasible: bool  # the case is proven to have no placement
    problem: str = field(
        default="", metadata=NOT_JSON
    )  # shared by cases that are alike in its goal

    @property
    def goal(self) -> Goal:
        return Goal(self.objective, self.lam)

    @property
    def case(self) -> tuple[str, str, int, Servers]:
        return self.network, self.demand, self.draw, self.asked


@dataclass(frozen=True, kw_only=True)
class Optimum(Measured[float | None]):
    """`value` is the best known; unless proven, the optimum lies from `bound` to it."""

    leading = """network demand draw n objective lam status value bound seconds total_cost
        mean_cost max_load mean_load gap"""

    network: str
    demand: str
    draw: int
    n: int | None  # under `any_n` the count of the best placement, if there is one
    objective: str
    lam: float | None = field(metadata={"key": "lambda"})
    status: Status
    value: float | None
    bound: float | None
    seconds: float
    mean_load: float | None
    gap: float | None
    any_n: bool

    @property
    def asked(self) -> Servers:
        """The N of the case."""
        return ANY if self.any_n or self.n is None else self.n

    @property
    def goal(self) -> Goal:
        return Goal(self.objective, self.lam)

    @property
    def proven(self) -> bool:
        return self.status in ("optimal", "infeasible")


class ScoredRun(NamedTuple):
    """A row, with what the statistics need beside it."""

    row: StudyRow
    applies: bool  # whether the method is defined on the case
    history: list[tuple[float, float]]  # times, each with the best gap by then


def case_rows(case: Case, plan: Plan, stored: Stored) -> tuple[list[ScoredRun], list[Optimum]]:
    bests = {goal: best_result(case, goal, stored) for goal in plan.goals}
    scored = []

    def add(goal: Goal, run: MethodRun, seed: int | None, is_exact: bool = False) -> None:
        best = bests[goal]
        found = best if is_exact else given_result(case, goal, run)
        row = StudyRow(
            **vars(replace(gap_row(found, best, run.run, run.sites_of), network=case.network)),
            demand=case.demand,
            draw=case.draw,
            seed=seed,
            status=found.status,
            infeasible=best.status == "infeasible",
        )
        scored.append(ScoredRun(row, is_exact or run.made.applies, _history(case, goal, run, best)))

    for goal in plan.goals:
        for run in (run for run in plan.runs() if run.goal == goal):
            add(goal, stored_run(run, stored), run.seed, run.method.kind == "exact")
        for given in case.given:
            add(goal, given_run(given, goal, stored), None)
    return scored, [_optimum(case, best) for best in bests.values()]


def _history(case: Case, goal: Goal, run: MethodRun, best: Result) -> list[tuple[float, float]]:
    found: list[tuple[float, float]] = []
    for step in run.made.history:
        alone = MethodRun(run.method, None, Attempt(step.placement, step.seconds, step.reason))
        gap = gap_row(given_result(case, goal, alone), best).gap
        if gap is not None and not (found and found[-1][1] <= gap):
            found.append((step.seconds, gap))
    return found


def stored_run(run: Run, stored: Stored) -> MethodRun:
    method, is_exact = run.method, run.method.kind == "exact"
    made = Attempt(None, 0.0) if is_exact else attempt_of(stored["attempts"][run.key])
    return MethodRun(method.name, None, made, method.base.name if method.base else None)


def given_run(given: MethodRun, goal: Goal, stored: Stored) -> MethodRun:
    """Return a table's run as it is, or with the best assignment if that was asked for."""
    if not (given.sites_of and given.made.placements):
        return given
    return replace(given, made=attempt_of(stored["attempts"][table_key(given.made, goal)]))


def given_result(case: Case, goal: Goal, given: MethodRun) -> Result:
    return describe(case.instance, case.n, goal.on(case.instance, case.n), given.method, given.made)


def best_result(case: Case, goal: Goal, stored: Stored) -> Result:
    """Where the optimum is not proven, any stored or given placement may be the best known."""
    entry, objective = stored["optima"][goal.key], goal.on(case.instance, case.n)
    best = make_result(case.instance, case.n, objective, "exact", placement_of(entry))
    if entry["status"] == "infeasible":
        return replace(best, status="infeasible", reason=entry["reason"], seconds=entry["seconds"])
    proven = entry["status"] == "optimal"
    if not proven:
        made = list(map(attempt_of, (*stored["optima"].values(), *stored["attempts"].values())))
        results = (
            make_result(case.instance, case.n, objective, "exact", placement)
            for other in (*made, *(given.made for given in case.given))
            for placement in other.placements
        )
        valid = [each for each in (best, *results) if each.status == "feasible"]
        best = min(valid, key=lambda each: each.objective or 0.0, default=best)
    bound = stored_bound(entry)
    proven |= best.objective is not None and best.objective <= bound
    reason = entry["reason"] if best.objective is None else None
    best = replace(best, route=objective.model.route if objective.model else None)
    return replace(with_bound(best, bound, proven), reason=reason, seconds=entry["seconds"])


def _optimum(case: Case, best: Result) -> Optimum:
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
        mean_load=best.n and math.fsum(case.instance.weights) / best.n,
        gap=best.gap,
    )
