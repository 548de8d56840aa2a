"""Pricing: each site's column of least reduced cost, under subset-row cuts."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.columns.subsets import Knapsacks, best_subsets
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model
from edgeplace.problem.arrays import Floats, Ints


class BestColumns(NamedTuple):
    """The result of pricing: for some sites, the set of clients with the least reduced cost.

    Client `client[i]` is in the set of site `sites[holder[i]]`.
    """

    sites: Ints
    holder: Ints  # per member: the index of its column in `sites`
    client: Ints


def best_columns(
    model: Model,
    lists: Lists,
    multipliers: Floats,
    subset_rows: SubsetRowDuals,
    sites: Ints,
    enough: Floats,
    most_steps: int,
) -> tuple[BestColumns, Floats, int]:
    """Solve the pricing problem of each of these sites: its client set of least reduced cost.

    The reduced cost includes the duals of the subset-row cuts. Return the best set of each site
    that has one below its entry in `enough`; per site, a lower bound on the reduced cost, which is
    -inf if its search took over `most_steps`; and the steps taken.
    """
    u = np.append(multipliers[: len(model.demand)], 0.0)
    opening = lists.cost[: len(enough)] - u[lists.host] + lists.opening
    first = lists.first_entry[sites]
    sizes = lists.first_entry[sites + 1] - first
    site = np.repeat(sites, sizes)
    entry = np.arange(len(site)) + np.repeat(first - sizes.cumsum() + sizes, sizes)
    client = lists.client[entry].astype(np.int64)
    gain = u[client] - lists.cost[entry]
    useful = (gain > 0) | (lists.room[site] > model.spare) | model.curves.has_floors
    items = (site[useful], client[useful], gain[useful])
    sacks, _ = knapsacks_at(model, lists, subset_rows, sites, items, opening - enough)
    found, most, steps = best_subsets(sacks, most_steps)
    index = np.repeat(np.arange(len(found.sack)), np.diff(found.first))
    holder, held = _held(lists, sites[found.sack])
    members = np.append(index, holder), np.append(sacks.client[found.items], held)
    return BestColumns(sites[found.sack], *members), opening[sites] - most, steps + len(site)


def knapsacks_at(
    model: Model,
    lists: Lists,
    subset_rows: SubsetRowDuals,
    sites: Ints,
    items: tuple[Ints, Ints, Floats],
    needed: Floats,
) -> tuple[Knapsacks, Ints]:
    """Build the knapsack problem of choosing clients for each of these sites.

    `items` has three arrays: the site, the client and the gain of each candidate assignment.
    `needed` is, per site, the least total gain of interest. Return the knapsacks, and the
    permutation that sorted the items by site and falling gain per unit of demand.
    """
    site, client, gain = items
    weight, (holder, held) = model.demand[client], _held(lists, sites)
    weightless = np.where(gain > 0, np.inf, -np.inf)
    order = np.lexsort((-np.divide(gain, weight, out=weightless, where=weight > 0), site))
    sacks = Knapsacks(
        first=np.append(site[order].searchsorted(sites), len(order)),
        gain=gain[order],
        weight=weight[order],
        least=(lists.room[sites] - model.spare).clip(min=0),
        room=lists.room[sites],
        needed=needed[sites],
        curves=model.curves.at(sites),
        held_load=(model.cap - lists.room)[sites],
        subset_rows=subset_rows,
        client=client[order],
        first_held=holder.searchsorted(np.arange(len(sites) + 1)),
        held=held,
        premium=lists.premium[sites],
    )
    return sacks, order


def _held(lists: Lists, sites: Ints) -> tuple[Ints, Ints]:
    """Return the clients that these sites must serve if they open: forced ones and their own.

    A site's own client is the one at its network node. The clients are the second array. The first
    has the index in `sites` of each one's site, and rises.
    """
    index = np.full(len(lists.host) + 1, -1)
    index[sites] = np.arange(len(sites))
    holder, hosts = index[lists.forced_to], lists.host[sites]
    holder[hosts[hosts >= 0]] = np.flatnonzero(hosts >= 0)
    clients = np.flatnonzero(holder >= 0)
    clients = clients[holder[clients].argsort(kind="stable")]
    return holder[clients], clients
