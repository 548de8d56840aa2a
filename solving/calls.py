"""`solve` and `check`: one placement, found or given."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from edgeplace.heuristics.baselines import random_sites
from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.placement import Placement, assign_to_nearest, placement_from_ids
from edgeplace.problem.result import Result, make_result, prefaced, with_bound
from edgeplace.problem.servers import ANY, Servers, servers_asked
from edgeplace.solving.assigning import best_assignment
from edgeplace.solving.certificates import PathLike, write_for_solve
from edgeplace.solving.custom.model import refuse_model_objects
from edgeplace.solving.fewest import with_fewest_servers
from edgeplace.solving.keywords import RequestKeywords
from edgeplace.solving.methods import ELSEWHERE, MethodLike
from edgeplace.solving.placing import prepare_distances, with_servers
from edgeplace.solving.request import Request

PlacementLike = Result | Placement | Mapping[Any, Any] | Iterable[Any]


@spelt_out
def solve(
    instance: Instance,
    n: int | Literal["auto", "any"] | None = None,
    objective: str | None = None,
    lam: float = 0.5,
    method: MethodLike = "exact",
    *,
    start: PlacementLike | Literal["random"] | None = None,
    iterations: int | None = None,
    certificate: PathLike | None = None,
    **keywords: Unpack[RequestKeywords],
) -> Result:
    """Place servers on an instance, exactly or by a heuristic.

    >>> import edgeplace as ep
    >>> ep.solve(ep.read("lattice:7x7", weights="uniform:6"), n=5, objective="load").objective
    60.0

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The number of servers; "auto" for the fewest that keep the limits; or "any" for the
            best number. A benchmark file brings its own.
        objective: "cost", "load", "weighted", "weighted-variance", "expense", "worst-distance",
            "uncovered" or "response-time". The default is "weighted", or a benchmark file's own.
        lam: The weight of the cost in "weighted" and "weighted-variance", from 0 to 1.
        method: "exact"; a scheme, such as "lslb"; a baseline, such as "kmeans"; "search"; or a
            function of your own, which takes an instance and N and returns sites.
        start: Where "exact", "search" or a local search begins: "random", a result, a list of
            sites, or a mapping from nodes to sites.
        iterations: Stop "search" after so many rounds, so that it repeats exactly.
        certificate: A file for the proof, which `verify` checks.

    Returns:
        The checked placement. An infeasible request is an answer too: see `status` and `reason`.

    Raises:
        InputError: An argument is not valid, or the method does not apply.
        Interrupted: Ctrl-C stopped the work. Its `result` is the best so far.
    """
    refuse_model_objects(start)
    request = Request.of(
        instance, keywords, objective, lam, method, certificate, iterations=iterations
    )
    instance, chosen = request.instance, request.method
    is_auto = isinstance(n, str) and n == "auto"
    if request.certificate and (chosen.kind != "exact" or is_auto):
        raise InputError(
            "A certificate is for the method exact, with a number of servers or any. Change that, "
            "or leave out --certificate."
        )
    if start is not None and not chosen.takes_start:
        raise InputError(
            f"The method {chosen.name} takes no start. Leave it out, or use exact, search or ls."
        )
    if start is not None and is_auto:
        raise InputError("A start fixes N, so it cannot go with N = auto. Give one of them.")
    solver = request.solver
    with request.working() as work:
        work.label = f"{chosen.name}, {request.objective}"
        if is_auto:
            return work.finish(with_fewest_servers(request, work))
        count = servers_asked(instance, n)
        first = None if start is None else _start(instance, count, start, request.options.seed)
        result = with_servers(request, count, work, first)
        if request.certificate:
            work.label = "writing the certificate"
            write_for_solve(request.certificate, solver, count, request.goal(count))
        return work.finish(result)


@spelt_out
def check(
    instance: Instance,
    placement: PlacementLike,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    gap: bool = False,
    assign: bool = False,
    n: Servers | None = None,
    **keywords: Unpack[RequestKeywords],
) -> Result:
    """Recompute the values of a given placement, and list the limits that it breaks.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> checked = ep.check(line, ["a"], "cost", gap=True)
    >>> checked.objective, checked.optimum
    (4.0, 3.0)

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        placement: A result, a mapping from nodes to sites, or a list of sites. With only sites,
            each node goes to the nearest.
        objective: As in `solve`.
        lam: As in `solve`.
        gap: Also solve for as many servers, and fill in `optimum`, `bound` and `gap`. `best` is
            then the best placement, and `opens` and `closes` the sites in which it differs.
        assign: Keep only its sites, and assign the clients optimally for the objective.
        n: The number of servers that it must have, or "any" for an optimum over all N.

    Returns:
        The placement's values. Its status is "violating" if it breaks a limit.

    Raises:
        InputError: An argument is not valid, or the placement names an unknown node or site.
        Interrupted: Ctrl-C stopped the work. Its `result` is the best so far.
    """
    refuse_model_objects(placement)
    method = ELSEWHERE.with_assignment() if assign else ELSEWHERE
    request = Request.of(instance, keywords, objective, lam, "exact" if gap else method)
    instance = request.instance
    given = as_placement(instance, placement)
    if n is None:  # a benchmark whose N is free is compared as it was published
        is_free = instance.default_n == ANY and request.objective == instance.default_objective
        n = ANY if is_free else len(given.sites)
    n = servers_asked(instance, n)
    goal, note = request.goal(n), None
    with request.working() as work:
        allowed = work.quota.part(request.options.seconds)
        if assign:
            prepare_distances(instance)
            work.label, turn = "assigning", allowed.share(0.5 if gap else 1)
            given, note = best_assignment(request.solver, n, goal, given, turn, work)
        result = make_result(instance, n, goal, method.name, given)
        if gap:
            work.label = f"exact, {goal.name}"
            if result.status == "feasible":
                request.solver.case(n).offer(given)
            result = _compared(result, request.solver.solve(n, goal, allowed, work))
        result = result if note is None else prefaced(result, note)
        return work.finish(replace(result, seconds=allowed.elapsed))


def _compared(given: Result, best: Result) -> Result:
    """Return a given placement's result, with the bound and the optimum of an exact solve.

    A placement that breaks a limit gets no gap.
    """
    if best.status == "infeasible":
        return replace(given, reason=f"There is no optimum, as nothing is feasible. {best.reason}")
    bound = best.bound or 0.0
    meets = given.objective is not None and math.isclose(given.objective, bound, rel_tol=1e-12)
    bounded = with_bound(given, bound, meets and best.status == "optimal")
    reason = best.reason and f"The optimum is not proven. {best.reason}"
    if best.sites:
        opens, closes = best.changes_from(given)
        bounded = replace(bounded, best=best, opens=opens, closes=closes)
    return replace(bounded, optimum=best.objective, reason=reason, route=best.route)


def as_placement(instance: Instance, given: Any) -> Placement:
    """Return the placement that a result, a mapping or a list of sites stands for."""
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
    """Return the placement that a method starts from, checked against N and the fixed sites."""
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
