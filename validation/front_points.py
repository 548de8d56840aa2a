"""A front's placements as checked points, and the time that thousands of them take."""

import threading
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from edgeplace.problem.checker import DETAILS, measure, measures_of
from edgeplace.problem.free_moves import with_free_moves
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import named_assignment, named_loads
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive, Point
from edgeplace.validation.front_types import FrontPoint

# The measured time is multiplied by this, for the rest of the answer and a busier machine.
_MARGIN = 1.5
# A trial checks one point in this many, and is repeated whenever their number has grown as much.
_TRIAL_STRIDE = 4
# A trial takes at most so many seconds, which is enough to feel other programs on the same core.
_LONGEST_TRIAL = 0.1
# No time is kept back for a sweep with at most so many rows.
_FEW_ROWS = 500
# The part of a row that is not timed takes about so many seconds.
_ROW_SECONDS = 2e-5
# A row is timed again whenever the run has grown longer by this factor.
_ROW_STRIDE = 1.3


def checked_point(
    instance: Instance,
    n: int,
    placement: Placement,
    proven: bool = False,
    lambda_range: tuple[float, float] | None = None,
) -> FrontPoint:
    """Return a placement as a point of a front, with the values that the checker finds."""
    placement = with_free_moves(instance, placement, None)
    measures = measure(instance, placement, n)
    if measures.violations:
        raise AssertionError(f"A placement failed the checker: {measures.violations[0]}")
    sites = tuple(map(instance.sites.__getitem__, placement.sites.tolist()))
    return FrontPoint(
        **measures_of(measures, DETAILS),
        proven=proven,
        lambda_range=lambda_range and (float(lambda_range[0]), float(lambda_range[1])),
        sites=sites,
        assignment=partial(named_assignment, instance.nodes, instance.sites, placement.site_of),
        loads=partial(named_loads, sites, measures.loads),
    )


class Rows(NamedTuple):
    """The size of a λ sweep's table, and a callable to time, to estimate how long it will take.

    `total` is the number of rows, one for each λ, and `make_one` does the slow part of building
    one.
    """

    total: int
    make_one: Callable[[], object]


class TracingQuota(Quota):
    """A time budget for a Pareto front's search, which expires early to leave time to finish.

    It reserves part of the budget `whole` for checking the points in `archive`, and for building
    the `rows` of a λ sweep. It estimates both by timing samples as the front grows.
    """

    def __init__(self, whole: Quota, instance: Instance, archive: Archive, rows: Rows) -> None:
        super().__init__(whole.remaining, whole)
        self._instance, self._archive = instance, archive
        self._rows, self._per_row, self._rows_timed_at = rows, 0.0, 0.0
        self._timed_points, self._per_point = 0, 0.0
        self._kept_back = 0.0  # never falls, so that a quota that has expired stays so
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        """The seconds used so far, plus those reserved for checking points and building rows."""
        with self._lock:
            points = self._archive.points
            if len(points) > _TRIAL_STRIDE * self._timed_points:
                self._timed_points, self._per_point = len(points), self._seconds_to_check(points)
            if self._rows.total > _FEW_ROWS and super().elapsed > _ROW_STRIDE * self._rows_timed_at:
                self._rows_timed_at, self._per_row = super().elapsed, self._seconds_for_a_row()
            needed = len(points) * self._per_point + self._rows.total * self._per_row
            self._kept_back = max(self._kept_back, _MARGIN * needed)
        return super().elapsed + self._kept_back

    def _seconds_for_a_row(self) -> float:
        """Measure the time to make one row of a sweep."""
        return min(timeit.repeat(self._rows.make_one, number=1, repeat=3)) + _ROW_SECONDS

    def _seconds_to_check(self, points: Sequence[Point]) -> float:
        """Measure the time to check one point, on a sample of them."""
        started, count = clock.now(), 0
        for point in points[::_TRIAL_STRIDE]:
            checked_point(self._instance, self._archive.n, point.placement)
            count += 1
            if clock.now() - started > _LONGEST_TRIAL:
                break
        return (clock.now() - started) / count
