"""HiGHS on the whole assignment model, under the highest cap of an interval."""

from typing import TYPE_CHECKING, cast

import numpy as np

from edgeplace.milp.models.assignment import Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.models.server_types import Types, add_types
from edgeplace.milp.models.site_rows import add_site_rows
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.server_cost import COST, FIRST, HIGH, LOW, SLOPE
from edgeplace.problem.scaled.site_rows import as_matrix, site_rows

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension

MOST_WITH_ROWS = 400_000  # pairs: HiGHS gets nowhere with more, and needs gigabytes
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

    With a `root`, the model has only the pairs that its fixing has left. A solution that passes a
    cap within HiGHS's tolerance is cut off, and the model is solved again.
    """
    closing, problem = Closing(interval, backend, threads), interval.ledger.problem
    if not problem.server_cost.is_linear:
        raise ValueError("The assignment model has only linear server costs.")
    caps, demand, cost = problem.caps(closing.cap), problem.demand, problem.cost.T
    usable, fixed = (cost <= closing.cutoff) & (demand[:, None] <= caps), problem.fixed
    if root is not None:
        if root.interval is not interval:
            raise ValueError("The root is that of another interval.")
        left, fixed = root.decisions()
        usable &= left
    if root is not None and usable.sum() > MOST_WITH_ROWS:
        quota.spend(quota.work_left)  # the other steps may fix more
        return
    if not usable.any(axis=1).all():
        closing.record_nothing_left()
        return
    start = None
    if (best := closing.archive.under(closing.cap)) is not None:  # allowing more keeps the bound
        used = best.placement.site_of[:, None] == np.arange(problem.sites)
        is_open = np.isin(np.arange(problem.sites), best.placement.sites)
        usable, fixed = usable | used, fixed & is_open
        start = np.append(used[usable], is_open).astype(float)
    clients, sites = np.nonzero(usable)
    pairs = Pairs(clients, sites, cost[clients, sites])
    unit, room = 1.0, 1.0
    if caps.max() > _SAFE_WHOLE:
        unit, room = caps.max() / _SCALED_CAP, 1 + _EXTRA_ROOM
    counted = np.where(demand > _LEAST_DEMAND * unit, demand / unit, 0.0)
    model = assignment_model(
        pairs,
        (range(problem.clients), range(problem.sites)),
        closing.archive.servers,
        problem.opening,
        counted,
        np.where(caps < problem.total_demand, np.maximum(caps * room / unit, _LEAST_CAP), np.inf),
        problem.own_client,
        fixed,
    )
    if not problem.server_cost.is_zero:
        _add_curves(model, closing.archive, caps, counted, unit, room)
        if start is not None and best is not None:
            start = np.append(start, _types_as_values(problem, best.placement, counted))
            start = start[: len(model.costs)]
    if problem.further is not None:
        from edgeplace.milp.own.programmes import add_other_rows

        add_other_rows(cast("Extension", problem.further), model)

    def decode(values: Floats) -> Placement:
        """Return a solution's placement, and add a cover cut for each overloaded site."""
        used = values[: len(pairs.cost)] > 0.5
        site_of = np.zeros(problem.clients, np.int64)
        site_of[pairs.client[used]] = pairs.site[used]
        placement = Placement(np.flatnonzero(values[len(used) :][: problem.sites] > 0.5), site_of)
        for site in np.flatnonzero(problem.loads_of(placement) > caps):
            _forbid_together(model, pairs, demand, caps, np.flatnonzero(site_of == site))
        return placement

    closing.minimise(model, decode, quota, start)


def _add_curves(
    model: LinearModel,
    archive: Archive,
    caps: Floats,
    demand: Floats,
    unit: float,
    room: float,
) -> None:
    """Add a choice among each site's curves to an assignment model, and the rows on types.

    The model's `demand` is in this `unit` of load, and its ranges are wider by the factor `room`.
    """
    problem = archive.problem
    curves, rows = problem.server_cost.for_search(problem.sites), problem.site_rows
    allowed = curves.of_site[..., LOW] <= caps[:, None]
    low, high = (np.where(allowed, curves.of_site[..., end], 0.0) for end in (LOW, HIGH))
    lines = curves.pieces[curves.of_site[..., FIRST].astype(int)]
    floor = low / unit / room - problem.demand[demand == 0].sum() / unit
    types = Types(
        names=range(allowed.shape[1]),
        stock=np.full(allowed.shape[1], np.inf),
        allowed=allowed,
        capacity=np.maximum(np.minimum(high, caps[:, None]) * room / unit, _LEAST_CAP),
        floor=np.where(floor > _LEAST_CAP, floor, 0.0),
        takes_stock=np.zeros_like(allowed),
        cost=(lines[..., COST] - lines[..., SLOPE] * low).clip(min=0) * allowed,
        load_cost=lines[..., SLOPE] * unit * allowed,
    )
    has = add_types(model, demand, types)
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


def _types_as_values(problem: ScaledInstance, placement: Placement, demand: Floats) -> Floats:
    """Return a placement's values of the columns `has`, and of `type_load` if there are those."""
    curves = problem.server_cost.for_search(problem.sites)
    has = np.zeros(curves.of_site.shape[:2])
    has[placement.sites, problem.types_of(placement).kinds] = 1.0
    loads = has * np.bincount(placement.site_of, demand, problem.sites)[:, None]
    return np.append(has, loads)


def _forbid_together(
    model: LinearModel, pairs: Pairs, demand: Floats, caps: Floats, clients: Ints
) -> None:
    """Add a cover cut at each site that cannot hold all of these clients.

    The cut also counts any other client that is at least as large as the largest of them.
    """
    clients = clients[demand[clients] > 0]
    members = demand >= demand[clients].max()
    members[clients] = True
    too_small = caps < demand[clients].sum()
    columns = np.flatnonzero(members[pairs.client] & too_small[pairs.site])
    sites, rows = np.unique(pairs.site[columns], return_inverse=True)
    name, axes = f"cover_{model.rows}", numbered(len(sites))
    model.add_constraints(name, axes, [(rows, columns, 1)], upper=len(clients) - 1)
