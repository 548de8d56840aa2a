"""Rows on the open sites for a HiGHS model, and cuts that exclude single solutions."""

import numpy as np

from edgeplace.milp.models.linear import LinearModel, Term, numbered
from edgeplace.problem.arrays import Floats, Ints, sums_by
from edgeplace.problem.scaled.site_rows import SiteRows, term_sites

_SAFE_WHOLE = 100_000  # up to here a tolerance of 1e-6 cannot hide a whole unit
_LARGEST, _LEAST = 1e3, 1e-3  # a scaled row's largest number, and its least nonzero weight
_EXTRA_ROOM = 3.7e-3


def add_site_rows(model: LinearModel, y: Ints, rows: SiteRows, name: str = "site_row") -> None:
    """Add the rows on open sites, such as a budget, to a model whose sites are the columns `y`.

    They are relaxed a little, so that HiGHS's tolerances cut off no placement. The model's
    solutions therefore need a check.
    """
    largest = np.abs(rows.need)
    np.maximum.at(largest, rows.row, np.abs(rows.weight))
    fractions = sums_by(rows.row, rows.weight % 1, len(largest)) + rows.need % 1
    is_safe = (fractions == 0) & (largest <= _SAFE_WHOLE)
    factor = _LARGEST / np.where(is_safe, _LARGEST, largest)
    weight = rows.weight * factor[rows.row]
    weight = np.where(np.abs(weight) < _LEAST, _LEAST * (weight > 0), weight)
    terms, need = (rows.row, y[term_sites(rows)], weight), rows.need * factor
    model.add_constraints(name, numbered(len(need)), [terms], need - _EXTRA_ROOM * ~is_safe)


def forbid_placement(model: LinearModel, columns: Ints, y: Ints, values: Floats) -> None:
    """Add a no-good cut that excludes the solution `values`, compared on the binary `columns`.

    `y` has the sites' columns. If `columns` are those of `x` and `y`, the cut excludes one
    placement. If they are those of `y` alone, it excludes one set of open sites.
    """
    ones, closed = columns[values[columns] > 0.5], y[values[y] < 0.5]
    terms: list[Term] = [(0, ones, 1), (0, closed, -1)]
    model.add_constraints(f"seen_{model.rows}", (), terms, upper=len(ones) - 1)
