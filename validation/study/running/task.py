"""The work that one case of a study still lacks. It runs the same here and on a worker."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

from edgeplace.problem.servers import Servers
from edgeplace.solving.exact import Solver
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work
from edgeplace.solving.tolerance import meets
from edgeplace.validation.contest import Jobs, all_jobs
from edgeplace.validation.front import whole_front
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Plan
from edgeplace.validation.study.store import (
    Entry,
    Stored,
    nothing_stored,
    pack_attempt,
    pack_optimum,
    stored_contest,
)
from edgeplace.validation.study.stored_front import placements, stored_front


@dataclass(frozen=True)
class Task:
    """The work still to do for one case (an instance and N) of a study.

    `jobs` lists the exact solves and heuristic runs, and `needs_front` says whether to compute the
    Pareto front. `stored` holds the case's earlier results, from which they start.
    """

    n: Servers
    plan: Plan
    stored: Stored
    jobs: Jobs
    needs_front: bool

    @property
    def is_done(self) -> bool:
        """Whether no solve, heuristic run or Pareto front is left to compute."""
        return not (any(self.jobs) or self.needs_front)


class Finished(NamedTuple):
    """The new results to store for one case of a study, and the machine that computed them."""

    case: Case
    news: Stored
    machine: dict[str, Any]


def task_for(case: Case, plan: Plan, stored: Stored) -> Task:
    """Return the solves, heuristic runs and front still to compute for one case of a study.

    A result is needed if `stored` lacks it, or if it was cut short and `plan` now has a longer time
    limit or a tighter tolerance.
    """
    reached: dict[str, float | None] = {}  # the gap of each stored optimum, and the front's ε
    if plan.tolerance:
        contest = stored_contest(plan, case.instance, case.n, stored, case.given)
        reached = {at.key: contest.best(at).gap for at in plan.goals if at.key in contest.optima}
        if entry := stored["fronts"].get(plan.front_key):
            reached[plan.front_key] = stored_front(entry["document"], case.instance).epsilon

    def needs_solving(section: str, key: str) -> bool:
        """Whether an optimum or front is missing, or open and worth another try."""
        if key in reached and meets(reached[key], plan.tolerance):
            return False
        entry = stored[section].get(key)
        if entry is None or is_due(entry, plan.time_limit):
            return True
        return entry["retry_above"] is not None and plan.tolerance < entry.get("tolerance", 0)

    def needs_running(key: str) -> bool:
        """Whether a heuristic's outcome is missing, or could change with the present time limit."""
        return is_due(stored["attempts"].get(key), plan.heuristic_time_limit)

    goals, runs, assignments = all_jobs(plan, case.given)
    jobs = Jobs(
        [goal for goal in goals if needs_solving("optima", goal.key)],
        [
            at
            for at in runs
            if needs_running(at.key) or needs_running((plan.base_run(at) or at).key)
        ],
        {key: each for key, each in assignments.items() if needs_running(key)},
    )
    needs_front = case.has_front and needs_solving("fronts", plan.front_key)
    return Task(case.n, plan, stored, jobs, needs_front)


def is_due(entry: Entry | None, time_limit: float) -> bool:
    """Whether a stored result must be computed: it is missing, or hit a shorter time limit."""
    return entry is None or (entry["retry_above"] is not None and time_limit > entry["retry_above"])


def perform(task: Task, solver: Solver, work: Work) -> Stored:
    """Run a task's solves, heuristics and Pareto front, and return the new results to store.

    A result that Ctrl-C cut short is left out.
    """
    plan, news = task.plan, nothing_stored()
    contest = stored_contest(plan, solver.instance, task.n, task.stored)

    def keep(keys: Iterator[str]) -> None:
        """Turn each outcome into a new entry as it comes, until Ctrl-C."""
        for key in takewhile(lambda _: not work.quota.cancelled, keys):
            if solved := contest.optima.get(key):
                news["optima"][key] = pack_optimum(solved) | _limits(plan, solved.is_proven)
            else:
                made = contest.attempts[key]
                news["attempts"][key] = pack_attempt(made) | {"retry_above": made.retry_above}

    prepare_distances(solver.instance)
    keep(contest.run(task.jobs, solver, work))
    if task.needs_front and not work.quota.cancelled:
        if not task.jobs.goals:  # or else the solver has them
            contest.offer_placements(solver)
        front = _front(task, solver, work)
        news["fronts"] = {} if work.quota.cancelled else {plan.front_key: front}
    if not work.quota.cancelled:
        # A proven optimum is stored as it was solved, so that it does not depend on `search`.
        unproven = [goal for goal in task.jobs.goals if not contest.optima[goal.key].is_proven]
        keep(contest.reconsider(unproven, solver, work))
    return news


def _front(task: Task, solver: Solver, work: Work) -> Entry:
    """Compute the Pareto front for a task's instance and N, and return it as a record to store.

    If a front is stored already, the search starts from its points, and the stored front is kept if
    its proven approximation error ε is lower.
    """
    entry = task.stored["fronts"].get(task.plan.front_key)
    earlier = [stored_front(entry["document"], solver.instance)] if entry else []
    for placement in (each for front in earlier for each in placements(front)):
        solver.case(task.n).offer(placement)
    fronts = [whole_front(solver, int(task.n), work.quota.part(task.plan.time_limit)), *earlier]
    best = min(fronts, key=lambda front: math.inf if front.epsilon is None else front.epsilon)
    return {"document": best.to_dict(), **_limits(task.plan, best.complete)}


def _limits(plan: Plan, proven: bool) -> Entry:
    """Return the time limit and tolerance to store with a result, for deciding on a retry.

    The time limit is stored as "retry_above", which is None for a `proven` result.
    """
    return {"retry_above": None if proven else plan.time_limit, "tolerance": plan.tolerance}
