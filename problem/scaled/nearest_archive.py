"""The best placement known for the worst distance."""

import math

from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.archive import Archive, Point
from edgeplace.problem.sealed import Sealed


class NearestArchive(Sealed):
    """The placement with the least worst distance, of those offered that break no limit."""

    def __init__(self, plain: Archive) -> None:
        """Start empty. The archive `plain` checks the limits, and is offered nothing."""
        self._plain = plain
        self.problem, self.n, self.fewest = plain.problem, plain.n, plain.fewest
        self._best: tuple[float, Point | None] = (math.inf, None)

    @property
    def worst_distance(self) -> float:
        return self._best[0]

    @property
    def best(self) -> Point | None:
        return self._best[1]

    def offer(self, placement: Placement) -> None:
        """Keep a placement if it breaks no limit and ranks before the best."""
        if (point := self._plain.checked(placement)) is not None and self._plain.passes(point):
            worst = float(self.problem.metric.along(point.placement.site_of).max())
            if self.best is None or _rank(worst, point) < _rank(self.worst_distance, self.best):
                self._best = worst, point

    def counting_beyond(self, reach: float) -> Archive:
        """Return a new archive, in which a placement costs 0 just if it keeps within this reach."""
        archive = Archive(self.problem.counting_beyond(reach), self.n, self.fewest < self.n)
        if self.best is not None:
            archive.offer(self.best.placement)
        return archive


def _rank(worst_distance: float, point: Point) -> tuple[float, int, float]:
    """Return a key that orders by worst distance, then by number of servers, then by cost."""
    return worst_distance, len(point.placement.sites), point.cost
