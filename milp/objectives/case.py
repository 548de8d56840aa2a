"""All that is known about one instance and one N, for every objective."""

from typing import Any

from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.minimiser import Minimiser
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement


class Case:
    def __init__(self, instance: Instance, plain: Workspace) -> None:
        self.instance, self.plain = instance, plain
        self._minimisers: dict[type, Minimiser[Any]] = {}
        self._offered: list[Placement] = []

    def minimiser(self, objective: Objective) -> Minimiser[Any]:
        kind = MINIMISERS[type(objective)]
        if kind not in self._minimisers:
            made = kind(self.instance, self.plain)
            for placement in (*self._offered, *(at.placement for at in self.plain.archive.points)):
                made.offer(placement)
            self._minimisers[kind] = made
        return self._minimisers[kind]

    def offer(self, placement: Placement) -> None:
        """Keep a placement for every objective that it may serve, unless it breaks a limit."""
        self._offered.append(placement)
        for minimiser in self._minimisers.values():
            minimiser.offer(placement)
