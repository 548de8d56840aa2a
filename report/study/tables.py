"""A study's tables as people read them: in the terminal, in LaTeX and on the page."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from edgeplace.problem.display import number, number_down, percent_up
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.report.tables.cells import rounded
from edgeplace.solving.tolerance import reached_text
from edgeplace.validation.gap_table import BEST_KNOWN, ZERO_OPTIMUM
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import AS_READ, group_label
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.curves import Rank
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.measures import MeasurePoint
from edgeplace.validation.study.results.rows import StudyRow
from edgeplace.validation.study.results.summaries import Summary

QUANTITIES = {"mean_distance": "mean distance", "load_std": "standard deviation of the loads"}
_RANGE_NOTE = " A range is against the best value known and against the bound."
_MARGIN_NOTE = " ± gives the 95% interval over the draws or, with one draw, over the seeds."
_COUNTS = ["common cases", "unscored runs"]
_COMMON_NOTE = (
    " Each mean is over the common cases: those in which every method is scored. A run is unscored "
    "if it failed, or lies above an optimum of 0."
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


def overview_table(summaries: Sequence[Summary], first: Sequence[str] = ()) -> Table:
    """Return a study's main table: each method's mean optimality gap for each objective.

    The means are over the test cases in which every method has a gap. The table also gives the
    share of runs that reach the best known value. The methods in `first` lead the table.
    """
    overall = [each for each in summaries if each.network is None]
    partial, unproven = _is_partial(overall), {each.goal for each in overall if each.unproven}

    def cells(each: Summary) -> list[str]:
        """Return the cells of one method for one goal."""
        mean = _range(each.common_mean_gap, each.common_mean_gap_max)
        return [mean, *_counts(each) * partial, as_percent(each.share_best_known, 0)]

    header = ["method"]
    for goal in grouped(overall, "goal"):
        header += [goal.label, *_COUNTS * partial, BEST_KNOWN if goal in unproven else "optimal"]
    rows = [
        [method, *(cell for each in its for cell in cells(each))]
        for method, its in grouped(overall, "method").items()
    ]
    rows.sort(key=lambda row: row[0] not in first)
    target = f"the {BEST_KNOWN} value" if unproven else "the optimum"
    note = f"Mean gap to {target} over all cases, and the share of the runs that reach it."
    if partial:
        note = f"Mean gap to {target}, and the share of all runs that reach it.{_COMMON_NOTE}"
    together = 2 + len(_COUNTS) * partial
    return Table("overview", "Overview", _noted(note, rows), header, rows, together=together)


def _is_partial(summaries: Sequence[Summary]) -> bool:
    """Whether some run has no optimality gap, as after a failure, so that means omit problems."""
    return any(each.without_gap for each in summaries)


def _counts(each: Summary) -> list[str]:
    """Return two cells "x of y": the problems in a method's mean gap, and its runs with no gap.

    The mean covers only the problems on which every method has an optimality gap.
    """
    return [f"{each.common_cases} of {each.cases}", f"{each.without_gap} of {each.runs}"]


def reached_line(reached: float | None) -> str:
    """Return a sentence on the tolerance to which a study's optima and Pareto fronts are proven.

    `reached` is that relative tolerance, or None if none is proven. If it is 0, the result is
    empty.
    """
    return "" if reached == 0 else f"The optima and fronts reached {reached_text(reached)}."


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
    yield from _gap_tables(findings.summaries)
    yield from _measure_tables(findings.measures, findings.instances)
    for make in (_unproven, _fronts, _ranks, _times, _growth):
        if (table := make(findings)).rows:
            yield table


def _gap_tables(summaries: Sequence[Summary]) -> Iterator[Table]:
    """Yield a table of the methods' optimality gaps per network, demand setting and objective."""
    detailed = [each for each in summaries if each.network is not None]
    places = {group: place for place, group in enumerate(grouped(detailed, "network", "demand"), 1)}
    for goal, of_goal in grouped(detailed, "goal").items():
        for group, its in grouped(of_goal, "network", "demand").items():
            partial, unproven = _is_partial(its), any(each.unproven for each in its)
            header = ["method", "mean gap", *_COUNTS * partial, "worst gap"]
            header.append(BEST_KNOWN if unproven else "optimal")
            rows = [
                [
                    each.method,
                    _range(
                        each.common_mean_gap,
                        each.common_mean_gap_max,
                        _margin(each.common_mean_gap_margin, 1),
                    ),
                    *_counts(each) * partial,
                    _range(each.worst_gap, each.worst_gap_max),
                    as_percent(each.share_best_known, 0) + _margin(each.share_best_known_margin, 0),
                ]
                for each in its
            ]
            name = f"gaps-{goal_slug(goal)}-{places[group]}-{slug(' '.join(group))}"
            heading = f"Gaps in {goal.label}: {group_label(*group)}"
            yield Table(name, heading, _noted(_COMMON_NOTE * partial, rows), header, rows)


