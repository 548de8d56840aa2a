"""A tree of regions over the sites, to split on. Any tree is valid; a good one splits evenly."""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

_FAR = 1e101  # the distance that stands for no way
_MOST_LINKED = 1500  # the most sites that are linked without a look at the clock


def tree_of_neighbours(problem: ScaledInstance, sites: Ints, quota: Quota) -> Ints | None:
    """Cluster the sites into a binary tree by distance, and return each inner node's two children.

    Return None if the time ran out.
    """
    metric, children = problem.metric, list[list[int]]()
    stand_in = problem.own_client[sites]  # for each site, a client at the same place or near it
    unknown = np.flatnonzero((stand_in < 0) | metric.is_dense)
    for some in chunks(unknown, metric.shape[0]):
        if quota.out_of_time:
            return None
        stand_in[some] = metric.between(np.arange(problem.clients), sites[some]).argmin(axis=0)

    def apart(these: Ints, those: Ints) -> Floats:
        """Return the distances between two sets of sites."""
        return metric.between(stand_in[these], sites[those]).clip(max=_FAR)

    def join(group: Ints) -> int:
        """Return the region of a group. One too large to link without a pause is halved first."""
        regions = group.tolist()
        if len(group) > _MOST_LINKED:
            one_end = group[apart(group, group[:1]).argmax(axis=0)]
            other_end = group[apart(group, one_end).argmax(axis=0)]
            order = (apart(group, one_end) - apart(group, other_end))[:, 0].argsort(kind="stable")
            children.append([join(half) for half in np.array_split(group[order], 2)])
        elif len(group) > 1 and not quota.out_of_time:
            for left, right in _average_linkage(apart(group, group)):
                children.append([regions[left], regions[right]])
                regions.append(len(sites) + len(children) - 1)
        return regions[0] if len(group) == 1 else len(sites) + len(children) - 1

    join(np.arange(len(sites)))
    return None if quota.out_of_time else np.array(children, np.int64).reshape(-1, 2)


def _average_linkage(distances: Floats) -> list[list[int]]:
    """Return the pairs of clusters that hierarchical clustering by average distance joins."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    return linkage(squareform(distances, checks=False), "average")[:, :2].astype(int).tolist()
