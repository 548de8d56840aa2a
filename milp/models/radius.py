"""The radius model of the uncapacitated problem, which needs no assignment variables.

Take a client's distinct costs c[0] < c[1] < ... and let z[r] = 1 if no site with a cost up to
c[r] is open. The client then costs c[0] + sum_r (c[r+1] - c[r]) z[r], and

    z[r] >= z[r-1] - (sum of y over the sites at cost c[r]),    z[-1] = 1,    z[last] = 0.

If every other site serves the client at its last cost, that cost needs no row. Under a covering
radius, what is left is the usual model of maximal covering.
"""

import numpy as np

from edgeplace.milp.models.assignment import Pairs
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.problem.arrays import Flags, Floats


def radius_model(
    pairs: Pairs, servers: tuple[int, int], opening: Floats, fixed: Flags
) -> LinearModel:
    """Return the uncapacitated problem's MILP in the radius formulation, which has no `x`.

    Its first columns are the sites `y`. The others say, for each client and each of its distinct
    costs, that no site so cheap is open. `servers` is the least and the greatest N. `pairs` must be
    sorted by client, then by cost. The site -1 stands for all unlisted sites.
    """
    model = LinearModel()
    y = model.add_variables("y", numbered(len(fixed)), opening, fixed)
    model.add_server_count(y, *servers)

    new_client = np.diff(pairs.client, prepend=-1) != 0
    new_level = new_client | (np.diff(pairs.cost, prepend=0.0) != 0)
    costs, is_first = pairs.cost[new_level], new_client[new_level]
    not_last = np.flatnonzero(~is_first[1:])
    z = model.add_variables("z", numbered(len(not_last)), np.diff(costs)[not_last], integer=False)
    has_row, is_site = pairs.site[new_level] >= 0, pairs.site >= 0
    row, is_followed = has_row.cumsum() - 1, has_row[not_last + 1]
    terms = [
        (row[new_level.cumsum() - 1][is_site], y[pairs.site[is_site]], 1),
        (row[not_last], z, 1),
        (row[not_last + 1][is_followed], z[is_followed], -1),
    ]
    model.add_constraints("reach", numbered(int(has_row.sum())), terms, lower=is_first[has_row])
    if not is_site.all():  # some site must stand for the others
        model.add_constraints("some_site", (), [(0, y, 1)], lower=1)
    model.offset = float(costs[is_first].sum())
    return model
