"""From methods to their gaps on one instance and N. `gaps` and `study` both go this way."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result, Status, make_result, with_bound
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import Attempt, MethodRun, attempt_or_reason, describe, reassigned
from edgeplace.solving.exact import Solver
from edgeplace.solving.progress import Work
from edgeplace.validation.gap_table import GapRow, gap_row
from edgeplace.validation.study.plan import Goal, Plan, Run, table_key


class Solved(NamedTuple):
    """The exact solver's outcome for one objective: status, best placement and lower bound."""

    status: Status
    placement: Placement | None
    bound: float  # -inf if there is none, as can happen under a user's model
    reason: str | None
    seconds: float

    @property
    def is_proven(self) -> bool:
        """Whether the placement is proven optimal, or the case infeasible."""
        return self.status in ("optimal", "infeasible")


class Jobs(NamedTuple):
    """The solves and heuristic runs that are to be done for one instance and N.

    `goals` are the objectives to solve exactly, and `runs` the heuristic runs. `assignments` are
    placements from the user's files, whose clients are to be reassigned optimally to the same
    sites.
    """

    goals: list[Goal]
    runs: list[Run]
    assignments: dict[str, tuple[Attempt, Goal]]  # of the placements in tables, by their keys


class Scored(NamedTuple):
    """One run of a method, with its checked result and its row of the gap table."""

    run: MethodRun
    seed: int | None
    found: Result
    row: GapRow


def all_jobs(plan: Plan, given: Sequence[MethodRun]) -> Jobs:
    """Return every exact solve, heuristic run and reassignment to do for one instance and N.

    `given` holds the placements read from the user's files. A heuristic run that several objectives
    or methods share is listed once.
    """
    wanted = [run for run in plan.runs() if run.method.kind != "exact"]
    runs = {run.key: run for run in (*filter(None, map(plan.base_run, wanted)), *wanted)}
    tabled = [each.made for each in given if each.sites_of and each.made.placements]
    assignments = {table_key(*each): each for each in product(tabled, plan.goals)}
    return Jobs(list(plan.goals), list(runs.values()), assignments)


