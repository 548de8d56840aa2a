"""What a sweep of λ adds to a front, under either objective."""

from collections.abc import Sequence
from dataclasses import replace

from edgeplace.problem.checker import measures_of
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result, solve_gap
from edgeplace.problem.runtime.budget import Budget
from edgeplace.solving.exact import Solver
from edgeplace.solving.tolerance import why_stopped
from edgeplace.validation.front_types import Front, SweepRow


def with_sweep(
    found: Front, solver: Solver, objectives: Sequence[Objective], budget: Budget
) -> Front:
    space, rows, gaps = solver.workspace(found.n), [], []
    checked: dict[Placement | None, Result] = {}  # many λ share a placement
    for objective in objectives:
        assert objective.lam is not None
        verdict = space.judge(objective)
        placement = verdict.point and verdict.point.placement
        if placement not in checked:
            checked[placement] = solver.result(found.n, objective, budget)
        result, value = checked[placement], None
        status, bound = result.status, None if result.bound is None else verdict.bound
        if placement is not None:
            value = objective.value(result.total_cost, result.max_load, result.load_variance)
            status = "optimal" if verdict.proven else "feasible"
            bound = value if verdict.proven else min(verdict.bound, value)
            gaps += [] if verdict.proven else [solve_gap(value, bound)]
        measures = measures_of(result)
        rows.append(
            SweepRow(lam=objective.lam, objective=value, bound=bound, status=status, **measures)
        )
    reason = None if found.points else found.reason
    if gaps:
        stop = why_stopped(max(gaps), solver.options.tolerance, budget, "every λ was proven")
        reason = f"{stop} In a sweep, that is the gap at each λ."
    return replace(found, sweep=tuple(rows), reason=reason, seconds=budget.elapsed)
