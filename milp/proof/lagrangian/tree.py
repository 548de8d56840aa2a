"""The branch-and-bound tree of an interval of caps. Its open nodes cover all that is still wanted.

Only the methods of `Tree` change a node. The policy picks the node, the duals and the split.
"""

import math
import threading

import numpy as np

from edgeplace.milp.proof.columns.enumeration import ColumnPool
from edgeplace.milp.proof.columns.exact_cover import MOST_ELEMENTS, Target, cheapest_cover, words
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation, certify
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.splits import ByCount, ByPair, Part, Split, parts
from edgeplace.milp.proof.ledger import record
from edgeplace.milp.proof.reasoning import Bounded, ByClient, ByRegion, Reason, Reasons, follow
from edgeplace.problem.arrays import Floats
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.ladder import slack
from edgeplace.problem.sealed import Sealed


class Node(Sealed):
    """A node of the tree: the placements that some decisions leave, under a range of load caps."""

    def __init__(self, part: Part, bound: float, origin: object, reasons: Reasons) -> None:
        self._reasons = reasons
        self._state, self._low, self._high = part
        self._bound, self._origin = bound, origin  # the mark of its tree

    @property
    def low(self) -> float:
        """The lowest load cap that it still covers."""
        return self._low

    @property
    def high(self) -> float:
        """The highest load cap that it still covers."""
        return self._high

    @property
    def bound(self) -> float:
        """A proven lower bound on the cost of its placements."""
        return self._bound

    def state(self, multipliers: Floats) -> NodeState:
        """Return a copy of the node's branching decisions and fixings, with these multipliers."""
        return self._state.copy(multipliers)


class Branches(Sealed):
    """The two children of a trial branching, which enter the tree only by `Tree.commit`."""

    def __init__(self, parent: Node, children: tuple[Node, Node]) -> None:
        self.parent, self.children = parent, children
        self._origin: object = None
        self._reason: tuple[list[Reason], Reason] | None = None  # a case, and this split of it


