"""The arrays that the Lagrangian kernels read and write."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.simplex import MOST_ROWS, Simplex, new_simplex
from edgeplace.problem.arrays import (
    Flags,
    Floats,
    Int32s,
    Ints,
    ReadOnly,
    ThreeD,
    TwoD,
    UInt32s,
    frozen,
)
from edgeplace.problem.scaled.periods import Watched
from edgeplace.problem.scaled.server_cost import Curves
from edgeplace.problem.scaled.site_rows import SiteRows

MOST_CUTS = 1000
TABLE_ITEMS = 160  # the most items that pay in a knapsack that is solved by a table
_PRICED_PERIODS = 8  # a site remembers the duals of so many periods
_MOST_TERMS = 10_000_000  # the most coefficients of cuts; a node with more does without its cuts


class Rows(NamedTuple):
    """The capacity cuts under one load cap, as arrays.

    In each, the open sites inside it, plus the shares of the clients that are served outside it,
    come to at least its need.
    """

    inside: ReadOnly[TwoD[Flags]]  # cuts by sites
    need: ReadOnly[Floats]
    first_share: ReadOnly[Ints]  # per client, and one past the end
    share_cut: ReadOnly[Ints]
    share: ReadOnly[Floats]
    of_server: ReadOnly[Floats]  # per cut: what an open site inside counts as; 1 without types
    type_lacks: ReadOnly[TwoD[Floats]]  # cuts by types: how much less each type counts as


class Model(NamedTuple):
    """The problem under one load cap, as the kernels take it.

    A pair is a client and a site. Each client's pairs are listed by rising cost.
    """

    first_pair: ReadOnly[Ints]  # per client, and one past the end
    pair_site: ReadOnly[Int32s]
    pair_cost: ReadOnly[Floats]
    beyond: ReadOnly[Floats]  # per client: no unlisted pair costs less; inf if the list is complete
    demand: ReadOnly[Floats]  # in the busiest period
    periods: Watched
    own_site: ReadOnly[Ints]  # per client
    own_client: ReadOnly[Ints]  # per site
    own_cost: ReadOnly[Floats]
    opening: ReadOnly[Floats]  # per site: its cost
    curves: Curves  # what a server costs under its load; none of them falls
    cap: ReadOnly[Floats]
    site_rows: SiteRows
    has_site_terms: bool  # whether there is any row on sites, or any opening cost
    rows: Rows
    spare: float  # the most room that a server may leave; inf unless the knapsacks enforce it
    fewest: int  # the fewest servers
    n: int  # the most servers
    mean_load: float
    total_demand: float
    by_knapsack: bool  # whether sites are chosen to hold the total demand, and not by their count
    uncapacitated: bool  # whether a site simply takes every client that pays


def other_pairs(model: Model, client: int, site: int) -> tuple[Ints, Ints]:
    """Return the indices of a client's pairs in the model: that with `site`, and all the others.

    The first array is empty if the model does not list that pair.
    """
    pairs = np.arange(*model.first_pair[client : client + 2])
    is_site = model.pair_site[pairs] == site
    return pairs[is_site], pairs[~is_site]


class NodeState(NamedTuple):
    """A branch-and-bound node: its limits on open sites, allowed assignments, and multipliers."""

    fewest: Int32s  # per region of the site tree: how many sites must open there,
    most: Int32s  # and how many may
    alive: ReadOnly[Flags]  # per pair: whether it may be used. Nodes share it
    multipliers: Floats  # of the clients, then of the rows on sites, then of the capacity cuts
    need: ReadOnly[Floats]  # per row on sites; a split may raise that of a row on types
    barred: ReadOnly[TwoD[Flags]]  # sites by types; empty unless there are rows on types

    def copy(self, multipliers: Floats | None = None) -> "NodeState":
        """Return a state that can be changed, with these multipliers or else the same."""
        duals = np.array(self.multipliers if multipliers is None else multipliers, np.float64)
        return NodeState(self.fewest.copy(), self.most.copy(), self.alive, duals, *self[4:])

    def without_pairs(self, dropped: Ints | Flags) -> "NodeState":
        """Return a copy in which these pairs may not be used."""
        alive = self.alive.copy()
        alive[dropped] = False
        return self.copy()._replace(alive=frozen(alive))


class CutTerms(NamedTuple):
    """The nonzero coefficients of the capacity cuts on a node's variables, grouped by site.

    A variable (entry) is the opening of a site or the assignment of a client to it, as in `Lists`.
    """

    first: Ints
    entry: UInt32s
    cut: UInt32s
    share: Floats
    plain_cost: Floats  # of the entry, before the cuts reward it


class PeriodSpace(NamedTuple):
    """The work arrays of the sites' knapsacks under demand by period. Without, they are empty."""

    held: TwoD[Floats]  # sites by watched periods: the load of a site's own and forced clients
    held_peak: Floats  # per site: that in its busiest period, which need not be watched
    held_mean: Floats
    priced_count: TwoD[Ints]  # per site and curve: how many periods had a dual in its last LP,
    priced: ThreeD[Ints]  # which those were,
    rate: ThreeD[Floats]  # and their duals, each a gain per unit of load
    loads: Floats  # scratch, per period
    left: Floats  # per period: a bound on the sets that reach a floor then, until they are searched
    scalars: Floats  # the floor's dual in the last LP, and the threshold at which that was rounded
    lp: Simplex
    row_period: Ints  # per row of the LP; -1 for a floor


