"""Dual ascent that turns to a proximal bundle method once it has capacity cuts.

With cuts, the volume algorithm stalls well short of the best multipliers, and its average is too
blurred to show which further cuts are violated. The bundle keeps each knapsack's solution as a
column, and so needs a few dozen evaluations where that needs a thousand.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.ascent.starts import Starts
from edgeplace.milp.policy.branching.capacity_cuts import renew_cuts
from edgeplace.milp.policy.branching.dual_method import FractionalSolution, Hints
from edgeplace.milp.policy.bundle.master import Bundle, Master
from edgeplace.milp.policy.bundle.rounding import rounded
from edgeplace.milp.policy.tuning import BUNDLE, Patience
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_LEAST_STEPS = 2  # the bundle's expected gain means little before so many steps
_LOWER = 0.9995  # a node whose cap is under this share of its parent's needs other cuts
_GOOD, _GROW = 0.5, 1.3  # steps grow after one that gains this share of what was expected
_BAD, _SHRINK = 2.0, 0.85  # steps shrink after one that loses this multiple of it


class Basis(NamedTuple):
    """The bundle and the capacity cuts that a node leaves to its children."""

    bundle: Bundle
    cuts: CapacityCuts


class BundleAscent(DualAscent):
    """Finds multipliers by the volume algorithm at first, and then by a proximal bundle method."""

    least_violation = BUNDLE.least_violation

    def __init__(
        self, relaxation: Relaxation, interval: CapInterval, starts: Starts, cuts: CapacityCuts
    ) -> None:
        super().__init__(relaxation, interval, starts, cuts)
        self.bundle: Bundle | None = starts.bundle_near(interval.high)
        self._first_node: Basis | None = None

    @property
    def widest_gap(self) -> float:
        return super().widest_gap if self.bundle is None else BUNDLE.widest_gap

    @staticmethod
    def suits(formulation: Formulation) -> bool:
        """Return whether the bundle method is likely to beat the volume algorithm here.

        Where tables solve the knapsacks, the volume algorithm's many steps are cheap.

        Very long columns make the bundle slow, and leave little for cuts to gain.
        """
        model = formulation.model
        is_whole = formulation.problem.metric.is_dense and bool(np.isinf(model.beyond).all())
        has_one_count = model.fewest == model.n and not model.by_knapsack
        has_tables = model.mean_load <= formulation.effort.table_cells and not len(
            model.periods.demand
        )
        is_slow = not (model.uncapacitated or has_tables)
        is_short = len(model.demand) <= BUNDLE.longest * model.n
        if model.site_rows.use.size:  # it is the cuts that tell which types a region needs
            return is_whole and not model.by_knapsack
        return is_whole and has_one_count and is_slow and is_short

    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        other = super().on(formulation, cuts)
        other.bundle, other._first_node = self.bundle, self.bundle and Basis(self.bundle, cuts)
        other.selection = BUNDLE.selection if self.bundle else self.selection
        return other

    def change_cuts(self, cuts: CapacityCuts, kept: Flags | None = None) -> None:
        super().change_cuts(cuts, kept)
        self.is_optimal = False

    def at_root(self, state: NodeState, limit: float, quota: Quota, to_fix: bool) -> Duals:
        if to_fix or self.bundle is None:
            return super().at_root(state, limit, quota, to_fix)
        cap, gap = self._interval.high, self.root_gap
        bound = self._maximise(state, cap, limit, gap, BUNDLE.at_root, quota)
        self._starts.keep(cap, self.cuts, state.multipliers, self.bundle)
        return self._duals(state, gap, bound)

    def fractional_solution(self, state: NodeState, quota: Quota) -> FractionalSolution | None:
        cap, limit = self._interval.high, self._interval.limit(self._interval.low)
        if not self.is_optimal:
            self._maximise(state, cap, limit, self.root_gap, BUNDLE.at_root, quota)
        if self.is_slow and quota.out_of_time:  # a round of cuts would end seconds late
            return None
        if not self.relaxation.prepare(state, cap, self.cuts):
            return None
        self.relaxation.evaluate(state, error=BUNDLE.error * self.root_gap / self.servers)
        self.relaxation.pay(work.PREPARING, quota)
        return self._solution()

    def at_node(self, node: Node, parent: Hints, limit: float, quota: Quota) -> tuple[Duals, float]:
        """Find a node's duals from its parent's bundle, and look for violated cuts.

        A node with a lower load cap than its parent, or with a wide gap, gets rounds of cuts.

        Any other only finds cuts, and leaves them to its children.
        """
        if (basis := parent.basis or self._first_node) is None:
            return super().at_node(node, parent, limit, quota)
        self.bundle, cap, gap = basis.bundle, node.high, self._gap(node.bound, limit)
        if basis.cuts is not self.cuts:
            self.change_cuts(basis.cuts)
        state = node.state(parent.multipliers)
        needs_cuts = cap < _LOWER * parent.cap or gap < limit - node.bound
        bound = self._maximise(state, cap, limit, gap, BUNDLE.at_node, quota)
        for _ in range(BUNDLE.cut_rounds if needs_cuts else 1):
            if bound > limit or quota.out_of_time:
                break
            if (with_cuts := self._with_more_cuts(state, quota)) is None:
                break
            state, before = with_cuts, bound
            if needs_cuts:
                bound = self._maximise(state, cap, limit, gap, BUNDLE.at_node, quota)
            if not bound - before > BUNDLE.worthwhile * self._gap(before, limit):
                break
        return self._duals(state, gap, bound), bound

    def hints(self, state: NodeState) -> Hints:
        if self._first_node is None or self.bundle is None:
            return super().hints(state)
        relaxation, columns, n = (
            self.relaxation,
            self.bundle.used(),
            self.bundle.servers(self._counts),
        )
        if len(columns.site) == n and (draft := rounded(relaxation.problem, columns, n)):
            self._interval.ledger.archive.offer(draft)  # the fractional solution is nearly whole
        solution = self.bundle.solution(relaxation)
        doubts = solution.doubts(relaxation.problem.clients)
        basis = Basis(self.bundle, self.cuts)
        return Hints(state.multipliers, solution.opening, doubts, basis, kinds=solution.kinds)

    @property
    def _counts(self) -> tuple[int, int]:
        """The fewest and the most servers that a placement may have."""
        return self._interval.ledger.archive.servers

    def _solution(self) -> FractionalSolution | None:
        """Return the bundle's fractional solution; None if it has no weighted column."""
        solution = self.bundle and self.bundle.solution(self.relaxation)
        return solution if solution and len(solution.site) else None

    def _with_more_cuts(self, state: NodeState, quota: Quota) -> NodeState | None:
        """Replace the capacity cuts whose multiplier is 0 by newly violated ones.

        Return a copy of the node with multipliers for the new set of cuts, or None if no violated
        cut is found.
        """
        kept, solution = state.multipliers[self.relaxation.problem.rows :] > 0, self._solution()
        duals = Duals(state.multipliers, self.cuts)
        if not (renewed := solution and renew_cuts(self, solution, duals, kept, quota)):
            return None
        self.change_cuts(renewed.cuts)
        return state.copy(renewed.multipliers)

    def _maximise(
        self,
        state: NodeState,
        cap: float,
        aim: float,
        gap: float,
        patience: Patience,
        quota: Quota,
    ) -> float:
        """Improve a node's multipliers in place by the bundle method; return the unproven bound.

        It stops once the bound passes `aim`, or as `patience` says. The optimality `gap`, in units
        of cost, sets the tolerances. The result is inf if the node is infeasible under the load
        `cap`, or if its relaxed solution is a feasible placement.
        """
        relaxation, servers, self.is_optimal = self.relaxation, self.servers, False
        if not relaxation.prepare(state, cap, self.cuts):
            return math.inf
        best = relaxation.evaluate(state, False, BUNDLE.error * gap / servers)
        relaxation.pay(work.PREPARING, quota)
        if relaxation.is_attained or not -math.inf < best <= aim:
            return math.inf if relaxation.is_attained else best
        master = Master(relaxation, state, self.scale, self._boost(), self.bundle, servers)
        lists_again, hope = False, gap
        for step in range(patience.steps):
            master.collect()
            hope, enough = (
                master.solve(BUNDLE.master_error * max(gap, hope), quota) - best,
                patience.enough + patience.haste * step,
            )
            if step >= _LEAST_STEPS and not hope > enough * self._gap(best, aim):
                self.is_optimal = not master.loosen()
                if self.is_optimal:
                    break
            if lists_again:
                relaxation.prepare(state, cap, self.cuts)
            error = max(BUNDLE.error * gap, BUNDLE.rough * min(gap, hope))
            bound = relaxation.evaluate(state, False, error / servers)
            relaxation.pay(1 + work.PREPARING * lists_again, quota)
            lists_again = master.was_held_back
            gain = math.inf if relaxation.is_attained else bound - best
            if gain > 0:
                best += gain
                master.move_centre()
            if gain > _GOOD * abs(hope) or gain < -_BAD * abs(hope):
                master.scale_steps(_GROW if gain > 0 else _SHRINK)
            is_overdue = self.is_slow and step >= BUNDLE.slow_steps and quota.expired
            if best > aim or quota.out_of_time or is_overdue:
                break
        state.multipliers[:], self.bundle = master.centre, master.bundle
        return best
