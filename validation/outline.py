"""Choosing which points of a long front to show in a table or a figure."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

_OF_SPAN = 0.02  # An end within this share of an axis looks upright, or level.
_OF_VALUE = 0.01  # An end is kept all the same if it saves more than this share of the value.
_LEAST_LAMBDA = 0.01  # A hull's corners for a smaller λ are its steep end.
_CORNERS_APART = 0.25  # Corners nearer than this share of an even spacing would read as one.


class Located(Protocol):
    """The attributes of a Pareto front's point that are needed to pick points for display."""

    @property
    def max_load(self) -> float:
        """The largest load of any server in the placement."""

    @property
    def total_cost(self) -> float:
        """The sum of the clients' weighted distances in the placement."""

    @property
    def lambda_range(self) -> tuple[float, float] | None:
        """The range of the weight λ over which the placement is the best, if there is any."""


def main_part(points: Sequence[Located], balance: str = "max_load") -> slice:
    """Return the slice of a Pareto front to plot, without extreme ends that would squeeze it.

    An end is cut if it would leave the rest less than half of an axis. At the steep end, cost rises
    much for almost no fall in load, and at the flat end load rises for almost no saving. `balance`
    names the load measure, by which the points must be sorted.
    """
    loads, costs = _coordinates(points, balance)
    extra_load, extra_cost = loads - loads[0], costs - costs[-1]
    upright = extra_load <= min(_OF_SPAN * extra_load[-1], _OF_VALUE * points[0].max_load)
    if balance == "load_std":  # all but equal loads can cost several times as much
        upright |= [(point.lambda_range or (1.0,))[0] < _LEAST_LAMBDA for point in points]
    height = extra_cost[upright][-1]
    level = extra_cost <= min(_OF_SPAN * height, _OF_VALUE * costs[-1])
    width = extra_load[level][0]
    kept = np.flatnonzero((extra_cost <= 2 * height) & (extra_load <= 2 * width))
    return slice(int(kept[0]), int(kept[-1]) + 1)


def outline(points: Sequence[Located], most: int, balance: str = "max_load") -> list[int]:
    """Return the indices of at most `most` points that stand for a whole front.

    It picks the ends, then the corners that are best for most λ, and then fills the widest spaces.
    """
    if len(points) <= most:
        return list(range(len(points)))
    main = main_part(points, balance)
    along, apart = _along_curve(_coordinates(points, balance), main), np.full(len(points), np.inf)
    picked: set[int] = set()

    def pick(index: int) -> None:
        """Take a point, and update how far each other one is from the nearest that is taken."""
        picked.add(index)
        np.minimum(apart, abs(along - along[index]), out=apart)
        apart[index] = -1.0

    for end in (0, len(points) - 1, main.start, main.stop - 1):
        pick(end)
    for corner in corners(points):
        if len(picked) < most / 2 and apart[corner] >= _CORNERS_APART / most:
            pick(corner)
    while len(picked) < most:
        pick(int(apart.argmax()))
    return sorted(picked)


def corners(points: Sequence[Located]) -> list[int]:
    """Return the indices of the hull's corners, the one with the widest range of λ first."""
    ranges = (point.lambda_range or (0.0, 0.0) for point in points)
    widths = {index: high - low for index, (low, high) in enumerate(ranges) if low < high}
    return sorted(widths, key=lambda index: -widths[index])


def _along_curve(coordinates: np.ndarray, main: slice) -> np.ndarray:
    """Return each point's position along a front's curve, by arc length, from 0 to 1.

    `coordinates` has a row of loads and a row of costs. Both are scaled to the range of the slice
    `main`, and points outside that slice take the position of its nearer end.
    """
    loads, costs = coordinates
    across = np.interp(loads, loads[main][[0, -1]], (0, 1))
    down = np.interp(-costs, -costs[main][[0, -1]], (0, 1))
    along = np.hypot(np.diff(across, prepend=0), np.diff(down, prepend=0)).cumsum()
    return along / (along[-1] or 1.0)


def _coordinates(points: Sequence[Located], balance: str) -> np.ndarray:
    """Return two rows: each point's measure of balance, and its total cost."""
    return np.array([(getattr(point, balance), point.total_cost) for point in points], float).T
