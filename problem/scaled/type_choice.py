"""The cheapest types for a placement's servers that keep the rows on types."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.equipment.choice import first_best, keep_to_stock
from edgeplace.problem.equipment.programme import Programme, total
from edgeplace.problem.scaled.site_rows import BUDGET, SiteRows, most_row, surplus


class TypeChoice(NamedTuple):
    """A type for each server of a placement. Where none will do, they are near misses."""

    kinds: Ints
    cost: float  # of the servers under their loads; inf if no choice keeps the limits
    is_proven: bool = True  # unless the time ran out on the integer programme


def cheapest_types(costs: TwoD[Floats], rows: SiteRows, sites: Ints) -> TypeChoice:
    """Return the best choice, given each type's cost at each server, or inf if it does not fit."""
    fits, types = np.isfinite(costs), np.arange(costs.shape[1])
    if not fits.any(axis=1).all():
        kinds = costs.argmin(axis=1)
        return TypeChoice(kinds, total(costs, kinds))
    left, use = surplus(rows, sites), rows.use[sites]
    price, budget = use[:, :, BUDGET], float(left[BUDGET])
    takes_stock, stock = use[:, types, most_row(types)] > 0, left[most_row(types)]
    kinds = first_best(fits, [costs, price])
    used = np.bincount(kinds, takes_stock[np.arange(len(sites)), kinds], len(types))
    if (used <= stock).all() and total(price, kinds) <= budget:
        return TypeChoice(kinds, total(costs, kinds))
    kinds = first_best(fits, [price, costs])
    is_hopeless = total(price, kinds) > budget or stock.min() < 0
    if is_hopeless or keep_to_stock(kinds, fits, takes_stock, stock):
        return TypeChoice(first_best(fits, [price, costs]), math.inf)
    programme = Programme(fits, takes_stock, stock, kinds)
    if total(price, kinds) > budget:
        programme.lower(price)
    if total(price, programme.best) > budget:
        return TypeChoice(programme.best, math.inf, programme.is_proven)
    programme.require(price, budget)
    programme.lower(costs)
    return TypeChoice(programme.best, total(costs, programme.best), programme.is_proven)
