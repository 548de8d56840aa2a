"""The arrays that the Lagrangian kernels read and write."""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints


class Rows(NamedTuple):
    """Cuts under one cap: the open sites inside, plus the shares of the clients that are served
    outside, come to at least `need`. Their multipliers follow those of the clients."""

    inside: Flags  # cuts by sites
    need: Floats
    first_share: Ints  # per client, and one past the end
    share_cut: Ints
    share: Floats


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
    rows: Rows
    spare: float  # the most room that a server may leave; inf unless the knapsacks enforce it
    n: int
    spread_price: float  # a server also costs this, times the square of its load less the mean
    mean_load: float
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


class Terms(NamedTuple):
    """The cuts' coefficients on a node's entries, by site."""

    first: Ints
    entry: Ints
    cut: Ints
    share: Floats
    plain_cost: Floats  # of the entry, before the cuts reward it


class Lists(NamedTuple):
    """A node's open questions, by site. An entry is a pair that the multipliers may make pay.

    Entry k stands for opening site k, with its own client; the pairs follow.
    """

    first_entry: Ints
    client: Ints
    cost: Floats  # with its part of the spread, less what the cuts reward at the last multipliers
    weight: Floats
    taken: Floats  # per entry: whether it is in the site's last knapsack
    terms: Terms
    forced_to: Ints  # per client: its only site, or -1
    ceiling: Floats  # per client: its multiplier's limit, under which no omitted pair pays
    last_pair: Ints
    room: Floats  # per site: its cap less its own and its forced clients
    host: Ints  # per site: its own client, unless that is forced
    price: Floats  # per site: what a unit of room was last worth
    solved: Flags  # per site: whether `taken` attains its value
    constant: Floats  # the cost of the forced clients
    magnitude: Floats  # of the terms that may cancel in the last bound, which sets its rounding
    need: Floats  # per client and cut: what its row still asks; 0 if the node's decisions meet it
    unserved: Floats  # likewise: how much of that the relaxed solution leaves
    site_of: Ints  # per client: where the relaxed solution serves it


def new_lists(model: Model, effort: "Effort") -> Lists:
    clients, sites = len(model.demand), len(model.cap)
    entries, rows = sites + len(model.pair_site), clients + effort.most_cuts
    terms = 0 if model.uncapacitated else min(effort.most_cuts * entries, effort.most_terms)
    return Lists(
        first_entry=np.zeros(sites + 2, np.int64),
        client=np.empty(entries, np.uint32),
        cost=np.empty(entries),
        weight=np.empty(entries),
        taken=np.empty(entries),
        terms=Terms(
            first=np.zeros(sites + 1, np.int64),
            entry=np.empty(terms, np.uint32),
            cut=np.empty(terms, np.uint32),
            share=np.empty(terms),
            plain_cost=np.empty(terms),
        ),
        forced_to=np.empty(clients, np.int64),
        ceiling=np.empty(clients),
        last_pair=np.empty(clients, np.int64),
        room=np.empty(sites),
        host=np.empty(sites, np.int64),
        price=np.zeros(sites),
        solved=np.zeros(sites, bool),
        constant=np.zeros(1),
        magnitude=np.zeros(1),
        need=np.empty(rows),
        unserved=np.empty(rows),
        site_of=np.empty(clients, np.int64),
    )


class Effort(NamedTuple):
    """How hard the kernels try. Any values give valid bounds."""

    table_cells: int  # the most room, and the most items, in a knapsack that is tabulated at once
    table_items: int
    spare_cells: int  # the most room in one that is tabulated when a short search has failed
    short_steps: int
    search_steps: int  # by which any other search has settled for a bound
    charged_steps: int  # by which a search under subset-row cuts gives up
    few_items: int  # with more, room is priced before the items are sorted:
    price_tries: int  # in so many tries,
    price_step: float  # the first of this share of the mean gain per load
    core_items: int  # with more, only the best are searched:
    core_rooms: float  # those that fill the room so many times
    laxness: float  # before fixing, a closed site's value is found to this share of its distance
    spare_pairs: float  # a client lists this many pairs that do not pay,
    spare_per_pair: float  # and this many more for each that does
    # A least share is enforced if it is above this fraction of the cap: in tables, and in searches.
    binding_share: tuple[float, float]
    most_cuts: int
    most_terms: int  # a node with more does without its cuts
    slice_pairs: int  # fixed between two looks at the budget
