"""Dual ascent as a way of finding duals: how the volume algorithm is run at a root and a node."""

import math
from typing import Self

import numpy as np

from edgeplace.milp.policy.ascent.starts import Starts
from edgeplace.milp.policy.ascent.volume import (
    BOUND,
    MASS,
    STEP,
    Volume,
    ascend,
    find_doubts,
)
from edgeplace.milp.policy.branching.dual_method import (
    Doubts,
    DualMethod,
    FractionalSolution,
    Hints,
)
from edgeplace.milp.policy.tuning import ASCENT, CUTTING, Pace
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.knapsack import ERROR, LAXNESS
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_SLICE_WORK, _LEAST_SLICE = (
    0.05,
    4,
)  # between two looks at the clock: the work, the fewest iterations
_LEAST_SHARE = 0.02  # smaller fractions of a solution are noise
_LEAST_ROOT_STEP = 2e-3
_REVIVAL = 3.0  # the factor on the step after a stall


class DualAscent(DualMethod):
    """Finds a branch-and-bound node's Lagrange multipliers by the volume algorithm.

    It holds the state of one ascent. Several such objects may take turns on one relaxation.
    """

    def __init__(
        self, relaxation: Relaxation, interval: CapInterval, starts: Starts, cuts: CapacityCuts
    ) -> None:
        self.relaxation, self._interval, self._starts = relaxation, interval, starts
        self._restart(cuts, ASCENT.root_pace)
        self._last_bound = -math.inf  # of a round at the root

    def _restart(self, cuts: CapacityCuts, pace: Pace) -> None:
        """Reset the volume algorithm's averages, and scale its steps to suit these cuts."""
        relaxation, interval = self.relaxation, self._interval
        self.cuts, self._root_pace = cuts, pace
        is_uncapacitated = relaxation.model.uncapacitated
        self.scale = self._starts.step_scale(is_uncapacitated, cuts, interval.high, interval.cutoff)
        self._usage = np.zeros(0 if is_uncapacitated else len(relaxation.lists.cost))
        rows, sites = np.zeros((2, len(self.scale))), np.zeros(len(relaxation.sites))
        kinds = np.zeros(relaxation.lists.rate.shape)
        self._volume = Volume(self.scale, rows[0], rows[1], sites, kinds, self._usage, np.zeros(3))

    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        return type(self)(Relaxation(formulation), self._interval, self._starts, cuts)

    def change_cuts(self, cuts: CapacityCuts, kept: Flags | None = None) -> None:
        self._restart(cuts, CUTTING.pace_after)

    def at_root(self, state: NodeState, limit: float, quota: Quota, to_fix: bool) -> Duals:
        """Run one round of dual ascent at the root node, and return the duals that it ends on.

        Each round resumes the last one, and gives new subgradients less weight. It stops early once
        the bound passes `limit`. With `to_fix`, the state's multipliers are returned with no
        ascent.
        """
        cap, pace = self._interval.high, self._root_pace
        if to_fix or not self.relaxation.prepare(state, cap, self.cuts):
            return self._duals(state, self.root_gap, -math.inf)
        bound = self.ascend(state, limit, self.root_gap, pace, quota, resume=True)
        self._starts.keep(cap, self.cuts, state.multipliers)
        step = max(float(self._volume.figures[STEP]), _LEAST_ROOT_STEP)
        memory = max(ASCENT.least_memory, pace.memory * ASCENT.memory_decay)
        self._root_pace = pace._replace(step=step, memory=memory)
        duals = self._duals(state, self.root_gap, bound)
        gain, self._last_bound = bound - self._last_bound, bound
        is_climbing = self.is_slow and gain > ASCENT.climbing * self.root_gap
        return duals._replace(error=math.inf) if is_climbing and bound < math.inf else duals

    def revive(self) -> None:
        """Let an ascent that has stalled go on with longer steps."""
        self._root_pace = self._root_pace._replace(step=_REVIVAL * self._root_pace.step)

    def at_node(self, node: Node, parent: Hints, limit: float, quota: Quota) -> tuple[Duals, float]:
        """Run dual ascent at a node from its parent's multipliers; return the duals and bound.

        The bound is an estimate that is not yet proven, and the ascent stops once it passes
        `limit`. The closer the node's bound is to `limit`, the shorter the steps.
        """
        state, pace = node.state(parent.multipliers), ASCENT.node_pace
        if not self.relaxation.prepare(state, node.high, self.cuts):
            return Duals(state.multipliers, self.cuts), math.inf
        gap = self._gap(node.bound, limit)
        share = gap / node.bound if node.bound > 0 else 1.0
        step = min(max(pace.step * math.sqrt(share), 1e-4), ASCENT.longest_node_step)
        bound = self.ascend(state, limit, gap, pace._replace(step=step), quota)
        if self.relaxation.model.uncapacitated and bound <= limit:
            self._offer_rounded(quota)
        return self._duals(state, gap, bound), bound

    def _offer_rounded(self, quota: Quota) -> None:
        """Round the sites' fractional openings, if all are near 0 or 1, and submit that placement.

        It is kept if it improves on those known. With no load caps, it costs about the node's
        bound.
        """
        relaxation, opening = self.relaxation, self.opening
        sites = relaxation.sites[opening > 0.5]
        if len(sites) == len(relaxation.chosen_here) and abs(opening - 0.5).min() > ASCENT.clear:
            quota.spend(work.CALL + relaxation.problem.clients * len(sites) * work.PAIR)
            self._interval.ledger.archive.offer(relaxation.problem.nearest_placement(sites))

    def hints(self, state: NodeState) -> Hints:
        if self.relaxation.model.uncapacitated:
            return Hints(state.multipliers, self.opening)
        doubts = Doubts.none(self.relaxation.problem.clients)
        find_doubts(state, self.relaxation.lists, self._usage, self._mass, *doubts)
        return Hints(state.multipliers, self.opening, doubts, kinds=self._kinds)

    def least_gain(self, bound: float, limit: float) -> float:
        return ASCENT.stall_gain * self._gap(bound, limit)

    def fractional_solution(self, state: NodeState, quota: Quota) -> FractionalSolution | None:
        """Return an estimate of the root's fractional optimum, from a further run of dual ascent.

        Return None if the root is infeasible, or if its bound rises enough to prune it.
        """
        relaxation, lists, interval = self.relaxation, self.relaxation.lists, self._interval
        if not relaxation.prepare(state, interval.high, self.cuts):
            return None
        limit = interval.limit(interval.low)
        if self.ascend(state, limit, self.root_gap, CUTTING.averaging, quota) > limit:
            return None
        relaxation.evaluate(state, error=ASCENT.final_error * self.root_gap / self.servers)
        (entries, site), opening = relaxation.entries(), self.opening
        is_open = opening > _LEAST_SHARE
        share = self.usage[entries] / np.where(is_open, opening, np.inf)[site]
        used = share > _LEAST_SHARE
        hosts = np.flatnonzero((lists.host >= 0) & is_open)
        forced = np.flatnonzero(lists.forced_to >= 0)
        return FractionalSolution(
            opening=opening,
            site=np.concatenate([site[used], hosts, lists.forced_to[forced]]),
            client=np.concatenate([lists.client[entries][used], lists.host[hosts], forced]),
            share=np.append(share[used], np.ones(len(hosts) + len(forced))),
            kinds=self._kinds,
        )

    def ascend(
        self,
        state: NodeState,
        aim: float,
        gap: float,
        pace: Pace,
        quota: Quota,
        resume: bool = False,
    ) -> float:
        """Improve a node's multipliers in place by the volume algorithm; return the unproven bound.

        The relaxation must have been prepared for the node. The run stops once the bound passes
        `aim`. The result is inf if the relaxed solution is a feasible placement. The wider the
        optimality `gap`, in units of cost, the more roughly the knapsack subproblems are solved.
        With `resume` it continues the last run's averages, but keeps none for the client-site
        pairs.
        """
        relaxation, volume, figures = self.relaxation, self._volume, self._volume.figures
        if resume:
            volume = volume._replace(usage=self._usage[:0])
        if resume := resume and figures[MASS] > 0:
            volume.opening[:] /= figures[MASS]
            volume.kinds[:] /= figures[MASS]
        else:
            volume.opening[:] = volume.kinds[:] = volume.direction[:] = 0.0
            volume.usage[: relaxation.lists.first_entry[-2]] = 0.0
        figures[:] = (-math.inf, pace.step, resume)
        space = (relaxation.lists, relaxation.choice, relaxation.sack, volume)
        per_slice = max(int(_SLICE_WORK / relaxation.iteration_work), _LEAST_SLICE)
        relaxation.sack.tolerance[ERROR] = ASCENT.error * gap / self.servers
        relaxation.sack.tolerance[LAXNESS], left = 1.0, pace.iterations
        has_periods = relaxation.problem.periods is not None
        per_slice = _LEAST_SLICE if has_periods else per_slice  # its knapsacks may take far longer
        while left > 0 and figures[BOUND] < math.inf and not figures[BOUND] > aim:
            asked, before = min(left, per_slice), quota.spent
            if self.is_slow:
                relaxation.sack.tolerance[ERROR] = math.inf
            made = ascend(relaxation.model, state, *space, pace, self._boost(), float(aim), asked)
            relaxation.pay(made + work.PREPARING, quota)
            quota.spend(work.TREE_NODE)
            if has_periods:
                each = (quota.spent - before) / (made + work.PREPARING * (made < _LEAST_SLICE))
                per_slice = max(int(2 * _SLICE_WORK / each), 2 * _LEAST_SLICE)
                self._starts.are_knapsacks_slow |= each > ASCENT.slow_iteration
            left = 0 if made < asked or quota.out_of_time else left - made
        if figures[BOUND] == math.inf:
            self._interval.ledger.archive.offer(relaxation.placement())
        return float(figures[BOUND])

    @property
    def is_slow(self) -> bool:
        """Whether the knapsacks under periods have been so slow that it solves only their LPs."""
        return self._starts.are_knapsacks_slow

    @property
    def widest_gap(self) -> float:
        """The ceiling on the relative optimality gap that is used to set steps and tolerances."""
        return ASCENT.widest_gap

    @property
    def servers(self) -> int:
        """The number of servers in the best known placement; with none known, the most allowed."""
        return self._interval.ledger.archive.likely_n

    @property
    def root_gap(self) -> float:
        """The cost to beat less the lower bound at the highest load cap, capped by `widest_gap`."""
        cutoff = self._interval.cutoff
        bound = min(self._interval.ledger.bound_at(self._interval.high), cutoff)
        return min(cutoff - bound, self.widest_gap * (bound or cutoff))

    @property
    def opening(self) -> Floats:
        """Per site, an estimate of how far it is open in the fractional optimum, from 0 to 1."""
        return self._volume.opening / self._mass

    @property
    def _kinds(self) -> Floats | None:
        """Per site and type, the same estimate; None unless there are rows on types."""
        return self._volume.kinds / self._mass if self.relaxation.model.site_rows.use.size else None

    @property
    def usage(self) -> Floats:
        """Per client-site pair that the relaxation lists, its estimated fractional assignment."""
        return self._usage[: self.relaxation.lists.first_entry[-2]] / self._mass

    @property
    def _mass(self) -> float:
        """The total weight of the relaxed solutions that have been averaged."""
        return float(self._volume.figures[MASS]) or 1.0

    def _gap(self, bound: float, limit: float) -> float:
        """Return the distance from `bound` up to the pruning `limit`, capped by `widest_gap`."""
        return max(min(limit - bound, self.widest_gap * abs(bound)), 0.0)

    def _duals(self, state: NodeState, gap: float, bound: float) -> Duals:
        """Package the node's multipliers as `Duals`, from which the proof code computes a bound.

        They carry the error allowed in each knapsack subproblem: a small share of the optimality
        `gap`, or 0 if `bound` is inf.
        """
        error = 0.0 if bound == math.inf else ASCENT.final_error * gap / self.servers
        rates = self.relaxation.lists.rate.copy()
        return Duals(state.multipliers, self.cuts, rates=rates, error=error)

    def _boost(self) -> float:
        """Return the extra factor on the part of a multiplier step that is along the demand vector.

        It is larger the tighter the load caps are, and 0 if none binds.
        """
        problem, model = self.relaxation.problem, self.relaxation.model
        if model.uncapacitated:
            return 0.0
        room = model.n * model.cap.mean()
        if model.fewest < model.n:  # then the last choice of sites tells
            room = model.cap[self.relaxation.chosen_here].sum() or math.inf
        carried, best = problem.total_demand, self._interval.ledger.archive.under(math.inf)
        if problem.periods is not None and best is not None:  # servers peak in different periods
            carried = float(problem.loads_of(best.placement).sum())
        full = min(carried / (room + 1), 1.0)
        boost = float(ASCENT.boost * full**2 / (1.03 - full))
        if problem.server_cost.is_zero:
            return boost
        steps = self.scale[: problem.clients].sum()
        slope = 2 * self._starts.bend * problem.total_demand**2 / self.servers / steps
        return max(boost, min(2 * float(slope), 100.0))