def _measure_tables(
    points: Sequence[MeasurePoint], instances: Mapping[str, Instance]
) -> Iterator[Table]:
    """Yield a table for each network, demand and measure: the methods down, and N across."""
    note = "Means over the draws, seeds and runs." + best_note(points)
    for place, (group, its) in enumerate(grouped(points, "network", "demand").items(), 1):
        header = ["method", *(f"N = {n}" for n in grouped(its, "n"))]
        for measure, quantity in QUANTITIES.items():
            rows = [
                [name, *(rounded(getattr(at, measure)) for at in line)]
                for name, line in grouped(its, "series").items()
            ]
            name = f"{slug(measure)}-{place}-{slug(' '.join(group))}"
            quantity = instances[group[0]].with_unit(measure, quantity.capitalize())
            heading = f"{quantity}: {group_label(*group)}"
            yield Table(name, heading, note, header, rows)


def best_note(points: Sequence[MeasurePoint]) -> str:
    """Return a note that explains the labels "exact" and "best known", if the points use them."""
    meanings = {
        "exact": " 'exact' is the proven optimum of an objective.",
        BEST_KNOWN: f" '{BEST_KNOWN}' is the best placement found, which is not always proven.",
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
            percent_up(each.gap),
        ]
        for each in findings.optima
        if not each.proven
    ]
    note = (
        "Each lies from its bound to the best value. A longer time limit or a tighter tolerance "
        "retries those whose gap is above the tolerance."
    )
    header = ["network", "draw", "N", "objective", "bound", "best", "gap"]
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
    rows = [
        [group_label(network, demand), goal.label, *map(_rank, its)]
        for goal, of_goal in grouped(compared, "goal").items()
        for (network, demand), its in grouped(of_goal, "network", "demand").items()
    ]
    note = "At how many N each is the best / the worst of the four; in brackets, without a tie."
    header = ["network", "objective", *grouped(compared, "method")]
    return Table("ranks", "The load-balancing schemes, ranked", note, header, rows, keys=2)


def _rank(rank: Rank) -> str:
    """Format how often a heuristic ranked best and worst, as in "5 (3) / 2 (1)".

    The numbers in brackets leave out ties.
    """
    return f"{rank.best} ({rank.alone_best}) / {rank.worst} ({rank.alone_worst})"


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


def _noted(note: str, rows: list[list[str]]) -> str:
    """Return a table's note, extended to explain "±" and "x to y" if its cells contain them."""
    cells = " ".join(cell for row in rows for cell in row[1:])
    return (note + _MARGIN_NOTE * ("±" in cells) + _RANGE_NOTE * (" to " in cells)).strip()


def as_percent(fraction: float | None, digits: int = 1) -> str:
    """Format a share as a percentage, never showing a part as none or as all."""
    if fraction is None:
        return "-"
    step = 10.0**-digits
    if 0 < 100 * fraction < step:
        return f"<{step:g}%"
    return f"{fraction:.1%}" if digits == 0 and 0.99 < fraction < 1 else f"{fraction:.{digits}%}"


def _range(low: float | None, high: float | None, margin: str = "") -> str:
    """Format the lower and upper limit of an optimality gap as a range of percentages.

    It gives one figure if both round alike, and "or more" if only `high` is None. `margin` is the
    text of a confidence interval, which follows the lower limit.
    """
    if as_percent(low) == as_percent(high):
        return as_percent(low) + margin
    return as_percent(low) + margin + (" or more" if high is None else f" to {as_percent(high)}")


def _margin(margin: float | None, digits: int) -> str:
    """Format half a confidence interval as " ± x" in percentage points; empty for None."""
    return "" if margin is None else f" ± {100 * margin:.{digits}f}"


def _milliseconds(seconds: float | None) -> str:
    """Format seconds as milliseconds, to three digits."""
    return "-" if seconds is None else number(float(f"{1000 * seconds:.3g}"))
