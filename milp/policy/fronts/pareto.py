"""The Pareto front of cost and largest load, or those of its points that a sweep of λ selects."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from operator import mul

from edgeplace.milp.policy.fronts.base import FrontSearch, Traced, TracedPoint
from edgeplace.milp.policy.intervals import Intervals, settle_cap
from edgeplace.milp.policy.limits.feasibility import find_first, minimise_load
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest, WholeFront
from edgeplace.milp.proof.ledger import Stair
from edgeplace.milp.proof.verdicts import (
    epsilon,
    front_points,
    highest_open_cap,
    is_on_front,
    judge,
)
from edgeplace.problem.convex import convex_chain, selected
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Point

# The ε of each stage. A stage drops what is already that near, and the next starts its trees anew.
_STAGES = (3e-3, 3e-4, 1e-5)
_LEAST_STRIDE = 1.5  # a stage within this factor of the last one, or of the tolerance, is skipped
_PACKED_CLIENTS = (
    60  # with up to so many, packing finds the light end sooner than bounds on cost do
)
_FIRST_WORK, _GROWTH = 0.5, 3.0  # per λ and round of a sweep; each round starts its trees anew


class ParetoSearch(FrontSearch):
    """Finds the Pareto front of cost against largest load.

    If `sweep` lists weighted objectives, it finds only the points that minimise those.
    """

    def __init__(
        self, space: Workspace, objective: Weighted, sweep: Sequence[Terms] | None, tolerance: float
    ) -> None:
        self._space, self._objective, self._sweep, self._tolerance = (
            space,
            objective,
            sweep,
            tolerance,
        )

    def refine(self, quota: Quota) -> None:
        find_first(self._space, quota)
        if self._space.archive.points:
            if self._sweep is None:
                _trace(self._space, quota, self._tolerance)
            else:
                self._refine_sweep(self._sweep, quota)

    def standing(self) -> tuple[int, float]:
        points = self._points()
        return len(points), epsilon(self._space.ledger, points)

    def widest(self) -> tuple[float, float]:
        if self._sweep is None:
            return super().widest()
        some = self._sweep[:: len(self._sweep) // 100 + 1]
        verdicts = (judge(self._space.ledger, terms) for terms in some)
        widest = min(verdicts, key=lambda each: each.bound / each.value if each.value else 1.0)
        return widest.value, widest.bound

    def traced(self) -> Traced:
        ledger, problem, points = self._space.ledger, self._space.problem, self._points()
        load_unit, cost_unit = problem.load_unit, problem.cost_unit
        complete = highest_open_cap(ledger) is None and len(points) == len(front_points(ledger))
        values = [(point.load * load_unit, point.cost * cost_unit) for point in points]
        of_load, of_cost = (self._objective.at(lam).terms for lam in (0.0, 1.0))
        ranges = lambda_ranges(values, of_load.per_load, of_cost.per_cost)
        stairs: list[Stair] = []
        for low, high, bound in () if complete else ledger.stairs():
            is_level = stairs and stairs[-1].bound == bound * cost_unit
            start = stairs.pop().low if is_level else low * load_unit
            stairs.append(Stair(start, high * load_unit, bound * cost_unit))
        traced = [
            TracedPoint(point.placement, is_on_front(ledger, point), its_range)
            for point, its_range in zip(points, ranges, strict=True)
        ]
        return Traced(traced, 0.0 if complete else epsilon(ledger, points), complete, stairs)

    def _points(self) -> list[Point]:
        """Return the known Pareto points, or only the best for each objective of the sweep."""
        archive = self._space.archive
        if self._sweep is None:
            return front_points(self._space.ledger)
        best = set(selected(self._sweep, archive.best))
        return [point for point in archive.points if point in best]

    def _refine_sweep(self, sweep: Sequence[Terms], quota: Quota) -> None:
        """Minimise each weighted objective in `sweep`, then prove the optima Pareto-optimal.

        It starts from the end of the list, which is easiest, and gives each objective more work in
        every round.
        """
        space, pending, allowance = self._space, list(sweep[::-1]), _FIRST_WORK
        while pending:
            unfinished: list[Terms] = []
            for terms in pending:
                if quota.expired:
                    return
                is_last = terms is pending[-1] and not unfinished
                turn = quota if is_last else quota.allow(allowance)
                minimise(space, terms, turn, self._tolerance)
                if turn.expired:
                    unfinished.append(terms)
            pending, allowance = unfinished, allowance * _GROWTH
        while not (self._tolerance or quota.expired) and (point := self._unproven()):
            settle_cap(space, Cheapest(space.archive), point.load, quota)
            as_cheap = Cheapest(space.archive, at_most=space.problem.as_cheap_as(point.cost))
            settle_cap(space, as_cheap, space.problem.lighter_than(point.load), quota)

    def _unproven(self) -> Point | None:
        """Return an optimum of the sweep that is not yet proven Pareto-optimal, or None.

        Minimising a weighted sum does not prove that: the weights λ = 0 and λ = 1 leave ties, and
        the rounding of a sum hides a little of each term.
        """
        ledger = self._space.ledger
        on_front = set(front_points(ledger))
        points = (point for point in self._points() if point in on_front)
        return next((point for point in points if not is_on_front(ledger, point)), None)


def _trace(space: Workspace, quota: Quota, tolerance: float) -> None:
    """Compute the whole Pareto front of cost and load, to ever smaller gaps down to `tolerance`."""
    archive, ledger, aim = space.archive, space.ledger, 1.0
    while aim > tolerance and not quota.expired:
        reached = min(aim, epsilon(ledger, archive.points))
        aim = next((stage for stage in _STAGES if _LEAST_STRIDE * stage < reached), 0.0)
        if aim < _LEAST_STRIDE * tolerance or aim * ledger.least_load < 1:
            aim = tolerance
        if space.problem.clients <= _PACKED_CLIENTS:
            minimise_load(space, quota.allow(1.0), partial(mul, 1 / (1 + aim)))
        Intervals(space, WholeFront(archive, aim), ledger.least_load, ledger.top).settle(quota)
    # Loads that differ only by rounding can leave a cap between the stages' intervals.
    while not (tolerance or quota.expired) and (cap := highest_open_cap(ledger)) is not None:
        settle_cap(space, Cheapest(archive), cap, quota)


def lambda_ranges(
    points: Sequence[tuple[float, float]], per_load: float, per_cost: float
) -> list[tuple[float, float] | None]:
    """Return, for each point of a front, the range of λ in which it minimises `weighted`.

    The points are (load, cost) by rising load, and the two factors scale the objective's terms. A
    corner of the lower convex hull gets a range, a point on an edge equal ends, and any other None.
    """

    def slope(left: int, right: int) -> float:
        return (points[left][1] - points[right][1]) / (points[right][0] - points[left][0])

    def is_above(left: int, middle: int, right: int) -> bool:
        return slope(left, middle) < slope(middle, right) * (1 - TIE)

    hull, breaks = convex_chain(range(len(points)), is_above), [0.0]
    for left, right in pairwise(hull):
        tie = per_load / (per_load + per_cost * slope(left, right)) if per_load else 0.0
        breaks.append(breaks[-1] if tie * (1 - TIE) <= breaks[-1] else tie)
    ranges = dict(zip(hull, zip(breaks, [*breaks[1:], 1.0], strict=True), strict=False))
    return [ranges.get(index) for index in range(len(points))]
