"""A front as an answer: its points, its bounds, and the rows of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from edgeplace.milp.objectives import trade_off_named
from edgeplace.problem.checker import MEASURES, Detailed, Measured, measures_of
from edgeplace.problem.display import (
    NOT_JSON,
    Document,
    OnFirstUse,
    Record,
    Table,
    lambda_range,
    number,
    percent_up,
    records_table,
    text_table,
)
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.own_model import OwnModel, Route
from edgeplace.problem.result import Status
from edgeplace.validation.bound_lines import BoundLine
from edgeplace.validation.outline import outline
from edgeplace.validation.scores.types import SHORT_HEADINGS, Scale, Score, score_table

MOST_ROWS = 30  # of a table of points that is printed
_FIRST_COLUMNS = "max_load total_cost mean_cost proven lambda_low lambda_high sites"


@dataclass(frozen=True, kw_only=True)
class FrontPoint(Detailed[float]):
    """One placement on a Pareto front of cost against load balance, with its measures.

    `proven` means that no placement dominates it. `lambda_range` is the interval of weights λ for
    which it minimises the weighted objective among the front's points. That is None for a point
    above the convex hull.
    """

    leading = "max_load"

    proven: bool
    lambda_range: tuple[float, float] | None
    sites: tuple[str, ...]
    # For thousands of points on thousands of nodes, these would take seconds and gigabytes.
    assignment: OnFirstUse[Mapping[str, str]] = field(default=OnFirstUse(), repr=False)
    loads: OnFirstUse[Mapping[str, float]] = field(default=OnFirstUse(), repr=False)


@dataclass(frozen=True, kw_only=True)
class SweepRow(Measured[float | None]):
    """The best placement known for one λ of a sweep, with its bound."""

    leading = "lam objective bound max_load total_cost status"

    lam: float = field(metadata={"key": "lambda"})
    objective: float | None
    bound: float | None
    status: Status


@dataclass(frozen=True)
class BoundStep(Record):
    """One step of the staircase that bounds an unfinished front from below.

    No placement with a load from `min_load` to `max_load` costs less than `total_cost`.
    """

    min_load: float
    max_load: float
    total_cost: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Front(Document):
    """The answer of `front`: the placements that trade cost against load, and what is proven.

    Under `weighted-variance` the points are the corners of the hull in cost and variance, and
    `complete` speaks only of those. `epsilon` is then the largest gap over λ from 0.01 to 0.99.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points([(0, 0), (1, 0), (2, 0), (9, 0)])
    >>> [(point.max_load, point.total_cost) for point in ep.front(line, 2).points]
    [(2.0, 8.0), (3.0, 2.0)]

    Attributes:
        points: The placements by rising load, each with its `sites`, `assignment` and measures,
            and the `lambda_range` for which it is the optimum of "weighted".
        complete: Whether it is proven that the front has these points and no others.
        epsilon: Every placement is matched by a point with at most 1 + ε times its cost and load.
        bounds: Unless it is complete, a lower bound on the cost for each range of loads.
        sweep: The optimum for each λ, if a sweep was asked for.
        scores: How near each given method comes to the front.
    """

    complete: bool
    epsilon: float | None = None
    status: Status
    reason: str | None
    seconds: float
    n: int
    objective_name: str = "weighted"
    network: str
    source: str
    points: tuple[FrontPoint, ...]
    bounds: tuple[BoundStep, ...]  # by rising load; empty if the front is complete
    bound_lines: tuple[BoundLine, ...] = ()  # in their place under `weighted-variance`
    sweep: tuple[SweepRow, ...] | None
    scores: tuple[Score, ...] = ()
    score_scale: Scale | None = None
    model: str | None = None  # the name of a user's model
    route: Route | None = None  # the way in which that model was solved
    instance: Instance = field(compare=False, metadata=NOT_JSON)
    own_model: OwnModel | None = field(default=None, compare=False, metadata=NOT_JSON)
    files: tuple[str, ...] = field(default=(), compare=False, metadata=NOT_JSON)  # its inputs

    @property
    def is_hull(self) -> bool:
        """Whether it holds only the corners of the convex hull, as under `weighted-variance`."""
        return trade_off_named(self.objective_name).front_is_hull

    @property
    def balance(self) -> str:
        """The name of the load measure that sorts the points: "max_load" or "load_std"."""
        return trade_off_named(self.objective_name).balance

    def json_fields(self) -> dict[str, Any]:
        document = super().json_fields()
        if self.sweep is None:
            del document["sweep"]
        return document

    def as_table(self) -> Table:
        """Return a header, and a row of measures for each point of the front, or each λ of a sweep.

        If heuristics were compared with the front, a row for each of their placements follows.
        """
        if self.sweep is None:
            rows = [_point_row(point) for point in self.points]
            header: Sequence[str] = list(dict.fromkeys([*_FIRST_COLUMNS.split(), *MEASURES]))
        else:
            rows = [row.to_dict() for row in self.sweep]
            header = records_table(SweepRow, ())[0]
        if self.scores:
            rows = [{"method": "exact", **row} for row in rows]
            rows += [row for score in self.scores for row in score.rows()]
            header = list(dict.fromkeys([*header, "method", "run", *rows[-1]]))
        return header, [[row.get(key) for key in header] for row in rows]

    def as_text(self) -> str:
        """Return the front as plain text: its verdict, and a sample of its points."""
        if not self.points:
            return f"{self.network}, N = {self.n}: {self.status}. {self.reason}"
        shown = [self.points[index] for index in outline(self.points, MOST_ROWS, self.balance)]
        rows = [
            (
                number(point.max_load),
                number(point.total_cost),
                *map(number, (point.mean_distance, point.load_std, point.worst_distance)),
                lambda_range(point.lambda_range) if point.lambda_range else "none",
                "yes" if point.proven else "no",
            )
            for point in shown
        ]
        lines = [
            f"{self.network}, N = {self.n}: {verdict(self)}",
            self.reason,
            text_table(("max load", "total cost", *SHORT_HEADINGS, "lambda", "proven"), rows),
        ]
        if len(shown) < len(self.points):
            lines.append(f"These are {len(shown)} of the points; .points and saved files hold all.")
        if self.scores:
            lines += [text_table(*score_table(self.scores))]
            lines += [f"{score.label}: {score.reason}" for score in self.scores if score.reason]
        return "\n".join(filter(None, lines))


def _point_row(point: FrontPoint) -> dict[str, Any]:
    """Return a point's cells in the front's table, by heading."""
    low, high = point.lambda_range or (None, None)
    ends = {"lambda_low": low, "lambda_high": high}
    return {**measures_of(point), "proven": point.proven, **ends, "sites": ", ".join(point.sites)}


def verdict(front: Front) -> str:
    """Return a short phrase with a front's number of points, and its completeness or proven ε."""
    whole, part = ("hull", "corner") if front.is_hull else ("front", "point")
    points = counted(len(front.points), part)
    if front.complete:
        return f"a complete {whole} of {points} (proven), ε = 0"
    epsilon = "no proven ε" if front.epsilon is None else f"ε = {percent_up(front.epsilon)}"
    if front.sweep is None:
        return f"{points}, {epsilon}; the {whole} is not complete"
    return f"a sweep of {len(front.sweep)} values of λ finds {points}, {epsilon}"


def guarantee(front: Front) -> str:
    """Return a sentence that explains a front's approximation guarantee ε; "" if 0 or unknown."""
    if not (front.points and front.epsilon):
        return ""
    most = percent_up(front.epsilon)
    if front.is_hull:
        return f"At each λ from 0.01 to 0.99, the best corner has a gap of at most {most}."
    return f"A point matches any placement to within {most}, in both cost and load."
