"""Setting checked placements against what is known of a front."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import measures_of
from edgeplace.problem.comparison import excess
from edgeplace.problem.display import finite
from edgeplace.problem.placement import TIE
from edgeplace.problem.result import Result
from edgeplace.validation.bound_lines import CostFloor
from edgeplace.validation.front_types import Front
from edgeplace.validation.scores import indicators
from edgeplace.validation.scores.types import Scale, Score, ScoredPoint


class CheckedRun(NamedTuple):
    """One run of a method, with a checked result for each of its placements."""

    method: str
    run: str | None
    results: Sequence[Result]


@dataclass(frozen=True)
class Yardstick:
    """The points and bounds of a front that placements are scored against.

    All points are rows of balance and cost.
    """

    balance: str  # the name of the measure of balance
    points: Floats  # the undominated placements that are known, by rising balance
    least_cost: Callable[[float], float]  # a lower bound on the cost at no worse balance
    corners: Floats | None  # each placement is matched in both by one of these; None if unknown


def with_scores(front: Front, runs: Sequence[CheckedRun]) -> Front:
    """Return the front with indicators of how well each heuristic run approximates it.

    It fills `scores` (ε, hypervolume ratio and IGD+), and `score_scale` with the ranges that
    normalise the two axes.
    """
    valid = [result for run in runs for result in run.results if result.flaw is None]
    if not valid:
        return replace(front, scores=tuple(_score(run, None, None) for run in runs))
    yardstick = (_variance_yardstick if front.is_hull else _load_yardstick)(front, valid)
    everything = _pairs([*front.points, *valid], yardstick.balance)
    best, worst = everything.min(axis=0).tolist(), everything.max(axis=0).tolist()
    scale = Scale(
        balance=yardstick.balance,
        best_balance=best[0],
        worst_balance=worst[0],
        best_cost=best[1],
        worst_cost=worst[1],
        reference_point=(indicators.REFERENCE, indicators.REFERENCE),
    )
    scores = tuple(_score(run, yardstick, scale) for run in runs)
    return replace(front, scores=scores, score_scale=scale)


def _known_points(front: Front, scored: Sequence[Result]) -> Floats:
    """Return the Pareto-optimal (balance, cost) rows among the front's points and `scored`.

    The heuristics' results in `scored` are included, so that no score is negative if they beat an
    incomplete front.
    """
    ours, theirs = _pairs(front.points, front.balance), _pairs(scored, front.balance)
    if len(ours):  # a tie by rounding alone would count as a second point
        cheapest = partial(_cost_under, ours)
        theirs = theirs[[cost < cheapest(load) * (1 - TIE) for load, cost in theirs]]
    return indicators.undominated(np.vstack([ours, theirs]))


def _load_yardstick(front: Front, scored: Sequence[Result]) -> Yardstick:
    """Return the reference points and cost bounds for scoring in cost and largest load.

    They come from the front, and from any of the heuristics' results in `scored` that improve on
    it.
    """
    points = corners = _known_points(front, scored)
    if not front.complete:
        steps = [(step.min_load, step.total_cost) for step in front.bounds]
        corners = indicators.undominated(np.array([*steps, *points]))
    return Yardstick(front.balance, points, partial(_cost_under, corners), corners)


def _variance_yardstick(front: Front, scored: Sequence[Result]) -> Yardstick:
    """Return the reference points and cost bounds for scoring in cost and load variance.

    Such a front holds only the corners of the convex hull, and Pareto-optimal placements may lie
    above its edges. So only its `bound_lines` bound the cost, and no ε-indicator is given.
    """
    points, floor = _known_points(front, scored), CostFloor(front.bound_lines, front.n)

    def least_cost(load_std: float) -> float:
        return min(float(floor.at(load_std)), _cost_under(points, load_std))

    return Yardstick(front.balance, points, least_cost, None)


def _cost_under(stairs: Floats, balance: float) -> float:
    """Return the least cost among points whose load measure is at most `balance`; inf if none.

    `stairs` holds Pareto-optimal rows of load measure and cost, by rising load measure.
    """
    count = stairs[:, 0].searchsorted(balance * (1 + TIE), "right")
    return float(stairs[count - 1, 1]) if count else np.inf


def _score(run: CheckedRun, yardstick: Yardstick | None, scale: Scale | None) -> Score:
    """Return a run's ε, hypervolume ratio and IGD+ against the reference front `yardstick`.

    Invalid placements are left out, and `reason` says why. The indicators are None if no placement
    is valid, or if `yardstick` or `scale` is None.
    """
    points = tuple(_point(result, yardstick) for result in run.results)
    valid = [point for point in points if point.reason is None]
    reason = next((point.reason for point in points if point.reason), None)
    if reason and len(points) > 1:
        count = f"{len(points) - len(valid):,} of {len(points):,}"
        reason = f"Left out: {count} placements. The first: {reason}"
    seconds = run.results[0].seconds
    score = Score(method=run.method, run=run.run, reason=reason, seconds=seconds, points=points)
    if not valid or yardstick is None or scale is None:
        return score
    theirs = indicators.undominated(_pairs(valid, yardstick.balance))
    if yardstick.corners is not None:
        targets = yardstick.points, yardstick.corners
        low, high = (finite(indicators.epsilon(theirs, each)) for each in targets)
        score = replace(score, epsilon=low, epsilon_max=high)
    theirs, ours = _scaled(theirs, scale), _scaled(yardstick.points, scale)
    share = indicators.hypervolume(theirs) / indicators.hypervolume(ours)
    return replace(
        score, hypervolume_ratio=min(share, 1.0), igd_plus=indicators.igd_plus(theirs, ours)
    )


def _point(result: Result, yardstick: Yardstick | None) -> ScoredPoint:
    """Score one placement by its relative cost above the cheapest that is as well balanced.

    An invalid placement gets the reason in place of a score.
    """
    low = high = None
    if (reason := result.flaw) is None and yardstick is not None:
        balance, cost = getattr(result, yardstick.balance), result.total_cost or 0.0
        low = excess(cost, _cost_under(yardstick.points, balance))
        high = excess(cost, yardstick.least_cost(balance))
    return ScoredPoint(
        **measures_of(result),
        excess_cost=low,
        excess_cost_max=high,
        reason=reason,
        sites=result.sites,
        result=result,
    )


def _pairs(placed: Iterable[Any], balance: str) -> Floats:
    """Return an array with a row for each placement: its attribute `balance`, and total cost."""
    pairs = [(getattr(each, balance), each.total_cost) for each in placed]
    return np.array(pairs, float).reshape(-1, 2)


def _scaled(points: Floats, scale: Scale) -> Floats:
    """Return the points with each axis scaled from 0 at its best to 1 at its worst.

    An axis whose ends differ by rounding alone is 0 throughout.
    """
    best = np.array([scale.best_balance, scale.best_cost])
    span = np.array([scale.worst_balance, scale.worst_cost]) - best
    return (points - best) / np.where(span > TIE * best, span, np.inf)
