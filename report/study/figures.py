"""The paper's Figures 2 to 6 with the optima added, and performance profiles."""

import re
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
    BARS_NOTE,
    COLUMN_INCHES,
    MOST_PANELS,
    Curve,
    Drawn,
    draw_curves,
    label_against_n,
    label_panel,
    legend_name,
    new_panels,
    or_nan,
    shared_legend,
    view_nearly_kept,
)
from edgeplace.report.study.rank_figure import rank_figures
from edgeplace.report.study.tables import goal_slug, with_unit
from edgeplace.solving.methods import RESERVED
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.results.curves import CurvePoint
from edgeplace.validation.study.results.findings import Findings, Showcase

_MOST_SHOWCASES = 4
_WIDE_RANGE = 5  # the ratio of a panel's values above which a logarithmic scale suits them
_MEAN_LOAD = {"linestyle": ":", "color": GREY, "linewidth": 2.5, "zorder": 1.5}


def study_figures(findings: Findings) -> Iterator[Drawn]:
    """Draw and yield each figure of a study that has something to show."""
    styles = method_styles(["exact", *findings.methods])
    if not findings.is_proven():
        styles["exact"]["markerfacecolor"] = "white"
    yield from rank_figures(findings.standings)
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
    lam = "" if goal.lam is None else f"λ = {in_full(goal.lam)}"
    run_goal = next((each.run_goal for each in points if each.run_goal), goal)
    borrowed = "" if run_goal == goal else f"as run for {run_goal.label}"
    scale = _scale([each for each in findings.curves if each.objective == goal.objective])
    groups = list(grouped(points, "network", "demand").items())
    figure, panels = new_panels(min(len(groups), MOST_PANELS), 2, 4.3, 3.1)
    for axes, ((network, demand), its) in zip(panels, groups, strict=False):
        axis, curves = ServersAxis(p.n for p in its), list[Curve]()
        axes.set_yscale(scale)
        for (kind, name), line in grouped(its, "kind", "curve").items():
            if kind == "optimum":
                curves += _optimum_curves(line)
            elif kind != "method":
                curves.append(_curve(name, line, _MEAN_LOAD))
            elif name != "exact" or borrowed:  # the optimum's curve is the same, and tells more
                small = styles[name] | {"markersize": 0.85 * styles[name]["markersize"]}
                curves.append(_curve(legend_name(findings, name), line, small))
        draw_curves(axes, axis, curves)
        _draw_bounds(axes, axis, its)
        measure = goal.kind.measure or goal.kind.curve
        quantity = with_unit(goal.kind.label, measure, findings.instances[network], demand)
        label_against_n(axes, axis, f"{group_label(network, demand)}\n{borrowed or lam}", quantity)
    shared_legend(figure)
    heading = f"{goal.kind.label.capitalize()}{f', {lam},' * bool(lam)} against N"
    note = f"Means over the draws and seeds{f', of the methods {borrowed}' * bool(borrowed)}."
    note += " Lower is better." + " This objective has no unit." * bool(lam)
    note += BARS_NOTE * any(each.margin for each in points)
    if any(each.bound is not None for each in points):
        note += " A hollow black mark is not proven: a grey bar reaches down to its bound."
    if len(groups) > MOST_PANELS:
        note += (
            f" These are the first {MOST_PANELS} panels; tables/curves.csv has all {len(groups)}."
        )
    return Drawn(goal.kind.figure.format(goal_slug(goal)), heading, note, figure)


def _scale(points: Sequence[CurvePoint]) -> str:
    """Return one scale for all the panels of an objective, at every λ.

    It is "log" if the values of some panel span a wide range, unless a value is not above 0.
    """
    known = [each for each in points if each.value is not None]
    panels = grouped(known, "goal", "network", "demand").values()
    values = [[each.value or 0.0 for each in panel] for panel in panels]
    is_wide = any(max(its) > _WIDE_RANGE * min(its) for its in values)
    return "log" if is_wide and min(map(min, values)) > 0 else "linear"


def _curve(label: str | None, line: Sequence[CurvePoint], style: dict[str, Any]) -> Curve:
    """Return the curve through these points."""
    counts, values = [p.n for p in line], [p.value for p in line]
    return Curve(label, counts, values, [p.margin for p in line], style)


def _optimum_curves(line: list[CurvePoint]) -> Iterator[Curve]:
    """Yield the curve of the optimum, and that of the hollow marks where it is not proven."""
    style: dict[str, Any] = {**line_style(BUILT_IN_LOOKS["exact"]), "markersize": 3, "zorder": 3}
    unproven = [point for point in line if point.bound is not None]
    is_any_proven = any(point.bound is None and point.value is not None for point in line)
    yield _curve("optimum" if is_any_proven else None, line, style)
    if unproven:
        hollow = style | {"linestyle": "none", "markerfacecolor": "white", "markersize": 4}
        yield _curve(f"{BEST_KNOWN}, not proven", unproven, hollow)._replace(margins=())


def _draw_bounds(axes: Axes, axis: ServersAxis, line: list[CurvePoint]) -> None:
    """Draw a broad bar from each optimum that is not proven down to its lower bound."""
    if unproven := [point for point in line if point.bound is not None]:
        bounds, tops = [or_nan(p.bound) for p in unproven], [or_nan(p.value) for p in unproven]
        look: dict[str, Any] = {"color": GREY, "alpha": 0.35, "linewidth": 6, "zorder": 1.2}
        places = [axis.at(point.n) for point in unproven]
        with view_nearly_kept(axes):
            axes.vlines(places, bounds, tops, label="down to the bound", **look)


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
        target = "optimum" if findings.is_proven(goal) else BEST_KNOWN
        label_panel(axes, goal.label, f"value / {target}", "share of cases")
    shared_legend(figure)
    target = "optimum" if findings.is_proven() else f"{BEST_KNOWN} value"
    note = f"The share of cases within each ratio of the {target}. Higher is better."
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
    parts = re.split(r"(?<=,) (?=draw \d+, N = )", showcase.case.label)
    letters = int(12 * COLUMN_INCHES)
    heading = (line for part in parts for line in textwrap.wrap(part, letters, max_lines=2))
    figure.suptitle(title_text(*heading), fontsize=TEXT_SIZE - 1, fontweight="bold")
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
        axes.set_yscale("log")
        label_against_n(axes, axis, title, quantity)
    shared_legend(figure)
    runs = counted(max(each.runs for each in findings.timings), "run")
    note = f"The time for every N up to the one shown, and for that N alone: means of up to {runs}."
    return Drawn("figure6-times", "Computing times", note, figure)
