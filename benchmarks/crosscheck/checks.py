"""One instance against an oracle. A disagreement raises AssertionError."""

import math

from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.oracles import Points, enumerated_front, objective_value, textbook_cost
from edgeplace.milp.caps.front import front_points, is_complete, is_proven, trace_front
from edgeplace.milp.caps.workspace import Workspace
from edgeplace.milp.lagrangian.cap_run import ROUTES
from edgeplace.problem.objectives import OBJECTIVES, make_objective
from edgeplace.problem.result import Result
from edgeplace.problem.runtime.budget import Budget
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work

ALL_ROUTES = (None, *ROUTES)
_CLOSE = 2e-9


def against_enumeration(case: Case, engine: str = "auto", route: str | None = None) -> None:
    """Check the three objectives and the front, each from a fresh start, and all their bounds."""
    instance, n = case.instance, case.n
    front = enumerated_front(instance, n)
    for name in OBJECTIVES:
        result, space = _solve(case, name, engine, route, 60)
        assert_valid_bounds(space, front)
        if not front:
            assert result.status == "infeasible", result
            return
        low, high = _optimum(case, name, front)
        assert result.status == "optimal", result
        assert low <= (result.objective or 0.0) <= high, (result, low)
    space = Solver(instance, Options(engine, threads=1), route).workspace(n)
    trace_front(space, Budget(60))
    assert_valid_bounds(space, front)
    assert is_complete(space)
    points = front_points(space)
    assert all(is_proven(space, point) for point in points)
    units = space.problem.load_unit, space.problem.cost_unit
    found = [(point.load * units[0], point.cost * units[1]) for point in points]
    for these, those in ((front, found), (found, front)):
        for load, cost in these:
            limits = load * (1 + _CLOSE), cost * (1 + _CLOSE)
            assert any(w <= limits[0] and c <= limits[1] for w, c in those), (front, found)
    assert len(found) <= len(front), (front, found)


def against_highs(case: Case, route: str | None = None) -> str:
    """Check `cost`, and return the verdict.

    "no oracle": HiGHS's own answer broke a capacity. "open": a forced route ran out of time, with
    the optimum between its bound and its value.
    """
    least_cost = textbook_cost(case.instance, case.n)
    if least_cost is None:
        return "no oracle"
    result, space = _solve(case, "cost", "auto", route, 60)
    if math.isinf(least_cost):
        assert result.status == "infeasible", result
        return "agrees"
    assert_valid_bounds(space, [(space.top * space.problem.load_unit, least_cost)])
    assert result.objective is None or result.objective >= least_cost * (1 - _CLOSE), (
        result,
        least_cost,
    )
    if route is not None and result.status in ("feasible", "unknown"):
        return "open"
    assert result.status == "optimal", result
    assert (result.objective or 0.0) <= least_cost * (1 + _CLOSE), (result, least_cost)
    return "agrees"


def with_short_lists(case: Case, listed: int, seconds: float) -> None:
    """Force the large-scale path. It need not prove anything, but what it says must be true."""
    instance, n = case.instance, case.n
    front = enumerated_front(instance, n)
    instance.metric.dense_pairs = listed * len(instance.nodes)
    for name in OBJECTIVES:
        result, space = _solve(case, name, "auto", None, seconds)
        assert_valid_bounds(space, front)
        assert result.status in (
            ("optimal", "feasible", "unknown") if front else ("infeasible", "unknown")
        )
        if front:
            assert result.bound is not None
            assert result.bound <= _optimum(case, name, front)[1], result


def _optimum(case: Case, name: str, front: Points) -> tuple[float, float]:
    """Return the optimum as a range: (6) magnifies a load's rounding if w_max is near w_min."""

    def least(rounding: float) -> float:
        request = (case.instance, case.n, name, case.lam)
        return min(objective_value(*request, load * rounding, cost) for load, cost in front)

    return least(1 - 1e-14) * (1 - _CLOSE), least(1 + 1e-14) * (1 + _CLOSE)


def assert_valid_bounds(space: Workspace, points: Points) -> None:
    """No recorded bound may pass the cost of a placement that exists under its cap."""
    problem = space.problem
    for load, cost in points:
        bound = space.ledger.bound_at(math.floor(load / problem.load_unit * (1 + 1e-13) + 0.25))
        assert bound * problem.cost_unit <= cost * (1 + 1e-12), (load, cost, bound)


def _solve(
    case: Case, name: str, engine: str, route: str | None, seconds: float
) -> tuple[Result, Workspace]:
    solver = Solver(case.instance, Options(engine, threads=1), route)
    objective = make_objective(case.instance, case.n, name, case.lam)
    result = solver.solve(case.n, objective, Budget(seconds), Work(Budget()))
    return result, solver.workspace(case.n)
