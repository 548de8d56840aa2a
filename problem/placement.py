"""A placement, by index, and how one is made from a user's ids."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError, name_some, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import chunks

TIE = 1e-9  # values within this relative distance of each other are equal


@dataclass(frozen=True, eq=False)
class Placement:
    sites: Ints  # the open sites, rising
    site_of: Ints  # per client, its site


def assign_to_nearest(instance: Instance, sites: Iterable[int]) -> Placement:
    """Serve each client at its own site if that is open, else at the earliest of the nearest."""
    opened = np.array(sorted(sites), dtype=np.int64)
    clients = np.arange(len(instance.nodes))
    if instance.metric.is_dense:
        site_of = np.empty(len(clients), np.int64)
        for rows in chunks(clients, len(opened)):
            block = instance.metric.between(rows, opened)
            near = block * (1 - TIE) <= block.min(axis=1, keepdims=True)
            site_of[rows] = opened[near.argmax(axis=1)]
    else:
        site_of = instance.metric.nearest(clients, opened, 1)[0][:, 0].astype(np.int64)
    hosts = opened[instance.own_client[opened] >= 0]
    site_of[instance.own_client[hosts]] = hosts
    return Placement(opened, site_of)


def placement_from_ids(
    instance: Instance,
    sites: Iterable[Any] | None = None,
    assignment: Mapping[Any, Any] | None = None,
) -> Placement:
    """Build a placement from open sites, a client-to-site mapping, or both.

    With both, `sites` may add open sites that serve nobody.
    """
    names = [] if sites is None else [str(site) for site in sites]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The placement lists a site twice: {name_some(twice)}. List each once.")
    opened = [_site_index(instance, name) for name in names]
    if not assignment:
        if not opened:
            raise InputError("The placement is empty. List its sites, or each node's site.")
        return assign_to_nearest(instance, opened)
    site_of = np.full(len(instance.nodes), -1)
    for node, site in assignment.items():
        if str(node) not in instance.node_index:
            raise unknown_choice("node", str(node), instance.nodes)
        site_of[instance.node_index[str(node)]] = _site_index(instance, str(site))
    if missing := [instance.nodes[client] for client in np.flatnonzero(site_of < 0)]:
        raise InputError(f"The placement gives no site for {name_some(missing)}. Assign each node.")
    return Placement(np.union1d(site_of, opened).astype(np.int64), site_of)


def _site_index(instance: Instance, name: str) -> int:
    if name in instance.site_index:
        return instance.site_index[name]
    if name in instance.node_index:
        raise InputError(f"The node {name!r} is not a candidate site, so it cannot host a server.")
    raise unknown_choice("site", name, instance.sites)
