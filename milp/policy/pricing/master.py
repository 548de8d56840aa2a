"""The restricted master LP: the columns and rows that it has just now."""

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from edgeplace.milp.highs.simplex import Simplex, Solution, table
from edgeplace.milp.policy.pricing.rows import Column, Row, rounded, rows_on_sites, stacked
from edgeplace.milp.policy.tuning import PRICING
from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

NO_SHARE = 1e-6
_COLUMN_COST = 1000.0  # a typical column's cost in the LP's units; HiGHS's tolerance is 1e-7
_IDLE_ROUNDS = 3  # a row with no dual is dropped after so many rounds, or twice as many if tight
_DEAREST = 1e12  # HiGHS takes 1e20 for infinite, and loses all digits well before


class Basis(NamedTuple):
    """The columns that an optimum uses, with their shares, and the rows that bind there."""

    columns: list[Column]
    shares: Floats
    rows: list[Row]  # but for the capacity cuts, which all nodes share


class Optimum(NamedTuple):
    """A solution of the restricted master LP, with its duals in the relaxation's terms."""

    value: float
    pressing: Flags  # per client: whether its slack is used
    basis: Basis
    opening: Floats
    multipliers: Floats  # as in a node's state
    subset_rows: SubsetRowDuals
    site_dual: Floats  # a column would lower the value if its site's value were under this


