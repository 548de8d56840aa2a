"""The arrays that the Lagrangian kernels read and write."""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints


class Model(NamedTuple):
    """One capped problem. A pair is a client and a site; each client's pairs rise in cost."""

    first_pair: Ints  # per client, and one past the end
    pair_site: Ints
    pair_cost: Floats
    beyond: Floats  # per client: no unlisted pair costs less; inf if the list is complete
    demand: Floats
    own_site: Ints  # per client
    own_client: Ints  # per site
    own_cost: Floats
    cap: Floats
    least_share: float  # 0 unless the knapsacks are to enforce it
    n: int
    free: bool  # no cap binds, so a site simply takes every client that pays


class Node(NamedTuple):
    """The placements that remain after some decisions."""

    fewest: Ints  # per region of the site tree
    most: Ints
    alive: Flags  # per pair
    multipliers: Floats

    def copy(self, model: Model) -> "Node":
        alive = self.alive if model.free else self.alive.copy()  # only caps branch on pairs
        return Node(self.fewest.copy(), self.most.copy(), alive, self.multipliers.copy())


class Lists(NamedTuple):
    """A node's open questions, by site. An entry is a pair that the multipliers may make pay."""

    first_entry: Ints
    client: Ints
    cost: Floats
    weight: Floats
    taken: Floats  # per entry: its share in the site's last knapsack
    usage: Floats  # per entry: the weighted sum of those shares
    forced_to: Ints  # per client: its only site, or -1
    ceiling: Floats  # per client: its multiplier's limit, under which no omitted pair pays
    last_pair: Ints
    room: Floats  # per site: its cap less its own and its forced clients
    host: Ints  # per site: its own client, unless that is forced
    price: Floats  # per site: what a unit of room was last worth
    solved: Flags  # per site: whether its value is its knapsack's, not an estimate
    opening: Floats  # per site: the weighted sum of its being chosen
    constant: Floats  # the cost of the forced clients


def new_lists(model: Model) -> Lists:
    clients, sites, pairs = len(model.demand), len(model.cap), len(model.pair_site)
    return Lists(
        np.zeros(sites + 2, np.int64),
        np.empty(pairs, np.uint32),
        np.empty(pairs),
        np.empty(pairs),
        np.empty(pairs),
        np.empty(pairs),
        np.empty(clients, np.int64),
        np.empty(clients),
        np.empty(clients, np.int64),
        np.empty(sites),
        np.empty(sites, np.int64),
        np.zeros(sites),
        np.zeros(sites, bool),
        np.zeros(sites),
        np.zeros(1),
    )
