"""Sites at one place. A server that holds an earlier twin's own node may as well stand there."""

import numpy as np

from edgeplace.problem.arrays import Flags
from edgeplace.problem.scaled.instance import ScaledInstance


def needless_pairs(problem: ScaledInstance) -> Flags:
    """Return a mask of the client-site pairs in `problem.near` that symmetry breaking forbids.

    Twins are interchangeable sites, ranked in a fixed order. A pair is forbidden if it serves the
    client at one twin's own node from a later twin.

    Twins cost the same to open, under every load and for every client. They hold as much, and weigh
    the same in every row on sites. In such a pair the earlier twin is closed, so moving the server
    there changes no cost and no load, and lowers its rank. A user's other rows may tell any two
    sites apart, and so may the backup rows that a sample leaves out.
    """
    near_site, near_cost = problem.near
    needless = np.zeros(near_site.shape, bool)
    has_hidden_rows = problem.further or (problem.backups and not problem.backups.is_complete)
    if not problem.metric.is_dense or problem.sites < 2 or has_hidden_rows or problem.is_certified:
        return needless.ravel()
    sites = np.flatnonzero((problem.own_client >= 0) & ~problem.fixed)
    own = problem.own_client[sites]
    sites = sites[near_cost[own, 0] == near_cost[own, 1]]  # others are seldom twins
    places: dict[tuple[object, ...], list[int]] = {}
    capacity, rows = (problem.true_loads or problem).capacity, problem.site_rows
    kinds = problem.server_cost.kinds(np.arange(problem.sites))
    for site in sites[np.argsort(-problem.own_demand[sites], kind="stable")].tolist():
        terms = slice(*rows.first[site : site + 2])
        arrays = (problem.cost[site], rows.row[terms], rows.weight[terms])
        server = (capacity[site], problem.opening[site], kinds[site])
        key = (*server, *(each.tobytes() for each in arrays))
        places.setdefault(key, []).append(site)
    for twins in places.values():
        for rank, client in enumerate(problem.own_client[twins[:-1]]):
            needless[client] = np.isin(near_site[client], twins[rank + 1 :])
    return needless.ravel()
