"""When to enumerate a node's columns in place of branching on it."""

import math

from edgeplace.milp.policy.tuning import ENUMERATION
from edgeplace.milp.proof.lagrangian.tree import Enumeration
from edgeplace.problem.runtime.quota import Quota

_COLUMNS_PER_WORK = 1_000_000
_EASY = 0.4  # a success is easy if it took under this share of its work
_GROW, _HOPE = 1.3, 1.5  # of the widest gap tried: after an easy success, and with more work


class Enumerator:
    """Learns how wide a gap enumeration can close with an allowance of work."""

    def __init__(self, allowance: float | None = None, likely: float = math.inf) -> None:
        """It tries any gap once. After a failure, it tries none wider than is `likely` to do."""
        self.allowance = allowance or ENUMERATION.least_work
        self.widest_gap, self._likely = math.inf, likely

    def with_more(self, allowance: float) -> "Enumerator":
        """The number of columns grows with about the fifth power of the gap."""
        return Enumerator(allowance, _HOPE * self.widest_gap * (allowance / self.allowance) ** 0.2)

    def leaves_open(self, enumeration: Enumeration, quota: Quota) -> bool:
        if not (gap := enumeration.gap) <= self.widest_gap:
            return True
        turn = quota.overtime(self.allowance)
        is_open = enumeration.leaves_open(int(_COLUMNS_PER_WORK * self.allowance), turn)
        if is_open:
            self.widest_gap = min(gap * ENUMERATION.shrink, self._likely)
        elif turn.spent < _EASY * self.allowance:
            self.widest_gap = max(self.widest_gap, gap * _GROW)
        return is_open


class TreeEnumerator:
    """In a tree, a try may take as long as a few nodes do, and longer as the tree grows."""

    def __init__(self, at_roots: Enumerator) -> None:
        self._enumerator, self._is_own, self._work = at_roots, False, 0.0

    def leaves_open(self, enumeration: Enumeration, node_work: float, quota: Quota) -> bool:
        self._work += node_work
        wanted = max(ENUMERATION.nodes * node_work, ENUMERATION.of_tree * self._work)
        wanted = min(max(wanted, ENUMERATION.least_work), ENUMERATION.most_work)
        if not self._is_own or wanted > 2 * self._enumerator.allowance:
            self._enumerator, self._is_own = self._enumerator.with_more(wanted), True
        return self._enumerator.leaves_open(enumeration, quota)
