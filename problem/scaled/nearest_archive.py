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
        """The largest distance from a client to its server, in the best placement known."""
        return self._best[0]

    @property
    def best(self) -> Point | None:
        """The known placement with the least worst distance, if there is one."""
        return self._best[1]

    def offer(self, placement: Placement) -> None:
        """Keep a placement if it is feasible and has a lower worst distance than the best.

        Ties go to fewer servers, and then to the lower cost.
        """
        if (point := self._plain.checked(placement)) is not None and self._plain.passes(point):
            worst = float(self.problem.metric.along(point.placement.site_of).max())
            if self.best is None or _rank(worst, point) < _rank(self.worst_distance, self.best):
                self._best = worst, point

    def counting_beyond(self, reach: float) -> Archive:
        """Return a new archive for the problem that charges only for clients beyond `reach`.

        A placement costs 0 there exactly if every client is within that distance of its server. The
        archive starts with the best placement known here.
        """
        archive = Archive(self.problem.counting_beyond(reach), self.n, self.fewest < self.n)
        if self.best is not None:
            archive.offer(self.best.placement)
        return archive


def _rank(worst_distance: float, point: Point) -> tuple[float, int, float]:
    """Return a key that orders by worst distance, then by number of servers, then by cost."""
    return worst_distance, len(point.placement.sites), point.cost
