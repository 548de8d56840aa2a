"""A user's model as an integer programme in arrays, on all client-site pairs or only some."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from edgeplace.milp.models.linear import LinearModel, all_bounds
from edgeplace.milp.own.exact import Row, exact, extent
from edgeplace.milp.own.extension import Extension, Solution
from edgeplace.milp.own.relaxing.costs import Costs
from edgeplace.milp.own.relaxing.programme import Programme
from edgeplace.milp.own.relaxing.taming import Relaxed
from edgeplace.milp.own.rows import Rows
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.checker import allowed_loads
from edgeplace.problem.instance import Instance
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.servers import ANY, Servers


class Programmes:
    """Builds the integer programme of a user's model on any chosen set of client-site pairs.

    The instance may fix more sites than the model's own does, and `n` may be a number where the
    model leaves N free. A programme limits the loads in only the watched `periods`, so it is a
    relaxation.
    """

    def __init__(self, instance: Instance, n: Servers, model: Extension) -> None:
        self.instance, self.n, self.model = instance, n, model
        self.periods = np.array([instance.busiest])

    def watch(self, placement: Placement) -> bool:
        """Watch each period in which a placement passes a capacity, or has its largest load `W`.

        Return whether the watched periods had missed any of that.
        """
        if not self.instance.is_varying:
            return False
        table, loads, busiest = period_loads(
            self.instance.demands, placement.sites, placement.site_of
        )
        seen, allowed = (
            table[:, self.periods].max(axis=1),
            allowed_loads(self.instance)[placement.sites],
        )
        is_missed = (seen <= allowed) & (allowed < loads)
        if self.model.whole.largest_load is not None:
            is_missed |= loads > seen.max()
        self.periods = np.union1d(self.periods, busiest[is_missed])
        return bool(is_missed.any())

    @cached_property
    def _narrowed(self) -> Programme:
        """The programme of only the user's constraints, without the built-in ones.

        If any variable that the user added has a cost, the variables' bounds are tightened by
        propagation.
        """
        stated = _as_stated(self.model, self.model.costs, self.model.rows)
        return stated.narrowed() if self.model.costs[self.model.first_own :].any() else stated

    @property
    def least_own_costs(self) -> Floats:
        """For each user-added variable with a cost, its least objective term within its bounds."""
        first = self.model.first_own
        costs = self.costs.others[first - self.model.first_y :]
        ends = np.where(costs > 0, self._narrowed.lower[first:], self._narrowed.upper[first:])
        return costs[costs != 0] * ends[costs != 0]

    @cached_property
    def costs(self) -> Costs:
        """The user's objective, with its coefficients restated as floats small enough for HiGHS."""
        model, whole, narrowed = self.model, self.model.whole, self._narrowed
        spans = (narrowed.upper.clip(min=0) - narrowed.lower.clip(max=0))[model.first_free :]
        if model.has_largest and not model.mentions_largest:
            is_load = whole.largest_load is not None
            spans[0] = whole.instance.total_demand if is_load else whole.instance.diameter
        return Costs(model, self.n, spans)

    @cached_property
    def _rows(self) -> Rows:
        """The user's constraints, with `load[k] <= limit` restated as `load[k] <= limit * y[k]`.

        That is done to every one-sided constraint whose assignments `x` are all at one site k.
        """
        return _with_sites_open(self.model, self.model.rows)

    def on(self, client: Ints, site: Ints, is_exact: bool = True) -> "OnPairs":
        """Return the integer programme in which only the pairs (`client`, `site`) have an `x`.

        With `is_exact` false, the constraints keep only their coefficients as floats, and not the
        exact ones, which is enough for a heuristic.
        """
        model, ours = self.model, self.model.whole.on(client, site, self.periods)
        y = ours.variables[1].numbers
        if self.n != ANY and model.whole.n != self.n:
            ours.add_constraints("count", (), [(0, y, 1)], self.n, self.n)
        costs = np.append(
            np.nan_to_num(self.costs.pairs[client, site], posinf=0), self.costs.others
        )
        columns, used = np.arange(len(model.costs)), model.columns_of(client, site)
        columns += len(client) - model.first_y
        columns[: model.first_y] = -1
        columns[used[used >= 0]] = np.flatnonzero(used >= 0)
        rows = self._rows.renumbered(columns, len(costs), is_exact)
        lower, upper, integer = _column_bounds(model, ours)
        lower[y[self.instance.fixed]] = 1.0
        choices = np.append(client + 1, np.zeros(len(y), np.int64))
        every = rows.joined(Rows.of_model(ours, len(costs)))
        programme = Programme(costs, lower, upper, integer, every, len(choices), choices)
        return OnPairs(client, site, programme, len(rows))


