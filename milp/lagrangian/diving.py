"""Good sites without caps: fix the relaxation's surest ones, a few after each ascent."""

import math

import numpy as np

from edgeplace.milp.lagrangian.kernels.state import Node
from edgeplace.milp.lagrangian.relaxation import Pace, Relaxation
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.runtime.budget import Budget

_PACE = Pace(iterations=40, step=0.01, shrink=0.93, memory=0.1, window=1000, enough=0.0)


def dive(
    relaxation: Relaxation, start: Node, rng: np.random.Generator, budget: Budget
) -> Ints | None:
    """Return N sites. This uses the relaxation's work space, but leaves the node as it is."""
    node, n, sites = start.copy(relaxation.model), relaxation.model.n, len(relaxation.sites)
    while not budget.expired:
        if math.isinf(relaxation.bound(node, math.inf, _PACE, budget)):
            return None if relaxation.solution is None else relaxation.solution.sites
        is_open = node.fewest[:sites] > 0
        left = n - int(is_open.sum())
        if not left:
            return relaxation.chosen
        opening = np.where(is_open | (node.most[:sites] == 0), -1.0, relaxation.opening)
        count = min(left, max(math.ceil(left / 5), int((opening > 0.9).sum())))
        surest = np.argsort(-opening * rng.uniform(0.85, 1.0, sites))[:count]
        node.fewest[_apart(relaxation, surest, opening[surest] > 0.9)] = 1
    return None


def _apart(relaxation: Relaxation, sites: Ints, sure: Flags) -> list[int]:
    """Leave out a site that wants the same clients as an earlier one: they split one server."""
    lists, kept = relaxation.lists, []
    claimed = np.zeros(relaxation.problem.clients, bool)
    for site, is_sure in zip(sites.tolist(), sure, strict=True):
        entries = slice(lists.first_entry[site], lists.first_entry[site + 1])
        clients = lists.client[entries]
        wanted = clients[relaxation.ascent.trial[clients] > lists.cost[entries]]
        if is_sure or claimed[wanted].sum() <= 0.1 * len(wanted):
            claimed[wanted] = True
            kept.append(site)
    return kept
