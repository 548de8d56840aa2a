"""A front as an answer: its points, its bounds, and the rows of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edgeplace.problem.display import (
    NOT_JSON,
    Document,
    OnFirstUse,
    Record,
    number,
    percent_up,
    text_table,
)
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Status
from edgeplace.validation.outline import outline

MOST_ROWS = 30  # of a table of points that is printed


@dataclass(frozen=True, kw_only=True)
class FrontPoint(Record):
    """`proven`: no placement is as good in both and better in one.

    `lambda_range` holds the λ for which the point is the best of those listed; None above the hull.
    """

    max_load: float
    total_cost: float
    mean_cost: float
    proven: bool
    lambda_range: tuple[float, float] | None
    sites: tuple[str, ...]
    # For thousands of points on thousands of nodes, these would take seconds and gigabytes.
    assignment: OnFirstUse[Mapping[str, str]] = field(default=OnFirstUse(), repr=False)
    loads: OnFirstUse[Mapping[str, float]] = field(default=OnFirstUse(), repr=False)


@dataclass(frozen=True, kw_only=True)
class SweepRow(Record):
    lam: float = field(metadata={"key": "lambda"})
    objective: float | None
    bound: float | None
    max_load: float | None
    total_cost: float | None
    status: Status


@dataclass(frozen=True)
class BoundStep(Record):
    """No placement with a load from `min_load` to `max_load` costs less than `total_cost`."""

    min_load: float
    max_load: float
    total_cost: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Front(Document):
    """`complete`: it is proven that the front has these points and no others.

    `epsilon`: every placement is matched by a point with at most 1 + ε times its cost and its load.
    """

    complete: bool
    epsilon: float | None = None
    status: Status
    reason: str | None
    seconds: float
    n: int
    network: str
    source: str
    points: tuple[FrontPoint, ...]
    bounds: tuple[BoundStep, ...]  # by rising load; empty if the front is complete
    sweep: tuple[SweepRow, ...] | None
    instance: Instance = field(compare=False, metadata=NOT_JSON)

    def json_fields(self) -> dict[str, Any]:
        document = super().json_fields()
        if self.sweep is None:
            del document["sweep"]
        return document

    def __repr__(self) -> str:
        if not self.points:
            return f"{self.network}, N = {self.n}: {self.status}. {self.reason}"
        shown = [self.points[index] for index in outline(self.points, MOST_ROWS)]
        rows = [
            (
                number(point.max_load),
                number(point.total_cost),
                "{:.4g} to {:.4g}".format(*point.lambda_range) if point.lambda_range else "none",
                "yes" if point.proven else "no",
            )
            for point in shown
        ]
        lines = [
            f"{self.network}, N = {self.n}: {verdict(self)}",
            self.reason,
            text_table(("max load", "total cost", "lambda", "proven"), rows),
        ]
        if len(shown) < len(self.points):
            lines.append(f"These are {len(shown)} of the points; .points and saved files hold all.")
        return "\n".join(filter(None, lines))


def verdict(front: Front) -> str:
    """Say in half a line what a front with points has proven."""
    points = counted(len(front.points), "point")
    if front.complete:
        return f"a complete front of {points} (proven), ε = 0"
    epsilon = "no proven ε" if front.epsilon is None else f"ε = {percent_up(front.epsilon)}"
    if front.sweep is None:
        return f"{points}, {epsilon}; the front is not complete"
    return f"a sweep of {len(front.sweep)} values of λ finds {points}, {epsilon}"


def guarantee(front: Front) -> str:
    """Spell out what ε promises, where there is one above 0."""
    if not (front.points and front.epsilon):
        return ""
    most = percent_up(front.epsilon)
    return f"A point matches any placement to within {most}, in both cost and load."
