"""Groups of neighbouring clients, each of which shares one price for its demand."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.tuning import SERVICE
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


class Neighbourhoods(NamedTuple):
    """A division of the clients and the sites into numbered groups of neighbours."""

    of_client: Ints
    of_site: Ints
    watched: Ints  # clients that may get a row of their own: all, or those of the smallest groups
    apart: TwoD[Floats]  # the distances between the groups' seeds


def neighbourhoods(problem: ScaledInstance, count: int, quota: Quota) -> Neighbourhoods:
    """Group the clients and sites around `count` seeds, each the farthest from earlier ones."""
    everyone, everywhere = np.arange(problem.clients), np.arange(problem.sites)
    to_home, to_seed = np.full(problem.clients, np.inf), np.full(problem.sites, np.inf)
    of_client, of_site = np.zeros_like(everyone), np.zeros_like(everywhere)
    seeds, homes = list[int](), list[int]()
    for group in range(min(count, problem.clients)):
        if to_home[seed := int(to_home.argmax())] <= 0:  # every client is at a seed's place
            break
        row = problem.metric.between(everyone[seed : seed + 1], everywhere)[0]
        column = problem.metric.between(everyone, row.argmin(keepdims=True))[:, 0]
        column[seed] = -1.0
        seeds.append(seed)
        homes.append(int(row.argmin()))
        of_client[column < to_home], of_site[row < to_seed] = group, group
        to_home, to_seed = np.minimum(to_home, column), np.minimum(to_seed, row)
        quota.spend(2 * work.CALL + (problem.clients + problem.sites) * work.REDUCED_PAIR)
    sparsest_first = np.bincount(of_client)[of_client].argsort(kind="stable")
    watched = sparsest_first[: SERVICE.most_pairs // problem.sites]
    apart = problem.metric.between(np.array(seeds), np.array(homes))
    return Neighbourhoods(of_client, of_site, watched, apart)
