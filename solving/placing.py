"""Placing a given number of servers, by the exact method or a heuristic."""

from dataclasses import replace

from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result
from edgeplace.problem.runtime import clock
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import attempt, describe
from edgeplace.solving.progress import Work
from edgeplace.solving.request import Request


def prepare_distances(instance: Instance) -> None:
    """Compute and cache the distances and their maximum, without counting against a time limit."""
    with clock.paused():
        instance.diameter  # noqa: B018


def with_servers(
    request: Request, n: Servers, work: Work, start: Placement | None = None
) -> Result:
    """Place so many servers by the request's method, and return the checked result."""
    instance, method, solver = request.instance, request.method, request.solver
    if method.depends_on_objective:
        prepare_distances(instance)
    objective = request.goal(n)
    if method.kind == "exact":
        quota = work.quota.part(solver.options.seconds)
        if start is not None:
            solver.case(n).plain.searcher.start_from(start, quota)
            solver.case(n).offer(start)
        return solver.solve(n, objective, quota, work)
    made = attempt(method, solver, n, objective, work, start)
    result = describe(instance, n, objective, method.name, made)
    if result.status == "unknown" and solver.is_plainly_infeasible(n):
        reason = solver.why_infeasible(n, work.quota.part(solver.options.search_seconds))
        return replace(result, status="infeasible", reason=reason)
    return result
