"""The usual indicators of how well one set of points approximates another.

A point is a row of balance and cost. Lower is better in both.
"""

from collections.abc import Iterator

import numpy as np

from edgeplace.problem.arrays import Floats

REFERENCE = 1.1  # the hypervolume's reference point, on axes that are scaled from 0 to 1
_BLOCK = 1_000_000  # pairs of points that are compared at a time


def undominated(points: Floats) -> Floats:
    """Return the Pareto-optimal rows of (load balance, cost), sorted by the first column."""
    ordered = points[np.lexsort((points[:, 1], points[:, 0]))]
    cheapest_before = np.minimum.accumulate(np.append(np.inf, ordered[:-1, 1]))
    return ordered[ordered[:, 1] < cheapest_before]


def epsilon(points: Floats, targets: Floats) -> float:
    """Return the multiplicative ε-indicator of `points` against the reference set `targets`.

    That is the least ε >= 0 such that each target has a point that is at most 1 + ε times it in
    both coordinates.
    """
    worst = 1.0
    for block in _blocks(targets, len(points)):
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(points > block, points / block, 1.0)
        worst = max(worst, float(ratios.max(axis=2).min(axis=1).max()))
    return worst - 1


def hypervolume(points: Floats) -> float:
    """Return the area that scaled points dominate, up to the reference point."""
    balance, cost = undominated(points).T
    return float(np.diff(balance, append=REFERENCE) @ (REFERENCE - cost))


def igd_plus(points: Floats, targets: Floats) -> float:
    """Return the IGD+ indicator: the mean distance from each target to its nearest point.

    A distance counts only the coordinates in which the point is higher (worse) than the target.
    """
    nearest = [
        np.linalg.norm(np.maximum(points - block, 0), axis=2).min(axis=1)
        for block in _blocks(targets, len(points))
    ]
    return float(np.concatenate(nearest).mean())


def _blocks(targets: Floats, points: int) -> Iterator[Floats]:
    """Yield the targets in blocks that are small enough to compare with all the points at once."""
    rows = max(1, _BLOCK // points)
    return (targets[start : start + rows, None] for start in range(0, len(targets), rows))
