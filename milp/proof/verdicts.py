"""From the ledger and the archive to the words "optimal", "complete" and "infeasible", and to ε."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from edgeplace.milp.proof.ledger import Ledger
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import TIE
from edgeplace.problem.scaled.archive import Point
from edgeplace.problem.scaled.instance import ScaledInstance

_ROUNDING = 1e-13  # the relative error of a value that comes from exact costs and loads


@dataclass(frozen=True)
class Verdict:
    """The best placement for an objective, and a bound in the objective's own units."""

    point: Point | None
    value: float
    bound: float
    proven: bool  # with no point: proven infeasible
    obstacle: str | None = None  # why more time would bring no proof


def judge(ledger: Ledger, terms: Terms) -> Verdict:
    """Return the best placement for a linear objective, its bound, and whether it is optimal.

    `terms` weighs total cost and largest load. The ledger has a cost bound for each range of loads,
    and a placement in a range is worth at least that cost at the range's lowest load.
    """
    archive, problem = ledger.archive, ledger.problem
    corners = (archive.value(terms, stair.bound, stair.low) for stair in ledger.stairs())
    bound, point = min(corners, default=math.inf), archive.best(terms)
    if point is None:
        return Verdict(None, math.inf, bound, ledger.infeasible)
    value = archive.value(terms, point.cost, point.load)
    if terms.per_cost:
        proven = bound >= better_than(problem, terms, value)
    else:
        proven = not terms.per_load or problem.lighter_than(point.load) < ledger.least_load
    return Verdict(point, value, min(bound, value), proven)


def better_than(problem: ScaledInstance, terms: Terms, value: float) -> float:
    """Return the highest objective value that beats `value` by more than the tolerance for ties."""
    exact = problem.whole_costs or not terms.per_cost
    exact &= problem.whole_loads or not terms.per_load
    return value * (1 - (_ROUNDING if exact else TIE))


def front_points(ledger: Ledger) -> list[Point]:
    """Return the known Pareto front of cost and largest load, by rising load.

    Points that beat a neighbour only by rounding error are left out.
    """
    problem = ledger.problem
    points: list[Point] = []
    for point in ledger.archive.points:
        if points and point.cost > problem.cheaper_than(points[-1].cost):
            continue
        if points and points[-1].load > problem.lighter_than(point.load):
            points.pop()
        points.append(point)
    return points


def is_cheapest(ledger: Ledger, cap: float, at_most: float = math.inf) -> bool:
    """Return whether the best known placement under a load cap is proven the cheapest.

    With `at_most`, it is enough that any cheaper placement is proven to cost more than that. If
    none is known, the proof must show that there is none.
    """
    return ledger.problem.excludes(ledger.bound_at(cap), min(ledger.archive.cutoff(cap), at_most))


def is_on_front(ledger: Ledger, point: Point) -> bool:
    """Return whether a placement is proven Pareto-optimal in total cost and largest load."""
    problem = ledger.problem
    cheaper = problem.cheaper_than(point.cost)
    if not problem.whole_costs:  # two ties in a row may each have used up the tolerance
        cheaper = problem.cheaper_than(cheaper)
    return problem.excludes(ledger.bound_at(point.load), cheaper) and is_cheapest(
        ledger, problem.lighter_than(point.load), problem.as_cheap_as(point.cost)
    )


def highest_open_cap(ledger: Ledger) -> float | None:
    """Return the highest cap whose cheapest placement is not proven; None if the front is complete.

    It walks down the front. If the cheapest under a cap has load V, no point of the front lies
    above V and up to that cap.
    """
    cap = ledger.top
    while is_cheapest(ledger, cap):
        point = ledger.archive.under(cap)
        if point is None:
            return None
        cap = ledger.problem.lighter_than(point.load)
    return cap


def epsilon(ledger: Ledger, points: Sequence[Point]) -> float:
    """Return a proven ε for which the points are a (1 + ε)-approximate Pareto front.

    For any feasible placement, some point is within a factor 1 + ε of it in both cost and largest
    load. The ledger bounds the cost in each range of loads, so it is enough to match each range's
    lowest load and cost bound.
    """
    corners = (corner_epsilon(points, stair.low, stair.bound) for stair in ledger.stairs())
    return max(max(corners, default=0.0), 0.0) + TIE / 10  # for loads that were rounded down


def corner_epsilon(points: Sequence[Point], load: float, cost: float) -> float:
    """Return the least ε for which some point has at most 1 + ε times this load and this cost.

    `points` is a Pareto front by rising load; if it is empty the result is inf. Along it the ratio
    of loads rises and that of costs falls, so only the points where they cross are tried.
    """
    crossing = bisect_left(points, 0.0, key=lambda point: point.load * cost - point.cost * load)
    factors = (
        max(_ratio(point.load, load), _ratio(point.cost, cost))
        for point in points[max(crossing - 1, 0) : crossing + 1]
    )
    return min(factors, default=math.inf) - 1


def _ratio(ours: float, theirs: float) -> float:
    """Return `ours / theirs`, where 0 / 0 is 1."""
    if theirs > 0:
        return ours / theirs
    return math.inf if ours > 0 else 1.0
