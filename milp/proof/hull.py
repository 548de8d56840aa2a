"""What is known of cost against the variance of the loads: placements, and a bound for each λ."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.ledger import Ledger, record
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.arrays import Floats
from edgeplace.problem.convex import convex_chain, selected
from edgeplace.problem.objectives.terms import COST_ALONE, Terms
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.scaled.archive import Archive, Point
from edgeplace.problem.scaled.spread import Spreads
from edgeplace.problem.sealed import Sealed

EPSILON_RANGE = (0.01, 0.99)  # the λ over which a hull's ε is taken
_ROUNDING = TIE / 100


@dataclass(frozen=True)
class Corner:
    """A placement with its variance and its total cost, in the instance's own units."""

    variance: float
    cost: float
    point: Point

    @property
    def placement(self) -> Placement:
        """The placement that has this corner's cost and variance of the loads."""
        return self.point.placement

    def value(self, objective: WeightedVariance) -> float:
        """Return the objective's value at this corner's cost and variance of the loads."""
        return objective.weigh(self.cost, self.variance)


class Line(NamedTuple):
    """A proven lower bound on the objective at one λ: a line in the plane of cost and variance."""

    objective: WeightedVariance
    bound: float


class Hull(Sealed):
    """The known placements and proven bounds of `weighted-variance`, over all its weights λ.

    The placements are kept as a convex hull in the plane of total cost and load variance. Each λ
    has its own record of lower bounds (ledger), whose costs include the weighted variance.
    """

    def __init__(self, plain: Ledger) -> None:
        self._plain, self._spreads = plain, Spreads(plain.problem, plain.archive.n)
        # These two are replaced whole, so that threads may read them.
        self._ledgers: dict[WeightedVariance, Ledger] = {}
        self._corners: tuple[Corner, ...] = ()
        self._gathered: dict[Archive, Sequence[Point]] = {}
        self._lock = threading.RLock()

    def offer(self, placement: Placement) -> None:
        """Add a placement to the convex hull of cost and load variance, if it improves that.

        It is also offered to the archive of total cost and largest load. An infeasible one is
        ignored.
        """
        problem, point = self._plain.problem, self._plain.archive.offer(placement)
        if point is not None:
            variance = self._spreads.variance_of(placement)
            with self._lock:
                corner = Corner(variance, point.cost * problem.cost_unit, point)
                self._corners = tuple(_lower_hull([*self._corners, corner]))

    @property
    def corners(self) -> tuple[Corner, ...]:
        """Return the known placements on the lower convex hull of total cost and load variance."""
        with self._lock:
            for ledger in (*self._ledgers.values(), self._plain):
                points, known = ledger.archive.points, self._gathered.get(ledger.archive, [])
                if points is not known:
                    self._gathered[ledger.archive], seen = points, set(map(id, known))
                    for point in points:
                        if id(point) not in seen:
                            self.offer(point.placement)
            return self._corners

    @property
    def lines(self) -> list[Line]:
        """The proven lower bound on the objective at each weight λ that has been worked on."""
        return [Line(each, self._own_bound(each)) for each in self._ledgers]

    def ledger(self, objective: WeightedVariance) -> Ledger:
        """Return the record of lower bounds for the objective's weight λ, made on first use.

        It is first updated with the best placement and bound that the work on all λ gives for this
        one.
        """
        verdict, plain, ledger = self.judge(objective), self._plain, self._ledgers.get(objective)
        if ledger is None and objective.per_variance:
            best = verdict.value if verdict.point else 0.0
            problem = self._spreads.problem(objective, plain.bound_at(plain.top), best)
            ledger = Ledger(Archive(problem, plain.archive.n))
        self._ledgers = {**self._ledgers, objective: ledger or plain}
        if ledger is not None and ledger is not plain and verdict.point is not None:
            ledger.archive.offer(verdict.point.placement)
            bound = ledger.problem.round_up(verdict.bound / ledger.problem.cost_unit)
            record(ledger, [(ledger.top, bound)])
        return ledger or plain

    def judge(self, objective: WeightedVariance) -> Verdict:
        """Return the best placement at a λ, and the best bound that all λ together give there."""
        if not objective.per_variance:
            return judge(self._plain, Terms(objective.per_cost))
        corners = self.corners
        bound = max(self._separate_bound(objective), self._bound_between_lines(objective))
        if not corners:
            return Verdict(None, math.inf, bound, self._plain.infeasible)
        best = _best_corner(corners, objective)
        value = best.value(objective)
        return Verdict(best.point, value, min(bound, value), bound >= value * (1 - TIE))

    def _own_bound(self, objective: WeightedVariance) -> float:
        """Return the lower bound proven at the objective's weight λ, without help from other λ."""
        ledger = self._ledgers[objective]
        return judge(
            ledger, Terms(objective.per_cost) if ledger is self._plain else COST_ALONE
        ).bound

    def _separate_bound(self, objective: WeightedVariance) -> float:
        """Return the bound that comes from taking the cost and the variance each at its least."""
        plain, problem = self._plain, self._plain.problem
        variance = self._spreads.least_spread / (plain.archive.n - 1) * problem.load_unit**2
        return objective.weigh(plain.bound_at(plain.top) * problem.cost_unit, variance)

    def _bound_between_lines(self, objective: WeightedVariance) -> float:
        """Return the best bound at a λ that those of a lower and a higher λ imply.

        Its objective is a mix of theirs, so the same mix of their bounds holds.
        """
        known = [(each.lam, bound) for each, bound in self.lines if math.isfinite(bound)]
        lams, bounds = np.array([(0.0, 0.0), (1.0, 0.0), *known]).T
        below, above = lams < objective.lam, lams > objective.lam
        down, up = objective.lam - lams[below, None], lams[above] - objective.lam
        mixes = (bounds[below, None] * up + bounds[above] * down) / (down + up)
        return float(max(mixes.max(initial=0.0), bounds[~below & ~above].max(initial=0.0)))


