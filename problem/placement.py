"""A placement, by index, and how one is made from a user's ids."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.names import in_one_naming

TIE = 1e-9  # values within this relative distance of each other are equal


@dataclass(frozen=True, eq=False)
class Placement:
    """The open sites and the site of each client, by their indices in an instance."""

    sites: Ints  # the open sites, rising
    site_of: Ints  # per client, its site
    sites_only: bool = False  # a user gave only the sites, so each client went to the nearest


def assign_to_nearest(instance: Instance, sites: Iterable[int]) -> Placement:
    """Return the placement that opens `sites` and assigns each client to the nearest of them.

    A client at an open site is always served there. Other ties go to the site with the lowest
    index.
    """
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

    With both, `sites` may add open sites that serve nobody. A label can stand for its id.
    """
    given, open_sites = assignment or {}, () if sites is None else sites
    listed, nodes, hosts = in_one_naming(
        ([str(site) for site in open_sites], instance.sites, instance.site_names),
        ([str(node) for node in given], instance.nodes, instance.node_names),
        ([str(site) for site in given.values()], instance.sites, instance.site_names),
    )
    opened = [_site_index(instance, name) for name in listed]
    _refuse_repeats("site", opened, instance.sites)
    if not given:
        if not opened:
            raise InputError("The placement is empty. List its sites, or each node's site.")
        return replace(assign_to_nearest(instance, opened), sites_only=True)
    clients = [_node_index(instance, name) for name in nodes]
    _refuse_repeats("node", clients, instance.nodes)
    site_of = np.full(len(instance.nodes), -1)
    site_of[clients] = [_site_index(instance, name) for name in hosts]
    if missing := [instance.nodes[client] for client in np.flatnonzero(site_of < 0)]:
        raise InputError(f"The placement gives no site for {name_some(missing)}. Assign each node.")
    return Placement(np.union1d(site_of, opened).astype(np.int64), site_of)


def _refuse_repeats(kind: str, indices: list[int], ids: tuple[str, ...]) -> None:
    """Raise an InputError if a placement lists a node or a site twice."""
    if twice := [ids[index] for index, count in Counter(indices).items() if count > 1]:
        raise InputError(f"The placement lists a {kind} twice: {name_some(twice)}. List each once.")


def _node_index(instance: Instance, name: str) -> int:
    """Return the index of the node with this id or label, or raise an InputError."""
    for known in (name, name.strip()):
        if known in instance.node_lookup:
            return instance.node_lookup[known]
    raise instance.node_names.unknown("node", name, instance.nodes)


def _site_index(instance: Instance, name: str) -> int:
    """Return the index of the site with this id or label, or raise an InputError."""
    for known in (name, name.strip()):
        if known in instance.site_lookup:
            return instance.site_lookup[known]
    if name in instance.node_lookup:
        raise InputError(f"The node {name!r} is not a candidate site, so it cannot host a server.")
    raise instance.site_names.unknown("site", name, instance.sites)


def own_sites(own_client: Ints, clients: int) -> Ints:
    """Return, for each client, the site at its own node, or -1 if there is none."""
    own_site, hosts = np.full(clients, -1), np.flatnonzero(own_client >= 0)
    own_site[own_client[hosts]] = hosts
    return own_site
