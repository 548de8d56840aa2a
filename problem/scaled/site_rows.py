"""Linear rows on the open sites. A budget is one, and so is "the open sites hold the demand"."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Flags, Floats, Ints, ReadOnly, ThreeD, frozen, sums_by

BUDGET = 0  # the budget's row, where there are rows on types
NO_USE = frozen(np.zeros((0, 0, 0)))


class SiteRows(NamedTuple):
    """Linear inequalities on which sites are open, as a sparse matrix.

    In each row, the weights of the open sites must add up to at least its need.

    The terms are listed by site, and within a site by rising row.

    Where servers have types, the first rows are *rows on types*: the budget, the most new servers
    of each type, and the fewest. A site's weight there is that of its best type, and any other type
    takes its `use` off that. So whatever ignores the types still has a relaxation.
    """

    first: ReadOnly[Ints]  # per site, and one past the end
    row: ReadOnly[Ints]
    weight: ReadOnly[Floats]
    need: ReadOnly[Floats]
    unit: ReadOnly[Floats]  # per row: the size of a typical weight
    use: ReadOnly[ThreeD[Floats]]  # sites by types by rows on types; empty if there are none


def most_row(kind: Any) -> Any:
    """Return the row that limits a type's new servers from above. Its weights are negative."""
    return 1 + kind


def fewest_row(rows: SiteRows, kind: int) -> int:
    """Return the row that limits a type's new servers from below."""
    return 1 + rows.use.shape[1] + kind


def site_rows(weights: ArrayLike, need: ArrayLike, use: Floats = NO_USE) -> SiteRows:
    """Return the constraints `weights @ is_open >= need` on the open sites, in sparse form."""
    table, needs = np.array(weights, np.float64), np.array(need, np.float64)
    site, row = np.nonzero(table.T)
    weight, first = table[row, site], site.searchsorted(np.arange(table.shape[1] + 1))
    unit = _mean_sizes(row, weight, len(needs))
    on_types = slice(use.shape[2])
    unit[on_types] += use.sum(axis=(0, 1)) / np.count_nonzero(use, axis=(0, 1)).clip(min=1) / 2
    unit[1 : use.shape[2]], use = 1.0, np.ascontiguousarray(use)
    unit = np.where(unit > 0, unit, 1.0)
    return SiteRows(*map(frozen, (first, row.copy(), weight, needs, unit, use)))


def with_more_rows(rows: SiteRows, first: Ints, row: Ints, weight: Floats, need: Any) -> SiteRows:
    """Return the rows followed by others, whose terms are listed in the same way from row 0."""
    sites = np.append(term_sites(rows), np.repeat(np.arange(len(first) - 1), np.diff(first)))
    order, unit = sites.argsort(kind="stable"), _mean_sizes(row, weight, len(need))
    joined = (
        rows.first + first,
        np.append(rows.row, row + len(rows.need))[order],
        np.append(rows.weight, weight)[order],
        np.append(rows.need, need),
        np.append(rows.unit, np.where(unit > 0, unit, 1.0)),
    )
    return SiteRows(*map(frozen, (*joined, rows.use)))


def without_types(rows: SiteRows) -> SiteRows:
    """Return the rows as they are if every site has its best type."""
    unit = _mean_sizes(rows.row, rows.weight, len(rows.need))
    return rows._replace(unit=frozen(np.where(unit > 0, unit, 1.0)), use=NO_USE)


def first_rows(rows: SiteRows, count: int) -> SiteRows:
    """Return only the first `count` rows, which must include any on types."""
    terms = np.flatnonzero(rows.row < count)
    kept = terms.searchsorted(rows.first), rows.row[terms], rows.weight[terms]
    return SiteRows(*map(frozen, (*kept, rows.need[:count], rows.unit[:count], rows.use)))


def term_sites(rows: SiteRows) -> Ints:
    """Return the site (column) of each nonzero coefficient of these sparse constraints."""
    return np.repeat(np.arange(len(rows.first) - 1), np.diff(rows.first))


