"""Branching rules: a region's count of sites by its pseudocosts, and else a pair or a site."""

import numpy as np

from edgeplace.milp.policy.branching.dual_method import Hints
from edgeplace.milp.policy.tuning import BRANCHING
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import Model, NodeState, other_pairs
from edgeplace.milp.proof.lagrangian.splits import ByCount, ByPair, Split
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.compiled import kernel

NEARLY_WHOLE = 0.08  # a count of sites this near to whole counts as whole
_REMEMBERED = 8  # gains averaged per region, so that they follow the tree's depth
_LEAST_RATE = 1e-3  # of the mean rate, so that a side that gains nothing still ranks


class Pseudocosts:
    """Per region, the mean gain in bound per unit by which a branch moves its count of sites."""

    def __init__(self, formulation: Formulation) -> None:
        self._children, sites = formulation.regions, len(formulation.sites)
        regions = 2 * sites - 1
        # The knapsack over sites ignores the counts of larger regions.
        self._useful = sites if formulation.model.by_knapsack else regions
        self._gains, self._trials = np.zeros((regions, 2)), np.zeros(regions)
        self._mean_gain, self._records = np.ones(2), 0

    def candidates(self, node: NodeState, opening: Floats, most: int) -> list[tuple[int, float]]:
        """Return the regions for strong branching, best first, each with its fractional count.

        The list ends at the first region that has pseudocosts of its own.
        """
        counts, scores = np.empty((2, len(self._trials)))
        history = (self._gains, self._trials, self._mean_gain)
        _score_regions(
            self._children, node, opening, history, BRANCHING.region_bonus, counts, scores
        )
        chosen: list[tuple[int, float]] = []
        while len(chosen) < most and scores[region := int(scores[: self._useful].argmax())] > 0:
            chosen.append((region, counts[region]))
            if self._trials[region]:
                break
            scores[region] = 0.0
        return chosen

    def learn(self, region: int, count: float, gains: list[float]) -> None:
        fraction = min(max(count % 1, NEARLY_WHOLE), 1 - NEARLY_WHOLE)
        rates = np.array([gains[0] / fraction, gains[1] / (1 - fraction)])
        self._trials[region] += 1
        self._records += 1
        self._gains[region] += (rates - self._gains[region]) / min(
            self._trials[region], _REMEMBERED
        )
        self._mean_gain += (rates - self._mean_gain) / self._records


@kernel
def _score_regions(
    children: Ints,
    node: NodeState,
    opening: Floats,
    history: tuple[Floats, Floats, Floats],
    region_bonus: float,
    counts: Floats,
    scores: Floats,
) -> None:
    gains, trials, mean_gain = history
    sites = len(opening)
    for region in range(len(counts)):
        if region < sites:
            counts[region] = min(max(opening[region], node.fewest[region]), node.most[region])
        else:
            counts[region] = (
                counts[children[region - sites, 0]] + counts[children[region - sites, 1]]
            )
        fraction, scores[region] = counts[region] % 1, 0.0
        undecided = node.fewest[region] < counts[region] < node.most[region]
        if undecided and NEARLY_WHOLE < fraction < 1 - NEARLY_WHOLE:
            rates = gains[region] if trials[region] else mean_gain
            down = rates[0] * fraction + _LEAST_RATE * mean_gain[0] + 1e-30
            up = rates[1] * (1 - fraction) + _LEAST_RATE * mean_gain[1] + 1e-30
            bonus = region_bonus if region >= sites and not trials[region] else 1.0
            scores[region] = down * up * bonus


def can_split(model: Model, node: NodeState, pair: tuple[int, int]) -> bool:
    """Whether the client may still take that site, and another one too."""
    return pair[0] >= 0 and all(node.alive[pairs].any() for pairs in other_pairs(model, *pair))


def split_beyond_regions(formulation: Formulation, node: NodeState, hints: Hints) -> Split | None:
    """Split a node whose counts of sites are nearly whole, so that both children are smaller."""
    if can_split(formulation.model, node, hints.pair):
        return ByPair(*hints.pair)
    sites = len(formulation.sites)
    undecided = np.flatnonzero(node.fewest[:sites] < node.most[:sites])
    return ByCount(int(undecided[0]), 0) if len(undecided) else None
