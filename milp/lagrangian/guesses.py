"""First multipliers, and the size of their steps. Good guesses only save iterations."""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.scaled.problem import Scaled

_SAMPLE = 400


def first_multipliers(problem: Scaled, n: int) -> Floats:
    """Price each client at a radius, so chosen that a site is worth the same everywhere.

    A site amid clients who all pay up to radius r is worth sum(weight * (r - distance)). The
    common worth is set so that the balls of these radii amount to N clusters.
    """
    near_site, near_cost = problem.near
    weights = problem.cost_weights
    home_weight = np.bincount(near_site[:, 0], weights, problem.sites)
    listed = min(near_site.shape[1], 4 * problem.sites // n + 4)

    def balls(clients: Ints) -> tuple[Floats, Floats, Floats]:
        """Return, per client and listed site: the radius, the weight within it, and the worth."""
        costs = near_cost[clients, :listed]
        radii = np.maximum.accumulate(np.where(np.isfinite(costs), costs, 0.0), axis=1)
        radii /= weights[clients, None]
        inside = home_weight[near_site[clients, :listed]]
        within = inside.cumsum(axis=1)
        return radii, within, radii * within - (inside * radii).cumsum(axis=1)

    paying = np.flatnonzero(weights > 0)
    multipliers = np.zeros(problem.clients)
    if not len(paying):
        return multipliers
    sample = paying[:: len(paying) // _SAMPLE + 1]
    _, within, worth = balls(sample)
    rows, shares = np.arange(len(sample)), weights[sample] * weights.sum() / weights[sample].sum()
    high = max(float(worth.max()), 1e-9)
    low = high * 1e-9
    for _ in range(12):
        common = (low * high) ** 0.5
        clusters = (shares / within[rows, (worth <= common).sum(axis=1) - 1]).sum()
        low, high = (common, high) if clusters > n else (low, common)
    for clients in chunks(paying, listed):
        radii, within, worth = balls(clients)
        edge = np.arange(len(clients)), (worth <= common).sum(axis=1) - 1
        radius = np.minimum(radii[edge] + (common - worth[edge]) / within[edge], radii[:, -1])
        multipliers[clients] = weights[clients] * radius
    return multipliers


def step_scale(problem: Scaled, guess: Floats, free: bool) -> Floats:
    """Return about the range over which each client's multiplier matters."""
    scale = (guess - problem.near[1][:, 0].clip(max=problem.cost_ceiling)).clip(min=0)
    weight = problem.cost_weights / (problem.cost_weights.mean() or 1.0)
    if not free:
        weight = np.maximum(weight, problem.demand / (problem.demand.mean() or 1.0))
    return scale + (scale.mean() or 1.0) * (0.1 * weight + 1e-9)
