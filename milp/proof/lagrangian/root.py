"""An interval of caps before any split: its bound at the highest cap, and what that bound fixes."""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.interval import CapInterval, record_within_cutoff
from edgeplace.milp.proof.lagrangian.formulation import Formulation, WholeFormulations
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation, certify
from edgeplace.milp.proof.ledger import whole_cap
from edgeplace.milp.proof.reasoning import follow
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.sealed import Sealed


class RootBound(NamedTuple):
    """The result of evaluating Lagrangian duals at the root node of a branch and bound.

    `bound` is the lower bound on cost, and `is_open` says that it is too low to prune the root.
    """

    bound: float
    is_open: bool  # whether the bound is still within the limit
    sites: Ints  # those that the relaxed solution opens


class Root(Sealed):
    """The root node of the branch and bound for one interval of load caps.

    It holds the Lagrangian bound, and the sites and assignments that reduced-cost fixing has left.
    """

    def __init__(self, interval: CapInterval, formulations: WholeFormulations) -> None:
        if formulations.archive is not interval.ledger.archive:
            raise ValueError("The formulations are those of another instance or N.")
        self.interval, self._formulation = interval, formulations.under(interval.low)
        self._state = self._formulation.state(np.zeros(0))
        self._bound, self._reasons = -math.inf, interval.ledger._reasons

    @property
    def formulation(self) -> Formulation:
        """The sites and client-site pairs on which this root is bounded."""
        return self._formulation

    @property
    def bound(self) -> float:
        """The lower bound on cost from the Lagrangian duals that were applied last; -inf before."""
        return self._bound

    def state(self, multipliers: Floats) -> NodeState:
        """Return a copy of the root's variable fixings, with these Lagrangian multipliers."""
        return self._state.copy(multipliers)

    def decisions(self) -> tuple[Flags, Flags]:
        """Return which pairs may be used, by client and site, and which sites must open."""
        formulation, state = self._formulation, self._state
        model, sites = formulation.model, formulation.sites
        left = np.zeros(formulation.problem.metric.shape, bool)
        if np.isfinite(model.beyond).any():  # some pairs are not listed, so only sites are fixed
            left[:, sites] = True
        live = np.flatnonzero(state.alive)
        left[model.first_pair.searchsorted(live, "right") - 1, sites[model.pair_site[live]]] = True
        left[:, sites[state.most[: len(sites)] == 0]] = False
        must_open = np.zeros(formulation.problem.sites, bool)
        must_open[sites] = state.fewest[: len(sites)]
        return left, must_open

    def fork(self) -> "Root":
        """Return a copy of this root, which can be bounded and fixed without changing this one."""
        return copy.copy(self)

    def apply(self, duals: Duals, quota: Quota) -> RootBound:
        """Compute the Lagrangian bound of these duals under the interval's highest load cap.

        Record it in the ledger, and return it with the sites that the relaxed solution opens.
        """
        relaxation, state, limit = self._certify(duals, False, quota)
        is_open = self._bound <= limit
        if self._reasons is not None:  # fixing in each round would make a long certificate
            follow(self._reasons, relaxation.reason(state))
        elif is_open and relaxation.model.uncapacitated:  # every site has its exact value anyway
            relaxation.fix_sites(state, limit)
        if is_open:
            self._state = state
        return RootBound(self._bound, is_open, relaxation.chosen)

    def apply_below(self, caps: Iterable[float], duals: Duals, quota: Quota) -> None:
        """Record Lagrangian cost bounds for lower load caps, reusing the highest cap's duals.

        Any duals give a valid bound under any cap. These give about a tangent to the least cost, as
        a function of the cap.
        """
        interval = self.interval
        for cap in map(whole_cap, caps):
            if quota.out_of_time or self._formulation.model.uncapacitated or cap > interval.high:
                return
            relaxation, state = certify(self._formulation, self._state, cap, duals, thorough=False)
            if self._reasons is not None:
                follow(self._reasons, relaxation.reason(state))
            relaxation.pay(work.PREPARING, quota)
            quota.spend(work.TREE_NODE)
            record_within_cutoff(interval, cap, relaxation.problem.round_up(relaxation.bound))

    def fixed(self, duals: Duals, quota: Quota) -> "Root | None":
        """Return a copy of the root after reduced-cost fixing of sites and pairs by these duals.

        Their bound is recorded too. Return None if it leaves nothing to search in the interval of
        load caps, or if the duals give no finite bound.
        """
        relaxation, state, limit = self._certify(duals, True, quota)
        limit = min(limit, self.interval.limit(self.interval.low))
        reasons = self._reasons
        if reasons is not None:
            reasons = follow(reasons, relaxation.reason(state, limit))
        if self.interval.settled or not -math.inf < self._bound <= limit:
            return None
        relaxation.fix_sites(state, limit)
        fixed = self.fork()
        fixed._state, fixed._reasons = relaxation.fix_pairs(state, limit, quota), reasons
        return fixed

    def compacted(self, regions: Ints) -> "Root":
        """Return a copy of the root on a smaller model, without the sites and pairs fixed out.

        `regions` is the binary tree to branch on, over the sites that remain.
        """
        compact = self.fork()
        compact._formulation = self._formulation.restricted(self._state, regions)
        compact._state = compact._formulation.state(np.zeros(0))
        return compact

    def _certify(
        self, duals: Duals, thorough: bool, quota: Quota
    ) -> tuple[Relaxation, NodeState, float]:
        """Compute and record the Lagrangian bound of these duals under the highest load cap.

        If the relaxed solution is a placement, it is offered to the archive. Return the relaxation,
        a copy of the root's state, and the cost above which a bound prunes the root.
        """
        interval, problem = self.interval, self._formulation.problem
        cap, limit = interval.high, interval.limit(interval.low)
        relaxation, state = certify(self._formulation, self._state, cap, duals, thorough)
        self._bound, bound = relaxation.bound, problem.round_up(relaxation.bound)
        if relaxation.solution is not None:
            point = interval.ledger.archive.offer(relaxation.solution)
            if point is not None and relaxation.is_attained:
                bound = problem.dearer_than(problem.cheaper_than(point.cost))
        record_within_cutoff(interval, cap, bound)
        relaxation.pay(work.PREPARING, quota)
        return relaxation, state, limit
