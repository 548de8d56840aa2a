"""Branching rules: a region's count of sites, or a client's site, by their pseudocosts."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.branching.dual_method import Hints
from edgeplace.milp.policy.tuning import Selection
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import Model, NodeState, other_pairs
from edgeplace.milp.proof.lagrangian.splits import ByCount, ByPair, ByType, ByTypeCount, Split
from edgeplace.problem.arrays import Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.scaled.site_rows import fewest_row, most_row

NEARLY_WHOLE = 0.08  # a count of sites, or a client's share, this near to whole counts as whole
_REMEMBERED = 8  # only about so many gains are averaged, so that they follow the tree's depth
_LEAST_RATE = 1e-3  # this share of the usual rate is added, so that a useless side still ranks
_WHOLE_TYPE_COUNT = 0.04  # a type's count this near to whole counts as whole
_COUNT, _PAIR, _TYPE = range(3)


class Candidate(NamedTuple):
    """A candidate for branching: the split, its fractional variable, and its expected gain."""

    split: Split
    variable: int  # first come the regions, then the clients, and then each site's types
    fraction: float
    gain: float  # about what each of its sides adds to the bound, with the selection's bonuses


class History(NamedTuple):
    """The pseudocosts of all variables, as arrays.

    A rate is a gain in bound, per unit by which a branch moves a variable down or up.
    """

    kind: Ints  # per variable
    size: Floats  # per variable: until it is tried, its rates are this times those of its kind
    rates: TwoD[Floats]
    trials: Floats
    of_kind: TwoD[Floats]  # per kind: the sums of its rates down and up, and of its sizes


class Pseudocosts:
    """Ranks a node's possible splits by what earlier splits on the same variables gained."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, model, sites = formulation, formulation.model, len(formulation.sites)
        counts = [2 * sites - 1, len(model.demand), math.prod(model.site_rows.use.shape[:2])]
        kind = np.repeat([_COUNT, _PAIR, _TYPE], counts)
        size = np.ones(len(kind))
        size[kind == _PAIR] = (model.demand + 1) / (model.mean_load + 1)
        if model.by_knapsack:  # the knapsack over sites ignores the counts of larger regions
            size[sites : 2 * sites - 1] = 0.0
        rates, trials = np.zeros((len(kind), 2)), np.zeros(len(kind))
        self._history = History(kind, size, rates, trials, np.zeros((3, 3)))

    def candidates(
        self, node: NodeState, hints: Hints, gap: float, selection: Selection
    ) -> list[Candidate]:
        """Return a node's candidates for strong branching, best first by their pseudocosts.

        The list ends at the first variable that has been branched on before, or after
        `selection.trials` candidates.
        """
        history, regions = self._history, len(node.most)
        values, scores = np.zeros((2, len(history.kind)))
        first_type = len(values) - node.barred.size
        if hints.doubts is not None and selection.pair_bonus:
            values[regions:first_type] = hints.doubts.share.clip(min=0)
        if hints.kinds is not None:
            is_mixed = hints.opening[:, None] - hints.kinds > NEARLY_WHOLE
            is_mixed &= ~node.barred & (node.most[: len(hints.opening), None] > 0)
            values[first_type:] = (hints.kinds * is_mixed).ravel()
        children = self._formulation.regions
        _score(children, node, hints.opening, history, gap, selection, values, scores)
        chosen: list[Candidate] = []
        while len(chosen) < selection.trials and scores[best := int(scores.argmax())] > 0:
            value, gain, scores[best] = values[best], gap * scores[best] ** 0.5, 0.0
            gain *= history.of_kind[history.kind[best], 2] > 0  # or else it is a blind guess
            if best < regions:
                split: Split = ByCount(best, int(value))
            elif best >= first_type:
                split = ByType(*divmod(best - first_type, node.barred.shape[1]))
            else:
                assert hints.doubts is not None
                split = ByPair(best - regions, int(hints.doubts.site[best - regions]))
                if not _can_split(self._formulation.model, node, split):
                    continue
            chosen.append(Candidate(split, best, value % 1, gain))
            if history.trials[best]:
                break
        return chosen

    def learn(self, candidate: Candidate, gains: list[float]) -> None:
        """Note what the two children of a split added to the bound."""
        (_, variable, fraction, _), history = candidate, self._history
        rates = np.array([gains[0] / fraction, gains[1] / (1 - fraction)])
        history.trials[variable] += 1
        weight = 1 / min(history.trials[variable], _REMEMBERED)
        history.rates[variable] += weight * (rates - history.rates[variable])
        history.of_kind[history.kind[variable]] += *rates, history.size[variable]


