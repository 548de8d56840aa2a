"""Raising the bound by the volume algorithm (Barahona and Anbil, 2000).

It steps from the best multipliers along a running average of subgradients. The same average of
the relaxed solutions estimates the fractional optimum, which guides branching and heuristics.
Nothing here affects validity: any multipliers give a bound.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.lagrangian.kernels.evaluation import evaluate
from edgeplace.milp.lagrangian.kernels.knapsack import Knapsack
from edgeplace.milp.lagrangian.kernels.site_tree import Choice
from edgeplace.milp.lagrangian.kernels.state import Lists, Model, Node
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import inner, kernel

# The best bound, the step's length, the averages' total weight, and four settings of `Pace`.
BOUND, STEP, MASS, MEMORY, SHRINK, BOOST, ENOUGH = range(7)


class Ascent(NamedTuple):
    scale: Floats  # per client: the size of its multiplier's steps
    trial: Floats
    unserved: Floats  # the subgradient: 1 less the times that the client is served
    direction: Floats
    site_of: Ints  # the relaxed solution, which is a placement if `ascend` says so
    figures: Floats  # indexed by the constants above


def new_ascent(scale: Floats) -> Ascent:
    clients = len(scale)
    trial, unserved, direction = np.zeros((3, clients))
    return Ascent(scale, trial, unserved, direction, np.empty(clients, np.int64), np.zeros(7))


@inner
def _find_subgradient(model: Model, lists: Lists, choice: Choice, ascent: Ascent) -> bool:
    """Return whether the relaxed solution serves each client wholly and exactly once."""
    whole, unserved = True, ascent.unserved
    for client in range(len(unserved)):
        unserved[client] = lists.forced_to[client] < 0
        ascent.site_of[client] = lists.forced_to[client]
    for position in range(model.n):
        site = choice.ranked[position]
        if lists.host[site] >= 0:
            unserved[lists.host[site]] -= 1
            ascent.site_of[lists.host[site]] = site
        for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
            client = lists.client[entry]
            if model.free:
                unserved[client] -= ascent.trial[client] > lists.cost[entry]
            elif lists.taken[entry]:
                unserved[client] -= lists.taken[entry]
                ascent.site_of[client] = site
                whole &= lists.taken[entry] == 1
    for client in range(len(unserved)):
        whole &= unserved[client] == 0
    return whole


@inner
def _average(model: Model, lists: Lists, choice: Choice, ascent: Ascent) -> float:
    """Mix the subgradient into the direction. Return how well the two agree."""
    direction, unserved, figures = ascent.direction, ascent.unserved, ascent.figures
    old = mixed = new = 0.0
    for client in range(len(direction)):
        old += ascent.scale[client] * direction[client] ** 2
        mixed += ascent.scale[client] * direction[client] * unserved[client]
        new += ascent.scale[client] * unserved[client] ** 2
    share = weight = 1.0
    if figures[MASS]:
        shortest = (old - mixed) / max(old - 2 * mixed + new, 1e-300)
        share = min(max(shortest, figures[MEMORY] / 5), figures[MEMORY])
        weight = figures[MASS] * share / (1 - share)
    figures[MASS] += weight
    for client in range(len(direction)):
        direction[client] += share * (unserved[client] - direction[client])
    for position in range(model.n):
        site = choice.ranked[position]
        lists.opening[site] += weight
        if not model.free:
            for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
                lists.usage[entry] += weight * lists.taken[entry]
    return mixed + share * (new - mixed)


@inner
def _step(model: Model, node: Node, lists: Lists, ascent: Ascent, length: float) -> None:
    """Set the trial multipliers.

    When the caps leave little room, the bound is nearly flat along the demands, so that part of
    the step is made longer.
    """
    along = norm = 0.0
    if ascent.figures[BOOST]:
        for client in range(len(ascent.trial)):
            if lists.forced_to[client] < 0:
                along += model.demand[client] * ascent.direction[client]
                norm += model.demand[client] ** 2 / ascent.scale[client]
        along *= ascent.figures[BOOST] / max(norm, 1e-300)
    for client in range(len(ascent.trial)):
        if lists.forced_to[client] < 0:
            move = ascent.scale[client] * ascent.direction[client] + along * model.demand[client]
            moved = node.multipliers[client] + length * move
            ascent.trial[client] = min(moved, lists.ceiling[client])


@kernel
def ascend(
    model: Model,
    node: Node,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    ascent: Ascent,
    limit: float,
    iterations: int,
    window: int,
) -> bool:
    """Iterate until the bound passes `limit`, or gains too little of the gap in a window.

    Return whether the relaxed solution is a placement, which then solves the node.
    """
    figures, mark = ascent.figures, -np.inf
    for iteration in range(iterations):
        best = figures[BOUND]
        _step(model, node, lists, ascent, figures[STEP] if iteration else 0.0)
        bound = evaluate(model, node, lists, choice, sack, ascent.trial, iteration > 0)
        if bound > best or iteration == 0:
            figures[BOUND] = bound
            for client in range(len(ascent.trial)):
                if lists.forced_to[client] < 0:
                    node.multipliers[client] = ascent.trial[client]
        if bound > limit:
            return False
        if _find_subgradient(model, lists, choice, ascent):
            return True
        agreement = _average(model, lists, choice, ascent)
        if bound <= best:
            figures[STEP] *= figures[SHRINK]
        elif agreement >= 0:
            figures[STEP] = min(figures[STEP] * 1.2, 100.0)
        if iteration % window == 0:
            if figures[BOUND] - mark < figures[ENOUGH] * (limit - figures[BOUND]):
                break
            mark = figures[BOUND]
    return False
