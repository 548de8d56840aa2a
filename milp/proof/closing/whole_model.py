"""HiGHS on the whole assignment model, under the highest cap of an interval."""

from typing import TYPE_CHECKING, cast

import numpy as np

from edgeplace.milp.models.assignment import Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension

MOST_WITH_ROWS = 400_000  # pairs: HiGHS gets nowhere with more, and needs gigabytes
_SAFE_WHOLE = 100_000  # up to here HiGHS's tolerance of 1e-6 cannot hide a whole unit of load
_SCALED_CAP = 1e3  # larger caps are scaled to this
_EXTRA_ROOM = 3.7e-6  # a scaled cap is widened by this share: above that tolerance, and not round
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
    if not problem.server_cost.is_zero:
        raise ValueError("The assignment model has no server cost.")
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
    model = assignment_model(
        pairs,
        (range(problem.clients), range(problem.sites)),
        closing.archive.servers,
        problem.opening,
        np.where(demand > _LEAST_DEMAND * unit, demand / unit, 0.0),
        np.where(caps < problem.total_demand, np.maximum(caps * room / unit, _LEAST_CAP), np.inf),
        problem.own_client,
        fixed,
    )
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
