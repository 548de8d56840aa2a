"""Counting bounds on the largest load."""

import math

import numpy as np

from edgeplace.problem.scaled.problem import Scaled


def least_load(problem: Scaled, n: int) -> float:
    """Return a lower bound on the largest load; inf if N servers plainly cannot do.

    The N largest capacities, each cut to the bound, must hold the total. And among the
    r N + 1 largest demands, some server has r + 1.
    """
    if problem.fixed.sum() > n:
        return math.inf
    falling = np.sort(problem.demand)[::-1]
    summed = np.concatenate([[0.0], falling.cumsum()])
    rounds = np.arange((len(falling) - 1) // n + 1)
    bound = float((summed[rounds * n + 1] - summed[rounds * n - rounds]).max())

    fixed, free = problem.capacity[problem.fixed], np.sort(problem.capacity[~problem.fixed])[::-1]
    capacities = np.sort(np.concatenate([fixed, free[: n - len(fixed)]]))
    left = int(problem.total_demand)
    for filled, capacity in enumerate(capacities):
        level = -(-left // (n - filled))
        if level <= capacity:
            bound = max(bound, float(level))
            return bound if bound <= capacities[-1] else math.inf
        left -= int(capacity)
    return math.inf


def least_share(problem: Scaled, n: int, cap: float) -> float:
    """Return what every server must carry, since the other N - 1 cannot take more."""
    return max(0.0, problem.total_demand - (n - 1) * min(cap, problem.capacity.max()))
