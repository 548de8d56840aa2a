"""HiGHS on the whole assignment model, under the highest cap of an interval."""

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from edgeplace.milp.models.assignment import Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.models.loads import Demands, add_load_rows
from edgeplace.milp.models.server_types import Types, add_types
from edgeplace.milp.models.site_rows import add_site_rows
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.server_cost import COST, FIRST, HIGH, LOW, SLOPE
from edgeplace.problem.scaled.site_rows import as_matrix, site_rows

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension

MOST_WITH_ROWS = 400_000  # pairs: HiGHS gets nowhere with more, and needs gigabytes
_MOST_TERMS = 2_000_000  # likewise, of pairs times watched periods
_SAFE_WHOLE = 100_000  # up to here HiGHS's tolerance of 1e-6 cannot hide a whole unit of load
_SCALED_CAP = 1e3  # larger caps are scaled to this
_EXTRA_ROOM = 3.7e-6  # a scaled cap is widened by this share: above that tolerance, and not round
_EXACT_WHOLE = 1e9  # taking a whole number up to this off a row loses nothing to rounding
_LEAST_DEMAND, _LEAST_CAP = (
    1e-6,
    1e-2,
)  # scaled; a lesser demand becomes 0, and a lesser cap is raised


def close_whole_model(
    interval: CapInterval, backend: str, threads: int, quota: Quota, root: Root | None = None
) -> None:
    """Solve the assignment model under the interval's highest load cap, and record the result.

    With a `root`, the model has only the pairs that its fixing has left. It states only the watched
    periods. A solution that passes a cap in another period, or within HiGHS's tolerance, is cut
    off, and the model is solved again.
    """
    closing, problem = Closing(interval, backend, threads), interval.ledger.problem
    if not problem.server_cost.is_linear:
        raise ValueError("The assignment model has only linear server costs.")
    caps, cost, demands = problem.caps(closing.cap), problem.cost.T, problem.watched_demands
    usable, fixed = (cost <= closing.cutoff) & (problem.peak_demand[:, None] <= caps), problem.fixed
    if root is not None:
        if root.interval is not interval:
            raise ValueError("The root is that of another interval.")
        left, fixed = root.decisions()
        usable &= left
    most = min(MOST_WITH_ROWS, _MOST_TERMS / demands.shape[1])
    if root is not None and usable.sum() > most:
        quota.spend(quota.work_left)  # the other steps may fix more
        return
    if not usable.any(axis=1).all():
        closing.record_nothing_left()
        return
    usable, fixed = closing.start_from_best(usable, fixed)
    clients, sites = np.nonzero(usable)
    pairs, units = Pairs(clients, sites, cost[clients, sites]), _Units.of(problem, caps)
    model = assignment_model(
        pairs,
        (range(problem.clients), range(problem.sites)),
        closing.archive.servers,
        problem.opening,
        units.demands(demands),
        np.where(caps < problem.total_demand, units.capacity(caps), np.inf),
        problem.own_client,
        fixed,
    )
    # A site's load is at most the sum of its `limits` times its `columns`.
    columns, limits = model.variables[1].numbers[:, None], units.capacity(caps)[:, None]
    if not problem.server_cost.is_zero:
        columns, limits = _add_curves(model, closing, caps, demands, units)
    if problem.further is not None:
        from edgeplace.milp.own.programmes import add_other_rows

        add_other_rows(cast("Extension", problem.further), model)

    def decode(values: Floats) -> Placement:
        """Return a solution's placement, and add the periods and the cover cuts that it breaks."""
        nonlocal demands
        used = values[: len(pairs.cost)] > 0.5
        site_of = np.zeros(problem.clients, np.int64)
        site_of[pairs.client[used]] = pairs.site[used]
        placement = Placement(np.flatnonzero(values[len(used) :][: problem.sites] > 0.5), site_of)
        problem.watch(site_of, closing.cap)
        stated, demands = demands.shape[1], problem.watched_demands
        if demands.shape[1] > stated:
            new, every = units.demands(demands[:, stated:]), np.ones(problem.sites, bool)
            add_load_rows(model, f"capacity_{stated}", new, every, columns, limits, upper=0)
        for site in np.flatnonzero(problem.loads_of(placement) > caps):
            served = np.flatnonzero(site_of == site)
            _forbid_together(
                model, pairs, demands[:, demands[served].sum(0).argmax()], caps, served
            )
        return placement

    closing.minimise(model, decode, quota)