class Tree(Sealed):
    """The proof's branch-and-bound tree on one interval of load caps.

    Threads may work on different nodes at once.
    """

    def __init__(self, root: Root) -> None:
        self.interval, self.formulation = root.interval, root.formulation
        self._origin = object()
        whole = (root.state(np.zeros(0)), self.interval.low, self.interval.high)
        self.first = Node(whole, root.bound, self._origin, root._reasons)
        self._open = {self.first}
        self._marks = {self.first.low}  # the caps whose cutoffs have been used to drop placements
        self._lock = threading.Lock()

    def branch(self, node: Node, split: Split) -> Branches:
        """Return a node's two children under a split. They count only once they are committed."""
        first, second = parts(self.formulation, (node._state, node._low, node._high), split)
        bound, origin = node._bound, node._origin
        cases: tuple[Reasons, ...] = (node._reasons, node._reasons)
        recorded = None
        if node._reasons is not None and isinstance(split, ByCount | ByPair):  # caps need no step
            recorded = node._reasons, Reason(self._described(split), ([], []))
            cases = recorded[1].cases
        branches = Branches(
            node, (Node(first, bound, origin, cases[0]), Node(second, bound, origin, cases[1]))
        )
        branches._origin, branches._reason = origin, recorded
        return branches

    def commit(self, branches: Branches) -> list[Node]:
        """Put the children in place of their parent. Return those that are open."""
        self._require_own(branches)
        children = [child for child in branches.children if self.trim(child)]
        with self._lock:
            if branches.parent not in self._open:
                return []
            self._open.remove(branches.parent)
            self._open.update(children)
        if branches._reason is not None:
            branches._reason[0].append(branches._reason[1])
        return children

    def trim(self, node: Node) -> bool:
        """Narrow a node's range of load caps to those under which it cannot yet be pruned.

        Return whether any cap is left. If none is, the node is removed from the open nodes.
        """
        self._require_own(node)
        interval, bound = self.interval, self.formulation.problem.round_up(node._bound)
        low = node._low = max(node._low, interval.low)
        high = node._high = min(node._high, interval.high)
        self._marks.add(low)
        if low <= high and interval.goal.is_open(low, bound):
            self._drop_caps_above(node, interval.goal.last_open(low, high, bound))
            return True
        with self._lock:
            self._open.discard(node)
        return False

    def apply(
        self, node: Node, duals: Duals, quota: Quota, thorough: bool = True
    ) -> "Enumeration | None":
        """Raise a node's Lagrangian bound by these duals, and do reduced-cost fixing on it.

        Return None if that prunes the node. Otherwise return an `Enumeration`, with which the
        caller may try to solve it without branching. `thorough` spends more work in order to fix
        more.
        """
        self._require_own(node)
        limit = self.interval.limit(node._low)
        self._marks.add(node._low)
        relaxation, state = certify(self.formulation, node._state, node._high, duals, thorough)
        node._bound = max(node._bound, relaxation.bound)
        solution, is_cheapest = relaxation.solution, relaxation.is_attained
        fixes = not is_cheapest and -math.inf < relaxation.bound <= limit
        if node._reasons is not None:
            node._reasons = follow(
                node._reasons, relaxation.reason(state, limit if fixes else None)
            )
        if fixes:
            relaxation.fix_sites(state, limit)
            if not relaxation.model.uncapacitated:
                state = relaxation.fix_pairs(state, limit, quota)
            elif _must_open_all(state, len(relaxation.chosen_here)):
                solution, is_cheapest = relaxation.placement(), True
                if node._reasons is not None:
                    follow(node._reasons, _at_nearest_sites(relaxation, state, solution))
            node._state = state._replace(multipliers=np.zeros(0))
        relaxation.pay(work.PREPARING, quota)
        point = None if solution is None else self.interval.ledger.archive.offer(solution)
        if point is not None and is_cheapest:  # so it is under every cap that it fits
            self._drop_caps_above(node, point.load - 1)
        return Enumeration(self, node, relaxation, state) if self.trim(node) else None

    def update_ledger(self) -> None:
        """Record in the ledger the lower bound on cost that the tree proves under each load cap.

        It is the least bound of the open nodes, or the cost cutoff that pruned the others if that
        is lower. The caps whose cutoffs were used for pruning are the marks. Whatever was pruned
        under cap W passed the cutoff of a mark at or below W, and the nearest such mark has the
        lowest.
        """
        interval, problem = self.interval, self.formulation.problem
        with self._lock:
            nodes = [(node._bound, node._low, node._high) for node in self._open]
            used = self._marks.copy()
        low, high = interval.low, interval.high
        if low > high:
            return
        marks = sorted({low, *(mark for mark in used if low < mark <= high)})
        least = np.full(len(marks), math.inf)
        if nodes:
            bounds, lows, highs = np.array(sorted(nodes, reverse=True)).T
            ends = np.array(marks).searchsorted(np.column_stack([lows, highs]), "right")
            for bound, (after_first, end) in zip(bounds.tolist(), ends.tolist(), strict=True):
                least[max(after_first - 1, 0) : end] = bound
        caps = [*(mark - 1 for mark in marks[1:]), high]
        dropped = (problem.dearer_than(interval.goal.cutoff(mark)) for mark in marks)
        bounds = map(min, map(problem.round_up, least.tolist()), dropped)
        record(interval.ledger, zip(caps, bounds, strict=True))

    def _described(self, split: ByCount | ByPair) -> ByRegion | ByClient:
        """Return a split as a certificate's step, with the problem's numbers for the sites."""
        if isinstance(split, ByCount):
            return ByRegion(self.formulation.sites_in(int(split.region)), int(split.most))
        sites, site = self.formulation.sites, int(split.site)
        if not 0 <= site < len(sites):
            raise ValueError(f"There is no such split: {split}.")
        return ByClient(int(split.client), int(sites[site]))

    def _require_own(self, proposed: Node | Branches) -> None:
        """Raise a ValueError unless this tree made the node or the branches."""
        if proposed._origin is not self._origin:
            raise ValueError("That was not made by this tree.")

    def _drop_caps_above(self, node: Node, cap: float) -> None:
        """Lower a node's highest load cap to `cap`, once the caps above are settled."""
        if cap < node._high:
            self._marks.add(max(cap + 1, node._low))
            node._high = cap


