"""Set partitioning: HiGHS chooses among all the clusters that are within the gap.

This suits many small clusters, and caps so tight that few sets of clients fit at all.
"""

import numpy as np

from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.clusters.exact_cover import MOST_ELEMENTS
from edgeplace.milp.proof.clusters.listing import Clusters
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget


def close_by_partition(closing: Closing, clusters: Clusters, budget: Budget) -> None:
    required, n = clusters.required, closing.archive.n
    kept = np.arange(len(clusters.costs))
    if len(required) <= MOST_ELEMENTS:
        kept = np.sort(clusters.columns().number)
    if not len(kept):
        closing.record_nothing_left()
        return
    elements, holders = clusters.incidence()
    is_kept = np.isin(holders, kept)
    model = LinearModel(offset=clusters.forced_cost)
    used = model.add_variables("cluster", numbered(len(kept)), clusters.costs[kept])
    held = (elements[is_kept], used[kept.searchsorted(holders[is_kept])], 1)
    model.add_constraints("hold_once", numbered(len(required)), [held], required, 1)
    model.add_constraints("server_count", (), [(0, used, 1)], n, n)

    def decode(values: Floats) -> Placement:
        return clusters.placement(kept[values > 0.5])

    closing.minimise(model, decode, budget, presolve=False)
