"""The best placements known for one N: none is both dearer and more loaded than another."""

import math
import threading
from bisect import bisect_left, bisect_right
from collections import deque
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.problem import Scaled

_load = attrgetter("load")
_MOST_RECENT, _MOST_MEMBERS = 300, 1_000_000  # placements, and their clients in all


@dataclass(frozen=True)
class Point:
    load: float
    cost: float
    placement: Placement


class Archive:
    def __init__(self, problem: Scaled, n: int) -> None:
        self.problem = problem
        self.n = n
        self.counted_load = least_load(problem, n)  # no placement has a lower largest load
        self.points: list[Point] = []  # by rising load; replaced whole, so threads may read it
        self._recent: deque[Point] = deque(
            maxlen=min(_MOST_RECENT, _MOST_MEMBERS // problem.clients)
        )
        self.offers = 0  # of placements that break no limit
        self._lock = threading.Lock()
        self._last_best: tuple[Objective | None, list[Point], Point | None] = (None, [], None)

    def offer(self, placement: Placement) -> Point | None:
        """Keep a placement unless it is dominated. Return its point if it breaks no limit."""
        problem, sites = self.problem, placement.sites
        loads, cost = problem.loads_of(placement), problem.cost_of(placement)
        hosts = sites[problem.own_client[sites] >= 0]
        is_open = np.zeros(problem.sites, bool)
        is_open[sites] = True
        if (
            math.isinf(cost)
            or not len(sites) == np.count_nonzero(is_open) == self.n
            or not is_open[placement.site_of].all()
            or (loads > problem.capacity).any()
            or problem.hides_overload(np.arange(problem.clients), placement.site_of)
            or problem.fixed[sites].sum() < problem.fixed.sum()
            or (placement.site_of[problem.own_client[hosts]] != hosts).any()
        ):
            return None
        point = Point(float(loads.max()), cost, placement)
        with self._lock:
            self._recent.append(point)
            self.offers += 1
            if cost < self.cost_under(point.load):
                points = self.points
                lighter = bisect_left(points, point.load, key=_load)
                cheaper = bisect_right(points, -cost, key=lambda old: -old.cost)
                self.points = [*points[:lighter], point, *points[cheaper:]]
        return point

    def recent(self) -> list[Point]:
        """Return the last ones offered, kept or not: a poor placement may have good clusters."""
        with self._lock:
            return list(self._recent)

    def under(self, cap: float) -> Point | None:
        """Return the cheapest placement with a load of at most `cap`."""
        points = self.points
        count = bisect_right(points, cap, key=_load)
        return points[count - 1] if count else None

    def cost_under(self, cap: float) -> float:
        point = self.under(cap)
        return math.inf if point is None else point.cost

    def cutoff(self, cap: float) -> float:
        """Return the most that a placement under `cap` may cost and still beat those known."""
        return self.problem.cheaper_than(self.cost_under(cap))

    def value(self, objective: Objective, cost: float, load: float) -> float:
        return objective.value(cost * self.problem.cost_unit, load * self.problem.load_unit)

    def best_value(self, objective: Objective) -> float:
        best = self.best(objective)
        return math.inf if best is None else self.value(objective, best.cost, best.load)

    def best(self, objective: Objective) -> Point | None:
        """Return the best placement; of equals, the lightest."""
        points, (asked, among, best) = self.points, self._last_best
        if asked is not objective or among is not points:
            best = min(
                points,
                key=lambda point: self.value(objective, point.cost, point.load),
                default=None,
            )
            self._last_best = (objective, points, best)
        return best