def as_matrix(rows: SiteRows) -> Floats:
    """Return the weights as a dense matrix of rows by sites."""
    table = np.zeros((len(rows.need), len(rows.first) - 1))
    table[rows.row, term_sites(rows)] = rows.weight
    return table


def on_sites(
    rows: SiteRows, sites: Ints, open_elsewhere: Ints | None = None, kinds: Ints | None = None
) -> SiteRows:
    """Return the rows on some sites alone.

    Of the others, only those `open_elsewhere` are open, and they have these `kinds` of server.
    """
    if not len(rows.need):
        return rows._replace(first=rows.first[: len(sites) + 1])
    use = rows.use[sites] if rows.use.size else rows.use
    need = rows.need.copy() if open_elsewhere is None else -surplus(rows, open_elsewhere)
    if kinds is not None:
        need[: use.shape[2]] += rows.use[open_elsewhere, kinds].sum(axis=0)
    lengths = np.diff(rows.first)[sites]
    first = np.append(0, lengths.cumsum())
    terms = np.arange(first[-1]) + np.repeat(rows.first[sites] - first[:-1], lengths)
    kept = first, rows.row[terms], rows.weight[terms], need, rows.unit, np.ascontiguousarray(use)
    return SiteRows(*map(frozen, kept))


def surplus(rows: SiteRows, sites: Ints) -> Floats:
    """Return each constraint's left side less its right side, with these sites open.

    A negative entry means that the constraint is violated.
    """
    if not len(rows.need):
        return rows.need
    terms = _terms_of(rows, sites)
    return sums_by(rows.row[terms], rows.weight[terms], len(rows.need)) - rows.need


def shortfall(rows: SiteRows, sites: Ints, kinds: Ints | None = None) -> float:
    """Return about how many sites these are short by over all rows, with any `kinds` of server."""
    if not len(rows.need):
        return 0.0
    left = surplus(rows, sites)
    if kinds is not None:
        left[: rows.use.shape[2]] -= rows.use[sites, kinds].sum(axis=0)
    return float((-left / rows.unit).clip(min=0).sum())


def limits_types(rows: SiteRows) -> bool:
    """Whether some choice of types could break a row, as under a budget or a stock."""
    if not rows.use.size:
        return False
    count, most_use = rows.use.shape[2], rows.use.max(axis=1).T
    lowest = (as_matrix(rows)[:count] - most_use).clip(max=0).sum(axis=1)
    return bool(((lowest < rows.need[:count]) & most_use.any(axis=1)).any())


def are_kept(rows: SiteRows, sites: Ints) -> bool:
    """Whether these open sites meet every row. A close call is summed again without rounding."""
    if not len(rows.need):
        return True
    terms = _terms_of(rows, sites)
    row, weight = rows.row[terms], rows.weight[terms]
    size = sums_by(row, np.abs(weight), len(rows.need))
    left = sums_by(row, weight, len(rows.need)) - rows.need
    is_exact = (sums_by(row, weight % 1, len(rows.need)) == 0) & (size < 2**53)
    if (left[is_exact] < 0).any():
        return False
    doubtful = np.flatnonzero((left < 1e-9 * size) & ~is_exact).tolist()
    return all(math.fsum(weight[row == each].tolist()) >= rows.need[each] for each in doubtful)


def _mean_sizes(row: Ints, weight: Floats, count: int) -> Floats:
    """Return the mean absolute weight of the terms in each of `count` rows; 0 if it has none."""
    return sums_by(row, np.abs(weight), count) / np.bincount(row, None, count).clip(min=1)


def _terms_of(rows: SiteRows, sites: Ints) -> Flags:
    """Return a mask of the constraints' nonzero coefficients that belong to these sites."""
    is_open = np.zeros(len(rows.first) - 1, bool)
    is_open[sites] = True
    return np.repeat(is_open, np.diff(rows.first))
