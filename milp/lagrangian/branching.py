"""Best-first branch and bound: on how many sites open in a region, then on assignments."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgeplace.milp.lagrangian.decisions import Pseudocosts, pick_pair, split_on_pair
from edgeplace.milp.lagrangian.kernels.ascent import MASS
from edgeplace.milp.lagrangian.kernels.state import Node
from edgeplace.milp.lagrangian.relaxation import Relaxation, node_pace
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget

_MOST_BYTES = 300_000_000  # of waiting nodes; beyond it the search goes depth first
_TRIALS = 4


@dataclass(eq=False)
class Waiting:
    bound: float
    node: Node
    opening: Floats
    pair: tuple[int, int]  # the client and site to branch on once the sites are settled


class Branching:
    """Proves that nothing costs at most `limit()`, which falls as `found` is given placements."""

    def __init__(
        self,
        relaxation: Relaxation,
        root: Node,
        bound: float,
        limit: Callable[[], float],
        found: Callable[[Placement], object],
        budget: Budget,
    ) -> None:
        self._limit, self._found = limit, found
        self._pseudocosts = Pseudocosts(relaxation.choice.children)
        self._heap: list[tuple[float, int, Waiting]] = []
        self._serial = itertools.count(0, -1)
        self._busy: set[Waiting] = set()
        self._lock = threading.Lock()
        shared_pairs = relaxation.model.free
        self._most_waiting = _MOST_BYTES // (
            1000
            + 8 * len(root.multipliers)
            + 24 * len(root.fewest)
            + len(root.alive) * (not shared_pairs)
        )
        self.nodes = 0
        self._push(self._evaluate(relaxation, root, bound, budget))

    @property
    def bound(self) -> float:
        """The least bound of any open node; inf when none is left."""
        with self._lock:
            return min((item.bound for item in self._open()), default=math.inf)

    @property
    def finished(self) -> bool:
        return not (self._heap or self._busy)

    def some_node(self, rng: np.random.Generator) -> Node | None:
        """Return one of the waiting nodes with a low bound."""
        with self._lock:
            count = min(len(self._heap), 15)
            return self._heap[rng.integers(count)][2].node if count else None

    def _open(self) -> list[Waiting]:
        return [*self._busy, *(item for _, _, item in self._heap)]

    def run(self, relaxation: Relaxation, work: float, budget: Budget) -> None:
        """Branch until `work` is done or no node waits. Threads may call this side by side."""
        end = relaxation.work + work
        while relaxation.work < end and not budget.expired:
            with self._lock:
                if not self._heap:
                    return
                item = heapq.heappop(self._heap)[2]
                self._busy.add(item)
            children = self._split(relaxation, item, budget) if item.bound <= self._limit() else []
            with self._lock:
                for child in children:
                    self._push(child)
                self._busy.remove(item)

    def _push(self, item: Waiting | None) -> None:
        if item is not None:
            crowded = len(self._heap) > self._most_waiting
            heapq.heappush(self._heap, (-1.0 if crowded else item.bound, next(self._serial), item))

    def _split(self, relaxation: Relaxation, item: Waiting, budget: Budget) -> list[Waiting | None]:
        """Try the most promising regions whose effect is not yet known, and keep the best."""
        best: list[Waiting | None] = []
        best_score, gap = -1.0, max(self._limit() - item.bound, 1e-9)
        for region, count in self._pseudocosts.candidates(item.node, item.opening, _TRIALS):
            fewer, more = (item.node.copy(relaxation.model) for _ in range(2))
            fewer.most[region] = min(max(int(count), fewer.fewest[region]), fewer.most[region] - 1)
            more.fewest[region] = fewer.most[region] + 1
            children = [
                self._evaluate(relaxation, node, item.bound, budget) for node in (fewer, more)
            ]
            gains = [gap if child is None else child.bound - item.bound for child in children]
            self._pseudocosts.record(region, count, gains)
            score = math.prod(gain + 0.01 * gap for gain in gains)
            if score > best_score:
                best, best_score = children, score
            if None in children or budget.expired:
                return children
        if best:
            return best
        nodes = split_on_pair(relaxation.model, item.node, *item.pair)
        return [self._evaluate(relaxation, node, item.bound, budget) for node in nodes]

    def _evaluate(
        self, relaxation: Relaxation, node: Node, inherited: float, budget: Budget
    ) -> Waiting | None:
        self.nodes += 1
        model, limit = relaxation.model, self._limit()
        bound = relaxation.bound(node, limit, node_pace(inherited, limit), budget)
        if relaxation.solution is not None:
            self._found(relaxation.solution)
        if bound > limit:
            return None
        opening = relaxation.opening
        relaxation.fix(node, limit, pairs=not model.free)
        if model.free and np.count_nonzero(node.most[: len(opening)]) == model.n:
            self._found(relaxation.placement())
            return None
        mass = relaxation.ascent.figures[MASS]
        pair = (-1, -1) if model.free else pick_pair(model, node, relaxation.lists, mass)
        return Waiting(max(bound, inherited), node, opening, pair)
