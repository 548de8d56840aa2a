"""The trade-off between cost and load: the complete Pareto front, or a sweep of λ."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from edgeplace.heuristics.schemes import SCHEMES
from edgeplace.milp.objectives import trade_off_named
from edgeplace.milp.policy.fronts.base import Traced
from edgeplace.problem.display import finite
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.objectives.base import TradeOff
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.placement import placement_from_ids
from edgeplace.problem.result import Result, Status
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import server_count, servers_asked
from edgeplace.solving.attempts import attempt_or_reason, describe, describe_each
from edgeplace.solving.certificates import PathLike, write_for_front
from edgeplace.solving.custom.model import Model, refuse_model_objects
from edgeplace.solving.exact import Solver
from edgeplace.solving.given import TablesLike, methods_and_tables
from edgeplace.solving.keywords import RequestKeywords
from edgeplace.solving.methods import Method, MethodLike
from edgeplace.solving.options import Options, one_or_several, require_whole
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work, working
from edgeplace.solving.request import Request
from edgeplace.solving.tolerance import meets, why_stopped
from edgeplace.validation.bound_lines import bound_line
from edgeplace.validation.front_points import Rows, TracingQuota, checked_point
from edgeplace.validation.front_sweep import with_sweep
from edgeplace.validation.front_types import BoundStep, Front
from edgeplace.validation.scores.running import run_methods
from edgeplace.validation.scores.scoring import CheckedRun, with_scores

_SCORED_LAMBDAS = 11  # at which a method that heeds λ runs, unless a sweep has its own
_LONGEST_SWEEP = 100_000
_FRACTIONAL = (
    "Fractional demands can give a front very many points. Round them to whole numbers, or give {}."
)


@spelt_out
def front(
    instance: Instance,
    n: int | None = None,
    sweep: int | None = None,
    *,
    objective: str = "weighted",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    placements: TablesLike = None,
    certificate: PathLike | None = None,
    **keywords: Unpack[RequestKeywords],
) -> Front:
    """Find the Pareto front of the total cost against the largest load.

    It stops once its `epsilon` is within the tolerance. In a sweep, the tolerance is the gap at
    which each λ stops.

    >>> import edgeplace as ep
    >>> found = ep.front(ep.read("lattice:7x7", weights="uniform:6"), n=5)
    >>> found.complete, [(point.max_load, point.total_cost) for point in found.points]
    (True, [(60.0, 354.0), (66.0, 348.0)])

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The number of servers. A benchmark file brings its own.
        sweep: Find only the optima of so many evenly spaced λ from 0 to 1.
        objective: "weighted", or "weighted-variance" for the lower convex hull of the cost and
            the variance of the loads.
        methods: Heuristics, as in `solve`, which are set against the front in `scores`.
        placements: The files of tables of placements made elsewhere, which are scored likewise.
        certificate: A file for the proof, which `verify` checks.

    Returns:
        The points with their placements, and bounds on any that are not found yet.

    Raises:
        InputError: An argument is not valid.
        Interrupted: Ctrl-C stopped the work. Its `result` is the front so far.
    """
    refuse_model_objects(methods, placements)
    kind = trade_off_named(objective)
    request = Request.of(instance, keywords, objective, certificate=certificate)
    instance, options = request.instance, request.options
    kind.check(instance, servers_asked(instance, n) if n is not None else 1)
    n = server_count(instance, n)
    if sweep is not None:
        require_whole("The number of λ in the sweep", sweep, 2)
        if sweep > _LONGEST_SWEEP:
            raise InputError(
                f"The sweep has {sweep:,} values of λ; the limit is {_LONGEST_SWEEP:,}. Give "
                "fewer, or leave it out for the whole front."
            )
    named = [(each, Path()) for each in one_or_several(methods)]
    chosen, tables = methods_and_tables(named, placements)
    if any(method.kind == "exact" for method in chosen):
        raise InputError("The front is the exact method's own. Leave exact out of the methods.")
    tables.require_known_sites([(instance, n, instance.name)])
    given = tables.runs(instance, n)
    solver, own = request.solver, options.model
    prepare_distances(instance)
    count = sweep or _SCORED_LAMBDAS
    goal = kind.on(instance, n, 1.0)
    goal = goal if own is None else _under_model(own, instance, n, goal)
    objectives = [goal.at(lam) for lam in (np.arange(count) / (count - 1)).tolist()]
    with request.working() as work:
        runs = run_methods(chosen, given, solver, n, objectives, work)
        for placement in (placement for run in runs for placement in run.made.placements):
            solver.case(n).offer(placement)
        allowed = work.quota.part(options.seconds)
        found = trace(solver, n, goal, objectives if sweep else None, allowed, work)
        if request.certificate:
            work.label = "writing the certificate"
            points = (placement_from_ids(instance, at.sites, at.assignment) for at in found.points)
            write_for_front(request.certificate, solver, n, points)
        variants, checked = {method.name: method.as_assigned for method in chosen}, []
        for at in runs:
            results = describe_each(instance, n, objectives[0], at.method, at.made)
            results = [replace(each, as_assigned=variants.get(at.method, "")) for each in results]
            checked.append(CheckedRun(at.method, at.run, results))
        found = replace(found, files=(*instance.files, *tables.files))
        return work.finish(with_scores(found, checked))


def _under_model(model: Model, instance: Instance, n: int, objective: TradeOff) -> TradeOff:
    """Return the objective with a user's custom constraints attached, for tracing a front.

    One Pareto front serves every weight λ. So it raises an InputError if the user's model changes
    the objective, has constraints that depend on λ, or constrains the largest-load variable W.
    """
    lams = (0.5, 0.0, 1.0) if model.takes_lam else (0.5,)
    read, *others = (model.read(instance, n, objective.at(lam)) for lam in lams)
    refusal = f"The model {model.name} has no front: it"
    if read.mentions_largest:
        raise InputError(f"{refusal} constrains W. State that on the loads, or use solve.")
    if not all(each.keeps_objective for each in (read, *others)):
        raise InputError(f"{refusal} changes the objective. Leave that alone, or use solve.")
    if not all(map(read.asks_the_same_as, others)):
        raise InputError(f"{refusal} has constraints that depend on lam. Use solve for each λ.")
    return replace(objective, model=read)


def trace(
    solver: Solver,
    n: int,
    objective: TradeOff,
    sweep: Sequence[TradeOff] | None,
    quota: Quota,
    work: Work,
) -> Front:
    """Compute the Pareto front of cost against load balance for N servers, and return it.

    With `sweep`, one objective for each weight λ, only those optima are sought. If `quota` runs
    out, the front is partial, and carries bounds on what is missing.
    """
    case = solver.case(n).under(objective)
    minimiser = case.minimiser(objective)
    tolerance = solver.options.tolerance
    search = minimiser.front(objective, sweep, tolerance)
    work.label = "front" if sweep is None else "sweep, at its worst λ"
    work.clock, work.figures, work.points_and_epsilon = quota, search.widest, search.standing
    rows = Rows(len(sweep or ()), lambda: minimiser.judge(objective.at(0.5)))
    with quota.keeping_the_best():
        search.refine(TracingQuota(quota, solver.instance, case.plain.archive, rows))
    traced = search.traced()
    found = _describe(solver, n, objective, traced, quota)
    if sweep is not None:
        return with_sweep(found, solver, sweep, quota)
    is_late = not (traced.obstacle or quota.cancelled or meets(found.epsilon, tolerance))
    is_long = not (found.is_hull or solver.instance.has_whole_demands)
    if found.status == "feasible" and found.points and is_late and is_long:
        advice = _FRACTIONAL.format("a looser tolerance" if tolerance else "a tolerance")
        return replace(found, reason=f"{found.reason} {advice}")
    return found


def whole_front(solver: Solver, n: int, quota: Quota) -> Front:
    """Return the Pareto front of cost and largest load, with no report of progress."""
    goal = front_objective(solver.instance, n, solver.options.model)
    return trace(solver, n, goal, None, quota, Work(quota))


def front_objective(instance: Instance, n: int, model: Model | None) -> TradeOff:
    """Return the weighted objective with which to trace the front of cost and largest load.

    The constraints of a user's custom `model` are attached. It raises an InputError if that model
    changes the objective, depends on λ, or constrains the largest load directly.
    """
    goal = Weighted.on(instance, n, 1.0)
    return goal if model is None else _under_model(model, instance, n, goal)


def scheme_results(found: Front, time_limit: float = 10.0) -> tuple[Result, ...]:
    """Run the eight baseline heuristics on a front's instance and N, to plot beside the front.

    Only the results that are feasible under the front's constraints are returned.
    """
    instance, n = found.instance, found.n
    solver = Solver(instance, Options(time_limit=time_limit))
    objective = replace(Weighted.on(instance, n, 0.5), model=found.own_model)
    results = []
    with working(None) as work:
        for method in map(Method, SCHEMES, SCHEMES):
            run = attempt_or_reason(method, solver, n, objective, work)
            results.append(describe(instance, n, objective, method.name, run))
        kept = (result for result in results if result.status == "feasible" and not result.flaw)
        return work.finish(tuple(kept))


def _describe(solver: Solver, n: int, objective: TradeOff, traced: Traced, quota: Quota) -> Front:
    """Build the `Front` to return from the search's raw points and bounds, checking each point."""
    instance, reached = solver.instance, finite(traced.epsilon)
    model, limits = objective.model, solver.case(n).under(objective).instance
    status: Status = "optimal" if traced.complete else "feasible"
    proof = f"the {'hull' if objective.front_is_hull else 'front'} was proven complete"
    reason: str | None = traced.obstacle or why_stopped(
        reached, solver.options.tolerance, quota, proof
    )
    if not traced.points:
        empty = solver.result(n, objective, quota)
        status, reason = empty.status, empty.reason
    return Front(
        complete=traced.complete,
        epsilon=reached,
        status=status,
        reason=None if status == "optimal" else reason,
        n=n,
        objective_name=objective.name,
        network=instance.name,
        source=instance.source,
        model=model.name if model else None,
        route=model.route if model else None,
        own_model=model,
        points=tuple(checked_point(limits, n, *point) for point in traced.points),
        bounds=tuple(BoundStep(*map(float, stair)) for stair in traced.stairs),
        bound_lines=tuple(bound_line(*line) for line in traced.lines),
        sweep=None,
        instance=instance,
        seconds=quota.elapsed,
    )
