"""What happens to a plan if one of its servers fails, or its site is refused."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.checker import measure, measures_of
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.placement import assign_to_nearest, placement_from_ids
from edgeplace.problem.result import Result, make_result, with_bound
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.validation.plans.types import Role, WhatIf
from edgeplace.validation.plans.unserved import least_unserved

# A site is replaceable, or essential, if the objective rises by at most, or at least, this share.
REPLACEABLE, ESSENTIAL = 0.01, 0.05
_OF_TYPES = ("server_types", "utilisation", "opening_cost", "load_cost", "response_time")


def what_ifs(
    plan: Result, objective: Objective | None, options: Options, work: Work
) -> Iterator[WhatIf]:
    """Yield, for each open site of the placement `plan`, the effect of losing that site.

    If the site fails, the clients are reassigned to the other open sites. If it is refused, all N
    servers are placed anew without it, which is skipped for a fixed site or with no `objective`.
    Ctrl-C ends the list early.
    """
    assert plan.instance is not None
    for site in plan.sites:
        if work.quota.cancelled:
            return
        index = plan.instance.site_index[site]
        work.label = f"N = {plan.n}, without {site}"
        fails, refused = _after_failure(plan, index, options, work), None
        if objective is not None and not plan.instance.fixed[index]:
            refused = _after_refusal(plan, index, objective, options, work)
        if work.quota.cancelled:
            return
        opens, closes = (refused or plan).changes_from(plan)
        yield WhatIf(
            n=len(plan.sites),
            site=site,
            fails=fails,
            refused=refused,
            failure_rise=_rise(fails.total_cost, plan.total_cost),
            hurts_most=False,
            rise=None if refused is None else _rise(refused.objective, plan.objective),
            opens=opens,
            closes=closes,
            role="existing" if plan.instance.fixed[index] else _role(refused, plan),
            unserved=_unserved(plan, site) if fails.status == "infeasible" else None,
        )


def with_the_worst_marked(rows: list[WhatIf]) -> list[WhatIf]:
    """Return the rows with `hurts_most` set for the sites whose failure does the most harm.

    Those are the failures that leave the most demand unserved or, if the rest can always serve all,
    those with the highest total cost afterwards.
    """
    if any(row.unserved is not None for row in rows):
        harms = [-1.0 if row.unserved is None else row.unserved for row in rows]
    else:
        harms = [(row.fails and row.fails.total_cost) or 0.0 for row in rows]
    most = max(harms, default=0.0)
    pairs = zip(rows, harms, strict=True)
    return [replace(row, hurts_most=math.isclose(harm, most)) for row, harm in pairs]


def _unserved(plan: Result, failed: str) -> float:
    """Return a lower bound on the demand that a plan's other servers cannot take."""
    instance = plan.instance
    assert instance is not None
    left = [site for site in plan.sites if site != failed]
    others = np.array([instance.site_index[site] for site in left], np.int64)
    kinds = instance.catalogue.kinds(left, plan.server_types)
    return least_unserved(instance, others, instance.catalogue.capacity[others, kinds])


def _after_failure(plan: Result, failed: int, options: Options, work: Work) -> Result:
    """Return the cheapest assignment to the other servers, after one has failed.

    They keep their types, of which only the capacities still hold. Floors and the backup distance
    lapse.
    """
    instance = plan.instance
    assert instance is not None
    opened = np.array([instance.site_index[site] for site in plan.sites])
    kinds = instance.catalogue.kinds(plan.sites, plan.server_types)
    others, kinds = opened[opened != failed], kinds[opened != failed]
    capacity = instance.capacity.copy()
    capacity[others] = instance.catalogue.capacity[others, kinds]
    left = replace(
        instance,
        fixed=np.isin(np.arange(len(instance.sites)), others),
        capacity=capacity,
        budget=math.inf if instance.servers else instance.budget,
        servers=(),
        min_load=0.0,
        backup_distance=math.inf,
        service_time=None,
    )
    found = replace(_cheapest_assignment(left, others, options, work), instance=instance)
    if not found.sites or plan.utilisation is None:
        return found
    placement = placement_from_ids(instance, found.sites, found.assignment)
    return replace(found, **measures_of(measure(instance, placement, types=kinds), _OF_TYPES))


def _cheapest_assignment(instance: Instance, sites: Ints, options: Options, work: Work) -> Result:
    """Return the assignment to these fixed sites that has the least total cost."""
    if len(sites):
        placement = assign_to_nearest(instance, sites)
        nearest = make_result(instance, len(sites), Cost(), "exact", placement)
        if not (nearest.violations or instance.metric.own_distances(instance.own_client).any()):
            return with_bound(nearest, 0.0, proven=True)
    return _solved(instance, sites, len(sites), Cost(), options, work)


def _after_refusal(
    plan: Result, refused: int, objective: Objective, options: Options, work: Work
) -> Result:
    """Solve again for as many servers as `plan` has, with the site at index `refused` barred.

    A user's custom model has variables for every site, so under one the site stays in the instance,
    and is forced closed.
    """
    assert plan.instance is not None
    sites = np.arange(len(plan.instance.sites))
    if objective.model is None or len(plan.sites) == len(sites):
        sites = np.delete(sites, refused)
    else:
        objective = replace(objective, model=objective.model.without(refused))
    return _solved(plan.instance, sites, len(plan.sites), objective, options, work)


def _solved(
    instance: Instance,
    sites: np.ndarray,
    n: int,
    objective: Objective,
    options: Options,
    work: Work,
) -> Result:
    """Solve for `n` servers among only these sites.

    The objective keeps the whole instance's scales, and the result refers to the whole instance.
    """
    if not 0 < n <= len(sites):
        reason = (
            f"Only {len(sites)} of the {n} sites that it takes are left."
            if n
            else "No server is left."
        )
        return replace(
            make_result(instance, n, objective, "exact", None), status="infeasible", reason=reason
        )
    solver = Solver(instance.on_sites(sites), options)
    return replace(
        solver.solve(n, objective, work.quota.part(options.seconds), work), instance=instance
    )


def _rise(value: float | None, before: float | None) -> float | None:
    """Return the relative change from `before` to `value`.

    It is None if either is None, or if `before` is 0 and `value` is not.
    """
    if value is None or before is None:
        return None
    if math.isclose(value, before, rel_tol=1e-12):
        return 0.0
    return (value - before) / abs(before) if before else None


def _role(refused: Result | None, plan: Result) -> Role | None:
    """Return "essential", "useful" or "replaceable" for a site, by the loss without that site.

    `plan` is the result with the site, and `refused` the result with it barred. A site is essential
    only where a bound proves it. The result is None if `refused` is None or its status is unknown.
    """
    if refused is None or refused.status == "unknown":
        return None
    if refused.status == "infeasible":
        return "essential"
    least, most = _rise(refused.bound, plan.objective), _rise(refused.objective, plan.objective)
    rises_from_zero = plan.objective == 0 and (refused.bound or 0.0) > 0
    if rises_from_zero or (least is not None and least >= ESSENTIAL):
        return "essential"
    return "replaceable" if most is not None and most <= REPLACEABLE else "useful"
