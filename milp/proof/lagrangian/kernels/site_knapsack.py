"""The choice of sites as a knapsack: the cheapest ones that together hold the total demand.

Every placement's sites do, so this choice bounds it. Unlike that of `site_tree`, it ignores how
many sites a region may have, and it cannot open a fraction of a large site.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.site_terms import rounding
from edgeplace.milp.proof.lagrangian.kernels.site_tree import CHOSEN, ITEMS, LIVE, STEPS, Choice
from edgeplace.milp.proof.lagrangian.kernels.state import Model, NodeState
from edgeplace.problem.runtime.compiled import as_int, inner

MOST_SITES = 200  # with more, a fraction of one site hardly matters
_MOST_STEPS = 5000  # the steps after which a search settles for a bound


@inner
def _list_items(model: Model, node: NodeState, choice: Choice) -> float:
    """Set up the knapsack that picks sites to hold the demand; return the demand left to hold.

    Sites that must open, or whose Lagrangian value is negative, are chosen at once. The others
    become the items, sorted by value per unit of capacity.
    """
    need, chosen, items = model.total_demand, 0, 0
    for position in range(choice.counts[LIVE]):
        site = choice.live[position]
        if node.fewest[site] or not choice.value[site] >= 0:
            choice.ranked[chosen], chosen = site, chosen + 1
            need = max(need - model.cap[site], -model.total_demand)  # so that it stays exact
        elif model.cap[site] > 0:
            ratio, slot = choice.value[site] / model.cap[site], items
            while slot and choice.key[slot - 1] > ratio:
                choice.key[slot], choice.item[slot] = choice.key[slot - 1], choice.item[slot - 1]
                slot -= 1
            choice.key[slot], choice.item[slot], items = ratio, site, items + 1
    choice.counts[CHOSEN], choice.counts[ITEMS] = chosen, items
    return need


@inner
def _fractional(model: Model, choice: Choice, first: int, left_out: int, need: float) -> float:
    """Return the LP bound on the total value of sites whose capacities add up to `need`.

    It uses the sorted candidates from position `first` on, except the site `left_out`. The result
    is inf if their capacity is too small.
    """
    value = 0.0
    for slot in range(first, choice.counts[ITEMS]):
        site = choice.item[slot]
        if site != left_out:
            if model.cap[site] >= need:
                return value + choice.key[slot] * need
            value, need = value + choice.value[site], need - model.cap[site]
    return np.inf


@inner
def _search(model: Model, choice: Choice, left_out: int, need: float, enough: float) -> float:
    """Return a lower bound on the total value of candidate sites with a capacity of `need`.

    It is found by branch and bound, is exact unless the steps run out, and is capped at `enough`.
    The site `left_out` may not be used. If that is -1, the best set is marked in `choice.taken`.
    """
    if need <= 0:
        return 0.0
    path, spent, best, depth, slot = choice.path, choice.spent, enough, 0, as_int(0)
    whole_need, spent[0] = need, 0.0
    for step in range(_MOST_STEPS):
        if need > 0 and spent[depth] + _fractional(model, choice, slot, left_out, need) < best:
            site = choice.item[slot]
            if site != left_out:
                path[depth], spent[depth + 1] = slot, spent[depth] + choice.value[site]
                depth, need = depth + 1, need - model.cap[site]
            slot += 1
            continue
        if need <= 0 and spent[depth] < best:
            best = spent[depth]
            for index in range(choice.counts[ITEMS] if left_out < 0 else 0):
                choice.taken[index] = False
            for index in range(depth if left_out < 0 else 0):
                choice.taken[path[index]] = True
        if not depth:
            choice.counts[STEPS] += step
            return best
        depth -= 1
        need, slot = need + model.cap[choice.item[path[depth]]], path[depth] + 1
    choice.counts[STEPS] += _MOST_STEPS
    return min(best, _fractional(model, choice, as_int(0), left_out, whole_need))


@inner
def choose_by_knapsack(model: Model, node: NodeState, choice: Choice) -> None:
    """Choose the sites of least total Lagrangian value whose capacities hold the total demand.

    They are written into `choice.ranked`. If the search stops early, `choice.lack` says by how much
    the true minimum may be lower.
    """
    need = _list_items(model, node, choice)
    for slot in range(choice.counts[ITEMS]):
        choice.taken[slot] = False
    least = _search(model, choice, as_int(-1), need, np.inf)
    chosen, found = choice.counts[CHOSEN], 0.0
    for slot in range(choice.counts[ITEMS]):
        if choice.taken[slot]:
            choice.ranked[chosen], chosen = choice.item[slot], chosen + 1
            found += choice.value[choice.item[slot]]
    choice.counts[CHOSEN] = chosen
    choice.lack[0] = found - least * (1 - 2 * rounding(len(model.cap)))


@inner
def value_opposites(model: Model, node: NodeState, choice: Choice, gap: float) -> None:
    """Write into `choice.penalty` the least rise of the bound if each site's choice is flipped.

    To flip is to close a chosen site or open another. The knapsack over the sites is solved again
    for each, until the rise is just beyond `gap`. The chosen sites are marked in `choice.size`.
    Unlike those of `value_exchanges`, the penalties of two sites do not add up.
    """
    chosen, error = choice.counts[CHOSEN], 4 * rounding(len(model.cap))
    least, held = -choice.lack[0], 0.0  # the bound on the items, and the capacity of the others
    for site in range(len(model.cap)):
        choice.size[site], choice.penalty[site] = 0, 0.0
    for position in range(chosen):
        site = choice.ranked[position]
        choice.size[site] = 1
        if node.fewest[site] or not choice.value[site] >= 0:
            held += model.cap[site]
        else:
            least += choice.value[site]
    for position in range(choice.counts[LIVE] if held < 2.0**53 else 0):
        site = choice.live[position]
        if not node.fewest[site]:
            value, need, paid = choice.value[site], model.total_demand - held, 0.0
            if not choice.size[site]:
                need, paid = need - model.cap[site], value
            elif value < 0:
                need, paid = need + model.cap[site], -value
            enough = (least + gap * 1.001) * (1 + 9 * error) - paid
            opposite = paid + _search(model, choice, site, need, max(enough, 0.0))
            choice.penalty[site] = max(opposite * (1 - error) - least * (1 + error), 0.0)
