"""The rows that a user's model adds, as a sparse table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.own.statement import Row
from edgeplace.problem.arrays import Flags, Floats, Ints

_ROUNDING = 1e-12  # of a row's side, as for a capacity
_CANCELLING = 1e-15  # of its terms: lets 0.1 + 0.2 - 0.3 be 0


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= table @ columns <= upper`."""

    names: Sequence[str]
    table: Any  # a CSR array
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, rows: Sequence[Row], columns: int) -> "Rows":
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        indices = np.array([column for row in rows for column in row.terms], np.int64)
        values = np.array([value for row in rows for value in row.terms.values()], float)
        table = sparse.csr_array((values, indices, starts), shape=(len(rows), columns))
        sides = np.array([row[2:] for row in rows], float).reshape(-1, 2).T
        return cls([row.name for row in rows], table, *sides)

    def __len__(self) -> int:
        return len(self.names)

    def some(self, which: Flags) -> "Rows":
        kept = np.flatnonzero(which)
        names = [self.names[row] for row in kept.tolist()]
        return Rows(names, self.table[kept], self.lower[kept], self.upper[kept])

    def terms_on(self, columns: slice) -> Ints:
        """Return how many of these columns each row has."""
        return np.diff(self.table[:, columns].indptr)

    @cached_property
    def allowed(self) -> tuple[Floats, Floats]:
        """The sides, with room for rounding."""
        room = _CANCELLING * abs(self.table).sum(axis=1)
        below, above = (
            room + _ROUNDING * np.abs(np.where(np.isinf(side), 0.0, side))
            for side in (self.lower, self.upper)
        )
        return self.lower - below, self.upper + above

    @cached_property
    def _by_column(self) -> Any:
        return self.table.tocsc()

    def sums(self, ones: Ints) -> Floats:
        """Return each row's sum if these columns are 1 and the others 0."""
        return self._by_column[:, ones].sum(axis=1)

    def broken_by(self, ones: Ints) -> list[tuple[int, float]]:
        """Return the rows that these columns break, with their sums. A close call is exact."""
        chosen, (lower, upper) = self._by_column[:, ones].tocsr(), self.allowed
        sums, doubt = chosen.sum(axis=1), 1e-13 * abs(chosen).sum(axis=1)
        broken = []
        for row in np.flatnonzero((sums - doubt < lower) | (sums + doubt > upper)).tolist():
            total = math.fsum(chosen.data[chosen.indptr[row] : chosen.indptr[row + 1]])
            if not lower[row] <= total <= upper[row]:
                broken.append((row, total))
        return broken

    def at_least(self) -> tuple[Floats, Floats]:
        """Return the rows as weights and needs, for columns that are 0 or 1."""
        table, (lower, upper) = self.table.toarray(), self.allowed
        weights, needs = np.vstack([table, -table]), np.concatenate([lower, -upper])
        is_whole = (weights % 1 == 0).all(axis=1) & (np.abs(weights).sum(axis=1) < 2**52)
        needs = np.where(is_whole, np.ceil(needs), needs)
        may_fail = needs > weights.clip(max=0).sum(axis=1) * (1 + _ROUNDING * ~is_whole)
        return weights[may_fail], needs[may_fail]

    def scaled(self, most_bits: int) -> "Rows":
        """Bring each row's largest term between 1 and `2**most_bits`, for absolute tolerances."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.table.tocoo().row, np.abs(self.table.data))
        bits = np.frexp(largest)[1]
        factor = np.ldexp(1.0, bits.clip(1, most_bits) - bits)
        table = sparse.csr_array(self.table.multiply(factor[:, None]))
        return Rows(self.names, table, self.lower * factor, self.upper * factor)

    def add_to(self, model: LinearModel, columns: Ints) -> None:
        """`columns` has the model's number for each of ours, or -1 for one that is 0 there."""
        cells = self.table.tocoo()
        is_equation, none = self.lower == self.upper, np.full(len(self), np.inf)
        for name, which, lower, upper in (
            ("own_equal", is_equation, self.lower, self.upper),
            ("own_least", ~is_equation & (self.lower > -np.inf), self.lower, none),
            ("own_most", ~is_equation & (self.upper < np.inf), -none, self.upper),
        ):
            rows, kept = np.flatnonzero(which), which[cells.row] & (columns[cells.col] >= 0)
            terms = (rows.searchsorted(cells.row[kept]), columns[cells.col[kept]], cells.data[kept])
            sides = lower[rows], upper[rows]
            model.add_constraints(name, ((_distinct(self.names), rows),), [terms], *sides)


def _distinct(names: Sequence[str]) -> Sequence[str]:
    if len(set(names)) == len(names):
        return names
    return [f"{name} {number}" for number, name in enumerate(names)]


def merged_conflicts(weights: Floats, needs: Floats) -> tuple[Floats, Floats]:
    """Join rows of the form "not both of two sites" into "at most one of a clique".

    They allow the same placements, and bound far better.
    """
    is_pair = (
        (needs == -1) & ((weights == -1).sum(axis=1) == 2) & (weights.astype(bool).sum(1) == 2)
    )
    first, second = np.nonzero(weights[is_pair])[1].reshape(-1, 2).T
    conflict = np.zeros((weights.shape[1],) * 2, bool)
    conflict[first, second] = conflict[second, first] = True
    left, cliques = conflict.copy(), []
    for one, other in zip(first.tolist(), second.tolist(), strict=True):
        if left[one, other]:
            members, candidates = [one, other], conflict[one] & conflict[other]
            news = left[one].astype(int) + left[other]
            while candidates.any():
                members.append(site := int(np.where(candidates, news, -1).argmax()))
                candidates, news = candidates & conflict[site], news + left[site]
            left[np.ix_(members, members)] = False
            cliques.append(-np.bincount(members, minlength=len(conflict)))
    merged = np.vstack([weights[~is_pair], *cliques])
    return merged, np.append(needs[~is_pair], -np.ones(len(cliques)))
