"""Pricing: each site's column of least reduced cost, under subset-row cuts."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.columns.subsets import Knapsacks, best_subsets
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model
from edgeplace.problem.arrays import Floats, Ints


class BestColumns(NamedTuple):
    """At most one column for each site, as a list of their members."""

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
    """Return the best column of each of these sites that has one with a value under `enough`.

    Also return, for each of the sites, a value that none of its columns is under; and the steps.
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
    """Return the knapsacks of these sites, and the order that their items now have.

    `items` are the site, the client and the gain of each pair.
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
    """Return the clients that these sites serve whenever they open.

    They are the second array. The first has the index in `sites` of each one's site, and rises.
    """
    index = np.full(len(lists.host) + 1, -1)
    index[sites] = np.arange(len(sites))
    holder, hosts = index[lists.forced_to], lists.host[sites]
    holder[hosts[hosts >= 0]] = np.flatnonzero(hosts >= 0)
    clients = np.flatnonzero(holder >= 0)
    clients = clients[holder[clients].argsort(kind="stable")]
    return holder[clients], clients
