"""Lower bounds on the cost of a placement, given the variance of its loads.

Each is a line in cost and variance, and so a parabola against `load_std`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import Record
from edgeplace.problem.objectives.weighted_variance import WeightedVariance

_ROUNDING = 1e-11  # of a bound, which a small λ magnifies in the cost


@dataclass(frozen=True, kw_only=True)
class BoundLine(Record):
    """A proven lower bound on a weighted sum of the cost and the variance, from one λ.

    No placement has `per_cost * total_cost + per_variance * load_variance` below `bound`.
    """

    lam: float = field(metadata={"key": "lambda"})
    bound: float
    per_cost: float
    per_variance: float


def bound_line(objective: WeightedVariance, bound: float) -> BoundLine:
    """Express a lower bound on a `weighted-variance` objective as an inequality.

    The result says that `per_cost * total_cost + per_variance * load_variance >= bound` for every
    placement.
    """
    return BoundLine(
        lam=objective.lam,
        bound=bound,
        per_cost=objective.per_cost,
        per_variance=objective.per_variance,
    )


class CostFloor:
    """A lower bound on the cost of N servers, as a function of the deviation of their loads.

    It is the highest of some `BoundLine`s. No placement has a deviation below `least_std`.
    """

    def __init__(self, lines: Sequence[BoundLine], n: int) -> None:
        per_square = n / max(n - 1, 1)  # the sample variance over the square of `load_std`
        scaled = [
            (at.bound * (1 - _ROUNDING), at.per_cost, at.per_variance * per_square) for at in lines
        ]
        sloped = [(bound / cost, square / cost) for bound, cost, square in scaled if cost]
        upright = [bound / square for bound, cost, square in scaled if square and not cost]
        self._heights, self._slopes = np.array([(0.0, 0.0), *sloped]).T
        self.least_std = math.sqrt(max(upright, default=0.0))

    def at(self, load_std: ArrayLike) -> Floats:
        """Return a lower bound on the cost if the loads' standard deviation is at most this."""
        return (self._heights - np.square(load_std)[..., None] * self._slopes).max(axis=-1)

    def curve(self, deviations: ArrayLike) -> Floats:
        """Return (standard deviation of loads, cost bound) rows, to plot the bound as a polyline.

        The bound is sampled at `deviations`. It is a maximum of concave parabolas, so a chord lies
        under it except across a kink, and each kink is therefore added.
        """
        asked = np.maximum(deviations, self.least_std)
        stops = np.union1d(asked, np.clip(self._kinks(), self.least_std, asked.max()))
        return np.column_stack([stops, self.at(stops)])

    def _kinks(self) -> Floats:
        """Return 0 and the load deviations at which another `BoundLine` becomes the highest."""
        heights, slopes = self._heights, self._slopes
        line, squares = heights.argmax(), [0.0]
        while len(flatter := np.flatnonzero(slopes < slopes[line])):
            crossings = (heights[line] - heights[flatter]) / (slopes[line] - slopes[flatter])
            line = flatter[crossings.argmin()]
            squares.append(max(crossings.min(), 0.0))
        return np.sqrt(squares)
