"""Diving: a draft of a placement, by fixing the relaxation's surest choices after each ascent."""

import math

import numpy as np

from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.branching.regions import tree_of_neighbours
from edgeplace.milp.policy.branching.rules import NEARLY_WHOLE
from edgeplace.milp.policy.tuning import ASCENT, DIVING
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState, other_pairs
from edgeplace.problem.arrays import Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_NOISE = 0.15  # it is added in rounding, so that dives differ
_LEAST_WEIGHT = 0.03  # a client under this share of the cap is left to the search
_DOUBTFUL = (0.3, 0.93)  # a heavier client's share at a site is fixed if it lies between these


def narrowed(
    search: BranchAndBound[DualAscent], support: Ints | None, quota: Quota
) -> tuple[DualAscent, NodeState] | None:
    """Return a dual ascent and a node for diving: the root, cut down to its most promising sites.

    If `support` is given, those sites are kept instead. Return None if the root is infeasible or
    the time is up.
    """
    ascent, formulation, duals = search.method, search.root.formulation, search.duals
    state = search.root.state(duals.multipliers)
    if not ascent.relaxation.prepare(state, search.interval.high, duals.cuts):
        return None
    if support is None:
        ascent.relaxation.evaluate(state, error=duals.error)
        _close_the_worst(ascent, state)
    else:
        state.most[np.flatnonzero(~np.isin(formulation.sites, support))] = 0
    sites = formulation.sites[formulation.live_sites(state)]
    quota.spend(len(state.alive) * work.REDUCED_PAIR)
    if (regions := tree_of_neighbours(formulation.problem, sites, quota)) is None:
        return None
    smaller = formulation.restricted(state, regions)
    return ascent.on(smaller, duals.cuts), smaller.state(state.multipliers)


def adapt_to_cap(ascent: DualAscent, node: NodeState, cap: float, quota: Quota) -> None:
    """Move the node's multipliers to suit a lower load cap than they were found for."""
    for _ in range(DIVING.lowering_rounds):
        if ascent.relaxation.prepare(node, cap, ascent.cuts):
            ascent.ascend(node, math.inf, ascent.root_gap, ASCENT.root_pace, quota)


def dive(
    ascent: DualAscent, node: NodeState, cap: float, rng: np.random.Generator, quota: Quota
) -> Placement | None:
    """Round a node's Lagrangian relaxation by diving, into a placement that may be overloaded.

    Rounding single sites would leave the last few servers to stand for many fractions. So this
    fixes the number of servers in nested groups of sites, from the largest down, and then assigns
    the clients of large demand. Return None if time runs out, or the node becomes infeasible,
    before the sites are chosen.
    """
    relaxation, gap, draft = ascent.relaxation, ascent.root_gap, None
    assigning_steps = DIVING.assigning_steps
    regions = [len(node.fewest) - 1]  # whose count is fixed, while those of their halves are not
    while not quota.out_of_time and relaxation.prepare(node, cap, ascent.cuts):
        quota.spend(work.TREE_NODE + len(node.alive) * work.PAIR)
        if ascent.ascend(node, math.inf, gap, DIVING.pace, quota) == math.inf:
            found = relaxation.placement()  # unless the floors leave the node empty
            is_whole = relaxation.model.curves.is_zero or np.isin(found.site_of, found.sites).all()
            return found if is_whole else draft
        if regions and relaxation.model.by_knapsack:
            regions = regions if _open_the_surest(ascent, node, rng) else []
        elif regions and node.fewest[-1] < node.most[-1]:
            count = round(ascent.opening.sum() + rng.uniform(-0.5, 0.5))
            node.fewest[-1] = node.most[-1] = min(max(count, node.fewest[-1]), node.most[-1])
        elif regions:
            _close_the_worst(ascent, node)
            regions = _round_counts(ascent, node, regions, rng)
        else:
            draft = relaxation.problem.nearest_placement(relaxation.chosen)
            dropped = not relaxation.model.uncapacitated and _assign_clients(ascent, draft, rng)
            if not (dropped and assigning_steps):
                break
            node, assigning_steps = node.without_pairs(np.concatenate(dropped)), assigning_steps - 1
    return draft


