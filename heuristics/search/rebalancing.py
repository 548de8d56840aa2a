"""Lowering the largest load by dividing two servers' clients anew, exactly.

This finds the near-perfect splits that large or real-valued demands allow and single moves miss.
"""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

_ALL_SUBSETS = 12  # under periods, every subset of up to so many clients is tried
_PERIODS = 8  # subsets are compared in so many of the pair's fullest periods
_CHECKED = 64  # so many of the best are then compared in all periods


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

        table, rows = problem.demand_table
        relief = np.where(site_of[clients] == heavy, 1.0, -1.0)[:, None] * table[rows[clients]]
        if problem.periods is None:
            both = loads[pair, None]
            chosen = _closest_subset(relief[:, 0], -float(np.diff((loads - caps)[pair])[0]) / 2)
        else:
            both = np.array([table[rows[site_of == site]].sum(axis=0) for site in pair])
            chosen = _evenest_subset(relief, both - caps[pair, None])
            quota.spend(2 * work.ANNEAL + 2 ** (len(clients) / 2) * work.SUBSET)
        quota.spend(
            work.ANNEAL + 2 ** (len(clients) / 2) * work.SUBSET + problem.clients * work.PAIR
        )
        moved = clients[chosen]
        site_of[moved] = pair.sum() - site_of[moved]
        loads[pair] = (both + np.outer([-1, 1], relief[chosen].sum(axis=0))).max(axis=1)
        after = (loads - caps)[sites]
        progress = (after.max(), (after == after.max()).sum())
        failures = 0 if progress < (excess.max(), (excess == excess.max()).sum()) else failures + 1
    return Placement(sites, site_of)


def _closest_subset(values: Floats, target: float) -> list[int]:
    """Return the indices of the values whose sum is nearest to the target."""
    masks, sums = _near_subsets(values, target)
    return _members(int(masks[np.abs(sums - target).argmin()]))


def _evenest_subset(relief: TwoD[Floats], excess: TwoD[Floats]) -> list[int]:
    """Return the clients to move between two servers, for the least excess found in any period.

    `excess` has each server's load less its cap, by period. Moving a client takes its row of
    `relief` off the first server, and adds it to the second. No move makes the largest excess grow.
    """
    periods, half = np.argsort(-excess.max(axis=0), kind="stable")[:_PERIODS], len(relief) // 2
    if len(relief) <= _ALL_SUBSETS:
        masks = np.arange(2 ** len(relief))
    else:
        first, second = excess[:, periods[0]]
        masks = _near_subsets(relief[:, periods[0]], (first - second) / 2)[0]
    low, high, worst = masks % 2**half, masks >> half, np.full(len(masks), -np.inf)
    for period in periods.tolist():
        own = relief[:, period]
        moved = subset_sums(own[:half])[low] + subset_sums(own[half:])[high]
        worst = np.maximum(worst, np.maximum(excess[0, period] - moved, excess[1, period] + moved))
    best = masks[worst.argsort(kind="stable")[:_CHECKED]]
    moved = (best[:, None] >> np.arange(len(relief)) & 1) @ relief
    worst = np.maximum(excess[0] - moved, excess[1] + moved).max(axis=1)
    return _members(int(best[worst.argmin()])) if worst.min() <= excess.max() else []


def _members(mask: int) -> list[int]:
    """Return the positions of a number's set bits."""
    return [index for index in range(mask.bit_length()) if mask >> index & 1]


def _near_subsets(values: Floats, target: float) -> tuple[Ints, Floats]:
    """Return subsets, as bit masks, whose sums are near the target; and those sums.

    It meets in the middle: each sum of one half is paired with the two best sums of the other.
    """
    half = len(values) // 2
    first, second = subset_sums(values[:half]), subset_sums(values[half:])
    ordered, second_masks = np.unique(second, return_index=True)
    above = ordered.searchsorted(target - first)
    options = np.stack([above - 1, above], axis=1).clip(0, len(ordered) - 1)
    masks = np.arange(len(first))[:, None] | second_masks[options] << half
    return masks.ravel(), (first[:, None] + ordered[options]).ravel()


def subset_sums(values: Floats) -> Floats:
    """Return the sum of each subset, at the index whose bits mark its members."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
