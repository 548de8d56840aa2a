"""A question before any split: its bound at the highest cap, and what that bound fixes."""

import math
from collections.abc import Callable

from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.question import Question
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.budget import Budget

# Moves a loaded node's multipliers, given the bound to aim for. It returns the bound that it
# believes to have reached, which is only a hint.
Climb = Callable[[Node, float], float]


class Root:
    def __init__(self, question: Question, relaxation: Relaxation, multipliers: Floats) -> None:
        if relaxation.model.uncapacitated:
            assert relaxation.problem.is_uncapacitated(question.low)
        self.question, self.relaxation = question, relaxation
        self.node = relaxation.root(multipliers)
        self.bound = -math.inf  # the last that was computed

    def raise_bound(self, climb: Climb | None) -> bool:
        """Climb, and record the bound. Return whether it is still within the limit."""
        question, relaxation, node = self.question, self.relaxation, self.node
        cap, limit = question.high, question.limit(question.low)
        self.bound = math.inf
        if relaxation.load(node, cap):
            warm = climb is not None and (climb(node, limit) > limit or not self._fixes_sites)
            self.bound = relaxation.certify(node, warm)
        problem = relaxation.problem
        bound = problem.round_up(self.bound)
        if relaxation.solution is not None:
            point = question.ledger.archive.offer(relaxation.solution)
            if point is not None:
                bound = problem.dearer_than(problem.cheaper_than(point.cost))
        question.record(cap, bound)
        if self._fixes_sites and self.bound <= limit:
            relaxation.fix_sites(node, limit)
        return self.bound <= limit

    @property
    def _fixes_sites(self) -> bool:
        """Without knapsacks, every site has its exact value anyway."""
        return self.relaxation.model.uncapacitated

    def fix(self, budget: Budget) -> Node | None:
        """Return a copy with all fixed that can be; None if that settles it or time runs out.

        The relaxation is left as `fix_pairs` leaves it.
        """
        question, relaxation = self.question, self.relaxation
        if not self.raise_bound(None) or question.settled:
            return None
        limit, node = question.limit(question.low), self.node.copy(share_pairs=False)
        if not -math.inf < self.bound <= limit:
            return None
        relaxation.fix_sites(node, limit)
        return node if relaxation.fix_pairs(node, limit, budget) else None

    def reduce(self, fixed: Node, children: Ints) -> None:
        """Go on with only what `fix` left, and a tree of regions over its live sites."""
        self.relaxation, self.node = self.relaxation.reduced(fixed, children)