@dataclass(frozen=True)
class Contest:
    """Runs heuristics and the exact solver on one instance and N, and works out the gaps.

    `plan` lists the methods, objectives ("goals") and seeds, and `given` adds placements from the
    user's files. `optima` and `attempts` collect the exact and the heuristic outcomes by their
    keys. A study fills them in advance from its stored results.
    """

    plan: Plan
    instance: Instance
    n: Servers
    objectives: Mapping[Goal, Objective]
    given: Sequence[MethodRun] = ()  # the runs in tables of placements
    optima: dict[str, Solved] = field(default_factory=dict)
    attempts: dict[str, Attempt] = field(default_factory=dict)

    def gap_rows(self, solver: Solver, work: Work) -> list[GapRow]:
        """Run all heuristics and exact solves, and return each run's gap to the optimum as a row.

        Placements from the user's files are given to the solver as starting solutions, and get rows
        too.
        """
        for placement in self._tabled():
            solver.case(self.n).offer(placement)
        goals = self.plan.goals
        list(self.run(all_jobs(self.plan, self.given), solver, work))
        list(self.reconsider(goals, solver, work))
        return [each.row for goal in goals for each in self.scored(goal, self.best(goal))]

    def run(self, jobs: Jobs, solver: Solver, work: Work) -> Iterator[str]:
        """Run the heuristics and exact solves in `jobs`, and yield each outcome's key as it ends.

        The outcomes are recorded in `attempts` and `optima`.

        Most heuristics come first, so that the exact method can start from their placements.
        `search` follows the optima, so that it can stop when it meets one, and so that its clock
        steers no proof.
        """
        for run in jobs.runs:
            if run.method.kind not in ("search", "assign"):
                yield self._attempt(run, solver, work)
        if jobs.goals:
            self.offer_placements(solver)
        for goal in jobs.goals:
            work.label = self._label(goal.objective)
            quota = work.quota.part(self.plan.time_limit)
            result = solver.solve(self.n, self.objectives[goal], quota, work)
            yield self._record_optimum(goal, result, solver)
        for run in jobs.runs:
            if run.method.kind == "search":
                yield self._attempt(run, solver, work)
        for run in jobs.runs:
            if base := self.plan.base_run(run):
                work.label = self._label(run.method.name)
                yield self._assign(run.key, self.attempts[base.key], run.goal, solver, work)
        for key, (made, goal) in jobs.assignments.items():
            yield self._assign(key, made, goal, solver, work)

    def reconsider(self, goals: Sequence[Goal], solver: Solver, work: Work) -> Iterator[str]:
        """Refresh the recorded optima of objectives that `run` has solved; yield each one's key.

        A later solve or heuristic may have raised the lower bound, found a placement that meets it,
        or found a better placement of equal value.
        """
        if goals:
            self.offer_placements(solver)
        for goal in goals:
            earlier, quota = self.optima[goal.key], work.quota.part(self.plan.time_limit)
            result = replace(
                solver.result(self.n, self.objectives[goal], quota), seconds=earlier.seconds
            )
            if result.status == earlier.status:
                result = replace(result, reason=earlier.reason)
            yield self._record_optimum(goal, result, solver)

    def offer_placements(self, solver: Solver) -> None:
        """Give the exact solver every placement found so far, as candidate incumbents."""
        for placement in self._placements():
            solver.case(self.n).offer(placement)

    def best(self, goal: Goal) -> Result:
        """Return the optimum for an objective, as the result against which gaps are measured.

        If the exact solve is not proven, it is the best feasible placement from any method or file,
        with the solver's lower bound. Its values are recomputed from the placement.
        """
        solved, objective = self.optima[goal.key], self.objectives[goal]
        best = make_result(self.instance, self.n, objective, "exact", solved.placement)
        if not solved.is_proven:
            others = (
                make_result(self.instance, self.n, objective, "exact", placement)
                for placement in (*self._placements(), *self._tabled())
            )
            valid = (each for each in (best, *others) if each.status == "feasible")
            best = min(valid, key=lambda each: each.objective or 0.0, default=best)
        if solved.status == "infeasible":
            best = replace(best, status="infeasible")
        else:
            meets_bound = best.objective is not None and best.objective <= solved.bound
            best = with_bound(best, solved.bound, solved.is_proven or meets_bound)
        return replace(
            best,
            reason=solved.reason if best.objective is None else None,
            seconds=solved.seconds,
            route=objective.model.route if objective.model else None,
        )

    def scored(self, goal: Goal, best: Result) -> Iterator[Scored]:
        """Yield each finished run for one objective, with its result and its gap to `best`.

        The runs of the plan's methods come first, and then the placements from the user's files.
        """
        for run in self.plan.runs():
            if run.goal == goal:
                method, is_exact = run.method, run.method.kind == "exact"
                made = Attempt(None, 0.0) if is_exact else self.attempts[run.key]
                named = MethodRun(
                    method.name, None, made, method.base.name if method.base else None
                )
                found = best if is_exact else self.checked(goal, method.name, made)
                found = found if is_exact else replace(found, as_assigned=method.as_assigned)
                yield Scored(named, run.seed, found, gap_row(found, best, None, named.sites_of))
        for each in self.given:
            if each.sites_of and each.made.placements:
                each = replace(each, made=self.attempts[table_key(each.made, goal)])
            found = self.checked(goal, each.method, each.made)
            yield Scored(each, None, found, gap_row(found, best, each.run, each.sites_of))

    def checked(self, goal: Goal, method: str, made: Attempt) -> Result:
        """Return a heuristic's result for a goal, with every value recomputed by the checker."""
        return describe(self.instance, self.n, self.objectives[goal], method, made)

    def _tabled(self) -> list[Placement]:
        """Return the placements that the user supplied in files, which a study never stores."""
        return [placement for each in self.given for placement in each.made.placements]

    def _placements(self) -> list[Placement]:
        """Return every placement that the exact solves and heuristic runs have found so far."""
        solved = [each.placement for each in self.optima.values() if each.placement is not None]
        return solved + [each for made in self.attempts.values() for each in made.placements]

    def _label(self, job: str) -> str:
        """Return the line that the progress display shows during a job."""
        return f"{self.instance.name}, N = {self.n}, {job}"

    def _attempt(self, run: Run, solver: Solver, work: Work) -> str:
        """Run a heuristic with its own seed and limits, record the outcome, and return its key."""
        work.label, solved = self._label(run.method.name), self.optima.get(run.goal.key)
        is_search = run.method.kind == "search"
        if is_search and solved and solved.status == "infeasible":
            made = Attempt(None, 0.0, solved.reason)
        else:
            enough = solved.bound if solved and solved.status == "optimal" else -math.inf
            solver = solver.with_options(self.plan.heuristic_options(run.method, run.seed))
            made = attempt_or_reason(
                run.method, solver, self.n, self.objectives[run.goal], work, enough
            )
        # The limits of `search` are part of its key, so more time makes another run.
        self.attempts[run.key] = replace(made, retry_above=None) if is_search else made
        return run.key

    def _assign(self, key: str, made: Attempt, goal: Goal, solver: Solver, work: Work) -> str:
        """Reassign the clients optimally to the sites that a heuristic's outcome `made` opens.

        The new outcome is recorded in `attempts` under `key`, which is returned.
        """
        options = replace(solver.options, time_limit=self.plan.heuristic_time_limit)
        found = reassigned(made, solver.with_options(options), self.n, self.objectives[goal], work)
        self.attempts[key] = found if found.note else replace(found, retry_above=None)
        return key

    def _record_optimum(self, goal: Goal, result: Result, solver: Solver) -> str:
        """Record the exact method's result, with the best bound so far, and return its key."""
        point = solver.judge(self.n, self.objectives[goal]).point
        bound = -math.inf if result.bound is None else result.bound
        solved = Solved(
            result.status, point.placement if point else None, bound, result.reason, result.seconds
        )
        if not solved.is_proven and (earlier := self.optima.get(goal.key)):
            solved = solved._replace(bound=max(bound, earlier.bound))
        self.optima[goal.key] = solved
        return goal.key
