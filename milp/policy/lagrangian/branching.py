"""Which leaf of the tree to divide, and how: by caps, by counts of sites, then by assignments."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from edgeplace.milp.policy.lagrangian.decisions import Hints, Pseudocosts, split_beyond_regions
from edgeplace.milp.policy.lagrangian.exhausting import Exhauster
from edgeplace.milp.policy.tuning import BRANCHING, DIVING, LISTING
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.splits import Again, ByCap, ByCount, Leaf, Split
from edgeplace.milp.proof.lagrangian.tree import Division, Tree
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class LeafClimber(Protocol):
    """A way of finding a leaf's multipliers."""

    relaxation: Relaxation

    def climb_leaf(self, leaf: Leaf, limit: float, parent: Hints | None, budget: Budget) -> float:
        """The leaf is loaded. Return the bound reached."""

    def hints(self, node: Node) -> Hints: ...


ClimberType = TypeVar("ClimberType", bound=LeafClimber)


class Trial(NamedTuple):
    division: Division
    hints: dict[Leaf, Hints]  # of the parts that stay open


class Branching(Generic[ClimberType]):
    """Best first: the leaf with the worst shortfall. Threads may call `run` side by side."""

    def __init__(
        self,
        root: Root,
        new_climber: Callable[[Relaxation], ClimberType],
        exhauster: Exhauster | None,
    ) -> None:
        self.tree, self._question = Tree(root), root.question
        self.first_bound = root.bound
        self._relaxation = root.relaxation.clone()  # as the root may change its cuts
        self._new_climber = new_climber
        self._climbers: dict[int, ClimberType] = {}
        self._pseudocosts = Pseudocosts(root.relaxation.choice.children)
        self._waiting: list[tuple[float, int, Leaf, Hints | None]] = [
            (-math.inf, 0, self.tree.first, None)
        ]
        self._at_roots, self._work = exhauster, 0.0
        self._exhauster: Exhauster | None = None
        self._serial = itertools.count(-1, -1)
        self._lock = threading.Lock()
        node = root.node
        pairs = 0 if root.relaxation.model.uncapacitated else node.alive.nbytes
        leaf_bytes = (
            BRANCHING.leaf_bytes
            + node.multipliers.nbytes
            + sum(each.nbytes for each in (node.fewest, node.most))
            + pairs
        )
        self._most_waiting = BRANCHING.most_bytes // leaf_bytes

    def climber(self, worker: int) -> ClimberType:
        if worker not in self._climbers:
            relaxation = self._relaxation.clone() if worker else self._relaxation
            self._climbers[worker] = self._new_climber(relaxation)
        return self._climbers[worker]

    @property
    def bound(self) -> float:
        """About the least bound of its leaves."""
        with self._lock:
            return self._waiting[0][2].bound if self._waiting else math.inf

    def some_leaf(self, rng: np.random.Generator) -> Leaf | None:
        """Return one of the waiting leaves with a low bound."""
        with self._lock:
            count = min(len(self._waiting), DIVING.promising_leaves)
            return self._waiting[rng.integers(count)][2] if count else None

    def run(self, worker: int, budget: Budget) -> None:
        """Divide leaves until the budget ends or none waits."""
        climber = self.climber(worker)
        while not budget.expired and (taken := self._take()):
            trial = self._divide(climber, *taken, budget)
            for leaf in self.tree.commit(trial.division):
                self._put(leaf, trial.hints[leaf])
        self.tree.record()
        budget.spend(len(self._waiting) * work.RECORDED_LEAF)

    def _priority(self, leaf: Leaf) -> float:
        return -self._question.goal.shortfall(leaf.low, leaf.bound)

    def _put(self, leaf: Leaf, hints: Hints | None) -> None:
        crowded = len(self._waiting) > self._most_waiting  # then depth first, which frees memory
        with self._lock:
            priority = -math.inf if crowded else self._priority(leaf)
            heapq.heappush(self._waiting, (priority, next(self._serial), leaf, hints))

    def _take(self) -> tuple[Leaf, Hints | None] | None:
        """New placements shrink shortfalls, so a leaf may have to queue again."""
        while True:
            with self._lock:
                if not self._waiting:
                    return None
                priority, _, leaf, hints = heapq.heappop(self._waiting)
                runner_up = self._waiting[0][0] if self._waiting else math.inf
            if self.tree.trim(leaf):
                if priority == -math.inf or self._priority(leaf) <= max(runner_up, priority):
                    return leaf, hints
                self._put(leaf, hints)

    def _divide(
        self, climber: LeafClimber, leaf: Leaf, hints: Hints | None, budget: Budget
    ) -> Trial:
        if hints is None:
            return self._try(climber, leaf, Again(), None, budget)
        question = self._question
        limit, least_limit = question.limit(leaf.low), question.limit(leaf.high)
        gap = max(limit - leaf.bound, BRANCHING.least_gap * limit)
        if limit - least_limit > BRANCHING.cap_width * gap:
            halfway = question.goal.last_open(leaf.low, leaf.high, (limit + least_limit) / 2)
            return self._try(climber, leaf, ByCap(min(halfway, leaf.high - 1)), hints, budget)
        trial = self._by_count(climber, leaf, hints, gap, budget)
        if trial is None:
            split = split_beyond_regions(climber.relaxation.model, leaf.node, *hints.pair)
            trial = self._try(climber, leaf, split, hints, budget)
        return trial

    def _by_count(
        self, climber: LeafClimber, leaf: Leaf, hints: Hints, gap: float, budget: Budget
    ) -> Trial | None:
        """Try the most promising regions whose effect is not yet known, and keep the best."""
        best, best_score, node = None, -1.0, leaf.node
        for region, count in self._pseudocosts.candidates(node, hints.opening):
            most = min(max(int(count), node.fewest[region]), node.most[region] - 1)
            trial = self._try(climber, leaf, ByCount(region, most), hints, budget)
            parts = trial.division.parts
            gains = [part.bound - leaf.bound if part in trial.hints else gap for part in parts]
            self._pseudocosts.record(region, count, gains)
            if len(trial.hints) < len(parts) or budget.out_of_time:
                return trial
            score = math.prod(gain + BRANCHING.least_gain * gap for gain in gains)
            if score > best_score:
                best, best_score = trial, score
        return best

    def _try(
        self, climber: LeafClimber, leaf: Leaf, split: Split, hints: Hints | None, budget: Budget
    ) -> Trial:
        """The upper part of a split by caps keeps the leaf's node and highest cap, so its bound."""
        trial = Trial(self.tree.divide(leaf, split), {})
        for part in trial.division.parts:
            if hints is not None and isinstance(split, ByCap) and part.high == leaf.high:
                trial.hints[part] = hints
            elif (found := self._bound(climber, part, hints, budget)) is not None:
                trial.hints[part] = found
        return trial

    def _stays_after_listing(
        self, leaf: Leaf, relaxation: Relaxation, leaf_work: float, budget: Budget
    ) -> bool:
        """A try may take as long as a few leaves do, and longer as the tree grows."""
        assert self._at_roots is not None
        self._work += leaf_work
        wanted = max(LISTING.least_work, LISTING.leaves * leaf_work, LISTING.of_tree * self._work)
        wanted = min(wanted, LISTING.most_work)
        if self._exhauster is None or wanted > LISTING.retry * self._exhauster.allowance:
            self._exhauster = (self._exhauster or self._at_roots).with_more(wanted)
        return self._exhauster.leaves_open(self.tree, leaf, relaxation, budget)

    def _bound(
        self, climber: LeafClimber, leaf: Leaf, parent: Hints | None, budget: Budget
    ) -> Hints | None:
        def climb(node: Node, limit: float) -> float:
            return climber.climb_leaf(leaf, limit, parent, budget)

        relaxation, before = climber.relaxation, budget.spent
        budget.spend(len(leaf.node.alive) * work.PAIR)
        if not self.tree.bound(leaf, relaxation, climb, budget):
            return None
        lists = self._at_roots is not None and not relaxation.model.uncapacitated
        if lists and not self._stays_after_listing(leaf, relaxation, budget.spent - before, budget):
            return None
        return climber.hints(leaf.node)
