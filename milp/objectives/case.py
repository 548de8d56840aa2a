"""All that is known about one instance and one N, for every objective."""

import math
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from edgeplace.heuristics.search.fitting.greedy import greedy_with
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.minimiser import Minimising
from edgeplace.milp.objectives.ties import TIME_BEFORE, TieBreaker, has_ties
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.free_moves import with_free_moves
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.own_model import OwnModel
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import Servers

_GREEDY_SECONDS = 0.25  # allowed even after the time limit; it mostly takes a fifth of that


class Case:
    """The exact solver's state for one instance and number of servers N, over all objectives.

    It holds a minimiser for each kind of objective that has been asked for, and passes placements
    among them. `plain` is the solver's workspace for the objective `cost`.
    """

    def __init__(self, instance: Instance, n: Servers, plain: Workspace) -> None:
        self.instance, self.n, self.plain = instance, n, plain
        self._neatest: dict[Objective, Placement] = {}  # the one chosen among equal optima
        self._minimisers: dict[type, Minimising[Any]] = {}
        self._by_model: dict[OwnModel, Case] = {}
        self._offered: list[Placement] = []

    def under(self, objective: Objective) -> "Case":
        """Return the `Case` to solve an objective in, given any user's model attached to it.

        That is this one if its instance has the same model. Otherwise it is a cached `Case` on a
        copy of the instance with that model, which starts from the placements known here.
        """
        if (model := objective.model) is self.instance.own_model:
            return self
        assert model is not None
        if model not in self._by_model:
            instance = replace(self.instance, own_model=model)
            case = Case(
                instance, self.n, Workspace.of(scale(instance), self.n, self.plain.settings)
            )
            for placement in self._known():
                case.offer(placement)
            self._by_model[model] = case
        return self._by_model[model]

    def minimiser(self, objective: Objective) -> Minimising[Any]:
        """Return the minimiser of an objective, which is made on first use."""
        kind: Any = MINIMISERS[type(objective)]
        if (model := objective.model) and (objective.is_changed or model.has_other_rows):
            from edgeplace.milp.objectives.own import OwnCostsMinimiser
            from edgeplace.milp.objectives.own_rows import OwnRowsMinimiser

            kind = OwnCostsMinimiser if model.route == "sites" else OwnRowsMinimiser
        if kind not in self._minimisers:
            made = kind(self.instance, self.plain)
            for placement in self._known():
                made.offer(placement)
            self._minimisers[kind] = made
        return self._minimisers[kind]

    def _known(self) -> list[Placement]:
        """Return the placements that a new minimiser starts from."""
        return [*self._offered, *(at.placement for at in self.plain.archive.points)]

    def minimise(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        """Improve the stored placement and bound for an objective, which `judge` then reports.

        It ends once they meet within the tolerance, or with the quota.
        """
        with objective.model.within(quota) if objective.model else nullcontext():
            self._minimise(objective, quota, tolerance)

    def _minimise(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        """Run the minimiser, offer it the greedy placement if need be, and break ties."""
        minimiser = self.minimiser(objective)
        is_tied = not objective.is_changed and has_ties(objective, self.n)
        minimiser.minimise(objective, quota.share(TIME_BEFORE) if is_tied else quota, tolerance)
        if not (objective.model or minimiser.judge(objective).proven or quota.cancelled):
            self._offer_greedy(minimiser)
        if is_tied and (point := minimiser.judge(objective).point) and not quota.out_of_time:
            ties = TieBreaker(self.instance, self.plain.problem, objective, point.placement)
            self._neatest[objective] = ties.run(self.n, self.plain.settings.seed, quota)
            minimiser.offer(self._neatest[objective])

    def _offer_greedy(self, minimiser: Minimising[Any]) -> None:
        """Give the minimiser a greedy placement, so that its answer is no worse than that.

        This is done only if there is a full distance matrix, and capacities or a distance limit
        bind.
        """
        problem, archive = self.plain.problem, self.plain.archive
        if problem.metric.is_dense and (problem.caps_bind(math.inf) or not problem.all_in_reach):
            greedy = greedy_with(problem, archive.servers, Quota(_GREEDY_SECONDS))
            if greedy is not None:
                minimiser.offer(greedy)

    def judge(self, objective: Objective) -> Verdict:
        """Return the best placement for an objective, with its value and proven bound.

        Where tie-breaking has found an equally good placement with fewer servers or a lower total
        cost, that one is returned.
        """
        verdict, neatest = self.minimiser(objective).judge(objective), self._neatest.get(objective)
        if verdict.point is None:
            return verdict
        best = verdict.point.placement
        if neatest is not None:
            own, other = (objective.measures(self.instance, each) for each in (best, neatest))
            best = best if objective.value(other) > objective.value(own) else neatest
        best = with_free_moves(self.instance, best, objective)
        return replace(verdict, point=replace(verdict.point, placement=best))

    def offer(self, placement: Placement) -> None:
        """Keep a placement for every objective that it may serve, unless it breaks a limit."""
        self._offered.append(placement)
        for minimiser in self._minimisers.values():
            minimiser.offer(placement)
        for case in self._by_model.values():
            case.offer(placement)
