"""Linear rows on the open sites. A budget is one, and so is "the open sites hold the demand"."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Flags, Floats, Ints, ReadOnly, frozen, sums_by


class SiteRows(NamedTuple):
    """Linear inequalities on which sites are open, as a sparse matrix.

    In each row, the weights of the open sites must add up to at least its need.

    The terms are listed by site, and within a site by rising row.
    """

    first: ReadOnly[Ints]  # per site, and one past the end
    row: ReadOnly[Ints]
    weight: ReadOnly[Floats]
    need: ReadOnly[Floats]
    unit: ReadOnly[Floats]  # per row: the size of a typical weight


def site_rows(weights: ArrayLike, need: ArrayLike) -> SiteRows:
    """Return the rows with these needs, given their `weights` as a matrix of rows by sites."""
    table, needs = np.array(weights, np.float64), np.array(need, np.float64)
    site, row = np.nonzero(table.T)
    weight, first = table[row, site], site.searchsorted(np.arange(table.shape[1] + 1))
    unit = sums_by(row, np.abs(weight), len(needs)) / np.bincount(row, None, len(needs)).clip(min=1)
    return SiteRows(*map(frozen, (first, row.copy(), weight, needs, np.where(unit > 0, unit, 1.0))))


def term_sites(rows: SiteRows) -> Ints:
    """Return the site of each term."""
    return np.repeat(np.arange(len(rows.first) - 1), np.diff(rows.first))


def as_matrix(rows: SiteRows) -> Floats:
    """Return the weights as a dense matrix of rows by sites."""
    table = np.zeros((len(rows.need), len(rows.first) - 1))
    table[rows.row, term_sites(rows)] = rows.weight
    return table


def on_sites(rows: SiteRows, sites: Ints, open_elsewhere: Ints | None = None) -> SiteRows:
    """Return the rows on some sites alone. Of the others, only those `open_elsewhere` are open."""
    if not len(rows.need):
        return rows._replace(first=rows.first[: len(sites) + 1])
    table = as_matrix(rows)
    held = 0.0 if open_elsewhere is None else table[:, open_elsewhere].sum(axis=1)
    return site_rows(table[:, sites], rows.need - held)._replace(unit=rows.unit)


def surplus(rows: SiteRows, sites: Ints) -> Floats:
    """Return by how much these open sites pass each row's need."""
    if not len(rows.need):
        return rows.need
    terms = _terms_of(rows, sites)
    return sums_by(rows.row[terms], rows.weight[terms], len(rows.need)) - rows.need


def shortfall(rows: SiteRows, sites: Ints) -> float:
    """Return about how many sites these are short by, over all rows."""
    return float((-surplus(rows, sites) / rows.unit).clip(min=0).sum()) if len(rows.need) else 0.0


def are_kept(rows: SiteRows, sites: Ints) -> bool:
    """Whether these open sites meet every row. A close call is summed again without rounding."""
    if not len(rows.need):
        return True
    terms = _terms_of(rows, sites)
    row, weight = rows.row[terms], rows.weight[terms]
    size = sums_by(row, np.abs(weight), len(rows.need))
    doubtful = np.flatnonzero(surplus(rows, sites) < 1e-9 * size).tolist()
    return all(math.fsum(weight[row == each].tolist()) >= rows.need[each] for each in doubtful)


def _terms_of(rows: SiteRows, sites: Ints) -> Flags:
    """Return which terms belong to these sites."""
    is_open = np.zeros(len(rows.first) - 1, bool)
    is_open[sites] = True
    return np.repeat(is_open, np.diff(rows.first))
