"""Running the methods that are to be set against a front."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from edgeplace.problem.objectives.base import Objective
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Attempt, Method, MethodRun, attempt_or_reason
from edgeplace.solving.progress import Work


def run_method(
    method: Method, solver: Solver, n: int, objectives: Sequence[Objective], work: Work
) -> MethodRun:
    """A method that heeds λ runs for each of the objectives, and all its placements count."""
    work.label = method.name
    if not method.depends_on_objective:
        return MethodRun(
            method.name, None, attempt_or_reason(method, solver, n, objectives[0], work)
        )
    if method.name == "search" and solver.options.time_limit is not None:
        solver = copy.copy(solver)
        solver.options = replace(
            solver.options, search_time=solver.options.seconds / len(objectives)
        )
    distinct: dict[object, Attempt] = {}
    seconds = 0.0
    for objective in objectives:
        made = attempt_or_reason(method, solver, n, objective, work)
        seconds += made.seconds
        for each in made.solutions:
            at = each.placement
            key = each.reason if at is None else (at.sites.tobytes(), at.site_of.tobytes())
            distinct.setdefault(key, each)
        if work.budget.cancelled or (made.retry_above is not None and method.heuristic):
            break  # a function that hangs would take the time limit once for each λ
    return MethodRun(method.name, None, Attempt(None, seconds, many=tuple(distinct.values())))
