"""The best placements known for one N: none is both dearer and more loaded than another."""

import math
import threading
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from edgeplace.problem.arrays import read_only
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.site_rows import are_kept
from edgeplace.problem.sealed import Sealed
from edgeplace.problem.servers import ANY, Servers

_load = attrgetter("load")


@dataclass(frozen=True)
class Point:
    """A feasible placement with its largest load and its cost, in scaled units."""

    load: float
    cost: float
    placement: Placement


class Archive(Sealed):
    """The incumbents of one problem and N: feasible placements of which none dominates another."""

    def __init__(self, problem: ScaledInstance, n: int, or_fewer: bool = False) -> None:
        """Start empty. A placement has exactly `n` servers, or with `or_fewer` at most `n`."""
        self.problem = problem
        self.n, self.fewest = n, 1 if or_fewer else n
        are_too_many = problem.restricts_loads and self.fewest > problem.most_servers
        # No placement has a lower largest load.
        self.counted_load = math.inf if are_too_many else least_load(problem, n)
        self._points: tuple[Point, ...] = ()  # replaced whole, so threads may read it
        self._refused: tuple[Point, ...] = ()
        self._lock = threading.Lock()
        self._last_best: tuple[Terms | None, object, Point | None] = (None, (), None)

    @property
    def points(self) -> tuple[Point, ...]:
        """The known placements that are non-dominated in cost and largest load, by rising load."""
        return self._points

    @property
    def servers(self) -> tuple[int, int]:
        """The fewest and the most servers that a placement may have."""
        return self.fewest, self.n

    @property
    def is_free(self) -> bool:
        """Whether placements may differ in their number of servers."""
        return self.fewest < self.n

    @property
    def likely_n(self) -> int:
        """The number of servers in the cheapest placement known."""
        points = self._points
        return len(points[-1].placement.sites) if points else self.n

    def offer(self, placement: Placement) -> Point | None:
        """Keep a placement unless it is infeasible, or dominated in cost and largest load.

        Return it with its cost and largest load, or None if it is infeasible. A user's extra
        constraints may take a solver to check, so under those a dominated placement is not checked,
        and gives None too.
        """
        if (point := self.checked(placement)) is None:
            return None
        if self.problem.further and (
            point.cost > self.cost_under(point.load) or not self.passes(point)
        ):
            return None
        with self._lock:
            if point.cost < self.cost_under(point.load):
                points = self._points
                lighter = bisect_left(points, point.load, key=_load)
                cheaper = bisect_right(points, -point.cost, key=lambda old: -old.cost)
                self._points = (*points[:lighter], point, *points[cheaper:])
        return point

    def checked(self, placement: Placement) -> Point | None:
        """Return a placement with its cost and largest load, or None if it is infeasible.

        The user's extra constraints, in `problem.further`, are not checked, and nothing is stored.
        """
        problem, sites = self.problem, read_only(placement.sites, np.int64)
        placement = Placement(sites, read_only(placement.site_of, np.int64))
        loads, cost = problem.loads_of(placement), problem.cost_of(placement)
        hosts = sites[problem.own_client[sites] >= 0]
        is_open = np.zeros(problem.sites, bool)
        is_open[sites] = True
        if (
            math.isinf(cost)
            or sites.min(initial=0) < 0
            or not self.fewest <= len(sites) == np.count_nonzero(is_open) <= self.n
            or not are_kept(problem.site_rows, sites)
            or not is_open[placement.site_of].all()
            or (loads > problem.capacity).any()
            or problem.hides_overload(np.arange(problem.clients), placement.site_of)
            or np.count_nonzero(problem.fixed[sites]) < np.count_nonzero(problem.fixed)
            or (placement.site_of[problem.own_client[hosts]] != hosts).any()
            or not (problem.backups is None or problem.backups.hold_beyond_rows(sites))
        ):
            return None
        return Point(float(loads.max()), cost, placement)

    def passes(self, point: Point) -> bool:
        """Return whether a placement meets the user's extra constraints in `problem.further`.

        If not, it is added to `refused`, unless one there dominates it.
        """
        further, placement = self.problem.further, point.placement
        if further is None or further.allows(placement.sites, placement.site_of):
            return True
        with self._lock:
            if all(each.load > point.load or each.cost > point.cost for each in self._refused):
                kept = (at for at in self._refused if at.load < point.load or at.cost < point.cost)
                self._refused = (*kept, point)
        return False

    @property
    def refused(self) -> tuple[Point, ...]:
        """The non-dominated placements that were rejected only by the user's extra constraints."""
        return self._refused

    def under(self, cap: float) -> Point | None:
        """Return the cheapest placement with a load of at most `cap`."""
        points = self._points
        count = bisect_right(points, cap, key=_load)
        return points[count - 1] if count else None

    def cost_under(self, cap: float) -> float:
        """Return the least known cost with a load of at most `cap`; inf if there is none."""
        point = self.under(cap)
        return math.inf if point is None else point.cost

    def cutoff(self, cap: float) -> float:
        """Return the most that a placement under `cap` may cost and still beat those known."""
        return self.problem.cheaper_than(self.cost_under(cap))

    def value(self, terms: Terms, cost: float, load: float) -> float:
        """Return the objective's value for a cost and a largest load in scaled units."""
        return terms.value(cost * self.problem.cost_unit, load * self.problem.load_unit)

    def best_value(self, terms: Terms) -> float:
        """Return the objective's value of the best placement; inf if there is none."""
        best = self.best(terms)
        return math.inf if best is None else self.value(terms, best.cost, best.load)

    def best(self, terms: Terms) -> Point | None:
        """Return the placement with the least value of the objective; of equals, the lightest."""
        points, (asked, among, best) = self.points, self._last_best
        if asked is not terms or among is not points:
            best = min(
                points,
                key=lambda point: self.value(terms, point.cost, point.load),
                default=None,
            )
            self._last_best = (terms, points, best)
        return best


def archive_for(problem: ScaledInstance, n: Servers) -> Archive:
    """Return an empty archive for N servers, or for any number of them."""
    if n == ANY:
        most = problem.sites if problem.is_certified else max(problem.most_servers, 1)
        return Archive(problem, most, or_fewer=True)
    return Archive(problem, n)
