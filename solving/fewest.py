"""N = auto: finding the fewest servers that keep the limits, and placing them."""

from dataclasses import replace

import numpy as np

from edgeplace.milp.objectives import make_objective
from edgeplace.milp.policy.limits.servers import LeastServers
from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.result import Result, make_result, prefaced
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.tolerances import most_loads
from edgeplace.solving.placing import prepare_distances, with_servers
from edgeplace.solving.progress import Work
from edgeplace.solving.request import Request
from edgeplace.solving.tolerance import why_nothing_found

_LEAST_N = "N = {} is proven to be the least; the placement is not proven the best."


def with_fewest_servers(request: Request, work: Work) -> Result:
    """Return a placement with the fewest servers with which the method keeps the limits."""
    instance, method, solver = request.instance, request.method, request.solver
    model = request.options.model
    prepare_distances(instance)
    if not instance.limits_in_words and model is None and solver.problem.all_in_reach:
        raise InputError("N = auto needs a limit to meet. Give --capacity or --max-distance.")
    quota = work.clock = work.quota.part(request.options.seconds)
    goal = make_objective(instance, 1, request.objective, request.lam)
    nothing = make_result(instance, None, goal, method.name, None)
    nothing = replace(nothing, model=model.name if model else None)
    if model is not None and method.kind == "exact":
        return replace(_first_solvable(request, nothing, work, quota), seconds=quota.elapsed)
    if method.kind in ("exact", "search") and model is None:
        goal_for = request.goal if method.kind == "exact" else None
        fewest = solver.least_servers(goal_for, quota, goal.aim)
        result = _best_with(fewest, request, work, quota)
    elif (result := _first_that_fits(request, work, quota)) is None:
        fewest = solver.least_servers(None, quota, goal.aim)
    if result is None:
        result = replace(nothing, reason=why_nothing_found(quota))
        if fewest.proof.rules_out_all:
            reason = solver.why_infeasible(None, quota, goal.aim)
            result = replace(nothing, status="infeasible", reason=reason)
        elif model is not None and not quota.expired:
            result = replace(nothing, reason=f"{method.name} breaks a limit at every N. Use exact.")
        elif fewest.space and model is None and method.kind not in ("exact", "search"):
            reason = (
                f"{method.name} breaks a limit at every N that it tried, though "
                f"{counted(fewest.space.n, 'server')} can keep them all. Use exact or search."
            )
            result = replace(nothing, reason=reason)
    return replace(result, seconds=quota.elapsed)


def _first_solvable(request: Request, nothing: Result, work: Work, quota: Quota) -> Result:
    """Solve a user's model for rising N, and return the result for the first N that is feasible.

    Such a model may allow one N and forbid the next, so none can be skipped. If none is found,
    return `nothing`, a result with no placement, with the reason filled in.
    """
    solver = request.solver
    needed = solver.least_servers(None, quota.share(0.25)).proof
    if needed.rules_out_all:
        cause = solver.why_infeasible(None, quota)
        reason = f"There is no placement even without the model's constraints. {cause}"
        return replace(nothing, status="infeasible", reason=reason)
    for n in range(int(needed.least), needed.most + 1):
        result = replace(request.solve(n, work, quota), least_n=n)
        if result.status == "feasible":
            return prefaced(result, _LEAST_N.format(n))
        if result.status != "infeasible":
            return result if result.sites else replace(nothing, reason=why_nothing_found(quota))
    reason = "The model has no solution for any number of servers."
    return replace(nothing, status="infeasible", reason=reason)


def _best_with(fewest: LeastServers, request: Request, work: Work, quota: Quota) -> Result | None:
    """Optimise the placement at the lowest feasible N that `fewest` found, and return the result.

    The result says whether that N is proven to be the least. Return None if no feasible N was
    found.
    """
    if (space := fewest.space) is None:
        return None
    if request.method.kind == "exact":
        result = request.solve(space.n, work, quota)
    else:
        result = with_servers(request, space.n, work, space.archive.points[0].placement)
    result = replace(result, least_n=space.n if fewest.is_settled else int(fewest.proof.least))
    if fewest.is_settled:
        return result if result.status == "optimal" else prefaced(result, _LEAST_N.format(space.n))
    needed = f"at least {fewest.proof.least:.0f} servers are needed"
    reason = f"N = {space.n} is not proven to be the least; {needed}."
    return replace(prefaced(result, reason), status="feasible")


def _first_that_fits(request: Request, work: Work, quota: Quota) -> Result | None:
    """Run the heuristic for rising N, and return its first result that breaks no limit.

    This is the procedure of the paper's Section 3. Return None if the time or the sites run out
    first.
    """
    instance = request.instance
    room = np.sort(most_loads(instance, instance.catalogue.largest_capacity))[::-1].cumsum()
    fewest = max(
        int(room.searchsorted(instance.total_demand * (1 - 1e-9))) + 1, instance.fixed.sum()
    )
    within_limit = Work(quota)
    for n in range(int(fewest), len(instance.sites) + 1):
        work.label = f"{request.method.name}, N = {n}"
        result = with_servers(request, n, within_limit)
        if result.status != "violating":
            return replace(result, least_n=int(fewest))
        if quota.expired:
            break
    return None
