"""The trade-off between cost and load: the complete Pareto front, or a sweep of λ."""

import math
from collections.abc import Iterable

import numpy as np

from edgeplace.heuristics.schemes import SCHEMES
from edgeplace.milp.policy.front import selected_points, trace_front
from edgeplace.milp.policy.front import sweep as sweep_optima
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import (
    epsilon,
    front_points,
    highest_open_cap,
    is_on_front,
)
from edgeplace.problem.display import finite
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Capacity, Instance
from edgeplace.problem.objectives import (
    VARIANCE,
    Objective,
    make_objective,
    require_linear,
    server_count,
)
from edgeplace.problem.result import Result, Status
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Point
from edgeplace.solving.exact import Solver
from edgeplace.solving.given import GivenPlacements, TablesLike
from edgeplace.solving.methods import (
    Method,
    MethodLike,
    attempt_or_reason,
    describe,
    describe_each,
    distinct_methods,
    resolve_method,
)
from edgeplace.solving.options import Options, limited, one_or_several, require_whole
from edgeplace.solving.progress import OnProgress, Work, working
from edgeplace.solving.requests import prepare_distances
from edgeplace.solving.tolerance import read_tolerance, why_stopped
from edgeplace.validation.front_of_variance import hull_front
from edgeplace.validation.front_points import TracingBudget, checked_point
from edgeplace.validation.front_sweep import with_sweep
from edgeplace.validation.front_types import BoundStep, Front
from edgeplace.validation.hull import lambda_ranges
from edgeplace.validation.scores.running import run_method
from edgeplace.validation.scores.scoring import CheckedRun, with_scores

_SCORED_LAMBDAS = 11  # at which a method that heeds λ runs, unless a sweep has its own
_LONGEST_SWEEP = 100_000


