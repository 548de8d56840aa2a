"""Rows on the sites' loads: one for each site, or under periods for each site and period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import Axis, LinearModel, Term
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD


class Demands(NamedTuple):
    """The clients' demands in the periods that some rows state."""

    table: TwoD[Floats]  # clients by those periods
    periods: Sequence[object] = ()  # their labels; none if the problem has a single period

    @property
    def total(self) -> float:
        """The sum of all demands, in the period in which it is largest."""
        return float(self.table.sum(axis=0).max())

    def only(self, periods: Ints | None) -> "Demands":
        """Return the demands in these periods, or in all if that is None."""
        if periods is None or not self.periods:
            return self
        return Demands(self.table[:, periods], [self.periods[at] for at in periods.tolist()])

    def axes(self, labels: Sequence[object], sites: Ints) -> tuple[Axis, ...]:
        """Return the axes of a family with a member for each of these sites in each period."""
        if not (count := len(self.periods)):
            return ((labels, sites),)
        return (labels, sites.repeat(count)), (self.periods, np.tile(np.arange(count), len(sites)))


def add_load_rows(
    model: LinearModel,
    name: str,
    demands: Demands,
    has_row: Flags,
    columns: TwoD[Ints],
    weights: TwoD[Floats],
    lower: float = -np.inf,
    upper: float = np.inf,
    more: Sequence[Term] = (),
) -> None:
    """Add rows on a site's load less a weighted sum of its own columns, for the sites marked.

    `columns` and `weights` have a row for every site. The new rows are in the order of
    `Demands.axes`, and may have `more` terms.
    """
    x, sites, count = model.variables[0], np.flatnonzero(has_row), demands.table.shape[1]
    (_, client), (labels, site) = x.axes
    rows, counted = np.arange(len(sites) * count).reshape(-1, count), has_row[site]
    of_pairs = rows[sites.searchsorted(site[counted])]
    load = (of_pairs, x.numbers[counted, None], demands.table[client[counted]])
    limit = (rows[:, :, None], columns[sites, None], -weights[sites, None])
    model.add_constraints(name, demands.axes(labels, sites), [load, limit, *more], lower, upper)
