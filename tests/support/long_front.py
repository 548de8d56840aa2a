"""A front of any length that needs no solver, with values that can be worked out by hand."""

from dataclasses import replace

import numpy as np

import edgeplace as ep
from edgeplace.milp.policy.fronts.pareto import lambda_ranges
from edgeplace.problem.placement import Placement
from edgeplace.validation.front_points import checked_point
from edgeplace.validation.front_types import BoundStep, Front


def two_sites(count):
    """Client j has a demand of 1, is at the site "near", and is j + 1 from the site "far"."""
    distances = [(0, j + 1) for j in range(2 * count)]
    return ep.Instance.from_matrix(distances, sites=["near", "far"])


def moved(instance, k):
    """Send the first k clients to "far": a load of M - k at a cost of k (k + 1) / 2."""
    return Placement(np.arange(2), (np.arange(len(instance.nodes)) < k).astype(np.int64))


def long_front(count):
    instance = two_sites(count)
    points = [checked_point(instance, 2, moved(instance, k)) for k in range(count, 0, -1)]
    values = [(point.max_load, point.total_cost) for point in points]
    return with_values(
        Front(
            complete=False,
            epsilon=0.0123,
            status="feasible",
            reason=None,
            seconds=1.0,
            n=2,
            network="long",
            source="",
            points=tuple(points),
            bounds=(),
            sweep=None,
            instance=instance,
        ),
        values,
    )


def with_values(front, values):
    """Give the points these loads and costs, and a bound 1% below them."""
    ranges = lambda_ranges(values, 1 / values[0][0], 1 / values[0][1])
    points = (
        replace(point, max_load=load, total_cost=cost, lambda_range=its_range)
        for point, (load, cost), its_range in zip(front.points, values, ranges, strict=True)
    )
    bounds = (BoundStep(load, load, 0.99 * cost) for load, cost in values)
    return replace(front, points=tuple(points), bounds=tuple(bounds))


def knees(count):
    """Return straight stretches between five corners, with the points a little above them.

    The first corner doubles the cost for 0.002% of the load, and the last saves 0.01% of it.
    """
    loads = np.linspace(1000, 2000, count - 2)
    corners = [0, (count - 2) // 10, (count - 2) // 3, count - 3]
    costs = np.interp(loads, loads[corners], [1500, 1250, 1100, 1000]) + 0.01
    costs[corners] -= 0.01
    return [(999.98, 3000.0), *zip(loads.tolist(), costs.tolist(), strict=True), (9000.0, 999.9)]
