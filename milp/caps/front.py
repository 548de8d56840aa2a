"""The Pareto front: the steps of f(W), found from the loosest cap down."""

import math

import numpy as np

from edgeplace.milp.caps.feasibility import find_first, find_under
from edgeplace.milp.caps.workspace import Workspace
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Point

_SURVEYED_CAPS = 10


def trace_front(space: Workspace, budget: Budget) -> None:
    """Prove as much as time allows. What stays open gets placements and bounds all along it."""
    find_first(space, budget)
    if not space.archive.points:
        return
    _descend(space, budget.share(0.15 if space.problem.is_large else 0.4))
    if _open_cap(space) is not None:
        _survey(space, budget.share(0.9 if space.problem.is_large else 0.25))
        _descend(space, budget)


def front_points(space: Workspace) -> list[Point]:
    """Return the archive's points, less those that beat a neighbour only by rounding."""
    problem = space.problem
    points: list[Point] = []
    for point in space.archive.points:
        if points and point.cost > problem.cheaper_than(points[-1].cost):
            continue
        if points and points[-1].load > problem.lighter_than(point.load):
            points.pop()
        points.append(point)
    return points


def settle_end(space: Workspace, budget: Budget, lightest: bool) -> None:
    """Break the tie that λ = 0 or λ = 1 leaves, so that the point is an end of the front."""
    if lightest:
        space.solve(space.archive.points[0].load, budget)
        return
    while not budget.expired:
        cheapest = front_points(space)[-1]
        if is_proven(space, cheapest):
            return
        space.solve(space.top, budget)
        lighter = space.problem.lighter_than(cheapest.load)
        space.solve(lighter, budget, at_most=_as_cheap(space, cheapest))


def is_proven(space: Workspace, point: Point) -> bool:
    """Whether nothing as light is cheaper, and nothing lighter is as cheap."""
    problem, bound_at = space.problem, space.ledger.bound_at
    cheaper, lighter = problem.cheaper_than(point.cost), problem.lighter_than(point.load)
    if not problem.whole_costs:  # two ties in a row may each have used up the tolerance
        cheaper = problem.cheaper_than(cheaper)
    return problem.excludes(bound_at(point.load), cheaper) and (
        space.is_settled(lighter, _as_cheap(space, point))
    )


def _as_cheap(space: Workspace, point: Point) -> float:
    return point.cost if space.problem.whole_costs else point.cost * (1 + 1e-10) + 1e-9


def is_complete(space: Workspace) -> bool:
    return _open_cap(space) is None


def _open_cap(space: Workspace, cap: float = math.inf) -> float | None:
    """Return the highest cap, up to `cap`, whose cheapest placement is not yet proven."""
    cap = min(cap, space.top)
    while space.is_settled(cap):
        point = space.archive.under(cap)
        if point is None:
            return None
        cap = space.problem.lighter_than(point.load)
    return cap


def _descend(space: Workspace, budget: Budget) -> None:
    cap = _open_cap(space)
    while cap is not None and not budget.expired:
        find_under(space, cap, budget)
        space.solve(cap, budget)
        cap = _open_cap(space, cap)


def _survey(space: Workspace, budget: Budget) -> None:
    searcher, least, top = space.searcher, space.ledger.least_load, _open_cap(space)
    assert top is not None
    heaviest = space.archive.under(top)
    top = top if heaviest is None else heaviest.load
    # The cost changes fastest near the least load, so the caps crowd there.
    caps = np.unique(np.floor(least + (top - least) * np.linspace(0.05, 1, _SURVEYED_CAPS) ** 2.5))
    for done, cap in enumerate(caps[::-1].tolist()):
        share = budget.share(1 / (len(caps) - done))
        if space.engine.quick_bounds:
            space.estimate(cap, share.share(0.5))
        while not (share.expired or space.is_settled(cap)):
            searcher.under_cap(cap, 1, share)
