"""The linear relaxation of a user's model, with pairs and their rows added as they are needed."""

import numpy as np
from scipy.sparse import csr_array

from edgeplace.milp.highs.simplex import Simplex
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.proof.closing.own_duals import dualised
from edgeplace.milp.proof.closing.own_model import WholeOwnModel
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_FIRST_PAIRS = 2.0  # a client starts with this many pairs, times the sites per server
_NEW_PAIRS = 6  # per client and round
_ENOUGH = 2e-4  # the share by which the bound may stay below the programme's value
_ZERO, _SURE = 1e-6, 0.9
_PENALTY = 20.0  # a unit of slack costs this many times the dearest column


class Relaxation:
    """Solves the LP relaxation of a user-defined model, adding assignment variables as needed.

    It proves nothing itself, but hands its duals to the proof code. Its fractional solution also
    guides the search.
    """

    def __init__(self, proof: WholeOwnModel, start: Placement) -> None:
        self._proof, self._lp = proof, Simplex()
        self._pairs, self._tamed = pairs, tamed = proof.relaxation()
        self._is_dualised = dualised(tamed)
        rows = tamed.rows.some(self._is_dualised)
        self._table, self._count = rows.table.T.tocsr(), len(rows)
        self._lp.add_rows(rows.lower, rows.upper, csr_array((len(rows), 0)))
        self._height, self._place = len(rows), np.full(len(tamed.costs), -1)
        self._width, self._is_linked = 0, np.zeros(len(pairs.site), bool)
        self._values = np.zeros(len(tamed.costs))
        self.is_solved = self.has_failed = False
        count = int(_FIRST_PAIRS * len(pairs.y) / len(start.sites)) + 2
        rank = _ranks(pairs.client, pairs.programme.costs[: len(pairs.site)])
        first = (rank < count) | (start.site_of[pairs.client] == pairs.site)
        self._add_columns(np.append(first, np.ones(len(tamed.costs) - len(first), bool)))
        self._slacks = self._add_slacks(rows)
        self._link(first & (rank < count // 4))

    @property
    def site_values(self) -> Floats:
        """How far each site is open (its variable `y`) in the last LP solution."""
        return (self._values + self._tamed.shift)[self._pairs.y]

    def _add_columns(self, which: Flags) -> None:
        """Add the selected columns to the LP, unless they are fixed or already there."""
        tamed = self._tamed
        new = np.flatnonzero(which & tamed.is_open & (self._place < 0))
        entries = self._table[new]
        entries.resize((len(new), self._height))
        self._lp.add_columns(tamed.costs[new], entries, tamed.lower[new], tamed.upper[new])
        self._place[new] = self._width + np.arange(len(new))
        self._width += len(new)

    def _add_slacks(self, rows: Rows) -> Ints:
        """Add penalised slacks to the rows with assignment variables; return their column indices.

        With only its first few assignment variables, the LP may otherwise be infeasible.
        """
        has_pairs = rows.terms_on(slice(len(self._pairs.site))) > 0
        ours = np.isin(rows.names, ("serve_own", "capacity", "max_load", "worst_distance"))
        slacks, row = rows.slacks(has_pairs & ~ours, abs(rows.table).max(axis=1).toarray().ravel())
        price = _PENALTY * (np.abs(self._tamed.costs).max() or 1.0)
        self._lp.add_columns(np.full(len(row), price), slacks.T.tocsr())
        self._width += len(row)
        return np.arange(self._width - len(row), self._width)

    def _link(self, which: Flags) -> None:
        """Add the rows `x[j, k] <= y[k]` of some pairs."""
        x, y = self._place[: len(which)], self._place[self._pairs.y][self._pairs.site]
        new = np.flatnonzero(which & ~self._is_linked & (x >= 0) & (y >= 0))
        cells = np.tile([1.0, -1.0], len(new)), np.column_stack([x[new], y[new]]).ravel()
        entries = csr_array((*cells, 2 * np.arange(len(new) + 1)), (len(new), self._width))
        self._lp.add_rows(np.full(len(new), -np.inf), np.zeros(len(new)), entries)
        self._is_linked[new], self._height = True, self._height + len(new)

    def solve(self, quota: Quota) -> None:
        """Add assignment variables and rows `x <= y` until the LP is solved or the quota ends."""
        pairs, tamed = self._pairs, self._tamed
        while not (self.is_solved or quota.expired):
            if (found := self._lp.solve(quota)) is None:
                self.is_solved = self.has_failed = not quota.out_of_time
                return
            multipliers = np.zeros(len(tamed.rows))
            multipliers[self._is_dualised] = found.duals[: self._count]
            bound, reduced, _ = self._proof.bound_by(multipliers)
            quota.spend(4 * self._table.nnz * work.LP_ENTRY)
            self._values = np.where(self._place >= 0, found.columns[self._place], 0.0)
            x, y = self._values[: len(pairs.site)], self.site_values[pairs.site]
            is_over, reduced = (x > y + _ZERO) & ~self._is_linked, reduced[: len(x)]
            value = reduced.clip(max=0) * tamed.is_open[: len(x)]
            is_worth = (
                self._reduced_y(multipliers) + sums_by(pairs.site, value, len(pairs.y)) < _ZERO
            )
            missing = (value < -_ZERO) & (self._place[: len(x)] < 0) & is_worth[pairs.site]
            missing &= _ranks(pairs.client, np.where(missing, reduced, 0.0)) < _NEW_PAIRS
            is_near = found.value - bound <= _ENOUGH * abs(found.value)
            self.is_solved = not is_over.any() and (is_near or not missing.any())
            self.has_failed = self.is_solved and bool((found.columns[self._slacks] > _ZERO).any())
            self._add_columns(np.append(missing, np.zeros(len(self._place) - len(x), bool)))
            self._link(is_over | missing)

    def rounded(self, count: int, quota: Quota) -> Ints | None:
        """Return sites to open, found by repeatedly fixing the most open site and solving again.

        If that is cut short, return the `count` most open sites. Return None with no solved LP.
        """
        if not self.is_solved or self.has_failed:
            return None
        y, values, fixed = self._place[self._pairs.y], self.site_values, np.zeros(0, np.int64)
        while len(partly := np.flatnonzero((values > _ZERO) & (values < 1 - _ZERO))):
            sure = np.flatnonzero((values > _SURE) & (y >= 0))
            fixed = np.union1d(fixed, np.append(sure, partly[values[partly].argmax()]))
            self._lp.bound(y[fixed], 1.0, 1.0)
            if quota.expired or (found := self._lp.solve(quota)) is None:
                return np.argsort(-values, kind="stable")[:count]
            values = np.where(y >= 0, found.columns[y], values)
        return np.flatnonzero(values > 0.5) if values.max() > 0.5 else None

    def _reduced_y(self, multipliers: Floats) -> Floats:
        """Return each site's reduced cost, or 0 for a fixed one."""
        y = self._pairs.y
        reduced = self._tamed.costs[y] - self._table[y] @ multipliers[self._is_dualised]
        return np.where(self._tamed.is_open[y], reduced, 0.0)


def _ranks(group: Ints, values: Floats) -> Ints:
    """Return each value's place within its group, from the least."""
    order, ranks = np.lexsort((values, group)), np.empty(len(group), np.int64)
    ranks[order] = np.arange(len(group)) - group[order].searchsorted(group[order])
    return ranks
