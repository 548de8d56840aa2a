"""A study's tables as people read them: in the terminal, in LaTeX and on the page."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from edgeplace.problem.comparison import bound_gap
from edgeplace.problem.display import number, number_down, percent_up
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.report.tables.gap_grids import distances_note, tolerance_note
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
_MARGIN_NOTE = (
    " 95% CI is the confidence interval of the figure to its left, in percentage points, over the "
    "draws or, with one draw, over the seeds."
)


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


def detail_tables(findings: Findings) -> Iterator[Table]:
    """Yield a study's detailed tables, leaving out those with no rows.

    They give the optimality gaps, measures such as the mean distance, the unproven optima, the
    Pareto fronts, the ranks of the load-balancing heuristics, and the running times and their
    growth.
    """
    yield from _gap_tables(findings.summaries, findings.instances)
    yield from _measure_tables(findings.measures, findings.instances)
    for make in (_unproven, _fronts, _ranks, _times, _growth):
        if (table := make(findings)).rows:
            yield table


def _gap_tables(summaries: Sequence[Summary], instances: Mapping[str, Instance]) -> Iterator[Table]:
    """Yield a table of the methods' optimality gaps per network, demand setting and objective."""
    detailed = [each for each in summaries if each.network is not None]
    places = {group: place for place, group in enumerate(grouped(detailed, "network", "demand"), 1)}
    for goal, of_goal in grouped(detailed, "goal").items():
        for group, its in grouped(of_goal, "network", "demand").items():
            mean, *others, share = gap_columns(its)
            columns = [("method", [each.method for each in its]), mean]
            columns += _interval([each.common_mean_gap_margin for each in its], 1)
            columns += [("worst gap", [as_percent(each.worst_gap) for each in its]), *others, share]
            columns += _interval([each.share_best_known_margin for each in its], 0)
            header, rows = from_columns(columns)
            name = f"gaps-{goal_slug(goal)}-{places[group]}-{slug(' '.join(group))}"
            heading = f"Gaps in {over_cases(its)}: {group_label(*group)}"
            note = gaps_note(its) + _MARGIN_NOTE * ("95% CI" in header)
            note = f"{note} {distances_note({group[0]: instances[group[0]]})}".strip()
            yield Table(
                name,
                heading,
                note,
                header,
                rows,
                above=["", *[over_cases(its)] * (len(header) - 1)],
            )


def _interval(margins: Sequence[float | None], digits: int) -> Columns:
    """Return a column of intervals' half-widths in percentage points, unless none is above 0."""
    cells = ["-" if each is None else f"±{100 * each:.{digits}f}" for each in margins]
    return [("95% CI", cells)] if any(margins) else []


def _measure_tables(
    points: Sequence[MeasurePoint], instances: Mapping[str, Instance]
) -> Iterator[Table]:
    """Yield a table for each network, demand and measure: the methods down, and N across."""
    note = "Means over the draws, seeds and runs; lower is better." + best_note(points)
    for place, (group, its) in enumerate(grouped(points, "network", "demand").items(), 1):
        header = ["method", *(f"N = {n}" for n in grouped(its, "n"))]
        for measure, quantity in QUANTITIES.items():
            form = _common_form([getattr(at, measure) for at in its])
            rows = [
                [name, *(form(getattr(at, measure)) for at in line)]
                for name, line in grouped(its, "series").items()
            ]
            name = f"{slug(measure)}-{place}-{slug(' '.join(group))}"
            quantity = with_unit(quantity.capitalize(), measure, instances[group[0]], group[1])
            heading = f"{quantity}: {group_label(*group)}"
            yield Table(name, heading, note, header, rows)


def _common_form(values: Sequence[float | None]) -> Callable[[float | None], str]:
    """Return a format that gives all these values the same decimals, so that their points align.

    The largest gets four digits, or up to seven if the smallest needs them to have two.
    """
    powers = [math.floor(math.log10(each)) for each in values if each and 0 < each < math.inf]
    high, low = max(powers, default=3), min(powers, default=3)
    decimals = max(0, 3 - high, min(1 - low, 6 - high))
    return lambda value: "-" if value is None else f"{value:.{decimals}f}"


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


