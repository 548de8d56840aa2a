"""Dual ascent by the volume algorithm (Barahona and Anbil, 2000).

It steps from the best multipliers along a running average of subgradients. The same average of
the relaxed solutions estimates the fractional optimum, which guides branching and heuristics.
Any multipliers give a bound, and the proof works it out again for those that this ends on.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.tuning import Pace
from edgeplace.milp.proof.lagrangian.kernels.evaluation import ATTAINED, evaluate, find_unserved
from edgeplace.milp.proof.lagrangian.kernels.knapsack import Knapsack
from edgeplace.milp.proof.lagrangian.kernels.site_tree import CHOSEN, Choice
from edgeplace.milp.proof.lagrangian.kernels.state import Lists, Model, NodeState
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime.compiled import inner, kernel

# The best bound, the step's length, and the total weight of the relaxed solutions averaged.
BOUND, STEP, MASS = range(3)
_GROW, _SHRINK = 1.2, 0.92  # the factors on the step after a good one, and after a failed one
_LONGEST_STEP = 100.0


class Volume(NamedTuple):
    """The state of the volume algorithm: its step, its direction and its averaged solutions."""

    scale: Floats  # per multiplier: the size of its steps
    trial: Floats
    direction: Floats
    opening: Floats  # per site: the weighted sum of its being chosen
    kinds: TwoD[Floats]  # the same per site and curve
    usage: Floats  # per entry: the weighted sum of its being taken; may be empty
    figures: Floats  # indexed by the constants above


@inner
def _average(model: Model, lists: Lists, choice: Choice, volume: Volume, pace: Pace) -> float:
    """Add the latest subgradient and relaxed solution to the volume algorithm's averages.

    Return the scaled inner product of the subgradient and the new direction.
    """
    direction, unserved, figures = volume.direction, lists.unserved, volume.figures
    old = mixed = new = 0.0
    for row in range(len(direction)):
        if row < len(model.demand) or volume.trial[row] > 0:  # or else the inequality is idle
            old += volume.scale[row] * direction[row] ** 2
            mixed += volume.scale[row] * direction[row] * unserved[row]
            new += volume.scale[row] * unserved[row] ** 2
    share = weight = 1.0
    if figures[MASS]:
        shortest = (old - mixed) / max(old - 2 * mixed + new, 1e-300)
        share = min(max(shortest, pace.memory * pace.least_memory), pace.memory)
        weight = figures[MASS] * share / (1 - share)
    figures[MASS] += weight
    for row in range(len(direction)):
        direction[row] += share * (unserved[row] - direction[row])
    for position in range(choice.counts[CHOSEN]):
        site = choice.ranked[position]
        volume.opening[site] += weight
        volume.kinds[site, lists.kind[site]] += weight
        if len(volume.usage):
            for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
                volume.usage[entry] += weight * lists.taken[entry]
    return mixed + share * (new - mixed)


@inner
def _step(
    model: Model, node: NodeState, lists: Lists, volume: Volume, length: float, boost: float
) -> None:
    """Set the trial multipliers, one step of this length from the node's along the direction.

    When the caps leave little room, the bound is nearly flat along the demands, so that part of the
    step is boosted.
    """
    along = norm = 0.0
    demand = model.periods.peak if len(model.periods.peak) else model.demand
    if boost:
        for client in range(len(model.demand)):
            if lists.need[client]:
                along += demand[client] * volume.direction[client]
                norm += demand[client] ** 2 / volume.scale[client]
        along *= boost / max(norm, 1e-300)
    for row in range(len(volume.trial)):
        volume.trial[row] = (
            node.multipliers[row] + length * volume.scale[row] * volume.direction[row]
        )
    for client in range(len(model.demand) if boost else 0):
        volume.trial[client] += length * along * demand[client] * lists.need[client]


@kernel
def ascend(
    model: Model,
    node: NodeState,
    lists: Lists,
    choice: Choice,
    sack: Knapsack,
    volume: Volume,
    pace: Pace,
    boost: float,
    aim: float,
    iterations: int,
) -> int:
    """Improve a node's multipliers in place by the volume algorithm; return the iterations made.

    `lists` must have been prepared for the node. It stops after `iterations`, once the Lagrangian
    bound passes `aim`, or once `pace.window` iterations close too little of the distance to `aim`.
    """
    figures, mark = volume.figures, -np.inf
    for iteration in range(iterations):
        best = figures[BOUND]
        _step(model, node, lists, volume, figures[STEP] if iteration else 0.0, boost)
        bound = evaluate(model, node, lists, choice, sack, volume.trial, iteration > 0)
        is_placement = find_unserved(model, lists, choice, volume.trial) == ATTAINED
        if bound > best or iteration == 0 or is_placement:
            figures[BOUND] = np.inf if is_placement else bound
            for row in range(len(volume.trial)):
                node.multipliers[row] = volume.trial[row]
        if bound > aim or is_placement:
            return iteration + 1
        agreement = _average(model, lists, choice, volume, pace)
        if bound <= best:
            figures[STEP] *= _SHRINK
        elif agreement >= 0:
            figures[STEP] = min(figures[STEP] * _GROW, _LONGEST_STEP)
        if iteration % pace.window == 0:
            if figures[BOUND] - mark < pace.enough * (aim - figures[BOUND]):
                return iteration + 1
            mark = figures[BOUND]
    return iterations


@kernel
def find_doubts(
    node: NodeState, lists: Lists, usage: Floats, mass: float, site_of: Ints, share_of: Floats
) -> None:
    """Find each client's most fractional assignment, the one nearest to 0.5, for branching.

    The assignments are `usage / mass`. The site goes into `site_of`, and the fraction into
    `share_of`.
    """
    for site in range(len(lists.room)):
        if node.most[site]:
            for entry in range(lists.first_entry[site], lists.first_entry[site + 1]):
                client, share = lists.client[entry], usage[entry] / mass
                if abs(share - 0.5) < abs(share_of[client] - 0.5):
                    site_of[client], share_of[client] = site, share
