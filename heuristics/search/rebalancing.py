"""Lowering the largest load by dividing two servers' clients anew, exactly.

This finds the near-perfect splits that large or real-valued demands allow and single moves miss.
"""

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def rebalance(
    problem: ScaledInstance,
    start: Placement,
    cap: float,
    tries: int,
    rng: np.random.Generator,
    quota: Quota,
) -> Placement:
    """Return a placement with less load above `cap`, by dividing pairs of servers' clients anew.

    It gives up after `tries` failures in a row.
    """
    sites, site_of = start.sites, start.site_of.copy()
    loads, caps = problem.loads_of(start), problem.caps(cap)
    failures = 0
    while failures < tries and len(sites) > 1 and not quota.expired:
        excess = (loads - caps)[sites]
        if excess.max() <= 0:
            break
        heavy = sites[excess.argmax()]
        others = sites[sites != heavy]
        if failures > tries // 2:  # even out two others, to give the heavy one new partners
            heavy = rng.choice(others)
            others = sites[sites != heavy]
        if len(others) > 12 and failures < 3:  # near partners keep the cost low
            client = np.flatnonzero(site_of == heavy)[:1]
            others = problem.metric.nearest(client, others, 12)[0][0] if len(client) else others
        roomy = others[(loads - caps)[others] < 0]
        pair = np.array([heavy, rng.choice(roomy if len(roomy) and failures < 6 else others)])

        clients = np.flatnonzero((site_of == pair[0]) | (site_of == pair[1]))
        clients = clients[(clients[:, None] != problem.own_client[pair]).all(axis=1)]
        distances = problem.metric.between(clients, pair)
        usable = (distances <= problem.reach).all(axis=1)
        detour = np.abs(np.diff(distances[usable], axis=1))[:, 0] * rng.random(usable.sum())
        clients = clients[usable][detour.argsort()[: min(8 + 4 * failures, 32)]]

        relief = np.where(site_of[clients] == heavy, 1.0, -1.0) * problem.demand[clients]
        chosen = _closest_subset(relief, -float(np.diff((loads - caps)[pair])[0]) / 2)
        quota.spend(
            work.ANNEAL + 2 ** (len(clients) / 2) * work.SUBSET + problem.clients * work.PAIR
        )
        moved = clients[chosen]
        site_of[moved] = pair.sum() - site_of[moved]
        loads[pair] += np.array([-1, 1]) * relief[chosen].sum()
        after = (loads - caps)[sites]
        progress = (after.max(), (after == after.max()).sum())
        failures = 0 if progress < (excess.max(), (excess == excess.max()).sum()) else failures + 1
    return Placement(sites, site_of)


def _closest_subset(values: Floats, target: float) -> list[int]:
    """Return the indices of the values whose sum is nearest to the target.

    It meets in the middle: each sum of one half is paired with the best sum of the other.
    """
    half = len(values) // 2
    first, second = subset_sums(values[:half]), subset_sums(values[half:])
    ordered, second_masks = np.unique(second, return_index=True)
    above = ordered.searchsorted(target - first)
    options = np.stack([above - 1, above], axis=1).clip(0, len(ordered) - 1)
    first_mask, side = divmod(int(np.abs(first[:, None] + ordered[options] - target).argmin()), 2)
    mask = first_mask | int(second_masks[options[first_mask, side]]) << half
    return [index for index in range(len(values)) if mask >> index & 1]


def subset_sums(values: Floats) -> Floats:
    """Return the sum of each subset, at the index whose bits mark its members."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
