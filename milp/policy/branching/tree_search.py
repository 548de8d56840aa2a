"""Which node of the tree to branch on, and how: by caps, by a count of sites, or by a pair."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from edgeplace.milp.policy.branching.dual_method import DualMethod, Hints
from edgeplace.milp.policy.branching.enumerator import Enumerator
from edgeplace.milp.policy.branching.rules import Pseudocosts, by_type_count, last_resort
from edgeplace.milp.policy.tuning import BRANCHING
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.splits import ByCap, ByCount, Split
from edgeplace.milp.proof.lagrangian.tree import Branches, Node, Tree
from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

Method = TypeVar("Method", bound=DualMethod)
_MOST_BYTES = 300_000_000  # if the waiting nodes take more memory, the search goes depth first
_COLUMN_BYTES = 300  # per client, of the columns and cuts that a waiting node may keep
_PROMISING = 15  # a dive starts from one of so many nodes with low bounds
_LEAST_GAIN = 0.01  # this share of the gap is added, so that a useless side still ranks
_FRESH = 16  # so many recent nodes are kept, to be rounded
_DOUBT = 0.1  # about what rounding adds to the cost, if no server is sure of its site


class Trial(NamedTuple):
    """A strong-branching trial: two children that have been bounded, but not added to the tree."""

    branches: Branches
    hints: dict[Node, Hints]  # of the children that stay open


HintedNode = tuple[Node, Hints]


def _doubt(hints: Hints) -> float:
    """Return how fractional a node's site openings y are, as the sum of y * (1 - y)."""
    return float(hints.opening @ (1 - hints.opening))


