"""What a drawing of a front takes in, which is the same in the figure and on the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeplace.problem.display import number
from edgeplace.problem.errors import counted
from edgeplace.problem.result import Result
from edgeplace.validation.front_types import Front
from edgeplace.validation.outline import corners, main_part, outline

Pair = tuple[float, float]

_MARGIN = 0.07  # of an axis, at each end
_SMALL = 0.4  # of an axis: a front in less than this needs a view of its own


class View(NamedTuple):
    loads: Pair
    costs: Pair

    def holds(self, point: Pair) -> bool:
        return all(low <= value <= high for value, (low, high) in zip(point, self, strict=True))


@dataclass(frozen=True)
class FrontViews:
    main: View  # the part of the front that matters
    with_schemes: View
    whole: View

    @property
    def schemes_lie_far(self) -> bool:
        return bool(min(np.ptp(self.main, axis=1) / np.ptp(self.with_schemes, axis=1)) < _SMALL)


def front_views(front: Front, schemes: Sequence[Result]) -> FrontViews:
    own, marked = point_pairs(front), [scheme_pair(each) for each in schemes]
    main = own[main_part(front.points)]
    return FrontViews(*(_view(front, each) for each in (main, main + marked, own + marked)))


def point_pairs(front: Front) -> list[Pair]:
    return [(point.max_load, point.total_cost) for point in front.points]


def scheme_pair(result: Result) -> Pair:
    return result.max_load or 0.0, result.total_cost or 0.0


def bound_pairs(front: Front) -> list[Pair]:
    """Return where each step of the lower bound starts."""
    steps = (step for step in front.bounds if math.isfinite(step.total_cost))
    return [(step.min_load, step.total_cost) for step in steps]


def marked_points(front: Front, about: int) -> list[int]:
    """Pick points to mark one by one. All corners are among them, so each λ has its best."""
    return sorted({*outline(front.points, about), *corners(front.points)})


def left_out(front: Front, view: View) -> str:
    """Say which points lie outside a view, if any do."""
    outside = [pair for pair in point_pairs(front) if not view.holds(pair)]
    dearer = [cost for _, cost in outside if cost > view.costs[1]]
    heavier = [load for load, cost in outside if cost <= view.costs[1]]
    ends = [
        f"{counted(len(values), 'point')} {where} up to {number(max(values))}"
        for values, where in ((dearer, "above, at a cost"), (heavier, "to the right, at a load"))
        if values
    ]
    return f"Outside the view: {'; '.join(ends)}." if ends else ""


def _view(front: Front, points: list[Pair]) -> View:
    """Take in these points, and the bound below and beside them."""
    loads, costs = (list(each) for each in zip(*points, strict=True))
    heaviest, cheapest = max(loads), min(costs)
    steps = [step for step in bound_pairs(front) if step[0] <= heaviest]
    loads += [load for load, _ in steps]
    costs += [cost for _, cost in steps if 0 < cost < cheapest]
    return View(_padded(loads), _padded(costs))


def _padded(values: list[float]) -> Pair:
    margin = _MARGIN * (max(values) - min(values)) or 0.05 * max(values) or 1.0
    return min(values) - margin, max(values) + margin
