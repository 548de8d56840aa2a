"""The best assignment of the clients to given sites."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from edgeplace.milp.objectives.case import Case
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.arrays import Ints
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.parts import on_all_sites
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import solve_gap
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.progress import Work
from edgeplace.solving.tolerance import why_stopped

if TYPE_CHECKING:
    from edgeplace.solving.exact import Solver


def best_assignment(
    solver: "Solver", n: Servers, objective: Objective, start: Placement, quota: Quota, work: Work
) -> tuple[Placement, str | None]:
    """Assign the clients optimally to the open sites of `start`, and return that placement.

    The second result is None if the outcome is proven, and otherwise a sentence on why the run
    stopped. Where those sites allow no feasible placement, the first result is `start` itself.
    """
    instance, sites = solver.instance, start.sites
    if n not in (ANY, len(sites)) or instance.fixed[sites].sum() < instance.fixed.sum():
        return start, None
    verdict = assignment_verdict(solver, objective, sites, start, quota, work)
    placement = (
        replace(start, sites_only=False) if verdict.point is None else verdict.point.placement
    )
    if verdict.proven:
        return placement, None
    gap = None if verdict.point is None else solve_gap(verdict.value, verdict.bound)
    proof = "the assignment was proven the best for these sites"
    run = "search for a better assignment"  # its gap is not that of the method, which stands beside
    return placement, why_stopped(gap, solver.options.tolerance, quota, proof, run)


def assignment_verdict(
    solver: "Solver",
    objective: Objective,
    sites: Ints,
    start: Placement | None,
    quota: Quota,
    work: Work,
) -> Verdict:
    """Optimise the assignment with exactly `sites` open. Return the best found, with its bound.

    `start`, if given, is a first placement on those sites. A user's model may refer to any site, so
    with one the other sites stay in the instance, closed.
    """
    instance = solver.instance
    kept = sites if objective.model is None else np.arange(len(instance.sites))
    part = replace(instance.on_sites(kept), fixed=np.isin(kept, sites))
    case = Case(part, len(sites), Workspace.of(scale(part), len(sites), solver.settings))
    if start is not None:
        case.offer(Placement(kept.searchsorted(sites), kept.searchsorted(start.site_of)))
    case = case.under(objective)
    work.watch(quota, case.minimiser(objective), objective)
    with quota.keeping_the_best():
        case.minimise(objective, quota, solver.options.tolerance)
    if (verdict := case.judge(objective)).point is None:
        return verdict
    placement = on_all_sites(verdict.point.placement, kept)
    return replace(verdict, point=replace(verdict.point, placement=placement))
