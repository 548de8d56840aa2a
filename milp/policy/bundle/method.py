"""Dual ascent that turns to a proximal bundle method once it has capacity cuts.

With cuts, the volume algorithm stalls well short of the best multipliers, and its average is too
blurred to show which further cuts are violated. The bundle keeps each knapsack's solution as a
column, and so needs a few dozen evaluations where that needs a thousand.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from edgeplace.milp.policy.ascent.dual_ascent import WIDEST_GAP, DualAscent, node_gap
from edgeplace.milp.policy.ascent.starts import Starts
from edgeplace.milp.policy.branching.capacity_cuts import violated_cuts
from edgeplace.milp.policy.branching.dual_method import FractionalSolution, Hints
from edgeplace.milp.policy.branching.rules import can_split
from edgeplace.milp.policy.bundle.master import Bundle, Master
from edgeplace.milp.policy.bundle.rounding import rounded
from edgeplace.milp.policy.tuning import BUNDLE, Patience
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import MOST_CUTS, NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget

_LEAST_STEPS = 2  # before the bundle's expectation means much
_STEPS_PER_LISTING = 3  # listing the pairs again lets the multipliers rise further
_GOOD, _GROW = 0.5, 1.3  # steps grow after one that gains this share of what was expected,
_BAD, _SHRINK = 2.0, 0.85  # and shrink after one that loses this multiple


class Basis(NamedTuple):
    """What a node leaves to its children. Each node has cuts of its own."""

    bundle: Bundle
    cuts: CapacityCuts


class BundleAscent(DualAscent):
    def __init__(
        self, relaxation: Relaxation, interval: CapInterval, starts: Starts, cuts: CapacityCuts
    ) -> None:
        super().__init__(relaxation, interval, starts, cuts)
        self.bundle: Bundle | None = starts.bundle_near(interval.high)
        self._first_node: Basis | None = None

    @staticmethod
    def suits(formulation: Formulation) -> bool:
        """Where tables solve the knapsacks, the volume algorithm's many steps are cheap.

        Very long columns make the bundle slow, and leave little for cuts to gain.
        """
        model = formulation.model
        is_whole = formulation.problem.metric.is_dense and bool(np.isinf(model.beyond).all())
        has_one_count = model.fewest == model.n and not model.by_knapsack
        is_slow = not model.uncapacitated and model.mean_load > formulation.effort.table_cells
        is_short = len(model.demand) <= BUNDLE.longest * model.n
        return is_whole and has_one_count and is_slow and is_short

    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        other = super().on(formulation, cuts)
        other.bundle, other._first_node = self.bundle, self.bundle and Basis(self.bundle, cuts)
        other.trials = BUNDLE.trials if self.bundle else self.trials
        return other

    def change_cuts(self, cuts: CapacityCuts, kept: Flags | None = None) -> None:
        super().change_cuts(cuts, kept)
        self.is_optimal = False

    def at_root(self, state: NodeState, limit: float, budget: Budget, to_fix: bool) -> Duals:
        if to_fix or self.bundle is None:
            return super().at_root(state, limit, budget, to_fix)
        cap, gap = self._interval.high, self.root_gap
        bound = self._maximise(state, cap, limit, gap, BUNDLE.at_root, budget)
        self._starts.keep(cap, self.cuts, state.multipliers, self.bundle)
        return self._duals(state, gap, bound)

    def fractional_solution(self, state: NodeState, budget: Budget) -> FractionalSolution | None:
        cap, limit = self._interval.high, self._interval.limit(self._interval.low)
        if not self.is_optimal:
            self._maximise(state, cap, limit, self.root_gap, BUNDLE.at_root, budget)
        return self._solution(state, cap, self.root_gap, budget)

    def at_node(
        self, node: Node, parent: Hints, limit: float, budget: Budget
    ) -> tuple[Duals, float]:
        """A lower cap needs other cuts, so it gets more rounds of them."""
        if (basis := parent.basis or self._first_node) is None:
            return super().at_node(node, parent, limit, budget)
        self.bundle, cap, gap = basis.bundle, node.high, node_gap(node, limit)
        if basis.cuts is not self.cuts:
            self.change_cuts(basis.cuts)
        state, is_lower = node.state(parent.multipliers), cap < parent.cap
        bound = self._maximise(state, cap, limit, gap, BUNDLE.at_node, budget)
        for _ in range(BUNDLE.cap_rounds if is_lower else 1):
            if bound > limit or budget.out_of_time:
                break
            if (with_cuts := self._with_more_cuts(state, cap, gap, budget)) is None:
                break
            state, before = with_cuts, bound
            bound = self._maximise(state, cap, limit, gap, BUNDLE.at_node, budget)
            if not bound - before > BUNDLE.worthwhile * (limit - before):
                break
        return self._duals(state, gap, bound), bound

    def hints(self, state: NodeState) -> Hints:
        if self._first_node is None or self.bundle is None:
            return super().hints(state)
        relaxation, columns, n = self.relaxation, self.bundle.used(), self.relaxation.model.n
        if len(columns.site) == n and (draft := rounded(relaxation.problem, columns, n)):
            self._interval.ledger.archive.offer(draft)  # the fractional solution is nearly whole
        solution = self.bundle.solution(relaxation)
        pair = solution.most_doubtful_pair(relaxation.model.demand)
        if not can_split(relaxation.model, state, pair):
            pair = super().hints(state).pair  # which is any that is still open
        return Hints(state.multipliers, solution.opening, pair, Basis(self.bundle, self.cuts))

    def _solution(
        self, state: NodeState, cap: float, gap: float, budget: Budget
    ) -> FractionalSolution | None:
        relaxation = self.relaxation
        if self.bundle is None or not relaxation.prepare(state, cap, self.cuts):
            return None
        relaxation.evaluate(state, error=BUNDLE.error * gap / self.servers)
        relaxation.pay(work.PREPARING, budget)
        solution = self.bundle.solution(relaxation)
        return solution if len(solution.site) else None

    def _with_more_cuts(
        self, state: NodeState, cap: float, gap: float, budget: Budget
    ) -> NodeState | None:
        """Put violated cuts in the place of the idle ones. Return None if there are none."""
        if (solution := self._solution(state, cap, gap, budget)) is None:
            return None
        of_rows, of_cuts = np.split(state.multipliers, [self.relaxation.problem.rows])
        kept = of_cuts > 0
        added = violated_cuts(self.relaxation, solution, MOST_CUTS - int(kept.sum()), budget)
        if not len(added):
            return None
        self.change_cuts(self.cuts.renewed(kept, added))
        return state.copy(np.concatenate([of_rows, of_cuts[kept], np.zeros(len(added))]))

    def _maximise(
        self,
        state: NodeState,
        cap: float,
        aim: float,
        gap: float,
        patience: Patience,
        budget: Budget,
    ) -> float:
        """Move the multipliers, and return the bound that they seem to give, as `ascend` does."""
        relaxation, servers, self.is_optimal = self.relaxation, self.servers, False
        if not relaxation.prepare(state, cap, self.cuts):
            return math.inf
        best = relaxation.evaluate(state, False, BUNDLE.error * gap / servers)
        relaxation.pay(work.PREPARING, budget)
        if relaxation.is_attained or not -math.inf < best <= aim:
            return math.inf if relaxation.is_attained else best
        master = Master(relaxation, state, self.scale, self._boost(), self.bundle)
        multipliers = state.multipliers.copy()
        for step in range(patience.steps):
            master.collect()
            hope, enough = master.solve(budget) - best, patience.enough + patience.haste * step
            if step >= _LEAST_STEPS and not hope > enough * min(aim - best, WIDEST_GAP * abs(best)):
                self.is_optimal = True
                break
            if lists_again := (step + 1) % _STEPS_PER_LISTING == 0:
                relaxation.prepare(state, cap, self.cuts)
            error = max(BUNDLE.error * gap, BUNDLE.rough * min(gap, hope))
            bound = relaxation.evaluate(state, False, error / servers)
            relaxation.pay(1 + work.PREPARING * lists_again, budget)
            gain = math.inf if relaxation.is_attained else bound - best
            if gain > 0:
                best, multipliers[:] = best + gain, state.multipliers
                master.move_centre()
            if gain > _GOOD * abs(hope) or gain < -_BAD * abs(hope):
                master.scale_steps(_GROW if gain > 0 else _SHRINK)
            if best > aim or budget.out_of_time:
                break
        state.multipliers[:], self.bundle = multipliers, master.bundle
        return best
