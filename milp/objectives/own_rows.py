"""Any objective under a user's model that asks more than our engine can see."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.minimiser import Minimising
from edgeplace.milp.objectives.own import OwnCostsMinimiser, RestatedCosts
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.own.programmes import Programmes
from edgeplace.milp.policy.fronts.base import FrontSearch
from edgeplace.milp.policy.own.neighbourhoods import Neighbourhoods
from edgeplace.milp.policy.own.relaxation import Relaxation
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.closing.own_model import WholeOwnModel
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.placement import Placement
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale

_SMALL = 4_000  # with up to so many pairs a proof is likely, and is tried first
_FIRST_PROOF = 15.0  # the work of the first try at a proof, before or after a search
_PLAIN_WORK = (0.1, 8.0, 1e-5)  # the work without the rows: the least, the most, and per pair
_RELAXATION_WORK = 2.0
_PATIENCE = 2.0  # neighbourhoods per server that may bring nothing, before a proof is tried
_FEWEST_SERVERS = 6  # the patience counts with at least so many servers
_GROWTH = 2.0  # the factor on the work and the patience, from one round to the next


class OwnRowsMinimiser(Minimising[Objective]):
    """Minimises an objective under user's constraints that involve more than which sites open.

    The problem without those constraints (rows) gives a bound and a first placement, and their
    Lagrangian multipliers a better bound. A neighbourhood search under the constraints then takes
    turns with an exact solver: HiGHS on the whole model, or the built-in one (the engine).
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        self._instance, self._plain = instance, plain
        self._model = model = cast(Extension, instance.own_model)
        self._proof = WholeOwnModel(Programmes(instance, plain.asked, model))
        self._search = Neighbourhoods(self._proof, plain.settings.seed)
        self._engine: Minimising[Any] | None = None  # it knows only what the rows refuse
        if model.route != "whole":
            kind: Any = (
                MINIMISERS[type(model.usual)] if model.keeps_objective else OwnCostsMinimiser
            )
            self._engine = kind(instance, plain)
        self._without_rows: _WithoutRows | None = None
        self._relaxation: Relaxation | None = None
        self._offered: list[Placement] = []
        self._effort = 1.0

    def offer(self, placement: Placement) -> None:
        self._offered.append(placement)
        if self._engine is not None:
            self._engine.offer(placement)

    def front(self, objective: Any, sweep: Sequence[Any] | None, tolerance: float) -> FrontSearch:
        assert self._engine is not None
        return self._engine.front(objective, sweep, tolerance)

    def judge(self, objective: Objective) -> Verdict:
        """Return the best placement and bound, from the built-in solver and HiGHS together.

        For a weight λ other than the one that the user's model was built for, as a trade-off front
        asks about, only the built-in solver has an answer.
        """
        if self._engine is None:
            return self._proof.judge()
        engine = self._engine.judge(objective)
        if engine.proven or self._without_rows is None or not self._is_for(objective):
            return engine
        own = self._proof.judge()
        best = engine if engine.value < own.value and not own.proven else own
        return replace(best, bound=min(max(engine.bound, own.bound), best.value))

    def _is_for(self, objective: Objective) -> bool:
        """Return whether the user's model was built for this very objective and λ."""
        return replace(objective, model=None) == self._model.usual

    def minimise(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        def is_done() -> bool:
            found = self.judge(objective)
            is_met = tolerance and found.value - found.bound < 0.999 * tolerance * abs(found.value)
            return found.proven or bool(found.obstacle or is_met) or quota.expired

        is_small = self._model.whole.pairs <= _SMALL
        if self._engine is not None and (is_small or not self._is_for(objective)):
            turn = quota.allow(_FIRST_PROOF) if self._is_for(objective) else quota
            self._engine.minimise(objective, turn, tolerance)
        while not is_done() and self._is_for(objective):
            for step in (self._relax, self._price, self._improve):
                if not is_done():
                    step(quota)
            if not (is_done() or self._is_pricing):
                self._prove(objective, quota.allow(self._effort * _FIRST_PROOF), tolerance)
            self._effort *= _GROWTH

    def _relax(self, quota: Quota) -> None:
        """Solve for a while without the user's constraints, to get a bound and placements.

        They go to `_proof`, which keeps the best under the user's model, together with any
        placements that were offered or found meanwhile.
        """
        if self._without_rows is None:
            self._without_rows = _WithoutRows(self._proof.programmes, self._plain)
        least, most, per_pair = _PLAIN_WORK
        work = float(np.clip(per_pair * self._model.whole.pairs, least, most))
        without = self._without_rows
        if self._proof.best is None or not self._is_priced:
            without.minimise(quota.allow(self._effort * work))
            self._proof.accept(without.bound)
        found, self._offered = [without.best, *self._offered], []
        if self._engine and (point := self._engine.judge(self._model.usual).point):
            found.append(point.placement)
        for placement in filter(None, found):
            self._proof.offer(placement)

    def _price(self, quota: Quota) -> None:
        """Advance the LP relaxation of the user's model, and round it to a placement.

        Its duals on the user's constraints give a lower bound. On a large model with no feasible
        placement yet, one is sought first, so that there is an answer whenever the time runs out.
        """
        assert self._without_rows is not None
        start = self._proof.best.placement if self._proof.best else self._without_rows.best
        if start is None or self._is_priced:
            return
        if self._proof.best is None and self._model.whole.pairs > _SMALL:
            self._search.assign(start, quota)
        # The relaxation of a largest load or distance alone is slow, and bounds no better.
        is_of_use = self._model.whole.per_cost or not self._model.keeps_objective
        if (
            (is_of_use or not self._model.has_largest)
            and self._proof.can_be_built
            and not quota.expired
        ):
            self._relaxation = self._relaxation or Relaxation(self._proof, start)
            self._relaxation.solve(quota.allow(self._effort * _RELAXATION_WORK))
            self._search.favoured = self._relaxation.site_values
            if (sites := self._relaxation.rounded(len(start.sites), quota)) is not None:
                self._search.assign(self._plain.problem.nearest_placement(sites), quota)

    @property
    def _is_priced(self) -> bool:
        """Whether the LP relaxation of the user's model has been solved."""
        return self._relaxation is not None and self._relaxation.is_solved

    @property
    def _is_pricing(self) -> bool:
        """Whether the relaxation has been started, and is not yet solved."""
        return self._relaxation is not None and not self._relaxation.is_solved

    def _improve(self, quota: Quota) -> None:
        """Search neighbourhoods of the best placement, until too many in a row bring nothing.

        A small model goes to its proof first, as does one whose relaxation has no solution.
        """
        has_failed = self._relaxation is not None and self._relaxation.has_failed
        if self._effort == 1 and (self._model.whole.pairs <= _SMALL or has_failed):
            return
        if self._is_pricing:
            quota = quota.allow(self._effort * _RELAXATION_WORK / 2)
        failures = 0
        while not (quota.expired or self._proof.is_proven):
            before = self._proof.best
            servers = len(before.placement.sites) if before else 0
            patience = _PATIENCE * self._effort * max(servers, _FEWEST_SERVERS)
            if failures > patience or not self._search.improve(quota):
                break
            failures = failures + 1 if self._proof.best is before else 0

    def _prove(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        """Run an exact solver for one turn: HiGHS on the whole model, or the built-in one.

        If the model has a variable for the largest load `W` or the worst distance `R`, the built-in
        solver is preferred, since HiGHS does far better on one load cap or distance limit at a
        time.
        """
        engine, proof = self._engine, self._proof
        if engine is not None and proof.best is not None:
            engine.offer(proof.best.placement)
        suits_whole = proof.best and proof.can_be_built and not self._model.has_largest
        if engine is not None and not suits_whole:
            engine.minimise(objective, quota, tolerance)
        elif proof.can_be_built:
            proof.minimise(quota, tolerance)


class _WithoutRows:
    """A relaxation of a user's model, which the built-in solver can solve.

    It keeps the user's costs and the constraints on which sites open, and drops the user's other
    constraints and variables. If the solver cannot take those costs, it minimises the ordinary
    total cost instead, which gives a placement but no bound.
    """

    def __init__(self, programmes: Programmes, plain: Workspace) -> None:
        model, sites_only = programmes.model, copy.copy(programmes.model)
        sites_only.has_other_rows = False
        instance = replace(programmes.instance, own_model=sites_only)
        self._restated, self._is_bound = None, model.keeps_objective
        if model.suits_engine and not model.keeps_objective:
            self._restated = RestatedCosts(programmes, instance, plain)
        else:
            self._objective = model.usual if model.keeps_objective else Cost()
            space = Workspace.of(scale(instance), plain.asked, plain.settings)
            self._minimiser = MINIMISERS[type(self._objective)](instance, space)

    def minimise(self, quota: Quota) -> None:
        """Improve the stored placement and bound of the problem without the user's rows."""
        if self._restated:
            self._restated.minimise(quota, 0.0)
        else:
            self._minimiser.minimise(self._objective, quota, 0.0)

    def _verdict(self) -> Verdict:
        """The best placement and the bound of the problem without the user's rows."""
        return self._restated.judge() if self._restated else self._minimiser.judge(self._objective)

    @property
    def best(self) -> Placement | None:
        """The best placement found with the user's rows left out, if there is one."""
        return point.placement if (point := self._verdict().point) else None

    @property
    def bound(self) -> Any:
        """A lower bound on the user's objective; -inf if this problem gives none."""
        if self._restated:
            return self._restated.bound
        bound = self._verdict().bound
        return bound * (1 - ROUNDING) if self._is_bound or bound == np.inf else -np.inf
