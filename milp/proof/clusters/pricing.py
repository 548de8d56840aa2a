"""A loaded node's sites as questions about sets of clients, and the best set at each."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edgeplace.milp.proof.clusters.subsets import Sacks, best_subsets
from edgeplace.milp.proof.lagrangian.kernels.knapsack import SEARCHED
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Node
from edgeplace.problem.arrays import Floats, Ints

if TYPE_CHECKING:
    from edgeplace.milp.proof.lagrangian.relaxation import Relaxation


class BestClusters(NamedTuple):
    sites: Ints
    holder: Ints  # per member, into the sites
    client: Ints


def best_clusters(
    relaxation: "Relaxation", node: Node, sites: Ints, enough: Floats
) -> tuple[BestClusters, Floats]:
    """Return the best cluster of each of these sites that has one with a value under `enough`.

    Also return, for each of the sites, a value that none of its clusters is under.
    """
    lists, u = relaxation.lists, np.append(node.multipliers[: relaxation.problem.clients], 0.0)
    opening = lists.cost[: len(enough)] - u[lists.host]
    first = lists.first_entry[sites]
    sizes = lists.first_entry[sites + 1] - first
    site = np.repeat(sites, sizes)
    entry = np.arange(len(site)) + np.repeat(first - sizes.cumsum() + sizes, sizes)
    client = lists.client[entry].astype(np.int64)
    gain = u[client] - lists.cost[entry]
    useful = (gain > 0) | (lists.room[site] > relaxation.model.spare)
    sacks, _ = sacks_at(
        relaxation, sites, site[useful], client[useful], gain[useful], opening - enough
    )
    found, most, steps = best_subsets(sacks, relaxation.effort.charged_steps)
    relaxation.sack.work[SEARCHED] += steps + len(site)
    index = np.repeat(np.arange(len(found.sack)), np.diff(found.first))
    holder, held = _held(lists, sites[found.sack])
    members = np.append(index, holder), np.append(sacks.client[found.items], held)
    return BestClusters(sites[found.sack], *members), opening[sites] - most


def sacks_at(
    relaxation: "Relaxation", sites: Ints, site: Ints, client: Ints, gain: Floats, needed: Floats
) -> tuple[Sacks, Ints]:
    """Return the questions at these sites, on these pairs, and the order that those now have."""
    model, lists = relaxation.model, relaxation.lists
    weight, (holder, held) = model.demand[client], _held(lists, sites)
    weightless = np.where(gain > 0, np.inf, -np.inf)
    order = np.lexsort((-np.divide(gain, weight, out=weightless, where=weight > 0), site))
    sacks = Sacks(
        first=np.append(site[order].searchsorted(sites), len(order)),
        gain=gain[order],
        weight=weight[order],
        least=(lists.room[sites] - model.spare).clip(min=0),
        room=lists.room[sites],
        needed=needed[sites],
        spread_price=model.spread_price,
        charges=relaxation.charges,
        client=client[order],
        first_held=holder.searchsorted(np.arange(len(sites) + 1)),
        held=held,
    )
    return sacks, order


def _held(lists: Lists, sites: Ints) -> tuple[Ints, Ints]:
    """Return the clients that these sites serve whenever they open, after the index of each."""
    index = np.full(len(lists.host) + 1, -1)
    index[sites] = np.arange(len(sites))
    holder, hosts = index[lists.forced_to], lists.host[sites]
    holder[hosts[hosts >= 0]] = np.flatnonzero(hosts >= 0)
    clients = np.flatnonzero(holder >= 0)
    clients = clients[holder[clients].argsort(kind="stable")]
    return holder[clients], clients