class OnPairs:
    """The integer programme of a user's model, restricted to some client-site pairs.

    Its variables are, in order: an assignment `x` for each of those pairs, `y` for each site, and
    those that a placement does not fix. It converts between placements and values of these
    variables.
    """

    def __init__(self, client: Ints, site: Ints, programme: Programme, own_rows: int) -> None:
        """The first `own_rows` constraints of `programme` are the user's; the rest are built in."""
        self.client, self.site, self.programme, self.own_rows = client, site, programme, own_rows
        self.y = np.arange(len(client), programme.first_free)

    def point(self, solution: Solution) -> Floats:
        """Return a solution as a vector with the value of each of this programme's variables."""
        values = np.append(self.ones(solution.placement), solution.free)
        return np.append(values, np.zeros(len(self.programme.costs) - len(values)))

    def ones(self, placement: Placement) -> Flags:
        """Return which of the columns `x` and `y` are 1 in a placement."""
        is_open = np.isin(np.arange(len(self.y)), placement.sites)
        return np.append(placement.site_of[self.client] == self.site, is_open)

    def placement(self, values: Floats) -> Placement:
        """Return the placement that these values of the columns describe."""
        used, site_of = values[: len(self.site)] > 0.5, np.zeros(self.client.max() + 1, np.int64)
        site_of[self.client[used]] = self.site[used]
        return Placement(np.flatnonzero(values[self.y] > 0.5), site_of)

    def add_row(self, row: Row) -> None:
        """Add a constraint to the programme."""
        rows = self.programme.rows.joined(Rows.of([row], len(self.programme.costs)))
        self.programme = replace(self.programme, rows=rows)


def _column_bounds(model: Extension, ours: LinearModel) -> tuple[Floats, Floats, Flags]:
    """Return the lower bounds, upper bounds and integrality of all the variables.

    The built-in variables of `ours` come first, and then those that the user's `model` added.
    """
    own = np.array([each[1:] for each in model.stated.variables[model.first_own :]]).reshape(-1, 3)
    lower, upper = all_bounds(ours.variables)
    kinds = [np.full(len(each.lower), each.integer) for each in ours.variables]
    integer = np.concatenate([*kinds, own[:, 2] > 0])
    return np.append(lower, own[:, 0]), np.append(upper, own[:, 1]), integer


def _as_stated(model: Extension, costs: Floats, rows: Rows) -> Programme:
    """Return an integer programme with these costs and only these constraints.

    Its variables are those of the user's `model`, with the same numbers and bounds.
    """
    allowed = model.whole.pairs_per_client
    has_all = np.bincount(model.client, minlength=len(allowed)) >= allowed
    choices = np.full(model.first_own, -1)
    choices[: model.first_y] = np.where(has_all[model.client], model.client + 1, -1)
    choices[model.first_y : model.first_free] = 0
    return Programme(
        costs, *_column_bounds(model, model.stated.base), rows, model.first_own, choices
    )


def _with_sites_open(model: Extension, rows: Rows) -> Rows:
    """Restate `load[k] <= limit` as `load[k] <= limit * y[k]`, which bounds far better.

    That holds for any row whose pairs are at one site, as those are 0 while the site is closed.
    """
    cells = rows.table[:, : model.first_y].tocoo()
    first, last = np.full(len(rows), len(model.costs)), np.full(len(rows), -1)
    np.minimum.at(first, cells.row, model.site[cells.col])
    np.maximum.at(last, cells.row, model.site[cells.col])
    restated, variables = list(map(rows.exact_row, range(len(rows)))), model.stated.variables
    for number in np.flatnonzero((first == last) & (np.isinf(rows.lower) | np.isinf(rows.upper))):
        name, terms, lower, upper = restated[number]
        y, sign = model.first_y + int(first[number]), 1 if upper < math.inf else -1
        rest = {at: sign * exact(value) for at, value in terms.items() if model.first_y <= at != y}
        ranges = {at: variables[at].exact_range for at in rest}
        if (spare := (upper if sign > 0 else -lower) - extent(rest, ranges)[1]) > 0:
            terms = terms | {y: exact(terms.get(y, 0)) - sign * spare}
            terms = {at: value for at, value in terms.items() if value}
            restated[number] = Row(name, terms, lower - sign * spare, upper - sign * spare)
    return Rows.of(restated, len(model.costs))


@lru_cache(1)
def _other_rows(model: Extension) -> Relaxed:
    """Return the user's constraints that the built-in solver cannot take, rescaled for HiGHS.

    These are mainly the ones that involve more than the open sites `y`.
    """
    rows = _with_sites_open(model, model.other_rows)
    return Relaxed(_as_stated(model, np.zeros(len(model.costs)), rows))


def add_other_rows(model: Extension, linear: LinearModel) -> None:
    """Add a user's constraints and variables to the assignment model `linear`, in place.

    `linear` may lack some client-site pairs. The constraints on the open sites `y` alone are left
    out, since the built-in solver adds those itself.
    """
    x, y, *_ = linear.variables
    (_, client), (_, site) = x.axes
    relaxed, is_own = _other_rows(model), np.arange(len(model.costs)) >= model.first_own
    columns, used = (
        relaxed.add_columns(linear, is_own, np.zeros(len(is_own))),
        model.columns_of(client, site),
    )
    columns[used[used >= 0]] = x.numbers[used >= 0]
    columns[model.first_y : model.first_free] = y.numbers
    is_settled = ~relaxed.is_open & (np.arange(len(is_own)) < model.first_free)
    for value in (0, 1) if not relaxed.is_empty else ():
        if len(settled := columns[is_settled & (relaxed.shift == value)]):
            terms, total = (0, settled[settled >= 0], 1), value * len(settled)
            linear.add_constraints(f"own_settled_{value}", (), [terms], total, total)
    relaxed.rows_for_presolve.add_to(linear, columns)
