"""What a sweep of λ adds to a front."""

from collections.abc import Sequence
from dataclasses import replace

from edgeplace.problem.checker import Measures, measure, measures_of
from edgeplace.problem.display import finite
from edgeplace.problem.objectives.base import TradeOff
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import solve_gap
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.exact import Solver
from edgeplace.solving.tolerance import why_stopped
from edgeplace.validation.front_types import Front, SweepRow


def with_sweep(found: Front, solver: Solver, objectives: Sequence[TradeOff], quota: Quota) -> Front:
    """Return the front with a row for each λ of a sweep: its best value, bound and status."""
    rows, gaps = [], []
    checked: dict[Placement, Measures] = {}  # many λ share a placement
    for objective in objectives:
        verdict = solver.judge(found.n, objective)
        value, bound, status, measures = None, finite(verdict.bound), found.status, {}
        if verdict.point is not None:
            if (placement := verdict.point.placement) not in checked:
                checked[placement] = measure(solver.instance, placement, found.n)
            value, measures = objective.value(checked[placement]), measures_of(checked[placement])
            status = "optimal" if verdict.proven else "feasible"
            bound = value if verdict.proven else min(verdict.bound, value)
            gaps += [] if verdict.proven else [solve_gap(value, bound)]
        rows.append(
            SweepRow(lam=objective.lam, objective=value, bound=bound, status=status, **measures)
        )
    reason = None if found.points else found.reason
    if gaps:
        stop = why_stopped(max(gaps), solver.options.tolerance, quota, "every λ was proven")
        reason = f"{stop} In a sweep, that is the gap at each λ."
    return replace(found, sweep=tuple(rows), reason=reason, seconds=quota.elapsed)
