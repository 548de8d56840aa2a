"""HiGHS on the radius model of what fixing has left of a root, where no cap binds."""

import numpy as np

from edgeplace.milp.models.assignment import Pairs
from edgeplace.milp.models.radius import radius_model
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.limits.covering import maximal_rows
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota


def close_by_radius(root: Root, quota: Quota) -> None:
    """Solve an uncapacitated root node with HiGHS, and record the placements and the bound.

    It uses the radius formulation of facility location, which has no assignment variables, on the
    sites and client-site pairs that reduced-cost fixing has left.
    """
    formulation = root.formulation
    problem, model = formulation.problem, formulation.model
    if not (model.uncapacitated and problem.metric.is_dense) or problem.further:
        raise ValueError("The radius model needs every pair, and each client at its nearest site.")
    unlisted = np.flatnonzero(np.isfinite(model.beyond))  # all their other sites cost the same
    closing = Closing(root.interval, heuristics=False, by_interior_point=bool(len(unlisted)))
    left, fixed = closing.start_from_best(*root.decisions())
    left &= model.beyond[:, None] > problem.cost.T
    is_covering = len(unlisted) == problem.clients and not problem.cost.T[left].any()
    if is_covering and not problem.has_site_terms:
        # A site may give way to one that covers all its clients. It may still open, to make up N.
        needed = closing.start.get("y", fixed).copy()
        needed[maximal_rows(left.T, quota)] = True
        left &= needed
    clients, sites = np.nonzero(left)
    costs = np.append(problem.cost[sites, clients], model.beyond[unlisted])
    clients, sites = np.append(clients, unlisted), np.append(sites, np.full(len(unlisted), -1))
    order = np.lexsort((costs, clients))
    pairs = Pairs(clients[order], sites[order], costs[order])
    if len(np.unique(pairs.client)) < problem.clients:
        closing.record_nothing_left()
        return

    def decode(values: Floats) -> Placement:
        return problem.nearest_placement(np.flatnonzero(values[: problem.sites] > 0.5))

    radii = radius_model(pairs, closing.archive.servers, problem.opening, fixed)
    closing.minimise(radii, decode, quota)
