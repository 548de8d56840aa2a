"""One case's work: whatever its stored entries lack. It runs the same here and on a worker."""

import copy
import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from edgeplace.problem.display import finite
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import Attempt, attempt_or_reason, reassigned
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work
from edgeplace.solving.tolerance import meets
from edgeplace.validation.front import whole_front
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Goal, Plan, Run, table_key
from edgeplace.validation.study.results.rows import best_result
from edgeplace.validation.study.store import (
    Entry,
    Stored,
    attempt_of,
    nothing_stored,
    pack,
    pack_attempt,
    stored_bound,
)
from edgeplace.validation.study.stored_front import placements, stored_front


@dataclass(frozen=True)
class Task:
    n: Servers
    plan: Plan
    has_front: bool
    stored: Stored
    good_enough: frozenset[str]  # the keys of the stored optima and front that meet the tolerance
    tabled: tuple[Attempt, ...]  # placements from tables, whose best assignments are wanted

    @property
    def goals(self) -> list[Goal]:
        return [goal for goal in self.plan.goals if self._lacks("optima", goal.key)]

    @property
    def runs(self) -> list[Run]:
        attempts, limit = self.stored["attempts"], self.plan.heuristic_time_limit
        wanted = [run for run in self.plan.runs() if run.method.kind != "exact"]
        bases = {run.key: base for run in wanted if (base := self.plan.base_run(run))}
        distinct = {run.key: run for run in (*bases.values(), *wanted)}
        due = {key for key in distinct if is_due(attempts.get(key), limit)}
        due |= {key for key, base in bases.items() if base.key in due}
        return [run for key, run in distinct.items() if key in due]

    @property
    def assignments(self) -> dict[str, tuple[Attempt, Goal]]:
        attempts, limit = self.stored["attempts"], self.plan.heuristic_time_limit
        wanted = {table_key(*each): each for each in product(self.tabled, self.plan.goals)}
        return {key: each for key, each in wanted.items() if is_due(attempts.get(key), limit)}

    @property
    def needs_front(self) -> bool:
        return self.has_front and self._lacks("fronts", self.plan.front_key)

    @property
    def is_done(self) -> bool:
        return not (self.goals or self.runs or self.assignments or self.needs_front)

    def _lacks(self, section: str, key: str) -> bool:
        """What is open is tried again with more time or a tighter tolerance, unless it meets it."""
        if key in self.good_enough:
            return False
        entry = self.stored[section].get(key)
        if entry is None or is_due(entry, self.plan.time_limit):
            return True
        return entry["retry_above"] is not None and self.plan.tolerance < entry.get("tolerance", 0)


class Finished(NamedTuple):
    case: Case
    news: Stored
    machine: dict[str, Any]


def task_for(case: Case, plan: Plan, stored: Stored) -> Task:
    reached: dict[str, float | None] = {}
    if plan.tolerance:
        solved = (goal for goal in plan.goals if goal.key in stored["optima"])
        reached = {goal.key: best_result(case, goal, stored).gap for goal in solved}
        if entry := stored["fronts"].get(plan.front_key):
            reached[plan.front_key] = stored_front(entry["document"], case.instance).epsilon
    good_enough = frozenset(key for key, gap in reached.items() if meets(gap, plan.tolerance))
    tabled = tuple(each.made for each in case.given if each.sites_of and each.made.placements)
    return Task(case.n, plan, case.has_front, stored, good_enough, tabled)


def is_due(entry: Entry | None, time_limit: float) -> bool:
    return entry is None or (entry["retry_above"] is not None and time_limit > entry["retry_above"])


