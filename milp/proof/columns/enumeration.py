"""Column enumeration: every column that a placement of a node can have within the limit.

A placement costs at least the node's bound, plus for each of its sites what opening it adds and
what its clients gain less than its knapsack's. That is the column's excess, or reduced cost.

The excess includes the charges of subset-row cuts, as a placement's charges come to no more than
the bound refunded. It also includes the premiums of the rows on types, but those rows are not
enforced. So the cheapest cover costs no more than any placement of the node, and it counts only
if some choice of types attains that cost.
"""

import numpy as np

from edgeplace.milp.proof.columns import exact_cover
from edgeplace.milp.proof.columns.pricing import knapsacks_at
from edgeplace.milp.proof.columns.subsets import Subsets, enumerate_subsets
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.loads import spare_room

_MEMBERS_PER_COLUMN = 12  # for which memory is set aside


class ColumnPool:
    """Enumerates the columns whose reduced cost is within a branch-and-bound node's gap.

    A column is a site with a set of clients to serve, and the gap runs from the node's bound to the
    cost cutoff. An exact cover by such columns is a placement.

    An element is something that at most one column may hold: a client that is not yet forced, or a
    site that has no such client of its own. Clients with no demand and no cost are left out, as
    they can join any column afterwards.
    """

    def __init__(self, relaxation: Relaxation, node: NodeState) -> None:
        """The relaxation must have just fixed this node's pairs, and know its count."""
        self._relaxation, self._node = relaxation, node
        problem, lists = relaxation.problem, relaxation.lists
        self.n = relaxation.known_count(node) or 0
        self._sites = np.flatnonzero(node.most[: len(relaxation.sites)])
        self._is_idle = (
            (problem.peak_demand == 0) & (problem.cost_weights == 0) & problem.all_in_reach
        )
        self._forced_to, self._hosts = lists.forced_to.copy(), lists.host[self._sites]
        clients = np.flatnonzero((self._forced_to < 0) & ~self._is_idle)
        self._element = np.full(problem.clients + 1, -1)
        self._element[clients] = np.arange(len(clients))
        self._site_element = self._element[self._hosts]
        bare = self._site_element < 0
        self._site_element[bare] = len(clients) + np.arange(bare.sum())
        self.required = np.append(np.ones(len(clients), bool), node.fewest[self._sites[bare]] > 0)

    def find(self, most: int, quota: Quota) -> bool:
        """Enumerate and store the columns (a site with its clients) within the node's gap.

        Return whether all were found. That fails if there are more than `most`, the quota ends, or
        the model does not list every client-site pair.
        """
        relaxation, sites = self._relaxation, self._sites
        model, lists, problem = relaxation.model, relaxation.lists, relaxation.problem
        if np.isfinite(model.beyond).any():  # a column may have a pair that the lists omit
            return False
        site, self._client, self._cost, gain = self._pairs()
        idle = self._is_idle[self._client]
        needed = relaxation.needed_profit - np.bincount(
            site, gain.clip(min=0) * idle, len(model.cap)
        )
        busy = ~idle
        sacks, order = knapsacks_at(
            model,
            lists,
            relaxation.subset_rows,
            sites,
            (site[busy], self._client[busy], gain[busy]),
            needed,
        )
        spare = spare_room(problem, self.n, relaxation.cap)
        sacks = sacks._replace(least=(sacks.room - spare).clip(min=0))
        self._client, self._cost = sacks.client, self._cost[busy][order]
        quota.spend(work.TREE_NODE + len(order) * work.SORTED_PAIR)
        if (found := enumerate_subsets(sacks, most, most * _MEMBERS_PER_COLUMN, quota)) is None:
            return False
        self._found: Subsets = found
        self.loads = found.load + sacks.held_load[found.sack]
        self.forced_cost = float(lists.constant[0])
        own_cost = np.where(self._hosts >= 0, model.own_cost[sites], 0.0)[found.sack]
        own_cost += problem.server_costs(relaxation.sites[sites][found.sack], self.loads)
        self.costs = found.sums(self._cost) + own_cost
        self.excess = np.fmax(relaxation.fixed_gap - found.surplus, 0.0)
        quota.spend(len(self.costs) * work.COLUMN)
        return True

    def _pairs(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Return the site, client, cost and gain of each assignment that is still undecided.

        The gain is the client's Lagrangian multiplier less the cost, plus the capacity cuts'
        reward.
        """
        model, u = self._relaxation.model, self._node.multipliers
        pairs = np.flatnonzero(self._node.alive)
        client, site = model.first_pair.searchsorted(pairs, "right") - 1, model.pair_site[pairs]
        is_open = (self._forced_to[client] < 0) & (client != model.own_client[site])
        is_open &= self._node.most[site] > 0
        client, site, cost = client[is_open], site[is_open], model.pair_cost[pairs[is_open]]
        gain, rows = u[client] - cost, model.rows
        if len(rows.need):
            rewards = np.zeros((len(model.demand), len(rows.need)))
            owner = np.repeat(np.arange(len(model.demand)), np.diff(rows.first_share))
            rewards[owner, rows.share_cut] = (
                rows.share * u[self._relaxation.problem.rows + rows.share_cut]
            )
            gain += (rewards @ ~rows.inside)[client, site]
        return site, client, cost, gain

    def columns(self) -> exact_cover.Columns:
        """After `find`: return the enumerated columns as the input of the exact-cover search.

        A column is a site with its clients, and becomes a bit set of what it covers.
        """
        found = self._found
        of_items = exact_cover.words(self._element[self._client])
        of_sites = exact_cover.words(self._site_element)
        low, high = (
            found.sums(items) + sites[found.sack]
            for items, sites in zip(of_items, of_sites, strict=True)
        )
        return exact_cover.distinct_columns(low, high, self.excess, self.costs, self.loads)

    def account_for(self, chosen: Ints, cost: float) -> bool:
        """Return whether the `chosen` columns' listed costs add up to at least `cost`.

        `cost` is the true cost of the placement that they make, and the costs of clients with a
        forced site count too. If rounding left the sum short, that placement is not proven
        cheapest.
        """
        listed = self.forced_cost + float(self.costs[chosen].sum())
        return self._relaxation.problem.is_attained(listed, cost)

    def placement(self, chosen: Ints) -> Placement:
        """Return the placement made of the `chosen` columns, each a site with its clients.

        Clients in no column go to the site that the node forces on them, or else, as they have no
        demand and no cost, to the nearest open site.
        """
        relaxation, found = self._relaxation, self._found
        sites = relaxation.sites[self._sites[found.sack[chosen]]]
        site_of = relaxation.problem.nearest_placement(sites).site_of
        forced = self._forced_to >= 0
        site_of[forced] = relaxation.sites[self._forced_to[forced]]
        for column, site in zip(chosen.tolist(), sites.tolist(), strict=True):
            site_of[self._client[found.items[slice(*found.first[column : column + 2])]]] = site
        return relaxation.problem.with_hosts(sites, site_of)
