"""The rows on sites, inside the search's kernels: what moving a server does to them.

`surplus` holds by how much the open sites exceed each row's need. A negative one is a shortfall.
"""

from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import inner
from edgeplace.problem.scaled.site_rows import SiteRows


@inner
def total_shortfall(rows: SiteRows, surplus: Floats) -> float:
    """Return the total violation of the linear constraints on which sites are open.

    `surplus` is each constraint's left side less its lower limit. Each violation is divided by the
    constraint's typical coefficient.
    """
    total = 0.0
    for row in range(len(surplus)):
        total -= min(surplus[row], 0.0) / rows.unit[row]
    return total


@inner
def more_shortfall(rows: SiteRows, surplus: Floats, closed: int, opened: int) -> float:
    """Return the change in violation of the constraints on sites, if a server moves.

    It would move from the site `closed` to the site `opened`. `surplus` is each constraint's left
    side less its lower limit. The two sites' coefficients, both sorted by row, are merged.
    """
    old, new, total = rows.first[closed], rows.first[opened], 0.0
    while True:
        old_row = rows.row[old] if old < rows.first[closed + 1] else len(surplus)
        new_row = rows.row[new] if new < rows.first[opened + 1] else len(surplus)
        row, change = min(old_row, new_row), 0.0
        if row == len(surplus):
            return total
        if old_row == row:
            old, change = old + 1, change - rows.weight[old]
        if new_row == row:
            new, change = new + 1, change + rows.weight[new]
        total += (min(surplus[row], 0.0) - min(surplus[row] + change, 0.0)) / rows.unit[row]


@inner
def move_server(rows: SiteRows, surplus: Floats, closed: int, opened: int) -> None:
    """Update the slack of each constraint on sites, as a server moves from `closed` to `opened`."""
    for term in range(rows.first[closed], rows.first[closed + 1]):
        surplus[rows.row[term]] -= rows.weight[term]
    for term in range(rows.first[opened], rows.first[opened + 1]):
        surplus[rows.row[term]] += rows.weight[term]
