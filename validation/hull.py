"""Which λ select each point of a front."""

from collections.abc import Sequence
from itertools import pairwise

from edgeplace.problem.placement import TIE


def lambda_ranges(
    points: Sequence[tuple[float, float]], per_load: float, per_cost: float
) -> list[tuple[float, float] | None]:
    """Take (load, cost) by rising load, and the scales of the two terms of (6).

    A corner of the lower convex hull gets a range, a point on an edge equal ends, others None.
    """

    def slope(left: int, right: int) -> float:
        return (points[left][1] - points[right][1]) / (points[right][0] - points[left][0])

    hull: list[int] = []
    for index in range(len(points)):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) < slope(hull[-1], index) * (1 - TIE):
            hull.pop()
        hull.append(index)
    breaks = [0.0]
    for left, right in pairwise(hull):
        tie = per_load / (per_load + per_cost * slope(left, right)) if per_load else 0.0
        breaks.append(breaks[-1] if tie * (1 - TIE) <= breaks[-1] else tie)
    ranges = dict(zip(hull, zip(breaks, [*breaks[1:], 1.0], strict=True), strict=False))
    return [ranges.get(index) for index in range(len(points))]
