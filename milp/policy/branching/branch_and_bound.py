"""Branch and bound on one interval of caps: rounds of duals and cuts at the root, then a tree."""

import math
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from edgeplace.milp.policy.branching.capacity_cuts import renew_cuts
from edgeplace.milp.policy.branching.dual_method import DualMethod
from edgeplace.milp.policy.branching.regions import tree_of_neighbours
from edgeplace.milp.policy.branching.tree_search import TreeSearch
from edgeplace.milp.policy.tuning import BRANCHING
from edgeplace.milp.proof.lagrangian.relaxation import Duals
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

Method = TypeVar("Method", bound=DualMethod)
_STALL_ROUNDS = 3  # the root's gain is judged over so many rounds, or one with no full matrix
_MOST_ROUNDS = 200  # after so many rounds the root counts as stalled in any case
_RETRY_GAP = 0.8  # with too many pairs for a tree, wait until the gap is this share of what it was


class BranchAndBound(Generic[Method]):
    """Branch and bound on one interval of load caps: duals and cuts at the root, then a tree.

    One `DualMethod` supplies the duals. The scheduled solver steps decide when each method is
    called, and the proof code checks every bound that results.
    """

    def __init__(self, root: Root, method: Method, duals: Duals) -> None:
        self.root, self.interval, self.duals = root, root.interval, duals
        self.sites = np.zeros(0, np.int64)  # those of the root's last relaxed solution
        self.tree: TreeSearch[Method] | None = None
        self.rounds, self.has_stalled = 0, False  # at the root
        self._best = -math.inf
        self.last_method, self._is_outdated = method, False
        self._bounds: list[float] = []  # of the rounds that count towards a stall
        self._idle_rounds = np.zeros(len(duals.cuts))  # per cut: rounds since it last had a dual
        self._gap_at_failed_start = math.inf

    @property
    def method(self) -> Method:
        """The `DualMethod` that bounds the root, rebuilt if variable fixing shrank the model."""
        if self._is_outdated:
            self.last_method = self.last_method.on(self.root.formulation, self.duals.cuts)
            self._is_outdated = False
        return self.last_method

    @property
    def bound(self) -> float:
        """An estimate of this search's lower bound on the cost: the root's, or its open nodes'."""
        tree = self.tree
        return self._best if tree is None else max(self._best, tree.bound)

    @property
    def limit(self) -> float:
        """The lower bound above which no load cap of the interval has an improving placement."""
        return self.interval.limit(self.interval.low)

    @property
    def may_start_tree(self) -> bool:
        """Whether to try to start branching: True unless a try has failed at a similar root gap.

        A try fails if variable fixing leaves too many client-site pairs.
        """
        return self.interval.cutoff - self.root.bound < _RETRY_GAP * self._gap_at_failed_start

    def bound_root(self, quota: Quota) -> bool:
        """Improve the root's duals for one round, and record the lower bound that they prove.

        Return whether another round looks worthwhile.
        """
        method, limit, bounds = self.method, self.limit, self._bounds
        self.duals = method.at_root(self.root.state(self.duals.multipliers), limit, quota, False)
        bound, is_open, self.sites = self.root.apply(self.duals, quota)
        self.rounds, self._best = self.rounds + 1, max(self._best, bound)
        self.has_stalled = method.is_optimal or not is_open or self.rounds % _MOST_ROUNDS == 0
        if method.has_converged:
            bounds.append(bound)
            rounds = _STALL_ROUNDS if self.interval.ledger.problem.metric.is_dense else 1
            if len(bounds) > rounds:
                gain = bound - bounds[-1 - rounds]
                self.has_stalled |= not gain > method.least_gain(bound, limit)
        return not self.has_stalled

    def forget_stall(self) -> None:
        """Clear the record that the root's bound has stopped rising, so that its rounds go on."""
        self._bounds, self.has_stalled = [], False

    def add_capacity_cuts(self, quota: Quota) -> int:
        """Drop the root's idle cuts, and add violated ones. Return how many were added."""
        method, state = self.method, self.root.state(self.duals.multipliers)
        if (solution := method.fractional_solution(state, quota)) is None:
            return 0
        self.duals = self.duals._replace(multipliers=state.multipliers)
        of_cuts = state.multipliers[method.relaxation.problem.rows :]
        self._idle_rounds = np.where(of_cuts > 0, 0, self._idle_rounds + 1)
        kept = self._idle_rounds <= 1  # a cut often pays only together with later ones
        if (renewed := renew_cuts(method, solution, self.duals, kept, quota)) is None:
            return 0
        self.duals, added = renewed, len(renewed.cuts) - int(kept.sum())
        self._idle_rounds = np.append(self._idle_rounds[kept], np.zeros(added))
        method.change_cuts(renewed.cuts, kept)
        return added

    def fixed_root(self, quota: Quota) -> Root | None:
        """Return the root node after reduced-cost fixing by the best duals at hand.

        Return None if those duals prove that the interval of load caps has no improving placement.
        """
        state = self.root.state(self.duals.multipliers)
        quota.spend(len(state.alive) * work.PAIR)
        self.duals = self.method.at_root(state, self.limit, quota, True)
        return self.root.fixed(self.duals, quota)

    def start_tree(self, enumerates: bool, quota: Quota) -> None:
        """Fix variables by reduced cost, and create the search tree in `self.tree`.

        No tree is made if the root is pruned, time is up, or so many client-site pairs are left
        that a node would be too slow. With `enumerates`, nodes may be closed by listing their
        columns.
        """
        if (root := self.fixed_root(quota)) is None:
            return
        formulation, state = root.formulation, root.state(np.zeros(0))
        is_uncapacitated = formulation.model.uncapacitated
        if np.count_nonzero(state.alive) > BRANCHING.most_pairs[is_uncapacitated]:
            self._gap_at_failed_start = self.interval.cutoff - root.bound
            return
        sites = formulation.sites[formulation.live_sites(state)]
        if (regions := tree_of_neighbours(formulation.problem, sites, quota)) is None:
            return
        method, cuts, self.root = self.method, self.duals.cuts, root.compacted(regions)
        self.duals, self._is_outdated = Duals(self.duals.multipliers, cuts), True
        new_method = partial(method.on, self.root.formulation, cuts)
        self.tree = TreeSearch(self.root, self.duals.multipliers, new_method, enumerates)
