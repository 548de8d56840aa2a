"""The trade-off between cost and load: the complete Pareto front, or a sweep of λ."""

from dataclasses import replace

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
    judge,
)
from edgeplace.problem.display import finite
from edgeplace.problem.instance import Capacity, Instance
from edgeplace.problem.objectives import Objective, make_objective, server_count
from edgeplace.problem.result import Result, Status
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Point
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method, attempt_or_reason, describe
from edgeplace.solving.options import Options, limited, require_whole
from edgeplace.solving.progress import OnProgress, working
from edgeplace.solving.requests import prepare_distances
from edgeplace.solving.tolerance import read_tolerance, why_stopped
from edgeplace.validation.front_points import TracingBudget, checked_point
from edgeplace.validation.front_types import BoundStep, Front, SweepRow
from edgeplace.validation.hull import lambda_ranges


def front(
    instance: Instance,
    n: int | None = None,
    sweep: int | None = None,
    *,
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
    the tolerance is the gap at which each λ stops.

    >>> import edgeplace as ep
    >>> found = ep.front(ep.read("lattice:7x7", weights="uniform:6"), n=5)
    >>> found.complete, [(point.max_load, point.total_cost) for point in found.points]
    (True, [(60.0, 354.0), (66.0, 348.0)])
    """
    instance = limited(instance, capacity, max_distance)
    options = Options(engine, time_limit, seed, threads, tolerance=read_tolerance(tolerance))
    n = server_count(instance, n)
    if sweep is not None:
        require_whole("The number of λ in the sweep", sweep, 2)
    solver = Solver(instance, options)
    prepare_distances(instance)
    with working(progress) as work:
        budget = work.clock = work.budget.part(options.seconds)
        space = solver.workspace(n)
        if sweep is None:
            work.label = "front"
            work.points_and_epsilon = lambda: _standing(space, space.archive.points)
            return work.finish(whole_front(solver, n, budget))
        lams = (np.arange(sweep) / (sweep - 1)).tolist()
        objectives = [make_objective(instance, n, "weighted", lam) for lam in lams]
        work.label, work.figures = "sweep, at its worst λ", lambda: _widest(space, objectives)
        work.points_and_epsilon = lambda: _standing(space, selected_points(space, objectives))
        with budget.keeping_the_best():
            sweep_optima(space, objectives, budget, options.tolerance)
        return work.finish(_describe_sweep(solver, space, objectives, budget))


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
            results.append(describe(instance, n, objective, method, run))
        kept = (result for result in results if result.status == "feasible" and not result.reason)
        return work.finish(tuple(kept))


def _standing(space: Workspace, points: list[Point]) -> tuple[int, float]:
    return len(points), epsilon(space.ledger, points)


def _widest(space: Workspace, objectives: list[Objective]) -> tuple[float, float]:
    """Return the value and the bound of the objective whose gap is the largest."""
    verdicts = (judge(space.ledger, objective) for objective in objectives)
    widest = min(verdicts, key=lambda each: each.bound / each.value if each.value else 1.0)
    return widest.value, widest.bound


def _describe_sweep(
    solver: Solver, space: Workspace, objectives: list[Objective], budget: Budget
) -> Front:
    rows, gaps = [], []
    for objective in objectives:
        result = solver.result(space.n, objective, budget)
        assert objective.lam is not None
        if result.status == "feasible":
            gaps.append(result.gap or 0.0)
        rows.append(
            SweepRow(
                lam=objective.lam,
                objective=result.objective,
                bound=result.bound,
                max_load=result.max_load,
                total_cost=result.total_cost,
                status=result.status,
            )
        )
    found = _describe_front(solver, space, selected_points(space, objectives), budget)
    reason = None if found.points else found.reason
    if gaps:
        stop = why_stopped(max(gaps), solver.options.tolerance, budget, "every λ was proven")
        reason = f"{stop} In a sweep, that is the gap at each λ."
    return replace(found, sweep=tuple(rows), reason=reason)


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