class Master:
    """The restricted master LP of the set-partitioning model, in HiGHS.

    Its first rows are the clients'. Its first columns are slack: each client's shortage and
    surplus, and that of all rows that have only a lower limit.
    """

    def __init__(self, relaxation: Relaxation, cost: float, servers: int) -> None:
        """Start with no column. `cost` is about the optimum, and `servers` about its N."""
        self._relaxation, self._lp, model = relaxation, Simplex(), relaxation.model
        self.unit = cost / servers / _COLUMN_COST
        clients, sites = self._clients, self._sites = len(model.demand), len(model.cap)
        self._pair = relaxation.pair_numbers
        self._slacks, self._width = 2 * clients + 1, clients + sites
        self._solution: Solution | None = None

        self.columns: dict[Column, None] = {}
        self._features = table([], self._width)
        self._site, self._load, self._idle = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        self._allowed = np.zeros(0, bool)

        self.rows: dict[Row, tuple[float, float]] = {}  # with their limits
        self._weights = table([(client,) for client in range(clients)], self._width)
        self._divisor, self._row_idle = np.ones(clients), np.zeros(0)
        self._index_rows()

        ones, own = np.ones(clients), np.arange(clients)
        self._lp.add_rows(ones, ones, csr_array((clients, 1)))
        first = np.arange(self._slacks + 1).clip(max=2 * clients)
        slack = csr_array((np.append(ones, -ones), np.append(own, own), first))
        self._lp.add_columns(np.append(np.zeros(2 * clients), cost / self.unit), slack)
        self.add_rows(rows_on_sites(model.site_rows, clients), None)

    def confine(self, lowest: Floats, highest: Floats) -> None:
        """Keep the clients' duals between `lowest` and `highest`, to stabilise column generation.

        It does so by setting the costs of the slack columns in their rows.
        """
        self._lp.set_costs((np.append(highest, -lowest) / self.unit).clip(-_DEAREST, _DEAREST))

    def enter(self, node: NodeState) -> None:
        """Set the LP up for a tree node: disable the columns that it forbids, and set row bounds.

        The relaxation must have been prepared for that node.
        """
        model = self._relaxation.model
        owner, client = self._members(self._features)
        room = model.cap[self._site] - self._load
        allowed = (node.most[self._site] > 0) & (room >= 0) & (room <= model.spare)
        allowed[owner[~node.alive[self._pair[client, self._site[owner]]]]] = False
        if len(changed := np.flatnonzero(allowed != self._allowed)):
            self._lp.allow(self._slacks + changed, allowed[changed])
        self._allowed = allowed
        for index, row in self._region_rows:
            if (limits := row.limits(node)) != self.rows[row]:
                self.rows[row] = limits
                self._lp.set_row(index, *limits)

    def known(self, columns: list[Column]) -> list[Column]:
        """Return the columns that use only client-site pairs which the relaxation still has."""
        features, is_known = table(columns, self._width), np.ones(len(columns), bool)
        owner, client = self._members(features)
        is_known[owner[self._pair[client, self._sites_of(features)[owner]] < 0]] = False
        return list(compress(columns, is_known.tolist()))

    def add_columns(self, columns: Iterable[Column]) -> int:
        """Add those of the columns that the LP lacks, and return how many that is.

        They are enabled until `enter` next sets the LP up for a node.
        """
        new = [column for column in dict.fromkeys(columns) if column not in self.columns]
        if not new:
            return 0
        model, features = self._relaxation.model, table(new, self._width)
        site, (owner, client) = self._sites_of(features), self._members(features)
        load = sums_by(owner, model.demand[client], len(new))
        cost = sums_by(owner, model.pair_cost[self._pair[client, site[owner]]], len(new))
        cost += self._relaxation.problem.server_costs(self._relaxation.sites[site], load)
        # The relaxation tilts its curves, and the duals must be its multipliers.
        cost += model.curves.tilt * (load - model.mean_load)
        sums = features @ self._by_feature
        cost = (cost / self.unit).clip(-_DEAREST, _DEAREST)
        self._lp.add_columns(cost, rounded(sums, self._divisor[sums.indices]))
        self.columns.update(dict.fromkeys(new))
        self._features = stacked(self._features, features)
        self._site, self._load = np.append(self._site, site), np.append(self._load, load)
        self._idle = np.append(self._idle, np.zeros(len(new)))
        self._allowed = np.append(self._allowed, np.ones(len(new), bool))
        return len(new)

    def add_rows(self, rows: Iterable[Row], node: NodeState | None) -> int:
        """Add rows with the limits that they have at a node, and return how many were new."""
        new = {row: row.limits(node) for row in rows if row not in self.rows}
        if not new:
            return 0
        weights = table([row.features for row in new], self._width, [row.weights for row in new])
        divisor = np.array([row.divisor for row in new], np.float64)
        sums = weights @ self._features.T
        entries = rounded(sums, np.repeat(divisor, np.diff(sums.indptr)))
        lower, upper = np.array(list(new.values()), np.float64).T.copy()
        is_floor = np.isinf(upper)
        at, first = entries.indptr[:-1][is_floor], entries.indptr + np.append(0, is_floor.cumsum())
        columns = np.insert(entries.indices + self._slacks, at, self._slacks - 1)
        shape = (len(new), self._slacks + len(self._site))
        self._lp.add_rows(
            lower, upper, csr_array((np.insert(entries.data, at, 1.0), columns, first), shape)
        )
        self.rows.update(new)
        self._weights = stacked(self._weights, weights)
        self._divisor = np.append(self._divisor, divisor)
        self._row_idle = np.append(self._row_idle, np.zeros(len(new)))
        self._index_rows()
        return len(new)

    def solve(self, quota: Quota) -> Optimum | None:
        """Solve the LP from its last basis. Return None if it reaches no optimum."""
        found = self._solution = self._lp.solve(quota)
        quota.spend(work.PRICING_ROUND + self._features.nnz * work.PRICED_FEATURE)
        if found is None:
            return None
        clients, divisor = self._clients, self._divisor
        shares, duals = found.columns[self._slacks :], found.duals * self.unit
        used, binding = shares > NO_SHARE, (duals != 0) & (divisor > 0)
        columns, rows = (
            compress(self.columns, used.tolist()),
            compress(self.rows, binding[clients:].tolist()),
        )
        multipliers = np.append(duals[:clients], duals[divisor == 0])
        units = self._relaxation.model.site_rows.unit
        multipliers[clients : clients + len(units)] /= units
        return Optimum(
            value=found.value * self.unit,
            pressing=found.columns[: 2 * clients].reshape(2, -1).sum(axis=0) > NO_SHARE / 10,
            basis=Basis(list(columns), shares[used], list(rows)),
            opening=sums_by(self._site, shares, self._sites),
            multipliers=multipliers,
            subset_rows=self._subset_row_duals(duals),
            site_dual=(self._by_feature @ np.where(divisor == 1, duals, 0.0))[clients:],
        )

    def _subset_row_duals(self, duals: Floats) -> SubsetRowDuals:
        """Return the subset-row cuts with a nonzero dual, listed by client for the proof code."""
        is_charged, by_feature = (self._divisor > 1) & (duals < 0), self._by_feature
        kept = is_charged[by_feature.indices]
        return SubsetRowDuals(
            first=np.append(0, kept.cumsum())[by_feature.indptr[: self._clients + 1]],
            cut=(is_charged.cumsum() - 1)[by_feature.indices[kept]],
            weight=by_feature.data[kept].astype(np.int64),
            divisor=self._divisor[is_charged].astype(np.int64),
            dual=-duals[is_charged],
        )

    @property
    def is_crowded(self) -> bool:
        """Whether the LP has so many columns that some should go."""
        return len(self._site) > 1.5 * self._enough_columns

    @property
    def _enough_columns(self) -> int:
        """How many generated columns the LP keeps when it drops idle ones."""
        return int(PRICING.columns_per_row * self._clients) + 200

    def tidy(self) -> None:
        """Delete long-unused columns and nonbinding rows from the LP; call just after `solve`."""
        assert self._solution is not None
        found, clients = self._solution, self._clients
        reduced = found.reduced_costs[self._slacks :]
        self._idle = np.where(np.abs(reduced) < NO_SHARE, 0, self._idle + 1)
        limits = np.array(list(self.rows.values())).reshape(-1, 2)
        is_tight = (np.abs(found.rows[clients:, None] - limits) < NO_SHARE).any(axis=1)
        self._row_idle = np.where(found.duals[clients:] != 0, 0, self._row_idle + 1)
        self._row_idle -= 0.5 * (is_tight & (self._row_idle > 0))
        rows = (self._row_idle > _IDLE_ROUNDS) & (self._divisor[clients:] > 0)
        for index, row in self._region_rows:
            rows[index - clients] &= row.region < 2 * self._sites - 2
        columns, most = np.zeros(len(reduced), bool), self._enough_columns
        if self.is_crowded:
            badness = np.where(self._allowed, reduced, np.abs(reduced) + np.median(np.abs(reduced)))
            columns[(badness * np.sqrt(self._idle)).argsort(kind="stable")[most:]] = True
            self._delete(columns & (self._idle > 0), rows)
        elif rows.sum() > 0.05 * len(self._divisor):
            self._delete(columns, rows)

    def keep_capacity_cuts(self, kept: Flags) -> None:
        """Delete the rows of the capacity cuts that are not `kept`."""
        rows = self._divisor[self._clients :] == 0
        rows[rows] = np.append(np.zeros(len(self._relaxation.model.site_rows.need), bool), ~kept)
        self._delete(np.zeros(len(self._site), bool), rows)

    def _delete(self, columns: Flags, rows: Flags) -> None:
        """Delete the marked columns and rows. The marks skip the slack and the clients' rows."""
        all_rows, kept = np.append(np.zeros(self._clients, bool), rows), ~columns
        self._lp.delete(np.append(np.zeros(self._slacks, bool), columns), all_rows)
        if columns.any():
            self.columns = dict.fromkeys(compress(self.columns, kept.tolist()))
            self._features, self._site = self._features[kept], self._site[kept]
            self._load, self._idle, self._allowed = (
                self._load[kept],
                self._idle[kept],
                self._allowed[kept],
            )
        if rows.any():
            self.rows = dict(compress(self.rows.items(), (~rows).tolist()))
            self._weights, self._divisor = self._weights[~all_rows], self._divisor[~all_rows]
            self._row_idle = self._row_idle[~rows]
            self._index_rows()

    def _sites_of(self, features: csr_array) -> Ints:
        """Return each LP column's site, from a sparse table of the columns' clients and sites."""
        return features.indices[features.indptr[1:] - 1] - self._clients

    def _members(self, features: csr_array) -> tuple[Ints, Ints]:
        """Return the columns' members as two arrays: the column's number, and the client."""
        is_client = features.indices < self._clients
        owner = np.repeat(np.arange(features.shape[0]), np.diff(features.indptr))
        return owner[is_client], features.indices[is_client]

    def _index_rows(self) -> None:
        """Rebuild the lookup from each client and site to the LP rows that it occurs in.

        Also list anew the rows that limit the number of servers in a region (group of sites).
        """
        self._by_feature = self._weights.T.tocsr()
        numbered = enumerate(self.rows, self._clients)
        self._region_rows = [(index, row) for index, row in numbered if row.divisor == 1]