def perform(task: Task, solver: Solver, work: Work) -> Stored:
    """Return the new entries. What Ctrl-C cut short is left out, so that it is run again."""
    news = nothing_stored()
    prepare_distances(solver.instance)

    def keep(section: str, key: str, entry: Entry) -> None:
        if not work.quota.cancelled:
            news[section][key] = entry

    def attempt_each(runs: list[Run]) -> None:
        for run in runs:
            if not work.quota.cancelled:
                best = (task.stored["optima"] | news["optima"]).get(run.goal.key)
                keep("attempts", run.key, _attempt(task, run, best, solver, work))

    # `search` comes after the optima, so that it can stop when it meets one.
    attempt_each([run for run in task.runs if run.method.kind not in ("search", "assign")])
    if task.goals or task.needs_front:
        sections = task.stored["optima"], task.stored["attempts"], news["attempts"]
        for entry in (entry for section in sections for entry in section.values()):
            for placement in attempt_of(entry).placements:
                solver.case(task.n).offer(placement)
    for goal in task.goals:
        if not work.quota.cancelled:
            keep("optima", goal.key, _optimum(task, goal, solver, work))
    attempt_each([run for run in task.runs if run.method.kind == "search"])
    known = task.stored["attempts"] | news["attempts"]
    assignments = {
        run.key: (attempt_of(known[base.key]), run.goal)
        for run in task.runs
        if (base := task.plan.base_run(run)) and base.key in known
    }
    for key, (made, goal) in (assignments | task.assignments).items():
        if not work.quota.cancelled:
            keep("attempts", key, _assigned(task, made, goal, solver, work))
    if task.needs_front and not work.quota.cancelled:
        keep("fronts", task.plan.front_key, _front(task, solver, work))
    return news


def attempt_in_study(
    plan: Plan,
    method: Method,
    seed: int | None,
    solver: Solver,
    n: Servers,
    objective: Objective,
    work: Work,
    enough: float = -math.inf,
) -> Attempt:
    """Run a heuristic with its own seed and limits, on the solver's scaled problem."""
    limited = copy.copy(solver)
    limited.options = plan.heuristic_options(method, seed)
    return attempt_or_reason(method, limited, n, objective, work, enough)


def _attempt(task: Task, run: Run, best: Entry | None, solver: Solver, work: Work) -> Entry:
    enough = best["bound"] if best and best["status"] == "optimal" else -math.inf
    objective = run.goal.on(solver.instance, task.n)
    if run.method.kind == "search" and best and best["status"] == "infeasible":
        made = Attempt(None, 0.0, best["reason"])
    else:
        made = attempt_in_study(
            task.plan, run.method, run.seed, solver, task.n, objective, work, enough
        )
    return {
        **pack_attempt(made),
        # The limits of `search` are part of its key.
        "retry_above": None if run.method.kind == "search" else made.retry_above,
    }


def _assigned(task: Task, made: Attempt, goal: Goal, solver: Solver, work: Work) -> Entry:
    limited = copy.copy(solver)
    limited.options = replace(solver.options, time_limit=task.plan.heuristic_time_limit)
    found = reassigned(made, limited, task.n, goal.on(solver.instance, task.n), work)
    return {**pack_attempt(found), "retry_above": found.retry_above if found.note else None}


def _optimum(task: Task, goal: Goal, solver: Solver, work: Work) -> Entry:
    objective = goal.on(solver.instance, task.n)
    result = solver.solve(task.n, objective, work.quota.part(task.plan.time_limit), work)
    point = solver.judge(task.n, objective).point
    proven = result.status in ("optimal", "infeasible")
    bound = result.bound
    if not proven and (earlier := task.stored["optima"].get(goal.key)):
        bound = max(bound or 0.0, stored_bound(earlier))
    return {
        "status": result.status,
        "placement": pack(None if point is None else point.placement),
        "bound": bound and finite(bound),
        "reason": result.reason,
        "seconds": result.seconds,
        **_limits(task.plan, proven),
    }


def _front(task: Task, solver: Solver, work: Work) -> Entry:
    """A retry starts from the stored points, and keeps the stored front if that has a lower ε."""
    entry = task.stored["fronts"].get(task.plan.front_key)
    earlier = [stored_front(entry["document"], solver.instance)] if entry else []
    for placement in (each for front in earlier for each in placements(front)):
        solver.case(task.n).offer(placement)
    fronts = [whole_front(solver, int(task.n), work.quota.part(task.plan.time_limit)), *earlier]
    best = min(fronts, key=lambda front: math.inf if front.epsilon is None else front.epsilon)
    return {"document": best.to_dict(), **_limits(task.plan, best.complete)}


def _limits(plan: Plan, proven: bool) -> Entry:
    return {"retry_above": None if proven else plan.time_limit, "tolerance": plan.tolerance}
