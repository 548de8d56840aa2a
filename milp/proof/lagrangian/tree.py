"""Branch and bound over a range of caps. The open leaves cover all that is still wanted."""

import math
import threading
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.clusters.exact_cover import MOST_ELEMENTS, Target, cheapest_cover, words
from edgeplace.milp.proof.clusters.listing import Clusters, Room
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.root import Climb, Root
from edgeplace.milp.proof.lagrangian.splits import Leaf, Split
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.ladder import slack


class Division(NamedTuple):
    """A leaf, and parts that cover it. The policy may try several, and commit one."""

    whole: Leaf
    parts: tuple[Leaf, ...]


class Tree:
    """Threads may work on different leaves, each with a relaxation of its own."""

    def __init__(self, root: Root) -> None:
        self.question = question = root.question
        self._share_pairs = root.relaxation.model.uncapacitated  # only caps split or fix pairs
        node = root.node.copy(self._share_pairs)
        self.first = Leaf(node, question.low, question.high, root.bound)
        self._leaves = {self.first}
        self._marks = {question.low}  # the caps whose cutoffs have been used to drop placements
        self._lock = threading.Lock()

    def divide(self, leaf: Leaf, split: Split) -> Division:
        return Division(leaf, split.parts(leaf, self._share_pairs))

    def commit(self, division: Division) -> list[Leaf]:
        """Put the parts in place of the whole. Return those that are open."""
        parts = [part for part in division.parts if self.trim(part)]
        with self._lock:
            self._leaves.remove(division.whole)
            self._leaves.update(parts)
        return parts

    def trim(self, leaf: Leaf) -> bool:
        """Drop the caps that the leaf's bound or the ledger settles. Return whether any is left."""
        question, bound = self.question, self.question.ledger.problem.round_up(leaf.bound)
        leaf.low, leaf.high = max(leaf.low, question.low), min(leaf.high, question.high)
        self._marks.add(leaf.low)
        if leaf.low <= leaf.high and question.goal.is_open(leaf.low, bound):
            self._cut_above(leaf, question.goal.last_open(leaf.low, leaf.high, bound))
            return True
        with self._lock:
            self._leaves.discard(leaf)
        return False

    def _cut_above(self, leaf: Leaf, cap: float) -> None:
        if cap < leaf.high:
            self._marks.add(max(cap + 1, leaf.low))
            leaf.high = cap

    def bound(
        self, leaf: Leaf, relaxation: Relaxation, climb: Climb | None, budget: Budget
    ) -> bool:
        """Raise a leaf's bound, and fix what that allows. Return whether it stays open."""
        node, model, limit = leaf.node, relaxation.model, self.question.limit(leaf.low)
        self._marks.add(leaf.low)
        if not relaxation.load(node, leaf.high):
            leaf.bound = math.inf
            return False
        thorough = climb is None or climb(node, limit) <= limit
        assert relaxation.holds(node, leaf.high)
        bound = relaxation.certify(node, climb is not None, thorough)
        leaf.bound = max(leaf.bound, bound)
        solution, is_cheapest = relaxation.solution, relaxation.is_attained
        if not is_cheapest and bound <= limit:
            relaxation.fix_sites(node, limit)
            if not model.uncapacitated:
                relaxation.fix_pairs(node, limit, budget)
            elif len(relaxation.live_sites(node)) == model.n:
                solution, is_cheapest = relaxation.placement(), True
        point = None if solution is None else self.question.ledger.archive.offer(solution)
        if point is not None and is_cheapest:  # so it is under every cap that it fits
            self._cut_above(leaf, point.load - 1)
        return self.trim(leaf)

    def exhaust(self, leaf: Leaf, relaxation: Relaxation, room: Room, budget: Budget) -> bool:
        """Right after `bound`: find the leaf's cheapest placements, from its highest cap down.

        Return whether the leaf stays open, as it does if the room or the budget runs out.
        """
        question, problem = self.question, relaxation.problem
        if not math.isfinite(relaxation.fixed_gap):
            return True
        clusters = Clusters(relaxation, leaf.node)
        if len(clusters.required) > MOST_ELEMENTS or not clusters.find(room, budget):
            return True
        columns, forced_cost = clusters.columns(), clusters.forced_cost
        low, high = (int(word.sum()) for word in words(np.flatnonzero(clusters.required)))
        # Excesses are rounded at the size of the gap, which may dwarf the costs that are found.
        bound = relaxation.bound - forced_cost - slack(relaxation.fixed_gap) - slack(forced_cost)
        while True:
            limit = question.limit(leaf.low)
            target = Target(
                low=low,
                high=high,
                n=relaxation.model.n,
                total_load=problem.total_demand,
                cap=float(leaf.high),
                bound=bound,
                limit=limit - forced_cost,
                whole_costs=problem.whole_costs,
            )
            chosen, is_cheapest = cheapest_cover(columns, target, budget)
            archive = question.ledger.archive
            point = None if chosen is None else archive.offer(clusters.placement(chosen))
            if is_cheapest and chosen is None:
                leaf.bound = math.inf
            elif is_cheapest and point is not None and clusters.account_for(chosen, point.cost):
                self._cut_above(leaf, point.load - 1)
            else:
                return self.trim(leaf)
            if not self.trim(leaf):
                return False

    def record(self) -> None:
        """Bound each cap by its open leaves, and by the cutoff that dropped all the others.

        Whatever was dropped under cap W passed the cutoff of a mark at or below W. The nearest
        such mark has the lowest of those cutoffs.
        """
        question, problem = self.question, self.question.ledger.problem
        with self._lock:
            leaves = [(leaf.bound, leaf.low, leaf.high) for leaf in self._leaves]
            used = self._marks.copy()
        low, high = question.low, question.high
        marks = sorted({low, *(mark for mark in used if low < mark <= high)})
        least = np.full(len(marks), math.inf)
        if leaves:
            bounds, lows, highs = np.array(sorted(leaves, reverse=True)).T
            ends = np.array(marks).searchsorted(np.column_stack([lows, highs]), "right")
            for bound, (after_first, end) in zip(bounds.tolist(), ends.tolist(), strict=True):
                least[max(after_first - 1, 0) : end] = bound
        caps = [*(mark - 1 for mark in marks[1:]), high]
        question.ledger.record(
            (cap, min(problem.round_up(bound), problem.dearer_than(question.goal.cutoff(mark))))
            for mark, cap, bound in zip(marks, caps, least.tolist(), strict=True)
        )
