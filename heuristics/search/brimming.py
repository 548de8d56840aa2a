"""Filling servers to the brim, where the caps leave less room than single moves can find.

The servers are finished one by one, from the outside in. Each trades the clients that are cheapest
to move with the unfinished ones, until its load is just under its cap.
"""

import numpy as np

from edgeplace.heuristics.search.rebalancing import subset_sums
from edgeplace.heuristics.search.tuning import BRIMMING
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance


def extra_room(problem: ScaledInstance, sites: Ints, cap: float) -> float:
    """Return how much load annealing may add to each server's cap, if the caps are very tight.

    It is 0 otherwise, and under periods. `brimmed` later removes the overload.
    """
    spare = problem.caps(cap)[sites].mean() - problem.total_demand / len(sites)
    room = BRIMMING.room * problem.total_demand / problem.clients - spare
    has_choices = problem.clients >= max(BRIMMING.per_server * len(sites), BRIMMING.least_clients)
    return max(room // 1, 0.0) if spare >= 0 and has_choices and not problem.periods else 0.0


def brimmed(problem: ScaledInstance, start: Placement, cap: float, quota: Quota) -> Placement:
    """Reassign clients at little extra cost so that every load meets the cap, or return `start`."""
    caps, demand, site_of = problem.caps(cap), problem.demand, start.site_of.copy()
    if (problem.loads_of(start) <= caps).all():
        return start
    spare = caps[start.sites].sum() - problem.total_demand
    clients = np.setdiff1d(np.flatnonzero(demand), problem.own_client[start.sites])
    sites = _outside_in(problem, start)
    for number, site in enumerate(sites[:-1].tolist()):
        others, is_own = sites[number + 1 :], site_of[clients] == site
        targets = np.full(len(clients), site)
        targets[is_own] = others[problem.cost[np.ix_(others, clients[is_own])].argmin(axis=0)]
        with np.errstate(invalid="ignore"):
            rises = problem.cost[targets, clients] - problem.cost[site_of[clients], clients]
        if len(others) > 2 * BRIMMING.reserved:  # the last servers must keep their light clients
            rises[np.isin(site_of[clients], others[-BRIMMING.reserved :])] = np.inf
        room = caps[site] - demand[site_of == site].sum()
        loads = np.where(is_own, -1, 1) * demand[clients]
        waste = BRIMMING.waste * spare / (len(others) + 1)
        moved = np.zeros(len(clients), bool)
        for count in BRIMMING.choices:  # each try goes on from the last, and may undo its moves
            signs = np.where(moved, -1, 1)
            trade = _cheapest_trade(signs * loads, signs * rises, room, min(waste, spare), count)
            room, moved[trade] = room - (signs * loads)[trade].sum(), ~moved[trade]
            quota.spend(4 * work.ANNEAL + 2 ** (count / 2 + 1) * work.SUBSET)
            if 0 <= room <= waste:
                break
        if not 0 <= room <= spare or quota.out_of_time:
            return start
        site_of[clients[moved]], spare = targets[moved], spare - room
        clients = clients[site_of[clients] != site]
    return Placement(start.sites, site_of)


def _outside_in(problem: ScaledInstance, start: Placement) -> Ints:
    """Return the open sites in the order in which to fill them: small and outlying ones first.

    The unfinished servers then stay close together, and have many light clients.
    """
    sizes = np.bincount(start.site_of, minlength=problem.sites)[start.sites]
    last = np.flatnonzero(start.site_of == start.sites[sizes.argmax()])
    distances = problem.metric.between(last, start.sites).clip(max=1e100).mean(axis=0)
    return start.sites[np.lexsort((-distances, sizes > BRIMMING.few_clients))]


def _cheapest_trade(loads: Floats, rises: Floats, room: float, waste: float, count: int) -> Ints:
    """Return the indices of cheap client moves that change a server's load by nearly `room`.

    `loads` and `rises` are each move's change in load and in cost. The total should lie from `room
    - waste` to `room`. It first takes the moves that cost least per load, and then tries all
    combinations of `count` cheap others. If none fits, it returns the nearest found.
    """
    options, first = np.flatnonzero(np.isfinite(rises)), list[int]()
    helping = options[loads[options] * room > 0]
    helping = helping[np.argsort(rises[helping] / np.abs(loads[helping]), kind="stable")]
    while len(helping := helping[np.abs(loads[helping]) <= abs(room)]) and len(first) < count:
        first.append(helping[0])
        room, helping = room - loads[helping[0]], helping[1:]
    options = np.setdiff1d(options, first)
    signs = (options[loads[options] > 0], options[loads[options] < 0])
    joining, leaving = (each[np.abs(rises[each]).argsort(kind="stable")] for each in signs)
    leaving = leaving[: max(count // 2, count - len(joining))]
    options = np.append(joining[: count - len(leaving)], leaving)
    halves = options[::2], options[1::2]
    (own, own_rise), (other, other_rise) = (
        (subset_sums(loads[half]), subset_sums(rises[half])) for half in halves
    )
    order = other.argsort(kind="stable")
    partners = other[order].searchsorted(room - own, "right")[:, None] - 1 - np.arange(4)
    partners = order[partners.clip(min=0)]
    left = room - own[:, None] - other[partners]
    misses = np.where(left < 0, np.abs(loads).sum() - left, (left - waste).clip(min=0))
    rise = np.where(misses == misses.min(), own_rise[:, None] + other_rise[partners], np.inf)
    row, column = np.unravel_index(rise.argmin(), rise.shape)
    masks = zip(halves, (row, partners[row, column]), strict=True)
    chosen = [half[mask >> np.arange(len(half)) & 1 > 0] for half, mask in masks]
    return np.concatenate([np.array(first, np.int64), *chosen])
