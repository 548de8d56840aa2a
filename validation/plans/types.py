"""The answer of `plan`."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from edgeplace.problem.checker import Measured
from edgeplace.problem.display import (
    LATER,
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


def mean_kinds(instance: Instance) -> dict[str, str]:
    """Return the mean-distance measures worth reporting, each with a label like "per client".

    The keys are "mean_cost" (weighted) and "mean_distance" (unweighted), and both appear only if
    the cost weights make them differ. The first is the one that the objective `cost` minimises.
    """
    weights = instance.cost_weights
    if not weights.any():
        return {"mean_distance": "per client"}
    are_demands = np.array_equal(weights, instance.weights)
    if not np.ptp(weights):
        return {"mean_cost": "per unit of demand" if are_demands else "per client"}
    per = f"per unit of {'demand' if are_demands else 'cost weight'}"
    return {"mean_cost": per, "mean_distance": "per client"}


@dataclass(frozen=True, kw_only=True)
class PlanRow(Measured[float | None]):
    """One row of a comparison of several N: the measures of the best placement for one N.

    Each `_gain` field is that measure's improvement per added server, against the nearest lower N
    that has a placement.
    """

    n: int
    status: Status
    objective: float | None
    gap: float | None
    mean_cost_gain: float | None
    mean_distance_gain: float | None
    worst_distance_gain: float | None
    max_load_gain: float | None
    coverage_gain: float | None
    reason: str | None
    response_time_gain: float | None = field(default=None, metadata=LATER)


@dataclass(frozen=True, kw_only=True)
class WhatIf(Record):
    """The effect on a placement of losing one of its open sites, in two scenarios.

    If the site fails, the clients are reassigned to the other open sites. If it is refused, all N
    servers are placed anew without it. A rise is a change relative to the original placement's
    value: negative for a fall, and None if that value is 0.
    """

    n: int
    site: str
    fails: Result | None  # the other sites stay, and all clients are assigned anew
    refused: Result | None  # the best plan without the site; None for a fixed one
    failure_rise: float | None  # of the total cost
    hurts_most: bool  # of this plan's failures
    rise: float | None  # of the objective, if it is refused
    opens: tuple[str, ...]  # the sites that open if it is refused
    closes: tuple[str, ...]  # the sites that close if it is refused
    role: Role | None
    # If the others cannot serve all after its failure: a lower bound on the demand left out.
    unserved: float | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Document):
    """The answer of `plan`: the best placement for each of several N.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> [result.total_cost for result in ep.plan(line, [1, 2, 3]).results]
    [3.0, 1.0, 0.0]

    Attributes:
        results: The `Result` for each N.
        rows: The figures for each N, with what each further server gains.
        what_if: If they were asked for, the failure and the refusal of each open site, for each N.
    """

    rows: tuple[PlanRow, ...]
    results: tuple[Result, ...]
    what_if: tuple[WhatIf, ...] | None
    note: str | None
    model: str | None = None  # the name of a user's model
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

    def as_text(self) -> str:
        """Return the plan as plain text, with a row for each number of servers."""
        mean, per = next(iter(mean_kinds(self.instance).items()))
        header = ("N", "status", f"mean distance {per}", "worst distance", "max load", "coverage")
        rows = [
            (
                str(row.n),
                row.status,
                *map(number, (getattr(row, mean), row.worst_distance, row.max_load)),
                percent(row.coverage),
            )
            for row in self.rows
        ]
        return f"{self.network}, {self.objective_name}\n{text_table(header, rows)}"
