"""One instance against an oracle. A disagreement raises AssertionError."""

import math

from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.oracles import (
    Points,
    enumerated_front,
    front_by_subsets,
    least_by_count,
    least_weighted_variance,
    objective_value,
    textbook_cost,
    true_epsilon,
)
from benchmarks.crosscheck.routes import forced_solver
from edgeplace.milp.objectives import PAPER_OBJECTIVES, make_objective
from edgeplace.milp.objectives.variance import VarianceMinimiser
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.result import Result
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.validation.front import whole_front
from edgeplace.validation.front_types import Front

_CLOSE = 2e-9
_HIGHS_TOLERANCE = 1e-6
_SECONDS = 60.0
_FORCED_WORK = 3.0  # a forced route need not be quick


def exact_front(case: Case) -> Points:
    """Return a case's true front of largest load against cost, by an oracle."""
    oracle = enumerated_front if len(case.instance.nodes) <= 8 else front_by_subsets
    return oracle(case.instance, case.n)


def against_oracle(case: Case, engine: str = "auto", route: str | None = None) -> str:
    """Check the paper's three objectives, the front and all their bounds against an oracle.

    Return "agrees", or "open" if a forced route ran out of work and claimed nothing false.
    """
    front, options, verdict = exact_front(case), Options(engine, threads=1), "agrees"
    for name in PAPER_OBJECTIVES:
        result, space = _solve(case, name, options, route, quota := quota_of(route))
        assert_valid_bounds(space, front)
        if route and quota.expired and result.status in ("feasible", "unknown"):
            verdict = "open"
        elif not front:
            assert result.status == "infeasible", result
        else:
            low, high = _optimum(case, name, front)
            assert result.status == "optimal", result
            assert low <= (result.objective or 0.0) <= high, (result, low)
        if not front:
            return verdict
    traced = _trace(case, front, options, route, quota := quota_of(route))
    if route and quota.expired and not traced.complete:
        return "open"
    assert traced.complete
    assert all(point.proven for point in traced.points)
    found = _points(traced)
    assert max(true_epsilon(front, found), true_epsilon(found, front)) <= _CLOSE, (front, found)
    assert len(found) <= len(front), (front, found)
    return verdict


def quota_of(route: str | None) -> Quota:
    """Return the quota of one solve, whose work is limited only on a forced route."""
    return Quota(_SECONDS, work=_FORCED_WORK if route else math.inf)


def when_cut_short(case: Case, route: str | None, tolerance: float, work: float) -> None:
    """Check that a solve which stops at a tolerance, or after some work, claims nothing false."""
    front, options = exact_front(case), Options(threads=1, tolerance=tolerance)
    if not front:
        return
    for name in PAPER_OBJECTIVES:
        quota = Quota(_SECONDS, work=work)
        result, space = _solve(case, name, options, route, quota)
        assert_valid_bounds(space, front)
        low, high = _optimum(case, name, front)
        assert result.bound is not None
        assert result.bound <= high, (result, high)
        assert result.status != "optimal" or low <= (result.objective or 0.0) <= high, result
        assert quota.expired or (result.gap or 0.0) <= tolerance, result
    quota = Quota(_SECONDS, work=work)
    traced = _trace(case, front, options, route, quota)
    reported = math.inf if traced.epsilon is None else traced.epsilon
    assert true_epsilon(front, _points(traced)) <= reported + _CLOSE, (front, traced)
    assert quota.expired or reported <= tolerance, traced


def with_variance(
    case: Case, route: str | None = None, tolerance: float = 0.0, work: float | None = None
) -> str:
    """Check `weighted-variance`, from a fresh start and then at a second λ that builds on it."""
    solver, verdict = (
        forced_solver(case.instance, Options(threads=1, tolerance=tolerance), route),
        "agrees",
    )
    for lam in (case.lam, 0.02 + case.lam / 3):
        objective = make_objective(case.instance, case.n, "weighted-variance", lam)
        quota = quota_of(route) if work is None else Quota(_SECONDS, work=work)
        result = solver.solve(case.n, objective, quota, Work(Quota()))
        least = least_weighted_variance(case.instance, case.n, lam)
        margin = _CLOSE * least + 1e-13 * math.sqrt(least) + 1e-23  # loads have 15 digits
        if quota.expired and (route or work) and result.status in ("feasible", "unknown"):
            verdict = "open" if work is None else verdict
        elif math.isinf(least):
            assert result.status == "infeasible", result
        elif tolerance:
            assert (result.gap or 0.0) <= tolerance, result
        else:
            assert result.status == "optimal", result
        if math.isfinite(least):
            minimiser = solver.case(case.n).minimiser(objective)
            assert isinstance(minimiser, VarianceMinimiser)
            bounds = [line.bound for line in minimiser.hull.lines if line.objective == objective]
            assert isinstance(objective, WeightedVariance)
            ledger = minimiser.hull.ledger(objective)
            if objective.per_variance:  # a line is cut down to the best value, and this is not
                bounds.append(ledger.bound_at(ledger.top) * ledger.problem.cost_unit)
            assert result.bound is not None
            assert max([result.bound, *bounds]) <= least + margin, (result, bounds, least)
            assert result.objective is None or result.objective >= least - margin, (result, least)
    return verdict