def front(
    instance: Instance,
    n: int | None = None,
    sweep: int | None = None,
    *,
    objective: str = "weighted",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    placements: TablesLike = None,
    engine: str = "auto",
    time_limit: float | None = None,
    tolerance: float | str = 0.0,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Front:
    """Return the Pareto front or, with `sweep`, the optima of that many λ from 0 to 1.

    The front stops once its `epsilon` is within `tolerance`, such as 0.001 or "0.1%". In a sweep,
    the tolerance is the gap at which each λ stops. `methods`, and the tables of placements that
    `placements` names, are set against the front in `scores`. With the objective
    "weighted-variance", it is the lower convex hull of the cost and the loads' variance.

    >>> import edgeplace as ep
    >>> found = ep.front(ep.read("lattice:7x7", weights="uniform:6"), n=5)
    >>> found.complete, [(point.max_load, point.total_cost) for point in found.points]
    (True, [(60.0, 354.0), (66.0, 348.0)])
    """
    instance = limited(instance, capacity, max_distance)
    options = Options(engine, time_limit, seed, threads, tolerance=read_tolerance(tolerance))
    n = server_count(instance, n)
    _require_front_of(instance, n, objective, engine)
    if sweep is not None:
        require_whole("The number of λ in the sweep", sweep, 2)
        if sweep > _LONGEST_SWEEP:
            raise InputError(
                f"The sweep has {sweep:,} values of λ; the limit is {_LONGEST_SWEEP:,}. Give "
                "fewer, or leave it out for the whole front."
            )
    chosen = distinct_methods(map(resolve_method, one_or_several(methods)))
    if Method("exact") in chosen:
        raise InputError("The front is the exact method's own. Leave exact out of the methods.")
    given = GivenPlacements(placements, chosen).runs(instance, n)
    solver = Solver(instance, options)
    prepare_distances(instance)
    count = sweep or _SCORED_LAMBDAS
    lams = (np.arange(count) / (count - 1)).tolist()
    objectives = [make_objective(instance, n, objective, lam) for lam in lams]
    with working(progress) as work:
        runs = [*(run_method(method, solver, n, objectives, work) for method in chosen), *given]
        for placement in (placement for run in runs for placement in run.made.placements):
            solver.workspace(n).hull.offer(placement)
        trace = hull_front if objective == VARIANCE else _trace
        found = trace(solver, n, objectives if sweep else None, work)
        checked = [
            CheckedRun(
                at.method, at.run, describe_each(instance, n, objectives[0], at.method, at.made)
            )
            for at in runs
        ]
        return work.finish(with_scores(found, checked))


def _require_front_of(instance: Instance, n: int, objective: str, engine: str) -> None:
    if objective in ("cost", "load"):
        raise InputError(
            f"A front weighs two terms, and {objective} has one. Give weighted or {VARIANCE}."
        )
    if objective not in ("weighted", VARIANCE):
        raise unknown_choice("objective", objective, ("weighted", VARIANCE))
    if engine != "auto" and objective == VARIANCE:
        require_linear(make_objective(instance, n, objective))


def _trace(solver: Solver, n: int, sweep: list[Objective] | None, work: Work) -> Front:
    budget = work.clock = work.budget.part(solver.options.seconds)
    space = solver.workspace(n)
    if sweep is None:
        work.label, work.figures = "front", lambda: (math.inf, math.inf)
        work.points_and_epsilon = lambda: _standing(space, space.archive.points)
        return whole_front(solver, n, budget)
    work.label, work.figures = "sweep, at its worst λ", lambda: _widest(space, sweep)
    work.points_and_epsilon = lambda: _standing(space, selected_points(space, sweep))
    with budget.keeping_the_best():
        sweep_optima(space, sweep, budget, solver.options.tolerance)
    found = _describe_front(solver, space, selected_points(space, sweep), budget)
    return with_sweep(found, solver, sweep, budget)


def whole_front(solver: Solver, n: int, budget: Budget) -> Front:
    space = solver.workspace(n)
    with budget.keeping_the_best():
        tracing = TracingBudget(budget, solver.instance, space.archive)
        trace_front(space, tracing, solver.options.tolerance)
    return _describe_front(solver, space, front_points(space.ledger), budget)


def scheme_results(instance: Instance, n: int, time_limit: float = 10.0) -> tuple[Result, ...]:
    """Return the results of those schemes that apply and keep the limits, for figures."""
    solver = Solver(instance, Options(time_limit=time_limit))
    objective = make_objective(instance, n, "weighted")
    results = []
    with working(None) as work:
        for method in map(Method, SCHEMES):
            run = attempt_or_reason(method, solver, n, objective, work)
            results.append(describe(instance, n, objective, method.name, run))
        kept = (result for result in results if result.status == "feasible" and not result.reason)
        return work.finish(tuple(kept))


def _standing(space: Workspace, points: list[Point]) -> tuple[int, float]:
    return len(points), epsilon(space.ledger, points)


def _widest(space: Workspace, objectives: list[Objective]) -> tuple[float, float]:
    """Return the value and the bound of the objective whose gap is the largest."""
    verdicts = map(space.judge, objectives)
    widest = min(verdicts, key=lambda each: each.bound / each.value if each.value else 1.0)
    return widest.value, widest.bound


def _describe_front(solver: Solver, space: Workspace, points: list[Point], budget: Budget) -> Front:
    instance, n, problem = solver.instance, space.n, space.problem
    of_load, of_cost = (make_objective(instance, n, "weighted", lam) for lam in (0, 1))
    values = [(point.load * problem.load_unit, point.cost * problem.cost_unit) for point in points]
    ranges = lambda_ranges(values, of_load.per_load, of_cost.per_cost)
    complete = highest_open_cap(space.ledger) is None and len(points) == len(
        front_points(space.ledger)
    )
    status: Status = "optimal" if complete else "feasible"
    reached = 0.0 if complete else finite(epsilon(space.ledger, points))
    proof = "the front was proven complete"
    reason = None if complete else why_stopped(reached, solver.options.tolerance, budget, proof)
    if not points:
        empty = solver.result(n, of_cost, budget)
        status, reason = empty.status, empty.reason
    return Front(
        complete=complete,
        epsilon=reached,
        status=status,
        reason=reason,
        n=n,
        network=instance.name,
        source=instance.source,
        points=tuple(
            checked_point(instance, n, point.placement, is_on_front(space.ledger, point), its_range)
            for point, its_range in zip(points, ranges, strict=True)
        ),
        bounds=() if complete else _bound_steps(space),
        sweep=None,
        instance=instance,
        seconds=budget.elapsed,
    )


def _bound_steps(space: Workspace) -> tuple[BoundStep, ...]:
    load_unit, cost_unit = space.problem.load_unit, space.problem.cost_unit
    steps: list[BoundStep] = []
    for low, high, bound in space.ledger.stairs():
        same = steps and steps[-1].total_cost == bound * cost_unit
        start = steps.pop().min_load if same else low * load_unit
        steps.append(BoundStep(start, high * load_unit, bound * cost_unit))
    return tuple(steps)
