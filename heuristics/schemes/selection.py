"""Algorithm 1: choose sites that are central, yet far from each other."""

import numpy as np

from edgeplace.heuristics.schemes.ties import at_least, first_least, rising_order
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.instance import Instance


def select_spread_sites(instance: Instance, n: int) -> list[int]:
    """Return N sites that are central, yet far from each other, by the paper's Algorithm 1."""
    _require_defined(instance)
    distances = instance.distances
    queue = rising_order(instance.cost_weights @ distances)
    queue_nodes = instance.own_client[queue]
    if n == 1:
        return [int(queue[0])]

    def half_radius(position: int) -> float:
        return float(distances[:, queue[position]].max()) / 2

    def distances_to(position: int) -> Floats:
        return distances[queue_nodes, queue[position]]

    # From here on a site is known by its position in the queue.
    free = np.ones(len(queue), bool)
    first = _first_far_enough(distances_to(0), half_radius(0), free)
    free[first] = False
    spacing = half_radius(first)
    nearest, summed = distances_to(first), distances_to(first)
    latest = _first_far_enough(nearest, spacing, free)
    free[latest] = False
    for _ in range(n - 2):
        to_latest = distances_to(latest)
        nearest, summed = np.minimum(nearest, to_latest), summed + to_latest
        spacing = min(spacing, nearest[free].max())
        latest = first_least(np.where(free & at_least(nearest, spacing), summed, np.inf))
        free[latest] = False
    return sorted(queue[~free].tolist())


def _first_far_enough(distances: Floats, spacing: float, free: Flags) -> int:
    """Return the first index marked `free` whose distance is at least `spacing`.

    If there is none, return the farthest free one. These are steps 8 and 10 of Algorithm 1.
    """
    return int((free & at_least(distances, min(spacing, distances[free].max()))).argmax())


def _require_defined(instance: Instance) -> None:
    """Raise a NotApplicableError for an instance on which Algorithm 1 is not defined."""
    if instance.fixed.any():
        obstacle = "with fixed sites"
    elif (instance.own_client < 0).any():
        obstacle = "with a separate list of sites"
    elif np.isinf(instance.distances.max()):
        obstacle = "on a disconnected network"
    else:
        return
    raise NotApplicableError(
        f"Algorithm 1 (snnp, snlb) is not defined {obstacle}. Use another method, such as lslb."
    )