def with_prices(
    case: Case,
    route: str | None = None,
    tolerance: float = 0.0,
    work: float | None = None,
    engine: str = "auto",
) -> str:
    """Check `cost`, `expense`, `worst-distance`, `uncovered` and the least N against an oracle.

    Each objective is solved at the case's N, and with a free N where it allows that.
    """
    instance, verdicts = case.instance, set()
    options = Options(engine, threads=1, tolerance=tolerance)
    for name in ("cost", "expense", "worst-distance", "uncovered"):
        least = least_by_count(instance, name)
        takes_any = name == "expense" or math.isfinite(instance.budget)
        counts: list[Servers] = [case.n, ANY] if takes_any else [case.n]
        for n in counts:
            quota = quota_of(route) if work is None else Quota(_SECONDS, work=work)
            solver, objective = (
                forced_solver(instance, options, route),
                make_objective(instance, n, name),
            )
            result = solver.solve(n, objective, quota, Work(Quota()))
            optimum = min((least[k] for k in least if n in (k, ANY)), default=math.inf)
            may_be_open = quota.expired and bool(route or work)
            verdicts.add(against_optimum(result, optimum, tolerance, may_be_open))
    solver, quota = forced_solver(instance, options, route), quota_of(route)
    fewest = solver.least_servers(None, quota)
    assert fewest.proof.least <= min(least, default=math.inf), (fewest.proof.least, least)
    assert fewest.is_settled or (route and quota.expired)
    if fewest.is_settled:
        assert (fewest.space and fewest.space.n) == min(least, default=None), least
    return "open" if work is None and ("open" in verdicts or not fewest.is_settled) else "agrees"


def against_optimum(
    result: Result, optimum: float, tolerance: float, may_be_open: bool, rounding: float = 0.0
) -> str:
    """Assert that a result is consistent with the true optimum. Return "agrees" or "open"."""
    assert not result.violations, result
    if math.isfinite(optimum):
        assert result.bound is not None, (result, optimum)
        assert result.bound <= optimum * (1 + _CLOSE) + rounding, (result, optimum)
    least = optimum * (1 - _CLOSE) - rounding
    assert result.objective is None or result.objective >= least, (result, optimum)
    if may_be_open and result.status in ("feasible", "unknown"):
        return "open"
    if math.isinf(optimum):
        assert result.status == "infeasible", result
    else:
        assert result.status == "optimal" or 0 < (result.gap or 0.0) <= tolerance, (result, optimum)
    return "agrees"


def against_highs(case: Case, route: str | None = None) -> str:
    """Check `cost` against HiGHS on the textbook model, and return the verdict.

    "no oracle": HiGHS has no answer in time, or owes it to its tolerances. "open": a forced route
    ran out of work, with the optimum between its bound and its value.
    """
    least_cost = textbook_cost(case.instance, case.n)
    if least_cost is None:
        return "no oracle"
    result, space = _solve(case, "cost", Options(threads=1), route, quota_of(route))
    if math.isinf(least_cost):
        assert result.status == "infeasible", result
        return "agrees"
    assert_valid_bounds(space, [(space.ledger.top * space.problem.load_unit, least_cost)])
    if result.objective is not None and result.objective < least_cost * (1 - _CLOSE):
        assert result.objective >= least_cost * (1 - _HIGHS_TOLERANCE), (result, least_cost)
        return "no oracle"
    if route is not None and result.status in ("feasible", "unknown"):
        return "open"
    assert result.status == "optimal", result
    assert (result.objective or 0.0) <= least_cost * (1 + _CLOSE), (result, least_cost)
    return "agrees"


def with_short_lists(case: Case, listed: int, seconds: float) -> None:
    """Check the path for large networks, in which each client lists only `listed` sites.

    It need not prove anything, but what it claims must be true.
    """
    instance, n = case.instance, case.n
    front = enumerated_front(instance, n)
    instance.metric.dense_pairs = listed * len(instance.nodes)
    for name in PAPER_OBJECTIVES:
        result, space = _solve(case, name, Options(threads=1), None, Quota(seconds))
        assert_valid_bounds(space, front)
        assert result.status in (
            ("optimal", "feasible", "unknown") if front else ("infeasible", "unknown")
        )
        if front:
            assert result.bound is not None
            assert result.bound <= _optimum(case, name, front)[1], result


def _optimum(case: Case, name: str, front: Points) -> tuple[float, float]:
    """Return a range that holds an objective's optimum, since `weighted` magnifies rounding."""

    def least(rounding: float) -> float:
        request = (case.instance, case.n, name, case.lam)
        return min(objective_value(*request, load * rounding, cost) for load, cost in front)

    tie = 1e-9 if name == "weighted" and not case.lam else 1e-14  # at λ = 0 only loads are compared
    return least(1 - tie) * (1 - _CLOSE), least(1 + tie) * (1 + _CLOSE)


def assert_valid_bounds(space: Workspace, points: Points) -> None:
    """Assert that no bound in the ledger exceeds the cost of a true point under its cap."""
    problem = space.problem
    for load, cost in points:
        bound = space.ledger.bound_at(math.floor(load / problem.load_unit * (1 + 1e-13) + 0.25))
        assert bound * problem.cost_unit <= cost * (1 + 1e-12), (load, cost, bound)


def _solve(
    case: Case, name: str, options: Options, route: str | None, quota: Quota
) -> tuple[Result, Workspace]:
    """Solve one objective from a fresh start. Return the result, and the engine's workspace."""
    solver = forced_solver(case.instance, options, route)
    objective = make_objective(case.instance, case.n, name, case.lam)
    return solver.solve(case.n, objective, quota, Work(Quota())), solver.case(case.n).plain


def _trace(case: Case, front: Points, options: Options, route: str | None, quota: Quota) -> Front:
    """Trace the front from a fresh start, and check its bounds against the true `front`."""
    solver = forced_solver(case.instance, options, route)
    traced = whole_front(solver, case.n, quota)
    assert_valid_bounds(solver.case(case.n).plain, front)
    return traced


def _points(front: Front) -> Points:
    """Return a traced front's points as (largest load, total cost)."""
    return [(point.max_load, point.total_cost) for point in front.points]
