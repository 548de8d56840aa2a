"""When to list a leaf's clusters in place of dividing it."""

import math

from edgeplace.milp.policy.tuning import LISTING
from edgeplace.milp.proof.clusters.exact_cover import MOST_ELEMENTS
from edgeplace.milp.proof.clusters.listing import Room
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.splits import Leaf
from edgeplace.milp.proof.lagrangian.tree import Tree
from edgeplace.problem.runtime.budget import Budget


class Exhauster:
    """Learns how wide a gap listing can close with an allowance of work."""

    def __init__(self, allowance: float = LISTING.least_work, likely: float = math.inf) -> None:
        """It tries any gap once. After a failure, it tries none wider than is `likely` to do."""
        self.allowance, self.reach, self._likely = allowance, math.inf, likely

    def with_more(self, allowance: float) -> "Exhauster":
        scale = (allowance / self.allowance) ** LISTING.reach_exponent
        return Exhauster(allowance, LISTING.hope * self.reach * scale)

    def leaves_open(self, tree: Tree, leaf: Leaf, relaxation: Relaxation, budget: Budget) -> bool:
        limit = relaxation.bound + relaxation.fixed_gap
        gap = relaxation.fixed_gap / limit if limit > 0 else relaxation.fixed_gap
        undecided = (relaxation.lists.forced_to < 0).sum()
        if not gap <= self.reach or undecided > MOST_ELEMENTS:
            return True
        most, turn = (
            int(LISTING.clusters_per_work * self.allowance),
            budget.overtime(self.allowance),
        )
        is_open = tree.exhaust(
            leaf, relaxation, Room(most, LISTING.members_per_cluster * most), turn
        )
        if is_open:
            self.reach = min(gap * LISTING.shrink, self._likely)
        elif turn.spent < LISTING.easy * self.allowance:
            self.reach = max(self.reach, gap * LISTING.grow)
        return is_open
