"""The answer of `plan`."""

from dataclasses import dataclass, field
from typing import Literal

from edgeplace.problem.checker import Measured
from edgeplace.problem.display import (
    NOT_JSON,
    Document,
    Record,
    Table,
    number,
    percent,
    records_table,
    text_table,
)
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result, Status

Role = Literal["existing", "essential", "useful", "replaceable"]


@dataclass(frozen=True, kw_only=True)
class PlanRow(Measured):
    """One N. A gain is per further server, against the last lower N that has a placement."""

    n: int
    status: Status
    objective: float | None
    gap: float | None
    mean_distance_gain: float | None
    worst_distance_gain: float | None
    max_load_gain: float | None
    coverage_gain: float | None
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class WhatIf(Record):
    """One open site of one plan. A rise is a share of the plan's own value, if that is not 0."""

    n: int
    site: str
    fails: Result | None  # the other sites stay, and all clients are assigned anew
    refused: Result | None  # the best plan without the site; None for a fixed one
    failure_rise: float | None  # of the total cost
    hurts_most: bool  # of this plan's failures
    rise: float | None  # of the objective, if it is refused
    opens: tuple[str, ...]  # the sites that then come,
    closes: tuple[str, ...]  # and go
    role: Role | None


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Document):
    """`results` has the answer of `solve` for each N, and `rows` their figures."""

    rows: tuple[PlanRow, ...]
    results: tuple[Result, ...]
    what_if: tuple[WhatIf, ...] | None
    note: str | None
    objective_name: str
    lam: float | None = field(metadata={"key": "lambda"})
    distance_unit: str | None
    network: str
    source: str
    seconds: float
    instance: Instance = field(compare=False, metadata=NOT_JSON)

    def as_table(self) -> Table:
        header, rows = records_table(PlanRow, self.rows)
        order = sorted(range(len(header)), key=lambda at: header[at] not in ("n", "status"))
        return [header[at] for at in order], [[row[at] for at in order] for row in rows]

    def __repr__(self) -> str:
        header = ("N", "status", "mean distance", "worst distance", "max load", "coverage")
        rows = [
            (
                str(row.n),
                row.status,
                *map(number, (row.mean_distance, row.worst_distance, row.max_load)),
                percent(row.coverage),
            )
            for row in self.rows
        ]
        return f"{self.network}, {self.objective_name}\n{text_table(header, rows)}"