def new_period_space(model: Model) -> PeriodSpace:
    """Allocate the work arrays for the model's watched periods."""
    clients, periods = model.periods.demand.shape
    sites, curves = len(model.cap) * bool(periods), model.curves.of_site.shape[1]
    return PeriodSpace(
        held=np.zeros((sites, periods)),
        held_peak=np.zeros(sites),
        held_mean=np.zeros(sites),
        priced_count=np.zeros((sites, curves), np.int64),
        priced=np.zeros((sites, curves, _PRICED_PERIODS), np.int64),
        rate=np.zeros((sites, curves, _PRICED_PERIODS)),
        loads=np.zeros(periods),
        left=np.zeros(periods),
        scalars=np.zeros(2),
        lp=new_simplex(clients),
        row_period=np.zeros(MOST_ROWS, np.int64),
    )


class Lists(NamedTuple):
    """The work arrays for computing one node's Lagrangian bound, with its assignments by site.

    An entry is an undecided client-site pair whose reduced cost may be negative. The first entries
    are different: entry k stands for opening site k, together with the client at its own node.
    """

    margin: float  # 1 to list some pairs that do not pay yet; 0 if no multiplier will move
    first_entry: Ints
    client: UInt32s
    cost: Floats  # , less what the cuts reward at the last multipliers
    weight: Floats
    taken: Flags  # per entry: whether it is in the site's last knapsack
    terms: CutTerms
    periods: PeriodSpace
    forced_to: Ints  # per client: its only site, or -1
    ceiling: Floats  # per client: its multiplier's limit, under which no omitted pair pays
    listed_until: Ints  # per client: how many pairs become entries, up to and with its own
    room: Floats  # per site: its cap less its own and its forced clients
    host: Ints  # per site: its own client, unless that is forced
    opening: Floats  # per site: its cost, less what the rows on sites reward
    premium: TwoD[Floats]  # per site and curve: what the rows on types charge; inf if it is barred
    kind: Ints  # per site: the curve of its last knapsack
    may_fail: Flags  # per row on sites: whether the node's decisions leave it in doubt
    rate: TwoD[Floats]  # per site and curve: the last dual of its load, a gain per unit
    solved: Flags  # per site: whether `taken` attains its value
    constant: Floats  # the cost of the forced clients
    magnitude: Floats  # of the terms that may cancel in the last bound, which sets its rounding
    need: Floats  # per multiplier: what its row still asks; 0 if the node's decisions meet it
    unserved: Floats  # per multiplier: how much of its need the relaxed solution leaves
    site_of: Ints  # per client: where the relaxed solution serves it


def new_terms(sites: int, entries: int) -> CutTerms:
    """Allocate the arrays for the capacity cuts' coefficients on this many sites and variables."""
    terms = min(MOST_CUTS * entries, _MOST_TERMS)
    return CutTerms(
        first=np.zeros(sites + 1, np.int64),
        entry=np.empty(terms, np.uint32),
        cut=np.empty(terms, np.uint32),
        share=np.empty(terms),
        plain_cost=np.empty(terms),
    )


def new_lists(model: Model, margin: float) -> Lists:
    """Allocate the work arrays for the Lagrangian bound, large enough for any node of the model.

    `margin` is 1 to list some spare client-site pairs, so that multipliers can rise, or else 0.
    """
    clients, sites = len(model.demand), len(model.cap)
    entries, rows = sites + len(model.pair_site), clients + len(model.site_rows.need) + MOST_CUTS
    return Lists(
        margin=margin,
        first_entry=np.zeros(sites + 2, np.int64),
        client=np.empty(entries, np.uint32),
        cost=np.empty(entries),
        weight=np.empty(entries),
        taken=np.zeros(entries, bool),
        terms=new_terms(sites, 0),
        periods=new_period_space(model),
        forced_to=np.empty(clients, np.int64),
        ceiling=np.empty(clients),
        listed_until=np.empty(clients, np.int64),
        room=np.empty(sites),
        host=np.empty(sites, np.int64),
        opening=model.opening.copy(),
        premium=np.zeros(model.curves.of_site.shape[:2]),
        kind=np.zeros(sites, np.int64),
        may_fail=np.zeros(len(model.site_rows.need), bool),
        rate=np.zeros(model.curves.of_site.shape[:2]),
        solved=np.zeros(sites, bool),
        constant=np.zeros(1),
        magnitude=np.zeros(1),
        need=np.empty(rows),
        unserved=np.empty(rows),
        site_of=np.empty(clients, np.int64),
    )


class Effort(NamedTuple):
    """How hard the knapsack solvers try. Any values give valid bounds."""

    table_cells: int  # the most room in a knapsack that is solved by a table at once
    spare_cells: int  # the most room in one that gets a table after a short search has failed
    search_steps: int  # the steps after which any other search settles for a bound
    core_items: int  # with more items than this, only the best are searched
    charged_steps: int  # the steps after which a search under subset-row cuts gives up
    period_steps: int  # the nodes after which a knapsack under periods settles for a bound
