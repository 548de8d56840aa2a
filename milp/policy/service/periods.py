"""Choosing the periods in which the service LP asks for each group's demand to be carried."""

import numpy as np

from edgeplace.milp.policy.service.neighbourhoods import Neighbourhoods
from edgeplace.milp.policy.tuning import SERVICE
from edgeplace.problem.arrays import Flags, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def busy_periods(
    problem: ScaledInstance, groups: Neighbourhoods, cap: float, reach: float, quota: Quota
) -> TwoD[Flags]:
    """Return a table of groups by periods that marks the LP's rows.

    All groups have a row in the busiest period. The next period is always the one that adds most to
    the demand around the groups, where that is more than a server holds. The groups near those
    places get a row in it.
    """
    (table, rows), count = problem.demand_table, groups.of_client.max() + 1
    demand = np.array([table[rows[groups.of_client == at]].sum(axis=0) for at in range(count)])
    is_near = (groups.apart[:count, :count] <= SERVICE.around * reach) | np.eye(count, dtype=bool)
    around, busiest = is_near @ demand, demand.sum(axis=0).argmax()
    is_row, capacity = np.zeros(demand.shape, bool), np.median(problem.caps(cap))
    is_row[:, busiest], seen = True, around[:, busiest].clip(min=capacity)
    while True:
        more = (around - seen[:, None]).clip(min=0)
        period = (gains := 1 / is_near.sum(axis=1) @ more).argmax()
        wanted = is_near[more[:, period] > 0].any(axis=0) & (demand[:, period] > 0)
        quota.spend(5 * work.CALL + 3 * demand.size * work.PAIR)
        is_full = is_row.sum() + wanted.sum() > SERVICE.period_rows
        if is_full or gains[period] <= SERVICE.least_gain * capacity:
            return is_row
        is_row[:, period], seen = wanted, np.maximum(seen, around[:, period])
