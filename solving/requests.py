"""`solve` and `check`: one placement, found or given."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from edgeplace.heuristics.baselines import random_sites
from edgeplace.milp.objectives import check_objective, make_objective
from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.instance import Capacity, Instance, OpeningCost
from edgeplace.problem.limits import SiteIds, limited
from edgeplace.problem.placement import Placement, assign_to_nearest, placement_from_ids
from edgeplace.problem.result import Result, make_result, prefaced, with_bound
from edgeplace.problem.servers import ANY, Servers, servers_asked
from edgeplace.solving.assigning import best_assignment
from edgeplace.solving.certificates import PathLike, certificate_path, write_for_solve
from edgeplace.solving.custom.model import ModelLike, refuse_model_objects, resolve_model
from edgeplace.solving.exact import Solver
from edgeplace.solving.fewest import with_fewest_servers
from edgeplace.solving.methods import ASSIGN, MethodLike, resolve_method
from edgeplace.solving.options import Options
from edgeplace.solving.placing import prepare_distances, with_servers
from edgeplace.solving.progress import OnProgress, working
from edgeplace.solving.tolerance import read_tolerance

PlacementLike = Result | Placement | Mapping[Any, Any] | Iterable[Any]


def solve(
    instance: Instance,
    n: int | Literal["auto", "any"] | None = None,
    objective: str | None = None,
    lam: float = 0.5,
    method: MethodLike = "exact",
    *,
    start: PlacementLike | Literal["random"] | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
    tolerance: float | str = 0.0,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    opening_cost: OpeningCost | None = None,
    budget: float | None = None,
    radius: float | None = None,
    fixed: SiteIds = None,
    exclude: SiteIds = None,
    distance_price: float | None = None,
    model: ModelLike = None,
    certificate: PathLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    iterations: int | None = None,
    progress: OnProgress | None = None,
) -> Result:
    """Place `n` servers, with "auto" the fewest within the limits, or with "any" the best count.

    `objective` is "cost", "load", "weighted" or "weighted-variance", where `lam` weighs the cost;
    "expense", which adds the opening costs to `distance_price` times the total cost;
    "worst-distance"; or "uncovered", which needs a `radius`. A `budget` limits the opening costs.
    `method` is "exact", a scheme or baseline, "search", or your own. The time limit is 60 s,
    and 1 s for "search". "exact" stops once its gap is within `tolerance`, such as 0.001 or "0.1%".
    `model` is a function that adds your own constraints or objective to the whole model.
    `certificate` names a file for the proof, which `verify` checks.
    An infeasible request is an answer: see `status` and `reason`.

    >>> import edgeplace as ep
    >>> ep.solve(ep.read("lattice:7x7", weights="uniform:6"), n=5, objective="load").objective
    60.0
    """
    refuse_model_objects(instance, method, start)
    instance = limited(
        instance,
        capacity,
        max_distance,
        opening_cost,
        budget,
        radius,
        distance_price,
        fixed,
        exclude,
    )
    own, tolerance = resolve_model(model, engine), read_tolerance(tolerance)
    options = Options(engine, time_limit, seed, threads, iterations, tolerance=tolerance, model=own)
    chosen = resolve_method(method)
    name = instance.default_objective if objective is None else objective
    (kind := check_objective(name, lam)).check(instance, 1)
    path = None if certificate is None else certificate_path(certificate, instance, kind, options)
    if path is not None and (chosen.kind != "exact" or (isinstance(n, str) and n == "auto")):
        raise InputError(
            "A certificate is for the method exact, with a number of servers or any. Change that, "
            "or leave out --certificate."
        )
    if start is not None and not chosen.takes_start:
        raise InputError(
            f"The method {chosen.name} takes no start. Leave it out, or use exact, search or ls."
        )
    solver = Solver(instance, options, is_certified=path is not None)
    with working(progress, options.must_repeat) as work:
        work.label = f"{chosen.name}, {name}"
        if isinstance(n, str) and n == "auto":
            if start is not None:
                raise InputError(
                    "A start fixes N, so it cannot go with N = auto. Give one of them."
                )
            return work.finish(with_fewest_servers(solver, chosen, name, lam, work))
        count = servers_asked(instance, n)
        first = None if start is None else _start(instance, count, start, seed)
        result = with_servers(solver, chosen, count, name, lam, work, first)
        if path is not None:
            work.label = "writing the certificate"
            write_for_solve(path, solver, count, make_objective(instance, count, name, lam))
        return work.finish(result)


def check(
    instance: Instance,
    placement: PlacementLike,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    gap: bool = False,
    assign: bool = False,
    n: Servers | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
    tolerance: float | str = 0.0,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    opening_cost: OpeningCost | None = None,
    budget: float | None = None,
    radius: float | None = None,
    fixed: SiteIds = None,
    exclude: SiteIds = None,
    distance_price: float | None = None,
    model: ModelLike = None,
    seed: int = 0,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Result:
    """Recompute a placement's values: from a result, a client-to-site mapping, or a list of sites.

    With `gap`, also solve for as many servers, and fill in `optimum`, `bound` and `gap`. With
    `n="any"` that optimum is over all N; a number is the count that the placement must have.
    With `assign`, keep only its sites, and assign the clients at the best for the objective.
    """
    refuse_model_objects(instance, placement)
    instance = limited(
        instance,
        capacity,
        max_distance,
        opening_cost,
        budget,
        radius,
        distance_price,
        fixed,
        exclude,
    )
    own, tolerance = resolve_model(model, engine), read_tolerance(tolerance)
    options = Options(engine, time_limit, seed, threads, tolerance=tolerance, model=own)
    given = as_placement(instance, placement)
    name = instance.default_objective if objective is None else objective
    if n is None:  # a benchmark whose N is free is compared as it was published
        is_free = instance.default_n == ANY and name == instance.default_objective
        n = ANY if is_free else len(given.sites)
    n = servers_asked(instance, n)
    goal = options.objective(instance, n, objective, lam)
    with working(progress, options.must_repeat) as work:
        allowed = work.quota.part(options.seconds)
        solver, note, method = (
            Solver(instance, options if gap or assign else Options()),
            None,
            "given",
        )
        if assign:
            prepare_distances(instance)
            work.label, method = "assigning", method + ASSIGN
            given, note = best_assignment(
                solver, n, goal, given, allowed.share(0.5 if gap else 1), work
            )
        result = make_result(instance, n, goal, method, given)
        if gap:
            work.label = f"exact, {goal.name}"
            if result.status == "feasible":
                solver.case(n).offer(given)
            result = _compared(result, solver.solve(n, goal, allowed, work))
        result = result if note is None else prefaced(result, note)
        return work.finish(replace(result, seconds=allowed.elapsed))


def _compared(given: Result, best: Result) -> Result:
    """Add what is known of the optimum. A placement that breaks a limit gets no gap."""
    if best.status == "infeasible":
        return replace(given, reason=f"There is no optimum, as nothing is feasible. {best.reason}")
    bound = best.bound or 0.0
    meets = given.objective is not None and math.isclose(given.objective, bound, rel_tol=1e-12)
    bounded = with_bound(given, bound, meets and best.status == "optimal")
    reason = best.reason and f"The optimum is not proven. {best.reason}"
    return replace(bounded, optimum=best.objective, reason=reason, route=best.route)


def as_placement(instance: Instance, given: Any) -> Placement:
    if isinstance(given, Placement):
        return given
    if isinstance(given, Result):
        return placement_from_ids(instance, given.sites, given.assignment)
    if isinstance(given, Mapping):
        return placement_from_ids(instance, assignment=given)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"A placement is a list of sites or a mapping from nodes to sites, not {given!r:.60}."
        )
    return placement_from_ids(instance, given)


def _start(instance: Instance, n: Servers, start: Any, seed: int) -> Placement:
    fixed = np.flatnonzero(instance.fixed)
    if isinstance(start, str) and start == "random":
        if n == ANY:
            raise InputError("A random start needs a number of servers. Give N, or a placement.")
        return assign_to_nearest(instance, random_sites(instance, n, seed))
    placement = as_placement(instance, start)
    if n not in (ANY, len(placement.sites)):
        opened = counted(len(placement.sites), "site")
        raise InputError(f"The start has {opened}, but N is {n}. Make them equal.")
    if len(closed := np.setdiff1d(fixed, placement.sites)):
        raise InputError(f"The start lacks the fixed site {instance.sites[closed[0]]!r}. Add it.")
    return placement
