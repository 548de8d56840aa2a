"""What fixing has left of a root, in the problem's own numbering."""

import numpy as np

from edgeplace.milp.models.assignment import Pairs
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.arrays import Flags


def remains(relaxation: Relaxation, fixed: Node) -> tuple[Pairs, Flags]:
    """Return the live pairs, and per site whether it must open."""
    model, live = relaxation.model, np.flatnonzero(fixed.alive)
    clients = model.first_pair.searchsorted(live, "right") - 1
    must_open = np.zeros(relaxation.problem.sites, bool)
    must_open[relaxation.sites] = fixed.fewest[: len(relaxation.sites)]
    return Pairs(clients, relaxation.sites[model.pair_site[live]], model.pair_cost[live]), must_open