def _unproven(findings: Findings) -> Table:
    """Return the table of the optima that are not proven, each with its bound and gap."""
    rows = [
        [
            group_label(each.network, each.demand),
            str(each.draw),
            str(each.asked),
            each.goal.label,
            number_down(each.bound),
            number(each.value),
            "-" if each.value is None else bound_gap(each.above_bound, percent_up),
        ]
        for each in findings.optima
        if not each.proven
    ]
    note = (
        "Each lies from its bound to the best known value. A longer time limit or a tighter "
        "tolerance retries those that miss the tolerance."
    )
    header = ["network", "draw", "N", "objective", "bound", BEST_KNOWN, "gap to bound"]
    return Table("unproven", "Optima that are not proven", note, header, rows, keys=4)


def _fronts(findings: Findings) -> Table:
    """Return a table of each Pareto front's number of points, completeness and accuracy ε.

    Every placement is matched by a point of the front with at most 1 + ε times its cost and load.
    """
    rows = [
        [
            group_label(each.network, each.demand),
            str(each.n),
            str(each.points),
            "yes" if each.complete else "no",
            percent_up(each.epsilon),
        ]
        for each in findings.fronts
    ]
    note = "A front's points match any placement to within epsilon, in both cost and load."
    header = ["network", "N", "points", "complete", "epsilon"]
    return Table("fronts", "Fronts", note, header, rows, keys=2)


def _ranks(findings: Findings) -> Table:
    """Return a table that ranks the four load-balancing heuristics by their objective values.

    For each network, demand setting and objective that counts balance, it says at how many server
    counts N each heuristic is the best of the four, and at how many the worst.
    """
    compared = [each for each in findings.ranks if each.goal.kind.heeds_balance]
    rows = []
    for goal, of_goal in grouped(compared, "goal").items():
        for group, its in grouped(of_goal, "network", "demand").items():
            keys = [group_label(*group), goal.label]
            for at in its:
                counts = (at.best, at.alone_best, at.worst, at.alone_worst)
                rows.append([*keys, at.method, *map(str, counts)])
                keys = ["", ""]
    note = "At how many N each is the best and the worst of the four, with ties and without."
    header = ["network", "objective", "method", "best", "best alone", "worst", "worst alone"]
    return Table("ranks", "The load-balancing schemes, ranked", note, header, rows, 3, 4)


def _times(findings: Findings) -> Table:
    """Return a table of each method's running time at the first and last N, and over all N.

    N is the number of servers, and the times are in milliseconds.
    """
    by_method = grouped(findings.timings, "method")
    counts = [each.n for each in next(iter(by_method.values()), ())] or [0]
    rows = [
        [method, *map(_milliseconds, (its[0].seconds, its[-1].seconds, its[-1].total_seconds))]
        for method, its in by_method.items()
    ]
    timed = findings.timed
    note = f"Milliseconds on {group_label(timed.network, timed.demand)}."
    header = ["method", f"N = {counts[0]}", f"N = {counts[-1]}", "all N together"]
    return Table("times", "Times", note, header, rows)


def _growth(findings: Findings) -> Table:
    """Return a table of the fitted exponents of each method's running time.

    One is for the number of nodes M, and one for the number of servers N.
    """
    sizes = sorted({each.nodes for each in findings.growth_timings}) or [0]
    counts = sorted({int(each.n) for each in findings.growth_timings}) or [0]
    rows = [
        [
            each.method,
            *("-" if k is None else f"{k:z.1f}" for k in (each.power_of_m, each.power_of_n)),
            _milliseconds(each.seconds_at_largest),
        ]
        for each in findings.growth
    ]
    note = (
        f"Powers fitted to the fastest runs: of M, from {sizes[0]} to {sizes[-1]} nodes "
        f"at N = {counts[0]}, and of N, from {counts[0]} to {counts[-1]} at M = {sizes[-1]}."
    )
    header = ["method", "power of M", "power of N", f"ms at M = {sizes[-1]}, N = {counts[-1]}"]
    return Table("growth", "How the times grow", note, header, rows)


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


def _milliseconds(seconds: float | None) -> str:
    """Format seconds as milliseconds, to three digits."""
    return "-" if seconds is None else number(float(f"{1000 * seconds:.3g}"))