class TreeSearch(Generic[Method]):
    """Runs a branch-and-bound tree: it selects the nodes, and chooses how to branch on each.

    The order is best first, but it goes depth first from a node whose site openings are nearly
    whole. Threads may call `run` side by side.
    """

    def __init__(
        self,
        root: Root,
        multipliers: Floats,
        new_method: Callable[[], Method],
        enumerates: bool,
    ) -> None:
        self._tree, self._interval = Tree(root), root.interval
        self.first_bound = root.bound
        self.is_stuck = False  # a node has stayed open with nothing left to branch on
        self._new_method = new_method
        self._methods: dict[int, Method] = {}
        self._pseudocosts = Pseudocosts(root.formulation)
        is_uncapacitated = root.formulation.model.uncapacitated
        self._enumerator = Enumerator() if enumerates and not is_uncapacitated else None
        self._unbounded = Hints(multipliers, np.zeros(0))  # the hints of the first node
        self._waiting = [(-math.inf, 0, self._tree.first, self._unbounded)]
        self._serial = itertools.count(-1, -1)
        self._lock = threading.Lock()
        self._fresh: list[HintedNode] = []
        state = root.state(multipliers)
        node_bytes = sum(each.nbytes for each in state) - is_uncapacitated * state.alive.nbytes
        node_bytes += _COLUMN_BYTES * len(multipliers) * (not is_uncapacitated)
        self._most_waiting = _MOST_BYTES // (1000 + node_bytes)

    def method(self, worker: int) -> Method:
        """Return this thread's own `DualMethod`, which bounds its nodes, made on first use."""
        if worker not in self._methods:
            self._methods[worker] = self._new_method()
        return self._methods[worker]

    @property
    def bound(self) -> float:
        """The lower bound of the next queued node, about the tree's least; inf if none waits."""
        with self._lock:
            return self._waiting[0][2].bound if self._waiting else math.inf

    @property
    def gap_left(self) -> float:
        """The fraction of the root's optimality gap that the tree has yet to close, from 1 to 0."""
        with self._lock:
            if not self._waiting:
                return 0.0
            node = self._waiting[0][2]
        goal, caps = self._interval.goal, (self._interval.low, self._interval.high)
        first = sum(goal.gap(cap, self.first_bound) for cap in caps) / 2 - goal.tolerance
        left = goal.gap(node.low, node.bound) - goal.tolerance
        return min(left / first, 1.0) if 0 < first < math.inf else 1.0

    def promising_node(self, rng: np.random.Generator) -> HintedNode | None:
        """Return a random node near the head of the queue, with its hints; None if it is empty.

        The node has a low bound, and stays in the queue.
        """
        with self._lock:
            count = min(len(self._waiting), _PROMISING)
            return self._waiting[rng.integers(count)][2:] if count else None

    def fresh_node(self) -> HintedNode | None:
        """Return the recently made node that is the likeliest to round to a better placement.

        It comes with its hints. No node is returned twice, and the result is None if none is left.
        """

        def hope(fresh: HintedNode) -> float:
            """Return about how much better than the best a rounding of this node may be."""
            node, doubt = fresh[0], _doubt(fresh[1]) / max(fresh[1].opening.sum(), 1.0)
            return self._interval.goal.gap(node.high, node.bound) - _DOUBT * doubt

        with self._lock:
            best = max(self._fresh, key=hope, default=None)
            self._fresh = [each for each in self._fresh if each is not best]
        return best

    def run(self, worker: int, quota: Quota) -> None:
        """Branch until the quota ends or no node waits."""
        method, plunged = self.method(worker), None
        while not quota.expired and (taken := plunged or self._take()):
            (node, hints), plunged = taken, None
            is_first = hints is self._unbounded
            trial = None if is_first else self._branch(method, node, hints, quota)
            if trial is not None:
                children = [(each, trial.hints[each]) for each in self._tree.commit(trial.branches)]
                plunged = self._plunge(children)
                for child in children:
                    if child is not plunged:
                        self._put(*child)
                with self._lock:
                    fresh = (child for child in children if child[1] is not hints)
                    self._fresh = [*self._fresh, *fresh][-_FRESH:]
            elif again := self._bound(method, node, hints, quota):  # fixing has changed it
                self._put(node, again)
                self.is_stuck |= not is_first
        if plunged:
            self._put(*plunged)
        self._tree.update_ledger()
        quota.spend(len(self._waiting) * work.RECORDED_NODE)

    def _plunge(self, children: list[HintedNode]) -> HintedNode | None:
        """Return the better child if it should be explored at once, depth first; otherwise None.

        Once the site openings are nearly whole, branching gains little. Best first would then
        spread over many nodes of nearly one bound, and be late to reach a leaf and its placement.
        """
        best = min(children, key=lambda child: self._priority(child[0]), default=None)
        if best is None or _doubt(best[1]) >= BRANCHING.settled:
            return None
        with self._lock:
            widest = self._waiting[0][0] if self._waiting else 0.0
        is_near = self._priority(best[0]) < BRANCHING.plunge * widest
        return best if is_near else None

    def _priority(self, node: Node) -> float:
        """Return a node's key in the queue, which is lower the wider its gap."""
        return -self._interval.goal.gap(node.low, node.bound)

    def _put(self, node: Node, hints: Hints) -> None:
        """Queue a node."""
        crowded = len(self._waiting) > self._most_waiting  # then depth first, which frees memory
        with self._lock:
            priority = -math.inf if crowded else self._priority(node)
            heapq.heappush(self._waiting, (priority, next(self._serial), node, hints))

    def _take(self) -> HintedNode | None:
        """Take the open node with the widest gap from the queue.

        New placements shrink gaps, so a node may have to queue again.
        """
        while True:
            with self._lock:
                if not self._waiting:
                    return None
                priority, _, node, hints = heapq.heappop(self._waiting)
                runner_up = self._waiting[0][0] if self._waiting else math.inf
            if self._tree.trim(node):
                if priority == -math.inf or self._priority(node) <= max(runner_up, priority):
                    return node, hints
                self._put(node, hints)

    def _branch(self, method: Method, node: Node, hints: Hints, quota: Quota) -> Trial | None:
        """Choose a node's split and bound its children. Return None if nothing is left to split."""
        interval, state = self._interval, node.state(hints.multipliers)
        limit, least_limit = interval.limit(node.low), interval.limit(node.high)
        gap = max(limit - node.bound, 1e-9 * limit)
        candidates = self._pseudocosts.candidates(state, hints, gap, method.selection)
        likely_gain = candidates[0].gain if candidates else 0.0
        # Caps that are a hair apart could be halved without end, so that must also pay.
        width = max(BRANCHING.cap_width * gap, BRANCHING.cap_gain * likely_gain)
        if likely_gain and _doubt(hints) < BRANCHING.settled:
            width = min(width, BRANCHING.sure_gain * likely_gain)
        if node.low < node.high and limit - least_limit > width:
            halfway = interval.goal.last_open(node.low, node.high, (limit + least_limit) / 2)
            return self._try(method, node, ByCap(min(halfway, node.high - 1)), hints, quota)
        by_count = not self._tree.formulation.model.by_knapsack
        if by_count and state.fewest[-1] < state.most[-1]:  # then columns can be enumerated
            most = min(max(int(hints.opening.sum()), state.fewest[-1]), state.most[-1] - 1)
            return self._try(method, node, ByCount(len(state.most) - 1, most), hints, quota)
        if by_types := by_type_count(self._tree.formulation, state, hints):
            return self._try(method, node, by_types, hints, quota)
        best, best_score = None, -1.0
        # Strong branching on the most promising splits, until one has known pseudocosts.
        for candidate in candidates:
            trial = self._try(method, node, candidate.split, hints, quota)
            children = trial.branches.children
            gains = [each.bound - node.bound if each in trial.hints else gap for each in children]
            self._pseudocosts.learn(candidate, gains)
            if len(trial.hints) < len(children) or quota.out_of_time:
                return trial
            if (score := math.prod(gain + _LEAST_GAIN * gap for gain in gains)) > best_score:
                best, best_score = trial, score
            if best_score > (method.selection.good_gain * gap) ** 2:
                break
        if best is None and (split := last_resort(self._tree.formulation, state, hints)):
            return self._try(method, node, split, hints, quota)
        return best

    def _try(self, method: Method, node: Node, split: Split, hints: Hints, quota: Quota) -> Trial:
        """Bound both children of a split, without committing it.

        The upper child of a split by load caps keeps its parent's decisions, cap and bound.
        """
        trial = Trial(self._tree.branch(node, split), {})
        for child in trial.branches.children:
            if isinstance(split, ByCap) and child.high == node.high:
                trial.hints[child] = hints
            elif found := self._bound(method, child, hints, quota):
                trial.hints[child] = found
        return trial

    def _bound(self, method: Method, node: Node, parent: Hints, quota: Quota) -> Hints | None:
        """Compute a node's lower bound, and perhaps try to close it by listing its columns.

        Return its multipliers and fractional solution for branching, or None if it is pruned.
        """
        limit, cap, before = self._interval.limit(node.low), node.high, quota.spent
        quota.spend(len(self._tree.formulation.model.pair_cost) * work.PAIR)
        duals, expected = method.at_node(node, parent, limit, quota)
        if (enumeration := self._tree.apply(node, duals, quota, expected <= limit)) is None:
            return None
        node_work = quota.spent - before
        if self._enumerator and not self._enumerator.leaves_open(enumeration, node_work, quota):
            return None
        return method.hints(node.state(duals.multipliers))._replace(cap=cap)
