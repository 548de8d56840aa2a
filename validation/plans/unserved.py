"""A lower bound on the demand that some servers cannot take."""

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.checker import allowed_distance
from edgeplace.problem.instance import Instance

_DIGITS = 9  # of the total demand: a linear programme's answer has no more


def least_unserved(instance: Instance, sites: Ints, capacities: Floats) -> float:
    """Return how much demand servers at these sites must leave out, for lack of room or of reach.

    Clients may be split here, so whole clients can leave out more. With periods it is the figure
    of the period whose total demand is largest.
    """
    demands, total = instance.demands[:, instance.busiest], instance.total_demand
    if not (len(sites) and total):
        return total
    distances = instance.metric.between(np.arange(len(demands)), sites)
    reaches, group_of = np.unique(
        distances <= allowed_distance(instance), axis=0, return_inverse=True
    )
    shares = np.bincount(group_of.ravel(), demands) / total
    served = _most_served(reaches, shares, np.minimum(capacities / total, 1.0))
    return max(round(total * (1 - served), _DIGITS - 1 - int(np.floor(np.log10(total)))), 0.0) + 0.0


def _most_served(reaches: TwoD[Flags], demands: Floats, capacities: Floats) -> float:
    """Return the largest flow from groups of clients to the servers that each group reaches."""
    if reaches.all() or not reaches.any():
        return float(min(demands.sum(), capacities.sum()) * reaches.any())
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    groups, servers = reaches.nonzero()
    rows, flows = np.concatenate([groups, len(demands) + servers]), np.arange(len(groups))
    limits = np.concatenate([demands, capacities])
    sums = coo_array((np.ones(len(rows)), (rows, np.tile(flows, 2))), (len(limits), len(flows)))
    return -float(linprog(-np.ones(len(flows)), sums, limits).fun)
