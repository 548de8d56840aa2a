"""Good sites without caps: fix the relaxation's surest ones, a few after each ascent."""

import math

import numpy as np

from edgeplace.milp.policy.lagrangian.climbing import Climber
from edgeplace.milp.policy.tuning import DIVE_PACE, DIVING
from edgeplace.milp.proof.lagrangian.splits import Leaf
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.runtime.budget import Budget


def dive(climber: Climber, leaf: Leaf, rng: np.random.Generator, budget: Budget) -> Ints | None:
    """Return N sites. This uses the climber's work space, but leaves the leaf as it is."""
    relaxation, node = climber.relaxation, leaf.node.copy(share_pairs=True)
    n, sites = relaxation.model.n, len(relaxation.sites)
    while not budget.out_of_time and relaxation.load(node, leaf.high):
        bound = climber.climb(node, math.inf, DIVE_PACE, DIVING.step, budget)
        is_open = node.fewest[:sites] > 0
        left = n - int(is_open.sum())
        if not left or bound == math.inf:
            return relaxation.chosen
        opening = np.where(is_open | (node.most[:sites] == 0), -1.0, climber.opening)
        count = min(
            left, max(math.ceil(left * DIVING.fraction), int((opening > DIVING.sure).sum()))
        )
        surest = np.argsort(-opening * rng.uniform(1 - DIVING.noise, 1.0, sites))[:count]
        node.fewest[_apart(climber, surest, opening[surest] > DIVING.sure)] = 1
    return None


def _apart(climber: Climber, sites: Ints, sure: Flags) -> list[int]:
    """Leave out a site that wants the same clients as an earlier one: they split one server."""
    lists, kept = climber.relaxation.lists, []
    claimed = np.zeros(len(climber.ascent.trial), bool)
    for site, is_sure in zip(sites.tolist(), sure, strict=True):
        entries = slice(lists.first_entry[site], lists.first_entry[site + 1])
        clients = lists.client[entries]
        wanted = clients[climber.ascent.trial[clients] > lists.cost[entries]]
        if is_sure or claimed[wanted].sum() <= DIVING.overlap * len(wanted):
            claimed[wanted] = True
            kept.append(site)
    return kept
