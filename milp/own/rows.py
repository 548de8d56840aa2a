"""The rows that a user's model adds, as a sparse table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from edgeplace.milp.models.linear import LinearModel, all_bounds
from edgeplace.milp.own.exact import Row
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear constraints as a sparse matrix: `lower <= table @ columns <= upper`."""

    names: Sequence[str]
    table: Any  # a CSR array
    lower: Floats
    upper: Floats
    stated: Sequence[Row] = ()  # the first rows before they were rounded; the others are exact

    @classmethod
    def of(cls, rows: Sequence[Row], columns: int) -> "Rows":
        """Build the sparse matrix of these constraints, with `columns` variables in all.

        The constraints are also kept with their exact numbers, in `stated`.
        """
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        indices = np.array([column for row in rows for column in row.terms], np.int64)
        values = np.array([value for row in rows for value in row.terms.values()], float)
        table = sparse.csr_array((values, indices, starts), shape=(len(rows), columns))
        sides = np.array([row[2:] for row in rows], float).reshape(-1, 2).T
        return cls([row.name for row in rows], table, sides[0], sides[1], rows)

    @classmethod
    def of_model(cls, model: LinearModel, columns: int) -> "Rows":
        """Return the constraints of a built-in model, as a matrix with `columns` variables.

        The capacity and budget constraints are widened by the rounding tolerance that the check of
        a placement allows.
        """
        starts, indices, values = model.matrix()
        table = sparse.csr_array((values, indices, starts), shape=(model.rows, columns))
        names = [family.name for family in model.constraints for _ in family.lower]
        lower, upper = all_bounds(model.constraints)
        room = np.isin(names, ("capacity", "budget", "min_load")) * 1e-12 * abs(table).sum(axis=1)
        return cls(names, table, lower - room, upper + room)

    def __len__(self) -> int:
        return len(self.names)

    def some(self, which: Flags) -> "Rows":
        """Return the rows that a mask selects."""
        names, stated = (list(compress(each, which.tolist())) for each in (self.names, self.stated))
        return Rows(names, self.table[which], self.lower[which], self.upper[which], stated)  # type: ignore[arg-type]

    def joined(self, more: "Rows") -> "Rows":
        """Return these rows followed by `more`, whose floats are taken as exact."""
        table = sparse.vstack([self.table, more.table], format="csr")
        sides = np.append(self.lower, more.lower), np.append(self.upper, more.upper)
        return Rows([*self.names, *more.names], table, *sides, self.stated)

    def renumbered(self, columns: Ints, count: int, is_exact: bool) -> "Rows":
        """Return the rows with column j moved to `columns[j]`, in a table of `count` columns.

        A column that is mapped to -1 is dropped. The unrounded rows are kept only if `is_exact`.
        """
        kept = np.flatnonzero(columns >= 0)
        table = self._by_column[:, kept].tocsr()
        table = sparse.csr_array(
            (table.data, columns[kept][table.indices], table.indptr), (len(self), count)
        )
        new = columns.tolist() if is_exact else []
        stated = [
            row._replace(terms={new[at]: value for at, value in row.terms.items() if new[at] >= 0})
            for row in (self.stated if is_exact else ())
        ]
        return Rows(self.names, table, self.lower, self.upper, stated)

    @cached_property
    def _by_column(self) -> Any:
        """The rows' coefficients as a sparse matrix that is quick to read by column."""
        return self.table.tocsc()

    def exact_row(self, number: int) -> Row:
        """Return one row, with its unrounded numbers if those were kept."""
        if number < len(self.stated):
            return self.stated[number]
        cells = slice(*self.table.indptr[number : number + 2])
        columns, values = self.table.indices[cells].tolist(), self.table.data[cells].tolist()
        sides = float(self.lower[number]), float(self.upper[number])
        return Row(self.names[number], dict(zip(columns, values, strict=True)), *sides)

    def terms_on(self, columns: slice) -> Ints:
        """Return, for each row, how many terms it has in these columns."""
        return np.diff(self.table[:, columns].indptr)

    def at_least(self, columns: slice) -> tuple[Floats, Floats]:
        """Return the rows on these binary columns in the form `weights @ columns >= needs`.

        Rows that always hold are left out.
        """
        table = self.table[:, columns]
        weights, needs = sparse.vstack([table, -table], "csr"), np.append(self.lower, -self.upper)
        row, values, count = weights.tocoo().row, weights.data, len(needs)
        is_whole = sums_by(row, values % 1, count) == 0
        is_whole &= sums_by(row, np.abs(values), count) < 2**52
        needs = np.where(is_whole, np.ceil(needs), needs)
        may_fail = needs > sums_by(row, values.clip(max=0), count) * (1 + 1e-12 * ~is_whole)
        return weights[may_fail].toarray(), needs[may_fail]

    def slacks(self, which: Flags, sizes: Floats) -> tuple[Any, Ints]:
        """Return the matrix columns of slack variables for the constraints that `which` selects.

        Each finite lower or upper bound gets one slack. One unit of it lets the constraint be
        violated by that constraint's entry in `sizes`. The second result has each slack's
        constraint number.
        """
        sides = [np.flatnonzero(which & np.isfinite(side)) for side in (self.lower, self.upper)]
        row, sign = np.concatenate(sides), np.repeat([1.0, -1.0], [len(each) for each in sides])
        cells = sign * sizes[row], (row, np.arange(len(row)))
        return sparse.csr_array(cells, (len(self), len(row))), row

    def add_to(self, model: LinearModel, columns: Ints) -> None:
        """Add these rows to a model, with column j as `columns[j]`, or dropped if that is -1."""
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
    """Return the names, each with its position appended if any name is repeated."""
    if len(set(names)) == len(names):
        return names
    return [f"{name} {number}" for number, name in enumerate(names)]


def as_cliques(rows: Rows, sites: slice) -> tuple[Flags, Rows]:
    """Merge rows that say "not both of two sites" into rows "at most one site of a clique".

    Return which rows were merged, and the clique rows. Those allow the same placements, and give a
    far better bound.
    """
    table = rows.table[:, sites]
    is_pair = np.diff(table.indptr) == 2
    terms = table[is_pair].data.reshape(-1, 2)
    lower, upper = rows.lower[is_pair], rows.upper[is_pair]
    allowed = [(lower <= at) & (at <= upper) for at in (0, *terms.T, terms.sum(axis=1))]
    is_pair[is_pair] = allowed[0] & allowed[1] & allowed[2] & ~allowed[3]
    involved, ends = np.unique(table[is_pair].indices, return_inverse=True)
    first, second = ends.reshape(-1, 2).T
    conflict = np.zeros((len(involved),) * 2, bool)
    conflict[first, second] = conflict[second, first] = True
    left, cliques = conflict.copy(), []
    for one, other in zip(first.tolist(), second.tolist(), strict=True):
        if left[one, other]:
            members, candidates = [one, other], np.flatnonzero(conflict[one] & conflict[other])
            news = left[one, candidates].astype(int) + left[other, candidates]
            while len(candidates):
                members.append(site := int(candidates[news.argmax()]))
                stay = conflict[site, candidates]
                candidates, news = candidates[stay], news[stay] + left[site, candidates[stay]]
            left[np.ix_(members, members)] = False
            columns = (sites.start + involved[members]).tolist()
            cliques.append(Row("clique", dict.fromkeys(columns, 1), -np.inf, 1))
    return is_pair, Rows.of(cliques, rows.table.shape[1])
