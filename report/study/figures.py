"""The paper's Figures 2 to 6 with the optima added, and performance profiles."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.problem.display import in_full, number
from edgeplace.problem.errors import counted
from edgeplace.problem.result import Result
from edgeplace.report.figures.placement import draw_placement
from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import (
    TEXT_SIZE,
    Styles,
    line_style,
    method_styles,
    new_figure,
    plain,
    title_text,
)
from edgeplace.report.looks import BUILT_IN_LOOKS
from edgeplace.report.palette import GREY
from edgeplace.report.study.diagnosis_figures import diagnosis_figures
from edgeplace.report.study.measure_figures import measure_figures
from edgeplace.report.study.panels import (
    COLUMN_INCHES,
    MOST_PANELS,
    Drawn,
    label_against_n,
    label_panel,
    legend_name,
    make_logarithmic,
    new_panels,
    or_nan,
    shared_legend,
)
from edgeplace.report.study.tables import goal_slug
from edgeplace.solving.methods import RESERVED
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.results.curves import CurvePoint
from edgeplace.validation.study.results.findings import Findings, Showcase

_MOST_SHOWCASES = 4


def study_figures(findings: Findings) -> Iterator[Drawn]:
    """Draw and yield each figure of a study that has something to show."""
    styles = method_styles(["exact", *findings.methods])
    if not findings.is_proven():
        styles["exact"]["markerfacecolor"] = "white"
    yield from diagnosis_figures(findings, styles)
    if findings.profiles:
        yield _profiles(findings, styles)
    if shown := [each for each in findings.showcases if each.best.sites]:
        drawn = _placements(shown[:_MOST_SHOWCASES], findings.own_methods)
        yield drawn._replace(
            in_a_column=partial(_placements_in_a_column, shown[0], findings.own_methods)
        )
    for points in grouped(findings.curves, "goal").values():
        yield _against_n(points, styles, findings)
    yield from measure_figures(findings.measures, findings.floors, styles, findings.instances)
    if any(each.total_seconds for each in findings.timings):
        yield _times(findings, styles)


def _against_n(points: Sequence[CurvePoint], styles: Styles, findings: Findings) -> Drawn:
    """Draw the mean objective value of each method, and the optimum, against the server count N.

    All `points` are for one objective. There is a panel for each network and demand setting.
    """
    goal = points[0].goal
    name, quantity = goal.kind.figure, goal.kind.label
    quantity += "" if goal.lam is None else f", λ = {in_full(goal.lam)}"
    run_goal = next((each.run_goal for each in points if each.run_goal), goal)
    borrowed = "" if run_goal == goal else f"methods as run for {run_goal.label}"
    groups = list(grouped(points, "network", "demand").items())
    figure, panels = new_panels(min(len(groups), MOST_PANELS), 2, 4.3, 3.1)
    for axes, (group, its) in zip(panels, groups, strict=False):
        axis = ServersAxis(p.n for p in its)
        for (kind, curve), line in grouped(its, "kind", "curve").items():
            counts, values = axis.line([p.n for p in line], [or_nan(p.value) for p in line])
            if kind == "method" and curve == "exact" and not borrowed:
                continue  # the optimum's curve is the same, and shows what is proven
            if kind == "method":
                small = styles[curve] | {"markersize": 0.85 * styles[curve]["markersize"]}
                axes.plot(counts, values, label=legend_name(findings, curve), **small)
            elif kind == "optimum":
                _draw_optimum(axes, axis, line)
            else:
                axes.plot(counts, values, ":", color=GREY, linewidth=2.5, zorder=1.5, label=curve)
        values = [each.value for each in its if each.value is not None]
        if values and max(values) > 5 * min(values) > 0:
            make_logarithmic(axes)
        measure = goal.kind.measure or goal.kind.curve
        with_unit = findings.instances[group[0]].with_unit(measure, quantity)
        label_against_n(axes, axis, f"{group_label(*group)}\n{borrowed}", with_unit)
    shared_legend(figure)
    heading = f"{quantity.capitalize()}{',' * (goal.lam is not None)} against N"
    note = f"Means over the draws, of the {borrowed}." if borrowed else "Means over the draws."
    if len(groups) > MOST_PANELS:
        note += (
            f" These are the first {MOST_PANELS} panels; tables/curves.csv has all {len(groups)}."
        )
    return Drawn(name.format(goal_slug(goal)), heading, note, figure)


def _draw_optimum(axes: Axes, axis: ServersAxis, line: list[CurvePoint]) -> None:
    """Draw the curve of the optimum.

    Where it is not proven, the marker is hollow and a bar reaches down to the bound.
    """
    style: dict[str, Any] = {**line_style(BUILT_IN_LOOKS["exact"]), "markersize": 3, "zorder": 3}
    counts, values = axis.line([p.n for p in line], [or_nan(p.value) for p in line])
    proven_at = {
        axis.at(point.n) for point in line if point.bound is None and point.value is not None
    }
    proven = [at in proven_at for at in counts]
    axes.plot(counts, values, label="optimum" if any(proven) else None, markevery=proven, **style)
    if open_points := [point for point in line if point.bound is not None]:
        counts, tops = [axis.at(p.n) for p in open_points], [or_nan(p.value) for p in open_points]
        axes.vlines(counts, [or_nan(p.bound) for p in open_points], tops, "black", linewidth=1)
        style.update(linestyle="none", markerfacecolor="white", markersize=4)
        axes.plot(counts, tops, label=f"{BEST_KNOWN}, not proven", **style)


def _profiles(findings: Findings, styles: Styles) -> Drawn:
    """Draw the methods' performance profiles, with a panel for each goal."""
    by_goal = grouped(findings.profiles, "goal")
    figure, panels = new_panels(len(by_goal), 3, 3.1, 3.0)
    for axes, (goal, profiles) in zip(panels, by_goal.items(), strict=True):
        widest = max(1.01, *(each.ratios[-1] for each in profiles)) ** 1.04
        for each in profiles:
            axes.step(
                [*each.ratios, widest],
                [*each.shares, each.shares[-1]],
                where="post",
                label=legend_name(findings, each.method),
                markevery=[0, len(each.ratios) // 3, 2 * len(each.ratios) // 3],
                **styles[each.method],
            )
        axes.set_ylim(-0.02, 1.02)
        label_panel(axes, goal.label, "value / best known", "share of cases")
    shared_legend(figure)
    note = "The share of cases within each ratio of the best value known. Higher is better."
    return Drawn("profiles", "Performance profiles", note, figure)


def _shown_results(showcase: Showcase, own_methods: Sequence[str]) -> list[Result]:
    """Return the placements to map for one problem of a study, with the best known one first.

    Then come those of the built-in heuristics SNLB and LSLB, and of up to two baselines or methods
    of the user, with `own_methods` preferred. If there are none of these, any two are taken.
    """
    others = [result for result in showcase.placements if result.method not in RESERVED]
    own = sorted(others, key=lambda result: result.method not in own_methods)[:2]
    papers = [result for result in showcase.placements if result.method in ("snlb", "lslb")]
    return [showcase.best, *([*papers, *own] or showcase.placements[:2])]


def _placements_in_a_column(showcase: Showcase, own_methods: Sequence[str]) -> Iterator[Figure]:
    """Yield one narrow figure that stacks maps of a problem's best placement and two others.

    It fits one column of a two-column paper. The placements of the user's `own_methods` are
    preferred.
    """
    best, *others = _shown_results(showcase, own_methods)
    results = [best, *sorted(others, key=lambda result: result.method not in own_methods)[:2]]
    figure, grid = new_figure(len(results), size=(COLUMN_INCHES, 2.4 * len(results)), squeeze=False)
    for axes, result in zip(grid.flat, results, strict=True):
        _draw_showcase(axes, showcase, result)
    yield figure


def _draw_showcase(axes: Axes, showcase: Showcase, result: Result) -> None:
    """Draw a map of `result`, one placement for the study's example problem `showcase`.

    The title gives the method, the objective value, the total cost and the maximum load.
    """
    draw_placement(axes, showcase.case.instance, result.sites, result.assignment)
    name = result.method
    if result is showcase.best:
        standing = "optimum" if result.status == "optimal" else BEST_KNOWN
        name = f"{standing} of {showcase.goal.objective}"
    values = f"total cost {number(result.total_cost)}, max load {number(result.max_load)}"
    value = f"{showcase.goal.label}: {number(result.objective)}"
    label_panel(axes, f"{name}\n{value}\n{values}", letters=40)


def _placements(shown: list[Showcase], own_methods: Sequence[str]) -> Drawn:
    """Draw a grid of maps that compare methods' placements, with a row per example problem.

    Each row starts with the best known placement. The user's `own_methods` are preferred for the
    rest.
    """
    rows = [_shown_results(each, own_methods) for each in shown]
    columns = max(map(len, rows))
    figure, _ = new_figure(size=(max(3.0 * columns, 4.5), 3.5 * len(rows)))
    figure.clear()
    strips = figure.subfigures(len(rows), squeeze=False).flat
    for strip, each, results in zip(strips, shown, rows, strict=True):
        heading = textwrap.wrap(each.case.label, int(10 * figure.get_figwidth()), max_lines=2)
        strip.suptitle(title_text(*heading), fontsize=TEXT_SIZE + 1, fontweight="bold")
        for column, result in enumerate(results, 1):
            _draw_showcase(strip.add_subplot(1, columns, column), each, result)
    note = f"The first placement is the best for {shown[0].goal.label}"
    note += "" if all(each.best.status == "optimal" for each in shown) else " that is known"
    note += ", and each panel gives that value."
    return Drawn("figure2-placements", "Placements", note, figure)


def _times(findings: Findings, styles: Styles) -> Drawn:
    """Draw the methods' computing times against N: in total, and for each N alone."""
    figure, panels = new_panels(2, 2, 4.3, 3.4)
    title = group_label(findings.timed.network, findings.timed.demand)
    axis = ServersAxis(each.n for each in findings.timings)
    measures = {"total_seconds": "total time up to N (ms)", "seconds": "time for N alone (ms)"}
    for axes, (measure, quantity) in zip(panels, measures.items(), strict=True):
        for method, its in grouped(findings.timings, "method").items():
            times = [1000 * or_nan(getattr(each, measure)) for each in its]
            axes.plot(
                *axis.line([each.n for each in its], times), label=plain(method), **styles[method]
            )
        make_logarithmic(axes)
        label_against_n(axes, axis, title, quantity)
    shared_legend(figure)
    runs = counted(max(each.runs for each in findings.timings), "run")
    note = f"The time for every N up to the one shown, and for that N alone: means of up to {runs}."
    return Drawn("figure6-times", "Computing times", note, figure)
