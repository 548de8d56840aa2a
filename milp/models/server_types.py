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

Under periods, `type_capacity[k, p]` holds in each period p. `type_load` is the mean load, so there
is no `least_load`. A server must reach its floor only in the period with floor_met[k, p] = 1.

one_period[k]     sum_p floor_met[k, p] = y[k]
min_load[k, p]    L[k, p] >= M[k] floor_met[k, p] - sum_t (M[k] - F[k, t]) has[k, t]

There M[k] is the site's highest floor. With no types, the last sum is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import Axis, LinearModel, Term
from edgeplace.milp.models.loads import Demands, add_load_rows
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
    room: float = 0.0  # the share by which a sum of demands may be above its rounded value


def add_floors(
    model: LinearModel, demands: Demands, floor: TwoD[Floats], has: TwoD[Ints] | None = None
) -> None:
    """Add the least loads to an assignment model. The `demands` must be those of all periods.

    `floor` is sites by types, like the columns `has`. Without those, it has one column.
    """
    y, highest = model.variables[1], floor.max(axis=1, keepdims=True)
    has_floor, is_open = highest[:, 0] > 0, y.numbers[:, None]
    columns, more = is_open if has is None else has, list[Term]()
    if (count := len(demands.periods)) and has_floor.any():
        labels, sites = y.axes[0][0], np.flatnonzero(has_floor)
        met = model.add_variables("floor_met", demands.axes(labels, sites), 0.0)
        rows = np.arange(len(met))
        terms: list[Term] = [(rows // count, met, 1), (np.arange(len(sites)), y.numbers[sites], -1)]
        model.add_constraints("one_period", ((labels, sites),), terms, 0, 0)
        floor, more = floor - highest, [(rows, met, -highest[sites].repeat(count))]
    add_load_rows(model, "min_load", demands, has_floor, columns, floor, lower=0, more=more)


def add_types(
    model: LinearModel, demands: Demands, mean: Floats, types: Types, periods: Ints | None = None
) -> TwoD[Ints]:
    """Add a choice of types to an assignment model, and return the columns of `has`.

    Load prices apply to the `mean` demands. The capacities are stated for these `periods`, or all.
    """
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
    total = max(demands.total, mean.sum()) * (1 + types.room)
    capacity, floor = np.minimum(types.capacity, total) * allowed, types.floor * allowed
    by_site, is_capped = has.reshape(shape), (allowed & (capacity < total)).sum(axis=1) > 0
    stated = demands.only(periods)
    add_load_rows(model, "type_capacity", stated, is_capped, by_site, capacity, upper=0)
    add_floors(model, demands, floor, by_site)
    if not types.load_cost.any():
        return by_site
    costs, most = types.load_cost.ravel(), capacity.ravel()
    load = model.add_variables("type_load", axes(cells), costs, 0, most, integer=False)
    whole, ones = np.ones(shape[0], bool), np.ones(shape)
    add_load_rows(
        model, "split_load", Demands(mean[:, None]), whole, load.reshape(shape), ones, 0, 0
    )
    least = floor.ravel() * (not demands.periods)
    for name, limit, sides in (("most", most, (-np.inf, 0)), ("least", least, (0, np.inf))):
        cells = np.flatnonzero(limit)
        rows = np.arange(len(cells))
        terms = [(rows, load[cells], 1), (rows, has[cells], -limit[cells])]
        model.add_constraints(f"{name}_load", axes(cells), terms, *sides)
    return by_site
