"""A study's detailed tables: its gaps, measures, unproven optima, fronts, ranks and times."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from edgeplace.problem.comparison import bound_gap
from edgeplace.problem.display import number, number_down, percent_up
from edgeplace.problem.instance import Instance
from edgeplace.report.study.tables import (
    QUANTITIES,
    Columns,
    Table,
    as_percent,
    best_note,
    from_columns,
    gap_columns,
    gaps_note,
    goal_slug,
    over_cases,
    slug,
    with_unit,
)
from edgeplace.report.tables.gap_grids import distances_note
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.measures import MeasurePoint
from edgeplace.validation.study.results.summaries import Summary

_MARGIN_NOTE = (
    " 95% CI is the confidence interval of the figure to its left, in percentage points, over the "
    "draws or, with one draw, over the seeds."
)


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


def _milliseconds(seconds: float | None) -> str:
    """Format seconds as milliseconds, to three digits."""
    return "-" if seconds is None else number(float(f"{1000 * seconds:.3g}"))
