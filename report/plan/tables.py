"""The tables that compare a plan's numbers of servers."""

from collections.abc import Iterator
from itertools import pairwise

from edgeplace.problem.display import Table
from edgeplace.problem.errors import counted
from edgeplace.problem.result import Result
from edgeplace.report.answers import type_counts
from edgeplace.report.plan.measures import measure_text, measures_in, points
from edgeplace.report.plan.words import further_remarks, site_list, standing, without_options
from edgeplace.report.tables.cells import Cell
from edgeplace.validation.plans.types import Plan, PlanRow

AFRESH_NOTE = (
    "Each number of servers is planned afresh, so a larger plan can drop a site of a smaller one."
)


def summary(plan: Plan, in_full: bool = False, is_narrow: bool = False) -> Table:
    """Return the table of the plan's measures, with a row for each N.

    `in_full` keeps every digit, and adds the total cost and the remarks. `is_narrow` leaves out
    the number of new servers.
    """
    labels, types = measures_in(plan), ["types"] * bool(plan.instance.servers)
    existing = {plan.instance.sites[site] for site in plan.instance.fixed.nonzero()[0]}
    new = ["new"] * (bool(existing) and not is_narrow)
    rows: list[list[Cell]] = []
    for row, result in zip(plan.rows, plan.results, strict=True):
        cells = [getattr(row, at) for at in labels]
        cells = cells if in_full else list(map(measure_text, labels, cells))
        cells += [type_counts(result)] * len(types)
        remark = without_options([*result.violations[:1], *further_remarks(result)])
        more: list[Cell] = [row.total_cost, remark]
        added = [len(set(result.sites) - existing) if result.sites else None] * len(new)
        rows.append([row.n, *added, *cells, standing(result), *more * in_full])
    more_labels = [plan.instance.with_unit("total_cost", "total cost"), "remark"]
    return ["servers", *new, *labels.values(), *types, "standing", *more_labels * in_full], rows


def gains(plan: Plan, in_full: bool = False) -> Table:
    """Return a table of how much each measure, such as mean distance, improves as N grows.

    A row compares one number of servers N with the previous one that has a placement, and a loss is
    negative. Coverage gains percentage points. `in_full` keeps the numbers unrounded.
    """
    labels = {
        at: f"more {label} (points)" if at == "coverage" else f"less {label}"
        for at, label in measures_in(plan).items()
        if f"{at}_gain" in PlanRow.__dataclass_fields__
    }

    def cell(measure: str, gain: float | None) -> Cell:
        if measure == "coverage":
            return (gain and 100 * gain) if in_full else points(gain)
        return gain if in_full else measure_text(measure, gain)

    rows = [
        [row.n, *(cell(at, getattr(row, f"{at}_gain")) for at in labels)]
        for row in plan.rows
        if row.mean_distance_gain is not None
    ]
    return ["servers", *labels.values()], rows


def steps(plan: Plan) -> Iterator[tuple[Result, Result]]:
    """Yield each result that has a placement, but the first, after the one before it."""
    return pairwise(result for result in plan.results if result.sites)


def changes(plan: Plan, most: int | None = None) -> Table:
    """Return a table of the sites that each N opens and drops, against the N before it.

    A cell names at most `most` sites.
    """
    rows = [
        [after.n, *(site_list(plan.instance, at, most) or "-" for at in after.changes_from(before))]
        for before, after in steps(plan)
    ]
    return ["servers", "opens", "drops"], rows


def reasons(plan: Plan) -> Iterator[str]:
    """Yield, for each N that has no placement, a sentence that says why."""
    return (
        f"With {counted(row.n, 'server')}: {row.reason}"
        for row in plan.rows
        if row.reason and row.max_load is None
    )
