"""Opening costs, and the relaxed rows on sites. Both only add to a site's value.

A placement meets each row, so rewarding it for its surplus there keeps the bound valid.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.cutting import first_cut
from edgeplace.milp.proof.lagrangian.kernels.site_tree import CHOSEN, Choice
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import inner
from edgeplace.problem.scaled.server_cost import LOW

_HUGE = 1e300  # a premium that overflows is cut to this


@inner
def rounding(terms: int) -> float:
    """Return the share of their absolute sum that rounding can add to a sum of so many terms."""
    return (terms + 64) * 2.0**-52


@inner
def propagate_rows(model: Model, node: NodeState, lists: Lists) -> int:
    """Fix each site open or closed where a linear constraint on the open sites forces that.

    Return how many were fixed, or -1 if a constraint cannot be met. Each sum is stretched by more
    than its rounding, so that no placement is lost.
    """
    rows, clients, error = model.site_rows, len(model.demand), rounding(len(model.cap))
    if not len(rows.need):
        return 0
    highest, lowest, decided = lists.need[clients:], lists.unserved[clients:], 0
    for row in range(len(rows.need)):
        highest[row] = lowest[row] = error * abs(node.need[row]) - node.need[row]
    for site in range(len(model.cap)):
        for term in range(rows.first[site], rows.first[site + 1]):
            row, weight = rows.row[term], rows.weight[term]
            for_highest, for_lowest = node.most[site], node.fewest[site]
            if weight < 0:
                for_highest, for_lowest = for_lowest, for_highest
            highest[row] += for_highest * (weight + error * abs(weight))
            lowest[row] += for_lowest * (weight + error * abs(weight))
    for site in range(len(rows.use)):
        for row in range(rows.use.shape[2] if node.most[site] else 0):
            least, most = np.inf, 0.0
            for kind in range(rows.use.shape[1]):
                if model.curves.of_site[site, kind, LOW] < np.inf and not node.barred[site, kind]:
                    least = min(least, rows.use[site, kind, row])
                    most = max(most, rows.use[site, kind, row])
            highest[row] -= least * (1 - error) if node.fewest[site] else 0.0
            lowest[row] -= most
        for kind in range(rows.use.shape[1]):
            lists.premium[site, kind] = np.inf if node.barred[site, kind] else 0.0
    for row in range(len(rows.need)):
        if highest[row] < 0:
            return -1
        lists.may_fail[row] = lowest[row] < 0
    for site in range(len(model.cap)):
        for term in range(rows.first[site], rows.first[site + 1]):
            weight = rows.weight[term]
            is_needed = abs(weight) * (1 - 2 * error) > highest[rows.row[term]]
            if is_needed and node.fewest[site] < node.most[site]:
                node.fewest[site] = node.most[site] = weight > 0
                decided += 1
    for row in range(len(rows.need)):
        lists.need[clients + row] = node.need[row] * lists.may_fail[row]
    return decided


@inner
def price_sites(model: Model, lists: Lists, u: Floats) -> None:
    """Write into `lists.opening` each site's reduced opening cost at the multipliers `u`.

    Also set the premium that each type pays for its use of the rows, and its lack in the cuts.
    Each term is lowered by more than its rounding, as a site's profit may cancel it.
    """
    rows, clients, error = model.site_rows, len(model.demand), 4 * rounding(len(u))
    for site in range(len(model.cap)):
        opening = model.opening[site] * (1 - error)
        for term in range(rows.first[site], rows.first[site + 1]):
            reward = rows.weight[term] * u[clients + rows.row[term]]
            opening -= reward + error * abs(reward)
        lists.opening[site] = opening
    cuts, terms, first = model.rows, lists.terms, first_cut(model)
    for site in range(len(rows.use)):
        for kind in range(rows.use.shape[1]):
            premium = 0.0
            for row in range(rows.use.shape[2]):
                premium += rows.use[site, kind, row] * u[clients + row]
            for term in range(terms.first[site], terms.first[site + 1]):
                cut = terms.cut[term] - first
                if not cuts.inside[cut, site]:  # the cuts that the site is inside of come first
                    break
                premium += cuts.type_lacks[cut, kind] * u[first + cut]
            if lists.premium[site, kind] < np.inf:  # or else it is barred
                lists.premium[site, kind] = min(premium * (1 - error), _HUGE)


@inner
def meets_rows(model: Model, lists: Lists, choice: Choice) -> bool:
    """Return whether the chosen sites meet all linear constraints on which sites open.

    It subtracts their coefficients from those constraints' entries in `lists.unserved`, which
    leaves the subgradient there.
    """
    rows, unserved, are_met = model.site_rows, lists.unserved[len(model.demand) :], True
    for position in range(choice.counts[CHOSEN] if len(rows.need) else 0):
        site = choice.ranked[position]
        for term in range(rows.first[site], rows.first[site + 1]):
            unserved[rows.row[term]] -= rows.weight[term] * lists.may_fail[rows.row[term]]
        for row in range(rows.use.shape[2]):
            unserved[row] += rows.use[site, lists.kind[site], row] * lists.may_fail[row]
    for row in range(len(rows.need)):
        are_met &= unserved[row] <= 0
    return are_met
