"""Counting bounds on the largest load."""

import math

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.scaled.instance import Part, ScaledInstance

_MOST_COUNTS = 5000  # bounds on single parts; so many take a tenth of a second, with no quota
_MOST_CELLS = 1_000_000  # of clients by periods that are sorted, in a hundredth of a second


def least_load(problem: ScaledInstance, n: int) -> float:
    """Return a lower bound on the largest load; inf if N servers plainly cannot do."""
    if problem.backups and problem.backups.fewest > n:
        return math.inf
    bound = _by_counting(problem, n)
    if problem.periods is not None:
        bound = max(bound, _by_periods(problem, n))
    if problem.is_certified or len(problem.parts) == 1:
        return bound
    return max(bound, _by_parts(problem, n))


def _by_periods(problem: ScaledInstance, n: int) -> float:
    """Return a bound on the largest load from the largest demands of the other periods."""
    table, rows = problem.demand_table
    demands = table[rows] if len(rows) * table.shape[1] <= _MOST_CELLS else problem.watched_demands
    bound = max(_by_largest(demands, n), float(problem.peak_demand.max()))
    return bound if bound <= problem.capacity.max() else math.inf


def _by_largest(demands: Floats, n: int) -> float:
    """Return a bound on the largest load: of the r N + 1 largest demands, some server has r + 1.

    If `demands` has a column for each of several periods, it is the highest of their bounds.
    """
    falling = np.sort(demands, axis=0)[::-1]
    summed = np.concatenate([np.zeros_like(falling[:1]), falling.cumsum(axis=0)])
    rounds = np.arange((len(falling) - 1) // n + 1)
    return float((summed[rounds * n + 1] - summed[rounds * n - rounds]).max())


def _by_parts(problem: ScaledInstance, n: int) -> float:
    """Return a lower bound on the largest load, by dividing N servers among connected components.

    Each component gets the servers that it must have, and each spare server goes to the one whose
    load bound is highest. To get below the least such highest bound, every component needs the
    servers that it was handed, and the last one needs another.
    """
    parts = problem.parts
    counts = [max(int(part.fixed.sum()), 1) for part in parts]
    spare = n - sum(counts)
    if spare < 0:
        return math.inf
    if len(parts) + spare * (1 + max(len(part.demand) for part in parts) / 1000) > _MOST_COUNTS:
        return 0.0
    bounds = np.array([_by_counting(*each) for each in zip(parts, counts, strict=True)])
    least = float(bounds.max())
    for _ in range(spare):
        worst = int(bounds.argmax())
        counts[worst] += 1
        if counts[worst] > parts[worst].sites:
            break
        bounds[worst] = _by_counting(parts[worst], counts[worst])
        least = min(least, float(bounds.max()))
    return least


def _by_counting(problem: ScaledInstance | Part, n: int) -> float:
    """Return a bound on the largest load from the demands and capacities alone.

    The N largest capacities, each cut to the bound, must hold the total, and the bound is at
    least that of the largest demands.
    """
    if problem.fixed.sum() > n:
        return math.inf
    bound = _by_largest(problem.demand, n)
    fixed, free = problem.capacity[problem.fixed], np.sort(problem.capacity[~problem.fixed])[::-1]
    capacities = np.sort(np.concatenate([fixed, free[: n - len(fixed)]]))
    left = int(problem.demand.sum())
    for filled, capacity in enumerate(capacities):
        level = -(-left // (n - filled))
        if level <= capacity:
            bound = max(bound, float(level))
            return bound if bound <= capacities[-1] else math.inf
        left -= int(capacity)
    return math.inf


def spare_room(problem: ScaledInstance, n: int, cap: float) -> float:
    """Return the most capacity that any one of `n` servers can leave unused under a load cap.

    That is the sum of the `n` largest capacities, each cut to the cap, less the total demand. It is
    inf if that sum is too large to be exact.
    """
    room = float(np.sort(problem.caps(cap))[-n:].sum())
    return max(room - problem.total_demand, 0.0) if room < 2**53 else math.inf  # sums stay exact