def _close_the_worst(ascent: DualAscent, node: NodeState) -> None:
    """Close all but the best few sites per server in `node`, in place.

    Sites are ranked by how far the fractional solution opens them, and then by their Lagrangian
    cost.
    """
    relaxation, n = ascent.relaxation, max(ascent.servers, len(ascent.relaxation.chosen_here))
    live, enough = np.flatnonzero(node.most[: len(relaxation.sites)]), DIVING.sites_per_server * n
    if len(live) > enough:
        opening = ascent.opening
        opening[relaxation.chosen_here] = 1.0
        order = np.lexsort((relaxation.choice.value[live], -(opening[live] // 0.01)))
        node.most[live[order[enough:]]] = 0


def _open_the_surest(ascent: DualAscent, node: NodeState, rng: np.random.Generator) -> bool:
    """Fix open in `node` the undecided sites that are most open fractionally, and return True.

    If the relaxed solution uses no undecided site, close them all instead and return False.
    """
    opening, chosen = ascent.opening, ascent.relaxation.chosen_here
    undecided = np.flatnonzero(node.fewest[: len(opening)] < node.most[: len(opening)])
    if not np.isin(chosen, undecided).any():
        node.most[undecided] = 0
        return False
    shares = opening[undecided] + _NOISE * rng.random(len(undecided))
    node.fewest[undecided[shares >= min(shares.max(), 1.0)]] = 1
    return True


def _round_counts(
    ascent: DualAscent, node: NodeState, regions: list[int], rng: np.random.Generator
) -> list[int]:
    """Fix in `node` how each region's servers divide between its two halves, by rounding.

    A region is a group of sites in a binary tree. The rounding goes on down the tree while the
    fractional counts are nearly whole. Return the regions that are still to be divided.
    """
    children, counts = ascent.relaxation.choice.children.tolist(), ascent.opening.tolist()
    sites, fewest, most, unclear = len(counts), node.fewest, node.most, list[int]()
    for left, right in children:
        counts.append(counts[left] + counts[right])
        most[len(counts) - 1] = min(most[len(counts) - 1], most[left] + most[right])
    while regions:
        region = regions.pop()
        if region < sites:
            continue
        (left, right), servers = children[region - sites], int(fewest[region])
        share = counts[left] + (servers - counts[region]) / 2
        count = round(share + _NOISE * (2 * rng.random() - 1)) if servers else 0
        count = min(
            max(count, fewest[left], servers - most[right]), most[left], servers - fewest[right]
        )
        fewest[left] = most[left] = count
        fewest[right] = most[right] = servers - count
        is_clear = abs(share - count) < NEARLY_WHOLE or servers <= 1
        (regions if is_clear else unclear).extend(half for half in (left, right) if half >= sites)
    return unclear


def _assign_clients(ascent: DualAscent, draft: Placement, rng: np.random.Generator) -> list[Ints]:
    """Assign each client in `draft`, in place, to the site that serves most of it fractionally.

    Also choose a few fractional assignments of large demands to fix. Return, for each, the client's
    other client-site pairs, which the caller must forbid.
    """
    relaxation = ascent.relaxation
    lists, model = relaxation.lists, relaxation.model
    entries, site = relaxation.entries()
    client, share = lists.client[entries], ascent.usage[entries]
    order, forced = share.argsort(), lists.forced_to >= 0
    draft.site_of[client[order]] = relaxation.sites[site[order]]
    draft.site_of[forced] = relaxation.sites[lists.forced_to[forced]]

    weight, (least, most) = lists.weight[entries], _DOUBTFUL
    is_heavy = weight > _LEAST_WEIGHT * model.cap[site]
    doubtful = np.flatnonzero((least < share) & (share < most) & is_heavy)
    urgency = (share * np.sqrt(weight))[doubtful] * rng.uniform(1 - _NOISE, 1, len(doubtful))
    chosen = doubtful[np.argsort(-urgency)[: math.ceil(len(doubtful) * DIVING.fraction)]]
    for owner in (site, client):
        chosen = chosen[np.sort(np.unique(owner[chosen], return_index=True)[1])]
    return [other_pairs(model, client[entry], site[entry])[1] for entry in chosen.tolist()]
