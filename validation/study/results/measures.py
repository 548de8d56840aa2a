"""Each method's distances and deviation of the loads, averaged over draws, seeds and runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from edgeplace.problem.checker import MEASURES, Measured
from edgeplace.problem.display import LATER, NOT_JSON
from edgeplace.problem.servers import Servers
from edgeplace.validation.bound_lines import BoundLine, CostFloor
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.rows import Optimum, StudyRow, mean_measure
from edgeplace.validation.study.results.summaries import measure_margin

Floors = dict[tuple[str, str, Servers], CostFloor]  # by network, demand and N


@dataclass(frozen=True, kw_only=True)
class MeasurePoint(Measured[float | None]):
    """One method's mean cost, distances and loads, for a network, a demand setting and an N.

    The means are over draws, seeds and runs.

    The measures are None if any run lacks a valid placement. `objective` is None for a method whose
    placements are the same for every objective.
    """

    network: str
    demand: str
    n: Servers
    objective: str | None
    lam: float | None = field(metadata={"key": "lambda"})
    method: str
    runs: int
    proven: bool | None  # whether each of the runs of `exact` is optimal; None for another method
    name: str = field(metadata=NOT_JSON)  # the method as shown: "best known" for an open `exact`
    # Half the 95% intervals of those two means, over the draws or the seeds.
    mean_distance_margin: float | None = field(metadata=LATER)
    load_std_margin: float | None = field(metadata=LATER)

    @property
    def series(self) -> str:
        """The name of its line in a figure, or of its row in a table."""
        if self.objective is None:
            return self.name
        return f"{self.name}: {Goal(self.objective, self.lam).label}"


def measure_points(rows: Sequence[StudyRow], optima: Sequence[Optimum]) -> list[MeasurePoint]:
    """Return each method's mean cost, distances and loads, by network, demand setting and N.

    A method whose results differ between objectives gets points for each. The best known placements
    are listed as the method `exact`.
    """
    points: list[MeasurePoint] = []
    for method, its in grouped((row for row in rows if row.method != "exact"), "method").items():
        by_goal = grouped(its, "goal")
        values = {
            tuple((row.total_cost, row.load_std) for row in each) for each in by_goal.values()
        }
        if len(values) == 1:
            points += _points(method, None, next(iter(by_goal.values())))
        else:
            points += (at for goal, each in by_goal.items() for at in _points(method, goal, each))
    for goal, of_goal in grouped(optima, "goal").items():
        points += _points("exact", goal, of_goal)
    return points


def distance_floors(cases: Sequence[Case], optima: Sequence[Optimum]) -> Floors:
    """Return lower bounds on the mean distance, as functions of the loads' standard deviation.

    They are keyed by network, demand setting and N, and come from the bounds of the
    `weighted-variance` and `cost` solves. A key is present only with equal cost weights and a
    single draw of the demands, since a mean over draws can lie under their bounds.
    """
    floors, optima_of = {}, grouped(optima, "network", "demand", "asked")
    for key, (case, *other_draws) in grouped(cases, "network", "demand", "n").items():
        weights, lines = case.instance.cost_weights, []
        for at in () if other_draws or np.ptp(weights) else optima_of[key]:
            objective = at.goal.on(case.instance, case.n)
            if at.value is not None and (slopes := objective.in_cost_and_variance):
                per = {"per_cost": slopes[0] * weights.sum(), "per_variance": slopes[1]}
                lines.append(BoundLine(lam=objective.cost_share, bound=at.bound or 0.0, **per))
        if any(line.per_variance for line in lines):
            floors[key] = CostFloor(lines, int(case.n))
    return floors


def _points(
    method: str, goal: Goal | None, rows: Sequence[StudyRow | Optimum]
) -> Iterator[MeasurePoint]:
    """Yield one method's mean cost, distances and loads, for each network, demand and N.

    `goal` is the objective that the rows were run for, or None if they are the same for all.
    """
    is_exact = method == "exact"
    name = BEST_KNOWN if is_exact and not all(row.proven for row in rows) else method
    for (network, demand, n), runs in grouped(rows, "network", "demand", "asked").items():
        yield MeasurePoint(
            network=network,
            demand=demand,
            n=n,
            objective=None if goal is None else goal.objective,
            lam=None if goal is None else goal.lam,
            method=method,
            runs=len(runs),
            proven=all(run.proven for run in runs) if is_exact else None,
            name=name,
            mean_distance_margin=measure_margin(runs, "mean_distance"),
            load_std_margin=measure_margin(runs, "load_std"),
            **{each: mean_measure(runs, each) for each in MEASURES},
        )
