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
    uncapacitated: bool  # no cap binds, so a site simply takes every client that pays


class Node(NamedTuple):
    """The placements that remain after some decisions."""

    fewest: Ints  # per region of the site tree
    most: Ints
    alive: Flags  # per pair
    multipliers: Floats

    def copy(self, share_pairs: bool) -> "Node":
        alive = self.alive if share_pairs else self.alive.copy()
        return Node(self.fewest.copy(), self.most.copy(), alive, self.multipliers.copy())


class Lists(NamedTuple):
    """A node's open questions, by site. An entry is a pair that the multipliers may make pay."""

    first_entry: Ints
    client: Ints
    cost: Floats
    weight: Floats
    taken: Floats  # per entry: its share in the site's last knapsack
    forced_to: Ints  # per client: its only site, or -1
    ceiling: Floats  # per client: its multiplier's limit, under which no omitted pair pays
    last_pair: Ints
    room: Floats  # per site: its cap less its own and its forced clients
    host: Ints  # per site: its own client, unless that is forced
    price: Floats  # per site: what a unit of room was last worth
    solved: Flags  # per site: whether its value is its knapsack's, not an estimate
    constant: Floats  # the cost of the forced clients
    unserved: Floats  # per client: 1 less the times that the relaxed solution serves it
    site_of: Ints  # per client: where it does


def new_lists(model: Model) -> Lists:
    clients, sites, pairs = len(model.demand), len(model.cap), len(model.pair_site)
    return Lists(
        first_entry=np.zeros(sites + 2, np.int64),
        client=np.empty(pairs, np.uint32),
        cost=np.empty(pairs),
        weight=np.empty(pairs),
        taken=np.empty(pairs),
        forced_to=np.empty(clients, np.int64),
        ceiling=np.empty(clients),
        last_pair=np.empty(clients, np.int64),
        room=np.empty(sites),
        host=np.empty(sites, np.int64),
        price=np.zeros(sites),
        solved=np.zeros(sites, bool),
        constant=np.zeros(1),
        unserved=np.empty(clients),
        site_of=np.empty(clients, np.int64),
    )


class Effort(NamedTuple):
    """How hard the kernels try. Any values give valid bounds."""

    table_cells: int  # the most room, and the most items, in a knapsack that is tabulated
    table_items: int
    search_items: int  # the most items, and the most steps, in one that is searched
    search_steps: int
    spare_pairs: float  # a client lists this many pairs that do not pay,
    spare_per_pair: float  # and this many more for each that does
    binding_share: float  # a least share is enforced if it is above this fraction of the cap
    slice_pairs: int  # fixed between two looks at the budget
