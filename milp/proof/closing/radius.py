"""HiGHS on the radius model of what fixing has left of a root, where no cap binds."""

import numpy as np

from edgeplace.milp.models.assignment import Pairs
from edgeplace.milp.models.radius import radius_model
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget


def close_by_radius(root: Root, budget: Budget) -> None:
    closing, formulation = Closing(root.interval, heuristics=False), root.formulation
    problem, model = formulation.problem, formulation.model
    if not model.uncapacitated or np.isfinite(model.beyond).any() or problem.further:
        raise ValueError("The radius model needs every pair, and each client at its nearest site.")
    left, fixed = root.decisions()
    clients, sites = np.nonzero(left)
    order = np.lexsort((costs := problem.cost[sites, clients], clients))
    pairs = Pairs(clients[order], sites[order], costs[order])
    if len(np.unique(pairs.client)) < problem.clients:
        closing.record_nothing_left()
        return

    def decode(values: Floats) -> Placement:
        return problem.nearest_placement(np.flatnonzero(values[: problem.sites] > 0.5))

    closing.minimise(
        radius_model(pairs, closing.archive.servers, problem.opening, fixed), decode, budget
    )
