"""The least N that the limits allow."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.caps.feasibility import find_first
from edgeplace.milp.caps.workspace import Settings, Workspace
from edgeplace.milp.limits.covering import least_cover
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.problem import Scaled


class LeastServers(NamedTuple):
    space: Workspace | None  # holds a placement for the lowest N that is known to have one
    bound: float  # no lower N has a placement; inf if none has


def least_servers(problem: Scaled, settings: Settings, budget: Budget) -> LeastServers:
    """A placement stays feasible when one more usable site opens, so N can be bisected."""
    most = int(problem.usable.sum())
    enough = np.sort(problem.capacity)[::-1].cumsum().searchsorted(problem.total_demand) + 1
    bound = float(max(enough, problem.fixed.sum()))
    best: Workspace | None = None
    if not problem.all_in_reach and problem.metric.is_dense:
        cover = least_cover(problem, budget.share(0.5))
        bound = max(bound, cover.bound)
        if cover.sites is not None:
            space = Workspace(problem, len(cover.sites), settings)
            best = space if space.archive.offer(problem.nearest_placement(cover.sites)) else None
    low, stride = bound, 0  # below `low`, each N is infeasible or was given up on
    while low <= (high := most if best is None else best.n - 1) and not budget.expired:
        n = int(min(low + stride, high) if best is None else (low + high) // 2)
        space = Workspace(problem, n, settings)
        find_first(space, budget.share(1.0 if low == high else 0.4))
        if space.archive.points:
            best = space
        else:
            bound = n + 1 if space.ledger.infeasible else bound
            low, stride = n + 1, 2 * stride + (n > bound)
    return LeastServers(best, math.inf if bound > most else bound)
