"""The radius model, for a question in which no cap binds."""

import numpy as np

from edgeplace.milp.models.assignment import Pairs
from edgeplace.milp.models.radius import radius_model
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget


def close_by_radius(closing: Closing, pairs: Pairs, fixed: Flags, budget: Budget) -> None:
    problem = closing.problem
    assert problem.is_uncapacitated(closing.cap)
    if len(np.unique(pairs.client)) < problem.clients:
        closing.record_nothing_left()
        return

    def decode(values: Floats) -> Placement:
        return problem.nearest_placement(np.flatnonzero(values[: problem.sites] > 0.5))

    closing.minimise(radius_model(pairs, closing.archive.n, fixed), decode, budget)
