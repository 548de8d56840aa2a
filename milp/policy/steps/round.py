"""Round a bundle's fractional solution into drafts, and let the search finish them."""

import numpy as np

from edgeplace.milp.policy.bundle.kernels import Columns
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import STEPS
from edgeplace.problem.arrays import sums_by
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.instance import ScaledInstance

_NOISE = 0.2  # in a column's score, as a logarithm, so that drafts differ
_NOVELTY = 3  # the power of the share of a column's load that no earlier column serves


class Round(Step):
    def __init__(self, trees: Trees) -> None:
        self._trees = trees

    def turns(self, worker: Worker) -> Turns | None:
        return STEPS.round if self._trees.bundle else None

    def work(self, worker: Worker, budget: Budget) -> None:
        trees, rng = self._trees, worker.searcher.rng
        while not (budget.expired or trees.interval.settled):
            bundle, cap = trees.bundle, trees.interval.high
            tree = trees.by_ascent and trees.by_ascent.tree
            if tree and (promising := tree.promising_node(rng)) and promising[1].basis:
                bundle, cap = promising[1].basis.bundle, promising[0].high
            assert bundle is not None
            columns = bundle.used()
            budget.spend(
                work.TREE_NODE + trees.space.n * (work.CALL + len(columns.member) * work.PAIR)
            )
            if draft := rounded(trees.space.problem, columns, trees.space.n, rng):
                worker.searcher.from_rough_draft(draft, cap, budget)


def rounded(
    problem: ScaledInstance, columns: Columns, n: int, rng: np.random.Generator
) -> Placement | None:
    """Take N columns in turn, each with much weight and few clients that an earlier one has."""
    site, weight, first, member = columns
    owner, unserved = np.repeat(np.arange(len(site)), np.diff(first)), problem.demand + 1e-9
    load, chosen = sums_by(owner, unserved[member], len(site)) + 1e-9, []
    worth = np.sqrt(weight + 0.1) * rng.lognormal(0, _NOISE, len(site))
    worth[problem.fixed[site]] = 1e30
    for _ in range(n):
        if not worth.any():
            return None
        novelty = sums_by(owner, unserved[member], len(site)) / load
        chosen.append(column := int((worth * (novelty**_NOVELTY + 1e-9)).argmax()))
        worth[site == site[column]] = unserved[member[first[column] : first[column + 1]]] = 0.0
    draft = problem.nearest_placement(site[chosen])
    for column in reversed(chosen):
        draft.site_of[member[first[column] : first[column + 1]]] = site[column]
    return problem.with_hosts(draft.sites, draft.site_of)
