"""The axis ranges and curves of a front's chart, shared by the figure and the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import number
from edgeplace.problem.errors import counted
from edgeplace.problem.result import Result
from edgeplace.validation.bound_lines import CostFloor
from edgeplace.validation.front_types import Front, FrontPoint
from edgeplace.validation.outline import corners, main_part, outline

Pair = tuple[float, float]

_MARGIN = 0.07  # of an axis, at each end
_SMALL = 0.4  # of an axis: a front in less than this needs a view of its own
_CURVE_STOPS = 200  # across a view, so that a parabola looks smooth


class Words(NamedTuple):
    """The names of a measure of balance: for an axis label, and for use within a sentence."""

    axis: str
    short: str


BALANCE_WORDS = {
    "max_load": Words("Maximum load", "load"),
    "load_std": Words("Standard deviation of the loads", "load std"),
}


class View(NamedTuple):
    """The axis ranges of a front's chart: (low, high) for the loads and for the costs."""

    loads: Pair
    costs: Pair

    def holds(self, point: Pair) -> bool:
        """Whether a (load, cost) point lies within the view."""
        return all(low <= value <= high for value, (low, high) in zip(point, self, strict=True))


@dataclass(frozen=True)
class FrontViews:
    """The axis ranges of three zoom levels for the chart of a Pareto front.

    `main` shows the front without its extreme ends. `with_schemes` adds the heuristics' placements
    to that, and `whole` shows everything.
    """

    main: View  # the front without its extreme ends
    with_schemes: View
    whole: View

    @property
    def schemes_lie_far(self) -> bool:
        """Whether the heuristics' marks lie so far out that the front needs its own panel."""
        return bool(min(np.ptp(self.main, axis=1) / np.ptp(self.with_schemes, axis=1)) < _SMALL)


def valid_placements(results: Sequence[Result]) -> list[Result]:
    """Return the results that a chart may mark: those with a placement that keeps the limits."""
    return [each for each in results if each.sites and not each.violations]


def front_views(front: Front, schemes: Sequence[Result]) -> FrontViews:
    """Return the axis ranges of three zoom levels for the chart of a Pareto front.

    They show the front's main part, that part with the heuristics' placements `schemes`, and
    everything.
    """
    own, marked = point_pairs(front), [pair_of(front, each) for each in schemes]
    main = own[main_part(front.points, front.balance)]
    return FrontViews(*(_view(front, each) for each in (main, main + marked, own + marked)))


def point_pairs(front: Front) -> list[Pair]:
    """Return (load balance, total cost) for each point of a Pareto front.

    The balance is the maximum load or the loads' standard deviation, as `front.balance` says.
    """
    return [pair_of(front, point) for point in front.points]


def pair_of(front: Front, placed: Result | FrontPoint) -> Pair:
    """Return a placement's (load balance, total cost), its position on a Pareto front's chart.

    The balance is the maximum load or the loads' standard deviation, as `front.balance` says.
    """
    return getattr(placed, front.balance) or 0.0, placed.total_cost or 0.0


def staircase(steps: list[Pair], right: float) -> Floats:
    """Return the vertices of a step line through (load, cost) points that are sorted by load.

    Each cost holds up to the next point's load, and the last one up to the load `right`.
    """
    loads, costs = np.array(steps, float).reshape(-1, 2).T
    ends = np.append(loads, loads.max(initial=right))[1:]
    return np.column_stack([np.column_stack([loads, ends]).ravel(), costs.repeat(2)])


def bound_curve(front: Front, *right_ends: float) -> Floats:
    """Return the lower bound on the cost along a Pareto front, as rows of (load, cost).

    `right_ends` are the right limits of the load axis in the charts that will show this polyline.
    """
    if front.bound_lines:
        return CostFloor(front.bound_lines, front.n).curve(_stops(right_ends))
    steps = (step for step in front.bounds if math.isfinite(step.total_cost))
    return staircase([(step.min_load, step.total_cost) for step in steps], max(right_ends))


def hull_curve(front: Front, *right_ends: float) -> Floats:
    """Return the lower convex hull of a Pareto front, as a polyline of (load, cost) rows.

    If the load axis shows the standard deviation, each edge is sampled as a curve, since an edge
    that is straight in the variance is a parabola there. `right_ends`, the right limits of that
    axis in the charts, set the sampling.
    """
    hull = np.array([pair_of(front, point) for point in front.points if point.lambda_range])
    if not front.is_hull:
        return hull
    deviations, costs = hull.T
    stops = np.union1d(deviations, _stops(right_ends).clip(deviations[0], deviations[-1]))
    return np.column_stack([stops, np.interp(stops**2, deviations**2, costs)])


def _stops(right_ends: Sequence[float]) -> Floats:
    """Return evenly spaced loads from 0 to each right end, at which to sample a curve."""
    return np.linspace(0, right_ends, _CURVE_STOPS).ravel()


def marked_points(front: Front, about: int) -> list[int]:
    """Return the indices of the points of a Pareto front that get a marker in its chart.

    They are up to `about` points spread along the front, and all corners of its convex hull, so
    that the best point for every weight λ is among them.
    """
    return sorted({*outline(front.points, about, front.balance), *corners(front.points)})


def left_out(front: Front, view: View) -> str:
    """Return a sentence on the front's points that lie outside a view; empty if none do."""
    outside = [pair for pair in point_pairs(front) if not view.holds(pair)]
    dearer = [cost for _, cost in outside if cost > view.costs[1]]
    heavier = [load for load, cost in outside if cost <= view.costs[1]]
    right = f"to the right, at a {BALANCE_WORDS[front.balance].short}"
    ends = [
        f"{counted(len(values), 'point')} {where} up to {number(max(values))}"
        for values, where in ((dearer, "above, at a cost"), (heavier, right))
        if values
    ]
    return f"Outside the view: {'; '.join(ends)}." if ends else ""


def _view(front: Front, points: list[Pair]) -> View:
    """Return the axis ranges that show these points, and the lower bound below and beside them."""
    loads, costs = (list(each) for each in zip(*points, strict=True))
    heaviest, cheapest = max(loads), min(costs)
    steps = [step for step in bound_curve(front, heaviest).tolist() if step[0] <= heaviest]
    loads += [load for load, _ in steps]
    costs += [cost for _, cost in steps if 0 < cost < cheapest]
    return View(_padded(loads), _padded(costs))


def _padded(values: list[float]) -> Pair:
    """Return the range of the values, with a margin at each end."""
    margin = _MARGIN * (max(values) - min(values)) or 0.05 * max(values) or 1.0
    return min(values) - margin, max(values) + margin
