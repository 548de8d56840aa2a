"""A front from its stored JSON document."""

import math
from dataclasses import replace
from typing import Any

from edgeplace.milp.proof.verdicts import corner_epsilon
from edgeplace.problem.checker import DETAILS, measure
from edgeplace.problem.display import FrozenDict, finite
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement, placement_from_ids
from edgeplace.problem.scaled.archive import Point
from edgeplace.validation.front_types import BoundStep, Front, FrontPoint


def stored_front(document: dict[str, Any], instance: Instance) -> Front:
    """Rebuild a front from its stored document. If that has no ε, it comes from the bounds."""
    front = Front(
        **{key: document[key] for key in ("complete", "status", "reason", "seconds", "n")},
        epsilon=document.get("epsilon"),
        network=instance.name,
        source=instance.source,
        points=tuple(_point(point, instance) for point in document["points"]),
        bounds=tuple(map(_step, document["bounds"])),
        sweep=None,
        instance=instance,
    )
    return front if "epsilon" in document else replace(front, epsilon=_epsilon(front))


def placements(front: Front) -> list[Placement]:
    """Return the placement of each point of a front."""
    return [placement_from_ids(front.instance, at.sites, at.assignment) for at in front.points]


def _point(stored: dict[str, Any], instance: Instance) -> FrontPoint:
    """Rebuild a point of a stored front. Measures that it lacks are computed from its placement."""
    if not stored.keys() >= set(DETAILS):
        placement = placement_from_ids(instance, stored["sites"], stored["assignment"])
        stored = vars(measure(instance, placement)) | stored
    return FrontPoint(
        **{key: stored[key] for key in (*DETAILS, "proven")},
        lambda_range=stored["lambda_range"] and tuple(stored["lambda_range"]),
        sites=tuple(stored["sites"]),
        assignment=FrozenDict(stored["assignment"]),
        loads=FrozenDict(stored["loads"]),
    )


def _step(stored: dict[str, Any]) -> BoundStep:
    """Rebuild a `BoundStep`, a cost bound over a range of loads, from JSON; null means inf."""
    values = (stored[key] for key in ("min_load", "max_load", "total_cost"))
    return BoundStep(*(math.inf if value is None else value for value in values))


def _epsilon(front: Front) -> float | None:
    """Return the ε that a front's points and bounds prove; None if it is not finite."""
    if front.complete:
        return 0.0
    points = [
        Point(point.max_load, point.total_cost, placement)
        for point, placement in zip(front.points, placements(front), strict=True)
    ]
    steps = (step for step in front.bounds if math.isfinite(step.total_cost))
    corners = (corner_epsilon(points, step.min_load, step.total_cost) for step in steps)
    return finite(max(max(corners, default=math.inf), 0.0) + TIE)
