"""A front as an answer: its points, its bounds, and the rows of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edgeplace.problem.display import NOT_JSON, Document, Record, number, text_table
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Status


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
    assignment: Mapping[str, str] = field(repr=False)
    loads: Mapping[str, float] = field(repr=False)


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

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        if self.sweep is None:
            del document["sweep"]
        return document

    def __repr__(self) -> str:
        title = (
            f"{self.network}, N = {self.n}: {'complete' if self.complete else 'incomplete'} front"
        )
        if not self.points:
            return f"{self.network}, N = {self.n}: {self.status}. {self.reason}"
        rows = [
            (
                number(point.max_load),
                number(point.total_cost),
                "{:.4g} to {:.4g}".format(*point.lambda_range) if point.lambda_range else "none",
                "yes" if point.proven else "no",
            )
            for point in self.points
        ]
        return f"{title}\n{text_table(('max load', 'total cost', 'lambda', 'proven'), rows)}"
