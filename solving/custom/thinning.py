"""Which of a heuristic's yielded placements to keep, once there are very many."""

import numpy as np

from edgeplace.problem.checker import measure
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.equipment.queue_needs import why_no_response_time
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement, placement_from_ids
from edgeplace.solving.custom.heuristic import Answer

_MOST_UNSEEN = 10_000
_MEASURES = (
    "total_cost",
    "max_load",
    "load_variance",
    "worst_distance",
    "uncovered",
    "opening_cost",
)


class Thinner:
    """A filter that limits how many of a heuristic's yielded placements are kept.

    It keeps the first 10,000 unchecked. After that, it keeps a feasible one unless another, kept
    since then, has as many servers and is as good in every measure.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._unseen = instance, _MOST_UNSEEN
        self._best = np.zeros((0, len(_MEASURES) + 4))

    def keeps(self, answer: Answer) -> bool:
        """Whether to keep this placement, which is the next that the heuristic has yielded."""
        self._unseen -= 1
        if self._unseen >= 0:
            return True
        try:
            placement = placement_from_ids(self._instance, answer.sites, answer.assignment)
        except InputError:
            return False
        measures, count = measure(self._instance, placement), len(placement.sites)
        values = [count, -count, *(getattr(measures, name) or 0.0 for name in _MEASURES)]
        values += self._under_other_aims(placement)
        if measures.violations or (self._best <= values).all(axis=1).any():
            return False
        self._best = np.vstack([self._best[(self._best < values).any(axis=1)], values])
        return True

    def _under_other_aims(self, placement: Placement) -> tuple[float, float]:
        """Return the least that a placement's servers can cost, and its least response time."""
        if not self._instance.servers and self._instance.service_time is None:
            return 0.0, 0.0
        cheap = measure(self._instance, placement, aim=Aim.EXPENSE)
        expense = (cheap.opening_cost or 0.0) + (cheap.load_cost or 0.0)
        if why_no_response_time(self._instance):
            return expense, 0.0
        quick = measure(self._instance, placement, aim=Aim.TIME)
        return expense, np.inf if quick.violations else quick.response_time or 0.0
