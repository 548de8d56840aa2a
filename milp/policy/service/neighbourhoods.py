"""Groups of neighbouring clients, each of which shares one price for its demand."""

import numpy as np

from edgeplace.milp.policy.tuning import SERVICE
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.instance import ScaledInstance


def neighbourhoods(problem: ScaledInstance, budget: Budget) -> Ints:
    """Return each client's group, which forms around the client farthest from the earlier ones.

    With no full matrix only a sample of the clients counts, and the others get -1.
    """
    everywhere, metric = np.arange(problem.sites), problem.metric
    stride = 1 if metric.is_dense else -(-problem.clients * problem.sites // SERVICE.sampled_pairs)
    clients = np.arange(0, problem.clients, stride)
    distances, groups = np.full(len(clients), np.inf), np.zeros(len(clients), np.int64)
    is_seed = np.zeros(len(clients), bool)
    for group in range(min(SERVICE.groups, len(clients))):
        seed = int(np.where(is_seed, -1.0, distances).argmax())
        home = metric.between(clients[seed : seed + 1], everywhere).argmin(axis=1)
        to_home = metric.between(clients, home)[:, 0]
        groups[(to_home < distances) & ~is_seed], groups[seed] = group, group
        distances, is_seed[seed] = np.minimum(distances, to_home), True
        budget.spend(2 * work.CALL + (len(clients) + problem.sites) * work.REDUCED_PAIR)
    group_of = np.full(problem.clients, -1)
    group_of[clients] = groups
    return group_of