def _at_nearest_sites(relaxation: Relaxation, state: NodeState, solution: Placement) -> Bounded:
    """Return the certificate's step for a node whose sites are decided and have no load caps.

    The clients' least costs are then multipliers that prove their sum.
    """
    problem, multipliers = relaxation.problem, np.zeros(len(state.multipliers))
    multipliers[: problem.clients] = problem.costs_of(solution).clip(max=2 * problem.cost_ceiling)
    bound = problem.round_up(problem.cost_of(solution))
    return relaxation.reason(state)._replace(bound=bound, multipliers=multipliers)


def _must_open_all(state: NodeState, chosen: int) -> bool:
    """Return whether a node allows just `chosen` sites to open, and requires all of them to."""
    sites = (len(state.most) + 1) // 2
    if np.count_nonzero(state.most[:sites]) != chosen:
        return False
    return bool(chosen == max(np.count_nonzero(state.fewest[:sites]), state.fewest[-1]))


class Enumeration(Sealed):
    """An optional attempt to solve a node that has just been bounded, without branching.

    It lists every column (a site with a set of clients) whose reduced cost is within the node's
    gap, and searches those for the cheapest exact cover of the clients.
    """

    def __init__(self, tree: Tree, node: Node, relaxation: Relaxation, state: NodeState) -> None:
        self._tree, self._node, self._relaxation, self._state = tree, node, relaxation, state

    @property
    def gap(self) -> float:
        """The relative gap from the node's lower bound up to the cost at which it is pruned.

        It is NaN if the node cannot be solved by enumeration, as with too many undecided clients,
        no fixed number of servers, or periods.
        """
        relaxation = self._relaxation
        is_current = relaxation.fixed_node is self._state
        if not is_current or relaxation.problem.periods or not relaxation.known_count(self._state):
            return math.nan
        if np.count_nonzero(relaxation.lists.forced_to < 0) > MOST_ELEMENTS:
            return math.nan
        return relaxation.fixed_gap / (relaxation.bound + relaxation.fixed_gap or 1.0)

    def leaves_open(self, most_columns: int, quota: Quota) -> bool:
        """Try to solve the node by enumerating columns, and return whether it is still unsolved.

        It offers the archive the node's cheapest placements, from the highest load cap down. It
        gives up if there are more than `most_columns` columns, or the quota ends.
        """
        tree, node, relaxation = self._tree, self._node, self._relaxation
        if not math.isfinite(self.gap):
            return True
        pool, problem = ColumnPool(relaxation, self._state), relaxation.problem
        if len(pool.required) > MOST_ELEMENTS or not pool.find(most_columns, quota):
            return True
        columns, forced_cost = pool.columns(), pool.forced_cost
        low, high = (int(word.sum()) for word in words(np.flatnonzero(pool.required)))
        # Excesses are rounded at the size of the gap, which may dwarf the costs that are found.
        bound = relaxation.bound - forced_cost - slack(relaxation.fixed_gap) - slack(forced_cost)
        while tree.trim(node):
            target = Target(
                low=low,
                high=high,
                n=pool.n,
                total_load=problem.total_demand,
                cap=node._high,
                bound=bound,
                limit=tree.interval.limit(node._low) - forced_cost,
                whole_costs=problem.whole_costs,
            )
            chosen, tried_all = cheapest_cover(columns, target, quota)
            if chosen is None:
                node._bound = math.inf if tried_all else node._bound
                break
            point = tree.interval.ledger.archive.offer(pool.placement(chosen))
            if not (tried_all and point is not None and pool.account_for(chosen, point.cost)):
                break
            tree._drop_caps_above(node, point.load - 1)
        return tree.trim(node)
