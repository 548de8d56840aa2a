"""The columns, notes, names and number formats that a study's reports share."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edgeplace.problem.comparison import bound_gap
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.report.tables.gap_grids import tolerance_note
from edgeplace.validation.gap_table import BEST_KNOWN, ZERO_OPTIMUM
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import AS_READ, group_label
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.measures import MeasurePoint
from edgeplace.validation.study.results.rows import StudyRow
from edgeplace.validation.study.results.summaries import Summary

Columns = list[tuple[str, list[str]]]  # each column's heading and cells

QUANTITIES = {"mean_distance": "mean distance", "load_std": "standard deviation of the loads"}


class Table(NamedTuple):
    """A table of a study, ready for the terminal, LaTeX and the page."""

    name: str  # of its file
    heading: str
    note: str
    header: list[str]
    rows: list[list[str]]
    keys: int = 1  # the first columns, which each part of a wide table repeats
    together: int = 1  # how many of the others stay side by side
    above: Sequence[str] = ()  # for each column, a heading that spans its neighbours, in LaTeX


def gap_columns(summaries: Sequence[Summary]) -> Columns:
    """Return the columns that sum up the gaps of some methods, one for each summary.

    They are the mean gap, that to the bound where an optimum is not proven, the number of runs that
    have no gap if there are any, and the share of runs that reach the best value.
    """
    unproven = any(each.unproven for each in summaries)
    target = BEST_KNOWN if unproven else "optimum"
    columns = [(f"gap to {target}", [as_percent(at.common_mean_gap) for at in summaries])]
    if unproven:
        cells = [
            bound_gap(at.common_mean_gap_max, as_percent) if at.common_cases else "-"
            for at in summaries
        ]
        columns.append(("gap to bound", cells))
    if any(each.without_gap for each in summaries):
        columns.append(("unscored runs", [f"{at.without_gap:,}" for at in summaries]))
    shares = [as_percent(at.share_best_known, 0) for at in summaries]
    return [*columns, (f"runs at {target}", shares)]


def gaps_note(summaries: Sequence[Summary]) -> str:
    """Return the sentences that explain the `gap_columns` of these summaries."""
    note = "A gap is how far a method's value lies above the optimum, so lower is better."
    if any(each.unproven for each in summaries):
        note += (
            " Where the optimum is not proven, the true gap lies between that to the best known "
            "value and that to the proven lower bound."
        )
    if not any(each.without_gap for each in summaries):
        return f"{note} Gaps are means over all the cases."
    return (
        f"{note} Gaps are means over the common cases, in which every method is scored. A run is "
        "unscored if it failed, or lies above an optimum of 0."
    )


def over_cases(summaries: Sequence[Summary]) -> str:
    """Return the goal of these summaries, with the count of common cases if that is not all."""
    common, cases = max(at.common_cases for at in summaries), max(at.cases for at in summaries)
    return summaries[0].goal.label + f", {common:,} of {counted(cases, 'case')}" * (common < cases)


def gap_name(findings: Findings, goal: Goal) -> str:
    """Return "gap to the optimum", or "gap to the best known" if a goal has unproven optima."""
    return f"gap to the {'optimum' if findings.is_proven(goal) else BEST_KNOWN}"


def split_note(findings: Findings) -> str:
    """Return the caption of the table and the figure that divide gaps by their two causes."""
    gap = f"mean gap to the {'optimum' if findings.is_proven() else f'{BEST_KNOWN} value'}"
    if all(each.assignments_proven for each in findings.splits):
        return f"The sites lose what is left of the {gap} under the best assignment to them."
    return (
        f"The sites lose at most what is left of the {gap} under the best assignment found for "
        "them, and the method's own assignment loses at least the rest."
    )


def from_columns(columns: Columns) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows of a table that is given by its columns."""
    header, cells = zip(*columns, strict=True)
    return list(header), [list(row) for row in zip(*cells, strict=True)]


def reached_line(reached: float | None) -> str:
    """Return a sentence on the tolerance to which a study's optima and Pareto fronts are proven.

    `reached` is that relative tolerance, or None if none is proven. If it is 0, the result is
    empty.
    """
    return "" if reached == 0 else tolerance_note("The optima and fronts", reached)


def failure_lines(findings: Findings) -> Iterator[str]:
    """Yield sentences on what a study left out, and on the runs that have no optimality gap.

    They count the infeasible problems and each method's failures, with the reason for the first,
    and its runs above an optimum of 0. results.csv has every reason.
    """
    rows = findings.rows
    yield from findings.left_out
    if infeasible := [row for row in rows if row.infeasible]:
        cases = counted(len(grouped(infeasible, "case")), "case")
        yield f"Left out as infeasible: {cases}. {_first(infeasible)}"
    for method, its in grouped((row for row in rows if not row.infeasible), "method").items():
        if failed := [row for row in its if row.has_failed]:
            yield f"{method} has no gap in {len(failed):,} of {len(its):,} rows. {_first(failed)}"
        if above := sum(row.reason == ZERO_OPTIMUM for row in its):
            yield (
                f"{method} is above an optimum of 0 in {above:,} of {len(its):,} rows. They have "
                "no relative gap, so the means leave them out, and the tests compare their values."
            )


def _first(rows: list[StudyRow]) -> str:
    """Return a sentence on the first of these failed runs: its network, N, and why it failed."""
    row = rows[0]
    return f"The first is {group_label(row.network, row.demand)}, N = {row.asked}: {row.reason}"


def with_unit(label: str, measure: str, instance: Instance, demand: str) -> str:
    """Return a measure's label with its unit. That of a load is the study's field of demands."""
    if measure not in ("max_load", "load_std"):
        return instance.with_unit(measure, label)
    return f"{label} (units of {'demand' if demand == AS_READ or ':' in demand else demand})"


def best_note(points: Sequence[MeasurePoint]) -> str:
    """Return a note that explains the labels "exact" and "best known", if the points use them."""
    some = any(at.proven for at in points if at.name == BEST_KNOWN)
    proven = "only some" if some else "none"
    meanings = {
        "exact": " “exact” is the proven optimum of an objective.",
        BEST_KNOWN: f" “{BEST_KNOWN}” is the best placement found, with {proven} proven optimal.",
    }
    names = grouped((at for at in points if at.proven is not None), "name")
    return "".join(meaning for name, meaning in meanings.items() if name in names)


def goal_slug(goal: Goal) -> str:
    """Return an objective's name and any weight λ for use in a file name, as "weighted-0.5"."""
    return goal.objective if goal.lam is None else f"{goal.objective}-{goal.lam!r}"


def slug(text: str) -> str:
    """Return a text as part of a file's name: its letters and digits, joined by hyphens."""
    return "-".join(re.findall(r"[a-z0-9]+", text.lower().removesuffix(AS_READ)))[:60]


def as_percent(fraction: float | None, digits: int = 1) -> str:
    """Format a share as a percentage, never showing a part as none or as all."""
    if fraction is None:
        return "-"
    step = 10.0**-digits
    if 0 < 100 * fraction < step:
        return f"<{step:g}%"
    return f"{fraction:.1%}" if digits == 0 and 0.99 < fraction < 1 else f"{fraction:.{digits}%}"


def points_apart(a: float, b: float) -> str:
    """Format the difference of two gaps in percentage points, to agree with `as_percent`."""
    points = abs(round(100 * a, 1) - round(100 * b, 1))
    return f"{points:.1f} points" if points else "under 0.1 points"
