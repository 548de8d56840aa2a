"""Finding subset-row cuts that a fractional choice of columns violates.

Each client is served once, so a cut is violated by the remainder of all weights, less the columns'
own remainders times their shares. A tabu search from each client looks for a large difference.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from edgeplace.milp.policy.pricing.rows import Row
from edgeplace.milp.policy.tuning import PRICING
from edgeplace.problem.arrays import Floats, Ints, ThreeD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota

_SHAPES = ((2, 3, 6), (2, 7, 15), (3, 8, 20), (4, 8, 20))  # divisor, most members, moves
_TABU = 2  # moves for which a client keeps its new weight
_LEAST_VIOLATION = 0.03


class Support(NamedTuple):
    """The fractional columns of an optimum, listed both by column and by client."""

    share: Floats  # per column
    first_member: Ints
    member: Ints
    first_column: Ints  # per client
    column: Ints


class Walk(NamedTuple):
    """The work space of the tabu search, and the best cut that it found from each seed."""

    weight: Ints  # per client
    moved_at: Ints
    near: Ints  # the clients that share a column with one that has had a weight
    remainder: Ints  # per column
    best: ThreeD[Ints]  # per seed: clients, and then their weights
    violation: Floats  # per seed


def violated_rows(members: csr_array, shares: Floats, most: int, quota: Quota) -> list[Row]:
    """Return up to `most` subset-row cuts that the columns violate, the most violated first.

    `members` is the fractional columns by the clients, and `shares` their values.
    """
    by_client, clients = members.T.tocsr(), members.shape[1]
    arrays = (members.indptr, members.indices, by_client.indptr, by_client.indices)
    support = Support(shares, *(each.astype(np.int64) for each in arrays))
    seeds = np.flatnonzero(np.diff(by_client.indptr))
    if not len(seeds):
        return []
    found: dict[Row, float] = {}
    for divisor, size, moves in _SHAPES:
        walk = Walk(
            weight=np.zeros(clients, np.int64),
            moved_at=np.zeros(clients, np.int64),
            near=np.empty(clients, np.int64),
            remainder=np.zeros(len(shares), np.int64),
            best=np.zeros((len(seeds), 2, size), np.int64),
            violation=np.zeros(len(seeds)),
        )
        settings = (size, moves, PRICING.per_member)
        quota.spend(work.TREE_NODE + _search(support, walk, seeds, divisor, settings) * work.PAIR)
        for seed in np.flatnonzero(walk.violation > _LEAST_VIOLATION).tolist():
            pairs = sorted(pair for pair in zip(*walk.best[seed].tolist(), strict=True) if pair[1])
            features, weights = zip(*pairs, strict=True)
            found[Row(features, weights, divisor)] = walk.violation[seed]
    chosen, uses = [], [0] * clients
    for row in sorted(found, key=found.__getitem__, reverse=True):
        if sum(uses[client] for client in row.features) <= len(row.features) / 2:
            chosen.append(row)
            for client in row.features:
                uses[client] += 1
    return chosen[:most]


@kernel
def _search(
    support: Support, walk: Walk, seeds: Ints, divisor: int, settings: tuple[int, int, float]
) -> int:
    """Look for a violated subset-row cut from each seed client, by tabu search.

    Each move changes one client's weight in the cut, and is the best that is not tabu. `settings`
    holds the most clients in a cut, the number of moves, and a penalty per client. The best cuts
    are left in `walk`. Return a count of operations.
    """
    most_members, moves, per_member = settings
    weight, remainder, steps = walk.weight, walk.remainder, 0
    for seed in range(len(seeds)):
        client, change, near, members, total, left = seeds[seed], 1, 0, 0, 0, 0.0
        for move in range(1, moves + 1):
            members -= weight[client] > 0
            weight[client] += change - divisor * (weight[client] + change >= divisor)
            members, total = members + (weight[client] > 0), (total + change) % divisor
            for index in range(support.first_column[client], support.first_column[client + 1]):
                column = support.column[index]
                after = (remainder[column] + change) % divisor
                left += support.share[column] * (after - remainder[column])
                remainder[column] = after
                for at in range(support.first_member[column], support.first_member[column + 1]):
                    other = support.member[at]
                    if not walk.moved_at[other]:
                        walk.near[near], walk.moved_at[other], near = other, -_TABU - 1, near + 1
            walk.moved_at[client] = move
            violation = (total - left) / divisor - per_member * (members - 3)
            if violation > walk.violation[seed] and total > left + 1e-6:
                walk.violation[seed], slot = violation, 0
                for at in range(most_members):
                    walk.best[seed, 1, at] = 0
                for other in walk.near[:near]:
                    if weight[other]:
                        walk.best[seed, 0, slot], walk.best[seed, 1, slot] = other, weight[other]
                        slot += 1
            best, client = np.inf, -1
            for other in walk.near[:near]:
                is_full = members == most_members and not weight[other]
                if is_full or walk.moved_at[other] + _TABU >= move or other == seeds[seed]:
                    continue
                begin, end = support.first_column[other], support.first_column[other + 1]
                for step in range(1, divisor):
                    wrapped = 0.0
                    for index in range(begin, end):
                        column = support.column[index]
                        wrapped += support.share[column] * (remainder[column] + step >= divisor)
                    grows = (weight[other] == 0) - 1.0 * (weight[other] + step == divisor)
                    score = (total + step >= divisor) - wrapped + per_member * grows
                    if score < best:
                        best, client, change = score, other, step
                steps += (end - begin + 2) * divisor
            if client < 0:
                break
        for other in walk.near[:near]:
            weight[other] = walk.moved_at[other] = 0
            for index in range(support.first_column[other], support.first_column[other + 1]):
                remainder[support.column[index]] = 0
    return steps