class _Units(NamedTuple):
    """How loads are handed to HiGHS, so that its tolerances err towards allowing too much."""

    unit: float  # in the problem's units of load
    room: float  # the factor by which a range of loads is widened
    has_periods: bool

    @classmethod
    def of(cls, problem: ScaledInstance, caps: Floats) -> "_Units":
        """Return the units for a problem whose sites have these caps."""
        if caps.max() > _SAFE_WHOLE:
            return cls(caps.max() / _SCALED_CAP, 1 + _EXTRA_ROOM, problem.periods is not None)
        return cls(1.0, 1.0, problem.periods is not None)

    def counted(self, demands: Floats) -> Floats:
        """Return demands in this unit, with 0 for those that are too small for HiGHS."""
        return np.where(demands > _LEAST_DEMAND * self.unit, demands / self.unit, 0.0)

    def demands(self, table: TwoD[Floats]) -> Demands:
        """Return a table of clients by periods in this unit, with the periods numbered."""
        return Demands(self.counted(table), range(table.shape[1] * self.has_periods))

    def capacity(self, caps: Floats) -> Floats:
        """Return caps in this unit, with their extra room."""
        return np.maximum(caps * self.room / self.unit, _LEAST_CAP)


def _add_curves(
    model: LinearModel, closing: Closing, caps: Floats, table: TwoD[Floats], units: _Units
) -> tuple[TwoD[Ints], TwoD[Floats]]:
    """Add a choice among each site's curves to an assignment model, and the rows on types.

    `table` has the demands of the watched periods. Return the columns of `has`, and the capacity
    that each stands for.
    """
    archive, problem, unit = closing.archive, closing.problem, units.unit
    curves, rows = problem.server_cost.for_search(problem.sites), problem.site_rows
    allowed = curves.of_site[..., LOW] <= caps[:, None]
    low, high = (np.where(allowed, curves.of_site[..., end], 0.0) for end in (LOW, HIGH))
    lines = curves.pieces[curves.of_site[..., FIRST].astype(int)]
    demands, mean, per_load = units.demands(table), problem.demand, lines[..., SLOPE]
    if (periods := problem.periods) is not None:
        if curves.has_floors and table.shape[1] < periods.table.shape[1]:
            raise ValueError("A server may reach its floor in any period, so all must be watched.")
        mean, per_load = periods.mean, per_load + periods.load_price
    floor = low / unit / units.room - (table * (demands.table == 0)).sum(axis=0).max() / unit
    types = Types(
        names=range(allowed.shape[1]),
        stock=np.full(allowed.shape[1], np.inf),
        allowed=allowed,
        capacity=units.capacity(np.minimum(high, caps[:, None])),
        floor=np.where(floor > _LEAST_CAP, floor, 0.0),
        takes_stock=np.zeros_like(allowed),
        cost=(lines[..., COST] - lines[..., SLOPE] * low).clip(min=0) * allowed,
        load_cost=per_load * unit * allowed,
    )
    has = add_types(model, demands, units.counted(mean), types)
    if (best := closing.best) is not None:
        closing.start |= _types_as_values(problem, best, demands, units.counted(mean))
    if count := rows.use.shape[2]:
        weights = as_matrix(rows)[:count, :, None] - rows.use.transpose(2, 0, 1)
        weights, need = weights.reshape(count, -1), rows.need[:count]
        if not archive.is_free:
            # A price that all N servers pay would hide the types' prices within HiGHS's tolerance.
            shared = np.ceil(weights.max(axis=1).clip(max=0))
            shared *= archive.n * -shared < _EXACT_WHOLE
            weights, need = weights - shared[:, None], need - archive.n * shared
        on_types = site_rows(weights, need)
        add_site_rows(model, has.ravel(), on_types, "type_row")
    return has, types.capacity * allowed


def _types_as_values(
    problem: ScaledInstance, placement: Placement, demands: Demands, mean: Floats
) -> dict[str, np.ndarray]:
    """Return a placement's values of the variables that come with types and floors, by name."""
    curves, sites = problem.server_cost.for_search(problem.sites), placement.sites
    has = np.zeros(curves.of_site.shape[:2])
    has[sites, problem.types_of(placement).kinds] = 1.0
    loads = has * np.bincount(placement.site_of, mean, problem.sites)[:, None]
    is_met = np.zeros((problem.sites, demands.table.shape[1]))
    is_met[sites, period_loads(demands.table, sites, placement.site_of).busiest] = 1.0
    return {"has": has, "type_load": loads, "floor_met": is_met}


def _forbid_together(
    model: LinearModel, pairs: Pairs, demand: Floats, caps: Floats, clients: Ints
) -> None:
    """Add a cover cut at each site that cannot hold all of these clients, in one period's `demand`.

    For k clients, the cut allows at most k - 1. It also counts any other client that is at least as
    large as the largest of them, since any k of all those weigh at least as much as the given k.
    """
    clients = clients[demand[clients] > 0]
    members = demand >= demand[clients].max()
    members[clients] = True
    too_small = caps < demand[clients].sum()
    columns = np.flatnonzero(members[pairs.client] & too_small[pairs.site])
    sites, rows = np.unique(pairs.site[columns], return_inverse=True)
    name, axes = f"cover_{model.rows}", numbered(len(sites))
    model.add_constraints(name, axes, [(rows, columns, 1)], upper=len(clients) - 1)