@kernel
def _score(
    children: ReadOnly[TwoD[Ints]],
    node: NodeState,
    opening: Floats,
    history: History,
    gap: float,
    selection: Selection,
    values: Floats,
    scores: Floats,
) -> None:
    """Write each branching variable's fractional value into `values`, and its score into `scores`.

    A variable is the number of servers in a region (group of sites), or a client's assignment,
    whose value the caller supplies. The score is the product of the gains in bound that the
    pseudocosts predict for the two children. Variables that are nearly whole are not scored.
    """
    sites, regions = len(opening), len(node.most)
    for at in range(len(values)):
        if at < sites:
            values[at] = min(max(opening[at], node.fewest[at]), node.most[at])
        elif at < regions:
            values[at] = values[children[at - sites, 0]] + values[children[at - sites, 1]]
        fraction, kind = values[at] % 1, history.kind[at]
        is_undecided = at >= regions or node.fewest[at] < values[at] < node.most[at]
        if is_undecided and history.size[at] and NEARLY_WHOLE < fraction < 1 - NEARLY_WHOLE:
            scores[at], is_tried, sums = 1.0, history.trials[at] > 0, history.of_kind[kind]
            if kind == _PAIR:
                scores[at] = selection.pair_bonus
            elif at >= sites and not is_tried:
                scores[at] = selection.region_bonus
            for side in range(2):
                usual = history.size[at] * (sums[side] / sums[2] if sums[2] else gap)
                rate = history.rates[at, side] if is_tried else usual
                gain = rate * (1 - fraction if side else fraction) + _LEAST_RATE * usual
                scores[at] *= gain / gap + selection.least_gain + 1e-30


def _can_split(model: Model, node: NodeState, pair: ByPair) -> bool:
    """Return whether the pair's client may still take that site, and another one too."""
    return pair.site >= 0 and all(node.alive[pairs].any() for pairs in other_pairs(model, *pair))


def by_type_count(formulation: Formulation, node: NodeState, hints: Hints) -> Split | None:
    """Return a split on the most fractional number of new servers of one type, if there is one."""
    if hints.kinds is None or formulation.type_counts is None:
        return None
    rows, types = formulation.model.site_rows, np.arange(node.barred.shape[1])
    below = fewest_row(rows, 0) + types
    counts = (hints.kinds * formulation.type_counts.is_new[formulation.sites]).sum(axis=0)
    doubt = np.minimum(counts % 1, -counts % 1)
    doubt *= (node.need[below] < counts) & (counts < -node.need[most_row(types)])
    kind = int(doubt.argmax())
    return ByTypeCount(kind, int(counts[kind])) if doubt[kind] > _WHOLE_TYPE_COUNT else None


def last_resort(formulation: Formulation, node: NodeState, hints: Hints) -> Split | None:
    """Return a way to branch on a node that has no clearly fractional variable.

    Both children are strictly smaller than the node. Return None if nothing is left to branch on.
    """
    model, sites = formulation.model, len(formulation.sites)
    if hints.doubts is not None:
        site, share = hints.doubts
        doubt = (np.minimum(share, 1 - share) + 1e-6) * (model.demand + 1)
        for client in np.argsort(-doubt, kind="stable").tolist():
            if _can_split(model, node, split := ByPair(client, int(site[client]))):
                return split
    undecided = np.flatnonzero(node.fewest[:sites] < node.most[:sites])
    if len(undecided):
        return ByCount(int(undecided[0]), 0)
    if not model.uncapacitated:  # then any client with two sites left will do
        live = np.flatnonzero(node.alive)
        owner = model.first_pair.searchsorted(live, "right") - 1
        if len(twice := np.flatnonzero(owner[1:] == owner[:-1])):
            return ByPair(int(owner[twice[0]]), int(model.pair_site[live[twice[0]]]))
    return None
