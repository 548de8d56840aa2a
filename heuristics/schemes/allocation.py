"""Algorithm 2: the servers take turns, each picking the node that is relatively nearest."""

from collections.abc import Iterable

import numpy as np

from edgeplace.heuristics.schemes.ties import rising_order
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.compiled import kernel


def allocate_round_robin(instance: Instance, sites: Iterable[int]) -> Placement:
    """Return a placement in which these sites take turns to pick nodes, to balance the loads.

    This is Algorithm 2 of Oikonomou and Rouskas (2024).
    """
    opened = np.array(sorted(sites))
    distances = np.ascontiguousarray(instance.distances[:, opened].T)
    totals = distances.sum(axis=0)
    relative = distances / np.where(totals > 0, totals, 1.0)  # equation (7)
    server_of = np.full(len(instance.nodes), -1)
    server_of[instance.own_client[opened]] = np.arange(len(opened))
    # An infinite relative distance marks a node as taken.
    relative[:, server_of >= 0] = np.inf
    while (server_of < 0).any():
        _cycle(rising_order(relative.min(axis=1)), relative, distances, server_of)
    return Placement(opened, opened[server_of])


@kernel
def _cycle(servers: Ints, relative: TwoD[Floats], distances: TwoD[Floats], server_of: Ints) -> None:
    """Let each of `servers` in turn pick one unassigned node, and record it in `server_of`.

    A server picks the node of least `relative` distance: its distance over the sum of its distances
    to all servers. It passes if that is above 1/N. These are steps 7 to 13 of Algorithm 2.
    """
    for server in servers:
        least = nearest = np.inf
        for node in range(len(server_of)):
            least = min(least, relative[server, node])
        if least * (1 - TIE) > 1 / len(servers):
            continue
        for node in range(len(server_of)):
            if relative[server, node] * (1 - TIE) <= least:
                nearest = min(nearest, distances[server, node])
        for node in range(len(server_of)):
            tied = relative[server, node] * (1 - TIE) <= least
            if tied and distances[server, node] * (1 - TIE) <= nearest:
                server_of[node] = server
                for other in servers:
                    relative[other, node] = np.inf
                break