def _best_corner(corners: Sequence[Corner], objective: WeightedVariance) -> Corner:
    """Return the corner of the convex hull that has the least value under an objective."""
    return min(corners, key=lambda corner: corner.value(objective))


def _lower_hull(corners: list[Corner]) -> list[Corner]:
    """Return the lower convex hull by rising variance. Of equal placements, the earlier stays."""
    cheaper: list[Corner] = []
    for corner in sorted(corners, key=lambda each: (each.variance, each.cost)):
        if not cheaper or corner.cost < cheaper[-1].cost:
            cheaper.append(corner)
    return convex_chain(cheaper, lambda left, at, right: _slope(left, at) <= _slope(at, right))


def _slope(left: Corner, right: Corner) -> float:
    """Return the total cost saved per unit of added load variance, from `left` to `right`."""
    return (left.cost - right.cost) / (right.variance - left.variance)


class Envelope:
    """A snapshot of upper and lower bounds on the optimum of `weighted-variance`, for every λ.

    Known placements (corners) bound it from above, and the bounds proven at single λ (lines) from
    below. The optimum is concave in λ, so between two lines it is no lower than their
    interpolation. Where one corner is best, its value is linear and that bound concave, so the gap
    is widest at an end of that range.
    """

    def __init__(
        self,
        hull: Hull,
        objective: WeightedVariance,
        only: Sequence[WeightedVariance] | None = None,
    ) -> None:
        """Read the hull as it is now. With `only`, take just the best corners for those λ."""
        of_variance, of_cost = objective.at(0.0), objective.at(1.0)
        ends = [Line(each, hull.judge(each).bound) for each in (of_variance, of_cost)]
        corners = _distinct(hull.corners)
        if only is not None and corners:
            best = set(selected(only, partial(_best_corner, corners)))
            corners = [corner for corner in corners if corner in best]
        self.corners = corners
        self.lines = _supporting([*ends, *hull.lines])
        self._terms = np.array([(at.value(of_variance), at.value(of_cost)) for at in corners])
        steps = np.abs(np.diff(self._terms.reshape(-1, 2), axis=0))
        # The corner at index i is the best from breaks[i] to breaks[i + 1].
        self.breaks = np.concatenate([[0.0], steps[:, 0] / steps.sum(axis=1), [1.0]])

    def values(self, lams: Floats) -> Floats:
        """Return the objective value of the best known placement at each of these weights λ."""
        return (self._terms @ np.array([1 - lams, lams])).min(axis=0)

    def bounds(self, lams: Floats) -> Floats:
        """Return a lower bound on the optimum at each weight λ, interpolated from proven ones."""
        known, bounds = np.array([(line.objective.lam, line.bound) for line in self.lines]).T
        above = known.searchsorted(lams).clip(1)
        down, up = lams - known[above - 1], known[above] - lams
        return (bounds[above - 1] * up + bounds[above] * down) / (down + up)

    def gaps(self, lams: Floats) -> Floats:
        """Return the relative gap between the best known value and the lower bound, at each λ."""
        return _gaps(self.values(lams), self.bounds(lams))

    def widest(self) -> tuple[float, float]:
        """Return the λ within EPSILON_RANGE whose gap is the largest, and that gap: the ε."""
        lams = self.breaks.clip(*EPSILON_RANGE)
        gaps = self.gaps(lams)
        return float(lams[gaps.argmax()]), float(gaps.max())

    @property
    def open_breaks(self) -> list[float]:
        """The weights λ where the best known placement changes and is not proven optimal.

        The ends 0 and 1 count too. An empty list means that the optimum is proven at every λ.
        """
        ranges = np.column_stack([self.breaks[:-1], self.breaks[1:]])
        values = self._terms[:, :1] * (1 - ranges) + self._terms[:, 1:] * ranges
        return np.unique(ranges[_gaps(values, self.bounds(ranges)) > 0]).tolist()

    def is_proven(self, index: int) -> bool:
        """Return whether the placement `corners[index]` is proven optimal at some 0 < λ < 1.

        Both cost and variance count at such a weight, so no placement dominates it.
        """
        tried = (line.objective.lam for line in self.lines)
        lams = np.array([*self.breaks[index : index + 2], 0.5, *tried])
        lams = lams[(lams > 0) & (lams < 1)]
        values = self._terms[index] @ np.array([1 - lams, lams])
        in_range = (lams >= self.breaks[index]) & (lams <= self.breaks[index + 1])
        return bool((in_range & (_gaps(values, self.bounds(lams)) == 0)).any())


