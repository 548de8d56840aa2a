"""The greedy placement that sets each request's N and budget, and that every answer must match.

It shares no code with the engine.
"""

import numpy as np

import edgeplace as ep
from edgeplace.problem.placement import Placement


def greedy_placement(instance: ep.Instance) -> Placement | None:
    """Place servers greedily: open a site at the heaviest unserved client, fill it, and repeat.

    The fixed sites are filled first. A client must fit in every period, and is as heavy as in its
    busiest. Return None if some client is left with no site.
    """
    distances, demands, own_client = instance.distances, instance.demands, instance.own_client
    site_of, is_open = np.full(len(demands), -1), instance.fixed.copy()
    waiting, peaks = np.flatnonzero(instance.fixed).tolist(), demands.max(axis=1)
    hosts = [site for site in waiting if own_client[site] >= 0]
    site_of[own_client[hosts]] = hosts
    while waiting or (site_of < 0).any():
        if waiting:
            site = waiting.pop()
        else:
            heaviest = int(np.where(site_of < 0, peaks, -1).argmax())
            is_free = ~is_open & np.isin(own_client, (-1, heaviest))
            is_free &= distances[heaviest] <= instance.max_distance
            is_free &= instance.capacity >= peaks[heaviest]
            if not is_free.any():
                return None
            site = int(np.where(is_free, distances[heaviest], np.inf).argmin())
            site_of[heaviest], is_open[site] = site, True
        room = instance.capacity[site] - demands[site_of == site].sum(axis=0)
        near = np.flatnonzero((site_of < 0) & (distances[:, site] <= instance.max_distance))
        for client in near[distances[near, site].argsort(kind="stable")].tolist():
            if (demands[client] <= room).all():
                site_of[client], room = site, room - demands[client]
    return Placement(np.flatnonzero(is_open), site_of)


def with_backups(
    instance: ep.Instance, greedy: Placement, keeps_capacity: bool
) -> tuple[ep.Instance, Placement]:
    """Return an instance whose backup distance the greedy sites just keep, and their placement.

    Without the capacity, each client goes to the nearest of them.
    """
    distances = instance.distances[:, greedy.sites]
    instance = instance.with_limits(backup_distance=np.sort(distances, axis=1)[:, 1].max())
    if keeps_capacity:
        return instance, greedy
    site_of, hosts = greedy.sites[distances.argmin(axis=1)], instance.own_client[greedy.sites]
    site_of[hosts[hosts >= 0]] = greedy.sites[hosts >= 0]
    return instance.with_limits(capacity=np.inf), Placement(greedy.sites, site_of)
