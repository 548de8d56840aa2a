"""The Pareto front, refined where it is least certain, and the optima of a sweep of λ."""

from functools import partial
from operator import mul

from edgeplace.milp.policy.limits.feasibility import find_first, minimise_load
from edgeplace.milp.policy.objectives import minimise
from edgeplace.milp.policy.ranges import Ranges, settle_cap
from edgeplace.milp.policy.tuning import RANGES
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest, WholeFront
from edgeplace.milp.proof.verdicts import epsilon, front_points, highest_open_cap, is_on_front
from edgeplace.problem.objectives import Objective
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Point


def trace_front(space: Workspace, budget: Budget, tolerance: float = 0.0) -> None:
    """Work in stages of falling ε. Within a stage, what is already that near is dropped."""
    archive, ledger = space.archive, space.ledger
    find_first(space, budget)
    aim = 1.0
    while archive.points and aim > tolerance and not budget.expired:
        reached = min(aim, epsilon(ledger, archive.points))
        aim = next((stage for stage in RANGES.stages if RANGES.least_stride * stage < reached), 0.0)
        if aim < RANGES.least_stride * tolerance or aim * ledger.least_load < 1:
            aim = tolerance
        if space.problem.clients <= RANGES.packed_clients:
            minimise_load(space, budget.allow(RANGES.packing_work), partial(mul, 1 / (1 + aim)))
        Ranges(space, WholeFront(archive, aim), ledger.least_load, ledger.top).settle(budget)
    # Loads that differ only by rounding can leave a cap between the stages' ranges.
    while not (tolerance or budget.expired) and (cap := highest_open_cap(ledger)) is not None:
        settle_cap(space, Cheapest(archive), cap, budget)


def sweep(space: Workspace, objectives: list[Objective], budget: Budget, tolerance: float) -> None:
    """Go from the easy end, giving each λ more work in every round. Then prove the points."""
    find_first(space, budget)
    pending, allowance = objectives[::-1], RANGES.first_sweep_work
    while pending and space.archive.points and not budget.expired:
        unfinished: list[Objective] = []
        for objective in pending:
            if budget.expired:
                return
            is_last = objective is pending[-1] and not unfinished
            turn = budget if is_last else budget.allow(allowance)
            minimise(space, objective, turn, tolerance)
            if turn.expired:
                unfinished.append(objective)
        pending, allowance = unfinished, allowance * RANGES.sweep_growth
    while not (tolerance or budget.expired) and (point := _unproven(space, objectives)):
        _prove_point(space, point, budget)


def selected_points(space: Workspace, objectives: list[Objective]) -> list[Point]:
    best = [space.archive.best(objective) for objective in objectives]
    return [point for point in space.archive.points if any(point is each for each in best)]


def _unproven(space: Workspace, objectives: list[Objective]) -> Point | None:
    """λ = 0 and λ = 1 leave ties, and a tolerance in (6) hides a little of each term."""
    ledger = space.ledger
    on_front = {id(point) for point in front_points(ledger)}
    points = (point for point in selected_points(space, objectives) if id(point) in on_front)
    return next((point for point in points if not is_on_front(ledger, point)), None)


def _prove_point(space: Workspace, point: Point, budget: Budget) -> None:
    problem, archive = space.problem, space.archive
    settle_cap(space, Cheapest(archive), point.load, budget)
    as_cheap = Cheapest(archive, at_most=problem.as_cheap_as(point.cost))
    settle_cap(space, as_cheap, problem.lighter_than(point.load), budget)