def _gaps(values: Floats, bounds: Floats) -> Floats:
    """Return the relative gaps, with 0 for those that are only rounding."""
    gaps = (values - bounds) / np.where(values > 0, values, np.inf)
    return np.where(gaps > TIE, gaps, 0.0)


def _distinct(corners: Sequence[Corner]) -> list[Corner]:
    """Return the hull's vertices, less those that are duplicates or collinear up to rounding."""
    kept: list[Corner] = []
    for corner in corners:
        if kept and corner.cost >= kept[-1].cost * (1 - _ROUNDING):
            continue
        if kept and corner.variance <= kept[-1].variance * (1 + _ROUNDING):
            kept.pop()
        kept.append(corner)
    return convex_chain(kept, _is_on_edge)


def _is_on_edge(left: Corner, middle: Corner, right: Corner) -> bool:
    """Return whether the middle corner is on or above the others' edge, but for rounding."""
    slope = _slope(left, right)
    on_edge = left.cost + slope * left.variance
    return middle.cost + slope * middle.variance >= on_edge * (1 - _ROUNDING)


def _supporting(lines: list[Line]) -> list[Line]:
    """Return the bounds proven at single weights λ, by rising λ, without the redundant ones.

    A bound is redundant if interpolating between two others gives at least as much.
    """

    def is_passed(left: Line, middle: Line, right: Line) -> bool:
        low, lam, high = (line.objective.lam for line in (left, middle, right))
        return middle.bound * (high - low) <= left.bound * (high - lam) + right.bound * (lam - low)

    strongest = {line.objective.lam: line for line in sorted(lines, key=lambda at: at.bound)}
    return convex_chain(map(strongest.__getitem__, sorted(strongest)), is_passed)
