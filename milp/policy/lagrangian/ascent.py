"""Raising the bound by the volume algorithm (Barahona and Anbil, 2000).

It steps from the best multipliers along a running average of subgradients. The same average of
the relaxed solutions estimates the fractional optimum, which guides branching and heuristics.
Any multipliers give a bound, and the proof works it out again for those that this ends on.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.tuning import Pace
from edgeplace.milp.proof.lagrangian.kernels.evaluation import ATTAINED, evaluate, find_unserved
from edgeplace.milp.proof.lagrangian.kernels.knapsack import Knapsack
from edgeplace.milp.proof.lagrangian.kernels.site_tree import Choice
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, Node
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import inner, kernel

# The best bound, the step's length, and the total weight of the relaxed solutions averaged.
BOUND, STEP, MASS = range(3)


class Ascent(NamedTuple):
    scale: Floats  # per client and cut: the size of its multiplier's steps
    trial: Floats
    direction: Floats
    opening: Floats  # per site: the weighted sum of its being chosen
    usage: Floats  # per entry: that of its share in the site's knapsack; may be empty
    figures: Floats  # indexed by the constants above


@inner
def _average(model: Model, lists: Lists, choice: Choice, ascent: Ascent, pace: Pace) -> float:
    """Mix the subgradient into the direction. Return how well the two agree."""
    direction, unserved, figures = ascent.direction, lists.unserved, ascent.figures
    old = mixed = new = 0.0
    for row in range(len(direction)):
        if row < len(model.demand) or ascent.trial[row] > 0:  # or else the cut is idle
            old += ascent.scale[row] * direction[row] ** 2
            mixed += ascent.scale[row] * direction[row] * unserved[row]
            new += ascent.scale[row] * unserved[row] ** 2
    share = weight = 1.0
    if figures[MASS]:
        shortest = (old - mixed) / max(old - 2 * mixed + new, 1e-300)
        share = min(max(shortest, pace.memory * pace.least_memory), pace.memory)
        weight = figures[MASS] * share / (1 - share)
    figures[MASS] += weight
    for row in range(len(direction)):
        direction[row] += share * (unserved[row] - direction[row])
    for position in range(model.n):
        site = choice.ranked[position]
        ascent.opening[site] += weight
        if len(ascent.usage):
            for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
                ascent.usage[entry] += weight * lists.taken[entry]
    return mixed + share * (new - mixed)


@inner
def _step(
    model: Model, node: Node, lists: Lists, ascent: Ascent, length: float, boost: float
) -> None:
    """Set the trial multipliers.

    When the caps leave little room, the bound is nearly flat along the demands, so that part of
    the step is boosted.
    """
    along = norm = 0.0
    if boost:
        for client in range(len(model.demand)):
            if lists.need[client]:
                along += model.demand[client] * ascent.direction[client]
                norm += model.demand[client] ** 2 / ascent.scale[client]
        along *= boost / max(norm, 1e-300)
    for row in range(len(ascent.trial)):
        ascent.trial[row] = (
            node.multipliers[row] + length * ascent.scale[row] * ascent.direction[row]
        )
    for client in range(len(model.demand) if boost else 0):
        ascent.trial[client] += length * along * model.demand[client] * lists.need[client]


@kernel
def ascend(
    model: Model,
    node: Node,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    ascent: Ascent,
    pace: Pace,
    boost: float,
    aim: float,
    iterations: int,
) -> int:
    """Iterate until the bound passes `aim`, or gains too little of the gap in a window.

    Return the iterations made.
    """
    figures, mark = ascent.figures, -np.inf
    for iteration in range(iterations):
        best = figures[BOUND]
        _step(model, node, lists, ascent, figures[STEP] if iteration else 0.0, boost)
        bound = evaluate(model, node, lists, choice, sack, ascent.trial, iteration > 0)
        is_placement = find_unserved(model, lists, choice, ascent.trial) == ATTAINED
        if bound > best or iteration == 0 or is_placement:
            figures[BOUND] = np.inf if is_placement else bound
            for row in range(len(ascent.trial)):
                node.multipliers[row] = ascent.trial[row]
        if bound > aim or is_placement:
            return iteration + 1
        agreement = _average(model, lists, choice, ascent, pace)
        if bound <= best:
            figures[STEP] *= pace.shrink
        elif agreement >= 0:
            figures[STEP] = min(figures[STEP] * pace.grow, pace.longest_step)
        if iteration % pace.window == 0:
            if figures[BOUND] - mark < pace.enough * (aim - figures[BOUND]):
                return iteration + 1
            mark = figures[BOUND]
    return iterations
