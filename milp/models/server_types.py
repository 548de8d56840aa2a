"""Server types and least loads, as additions to an assignment model.

has[k, t] = 1 if the server at site k is of type t;  L[k] = sum_j w[j] x[j, k]

one_type[k]       sum_t has[k, t] = y[k]
type_capacity[k]  L[k] <= sum_t C[k, t] has[k, t]
min_load[k]       L[k] >= sum_t F[k, t] has[k, t]             or F[k] y[k], with no types
stock[t]          sum_k has[k, t] <= stock[t]                 over the servers that are not built

Where loads have prices, type_load[k, t] is the load of site k if it has type t, and else 0.

split_load[k]     sum_t type_load[k, t] = L[k]
most_load[k, t]   type_load[k, t] <= C[k, t] has[k, t]
least_load[k, t]  type_load[k, t] >= F[k, t] has[k, t]
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import Axis, LinearModel, Term
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD


class Types(NamedTuple):
    """The server types of a model, in the units of its costs and demands."""

    names: Sequence[object]
    stock: Floats  # per type; inf for no limit
    # These are sites by types.
    allowed: TwoD[Flags]
    capacity: TwoD[Floats]
    floor: TwoD[Floats]
    takes_stock: TwoD[Flags]
    cost: TwoD[Floats]  # in the objective, of a server
    load_cost: TwoD[Floats]  # in the objective, of a unit of its load


def add_floors(model: LinearModel, demand: Floats, floor: Floats) -> None:
    """Add each site's least load to an assignment model that has no types."""
    y = model.variables[1].numbers
    _add_load_rows(model, "min_load", demand, floor > 0, y[:, None], floor[:, None], lower=0)


def add_types(model: LinearModel, demand: Floats, types: Types) -> TwoD[Ints]:
    """Add a choice of types to an assignment model, and return the columns of `has`."""
    y, shape = model.variables[1], types.allowed.shape
    site, kind = np.indices(shape).reshape(2, -1)
    every_site, labels = y.axes, y.axes[0][0]

    def axes(cells: Ints) -> tuple[Axis, ...]:
        """Return the axes of a family with a member for each of these cells of sites by types."""
        return (labels, site[cells]), (types.names, kind[cells])

    cells, allowed = np.arange(len(site)), types.allowed
    has = model.add_variables("has", axes(cells), types.cost.ravel(), 0, allowed.ravel())
    terms: list[Term] = [(site, has, 1), (np.arange(shape[0]), y.numbers, -1)]
    model.add_constraints("one_type", every_site, terms, 0, 0)
    limited, counted = np.flatnonzero(np.isfinite(types.stock)), types.takes_stock.ravel()
    terms = [(limited.searchsorted(kind[counted]), has[counted], 1)]
    model.add_constraints("stock", ((types.names, limited),), terms, upper=types.stock[limited])

    # The total demand stands in for a larger capacity, which gives the tightest rows.
    capacity, floor = np.minimum(types.capacity, demand.sum()) * allowed, types.floor * allowed
    by_site, is_capped = has.reshape(shape), (allowed & (capacity < demand.sum())).sum(axis=1) > 0
    _add_load_rows(model, "type_capacity", demand, is_capped, by_site, capacity, upper=0)
    _add_load_rows(model, "min_load", demand, floor.max(axis=1) > 0, by_site, floor, lower=0)
    if not types.load_cost.any():
        return by_site
    costs, most = types.load_cost.ravel(), capacity.ravel()
    load = model.add_variables("type_load", axes(cells), costs, 0, most, integer=False)
    whole, ones = np.ones(shape[0], bool), np.ones(shape)
    _add_load_rows(model, "split_load", demand, whole, load.reshape(shape), ones, 0, 0)
    for name, limit, sides in (("most", most, (-np.inf, 0)), ("least", floor.ravel(), (0, np.inf))):
        cells = np.flatnonzero(limit)
        rows = np.arange(len(cells))
        terms = [(rows, load[cells], 1), (rows, has[cells], -limit[cells])]
        model.add_constraints(f"{name}_load", axes(cells), terms, *sides)
    return by_site


def _add_load_rows(
    model: LinearModel,
    name: str,
    demand: Floats,
    has_row: Flags,
    columns: TwoD[Ints],
    weights: TwoD[Floats],
    lower: float = -np.inf,
    upper: float = np.inf,
) -> None:
    """Add a row for some sites, on the site's load less a weighted sum of its own columns."""
    x, sites = model.variables[0], np.flatnonzero(has_row)
    (_, client), (labels, site) = x.axes
    counted = has_row[site]
    load = (sites.searchsorted(site[counted]), x.numbers[counted], demand[client[counted]])
    limit = (np.arange(len(sites))[:, None], columns[sites], -weights[sites])
    model.add_constraints(name, ((labels, sites),), [load, limit], lower, upper)
