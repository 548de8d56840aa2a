"""Handing HiGHS what fixing has left, in the model that suits it."""

import numpy as np

from edgeplace.milp.highs.capped import Question, by_assignment_model, by_radius_model
from edgeplace.milp.lagrangian.clusters import by_partition_model, list_clusters
from edgeplace.milp.lagrangian.kernels.state import Node
from edgeplace.milp.lagrangian.relaxation import Relaxation
from edgeplace.milp.models.assignment import Pairs
from edgeplace.problem.runtime.budget import Budget

_MOST_PAIRS = 150_000
# About what HiGHS can settle in a second. Branching beats its assignment model unless that is tiny.
_CLUSTERS_PER_SECOND = 8_000
_PAIRS_PER_SECOND = 100


def close_with_highs(
    relaxation: Relaxation,
    root: Node,
    question: Question,
    seconds: float,
    route: str | None,
    budget: Budget,
) -> float:
    """Take a root just fixed for the question's cutoff. Return a bound; 0 if no model suits."""
    model, problem = relaxation.model, relaxation.problem
    if not model.free and route in (None, "partition"):
        most = int(min(_CLUSTERS_PER_SECOND * seconds, 100_000))
        clusters = list_clusters(relaxation, root, question.cap, most, budget)
        if clusters is not None:
            return by_partition_model(question, clusters, budget)
    live = np.flatnonzero(root.alive)
    if len(live) > (_MOST_PAIRS if model.free or route else _PAIRS_PER_SECOND * seconds):
        return 0.0
    clients = model.first_pair.searchsorted(live, "right") - 1
    pairs = Pairs(clients, relaxation.sites[model.pair_site[live]], model.pair_cost[live])
    fixed = np.zeros(problem.sites, bool)
    fixed[relaxation.sites] = root.fewest[: len(relaxation.sites)]
    radius = model.free and route != "assignment"
    return (by_radius_model if radius else by_assignment_model)(question, pairs, fixed, budget)
