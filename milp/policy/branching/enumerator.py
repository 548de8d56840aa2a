"""When to enumerate a node's columns in place of branching on it."""

import math

from edgeplace.milp.policy.tuning import ENUMERATION
from edgeplace.milp.proof.lagrangian.tree import Enumeration
from edgeplace.problem.runtime.quota import Quota

_COLUMNS_PER_WORK = 1_000_000
_EASY = 0.4  # a success is easy if it took under this share of its work
_GROW, _HOPE = 1.3, 1.5  # the widest gap grows so much after an easy success, and with more work


class Enumerator:
    """Decides when to solve a tree node by listing its columns, instead of branching on it.

    A try may take as much work as a few nodes do, and more as the tree grows. After a failure,
    nodes whose optimality gap is about as wide are skipped.
    """

    def __init__(self) -> None:
        self._tree_work = self._allowance = 0.0
        self._widest_gap = self._likely_gap = math.inf

    def leaves_open(self, enumeration: Enumeration, node_work: float, quota: Quota) -> bool:
        """Try to solve a node by listing its columns, if its gap is narrow enough to hope for that.

        Return True if the node still needs branching. `node_work` is what bounding the node took,
        from which the try's budget is set.
        """
        self._grow_allowance(node_work)
        if not (gap := enumeration.gap) <= self._widest_gap:
            return True
        turn = quota.overtime(self._allowance)
        is_open = enumeration.leaves_open(int(_COLUMNS_PER_WORK * self._allowance), turn)
        if is_open:
            self._widest_gap = min(gap * ENUMERATION.shrink, self._likely_gap)
        elif turn.spent < _EASY * self._allowance:
            self._widest_gap = max(self._widest_gap, gap * _GROW)
        return is_open

    def _grow_allowance(self, node_work: float) -> None:
        """Add a node's work to the tree's total, and update the work budget of one enumeration.

        The budget changes only when it can more than double. Nodes with any gap are then tried
        again.
        """
        self._tree_work += node_work
        wanted = max(ENUMERATION.nodes * node_work, ENUMERATION.of_tree * self._tree_work)
        wanted = min(max(wanted, ENUMERATION.least_work), ENUMERATION.most_work)
        if wanted > 2 * self._allowance:
            # The number of columns grows with about the fifth power of the gap.
            growth = (wanted / (self._allowance or wanted)) ** 0.2
            self._likely_gap = _HOPE * self._widest_gap * growth
            self._allowance, self._widest_gap = wanted, math.inf
