"""Sending each client whose server does not matter to the objective to its nearest one."""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.checker import Measures, measure
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement


def with_free_moves(
    instance: Instance, placement: Placement, objective: Objective | None
) -> Placement:
    """Return the placement with clients of zero demand or zero cost weight moved to nearer servers.

    No limit may break, and the objective may not rise. If `objective` is None, neither the largest
    load nor the variance of the loads may rise. It first lets servers fill up to their capacities,
    then only up to the present largest load, and at last only up to their present loads. If none of
    these works, the placement is returned unchanged.
    """
    is_free = (instance.weights == 0) | (instance.cost_weights == 0)
    hosts = instance.own_client[placement.sites]
    is_free[hosts[hosts >= 0]] = False
    if not is_free.any():
        return placement

    def value(each: Placement, measures: Measures) -> tuple[float, ...]:
        """Return the values of a placement that no move may raise."""
        if objective is None:
            return measures.max_load, measures.load_variance
        if objective.model is not None and objective.is_changed:
            score = objective.model.score(each.sites, each.site_of).value
            return (np.inf if score is None else score,)
        return (objective.value(measures),)

    aim = Aim.PRICE if objective is None else objective.aim
    before = measure(instance, placement, aim=aim)
    capacity = before.choice.capacities if before.choice else instance.capacity[placement.sites]
    worst = value(placement, before)
    for caps in (capacity, np.minimum(capacity, before.max_load), before.loads):
        room = caps[:, None] - before.period_loads
        moved = _nearer(instance, placement, np.flatnonzero(is_free), room)
        if (moved.site_of == placement.site_of).all():
            break
        after = measure(instance, moved, aim=aim)
        if not after.violations and np.less_equal(value(moved, after), worst).all():
            return moved
    return placement


def _nearer(
    instance: Instance, placement: Placement, clients: Ints, room: TwoD[Floats]
) -> Placement:
    """Return the placement with each of `clients` moved to the nearest server that has room for it.

    The farthest client moves first. `room` has the extra demand that each open site may take in
    each period.
    """
    sites, site_of = placement.sites, placement.site_of.copy()
    now = instance.metric.along(site_of)[clients]
    order = np.argsort(-now, kind="stable")
    clients, now = clients[order], now[order]
    for rows in chunks(np.arange(len(clients)), len(sites)):
        distances = instance.metric.between(clients[rows], sites)
        for row in np.flatnonzero(distances.min(axis=1) < now[rows]).tolist():
            client, demand = clients[rows[row]], instance.demands[clients[rows[row]]]
            open_to = np.where((room.clip(min=0) >= demand).all(axis=1), distances[row], np.inf)
            if open_to[nearest := open_to.argmin()] < now[rows[row]]:
                room[sites.searchsorted(site_of[client])] += demand
                site_of[client], room[nearest] = sites[nearest], room[nearest] - demand
    return Placement(sites, site_of)
