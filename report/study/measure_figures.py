"""The usual figures of the literature: mean distance and deviation of the loads."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.instance import Instance
from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import Styles, plain, series_styles
from edgeplace.report.palette import BLACK, GREY, VERMILION
from edgeplace.report.study.panels import (
    BARS_NOTE,
    MOST_PANELS,
    Curve,
    Drawn,
    draw_curves,
    label_against_n,
    label_panel,
    new_panels,
    or_nan,
    shared_legend,
)
from edgeplace.report.study.tables import QUANTITIES, best_note, with_unit
from edgeplace.validation.bound_lines import CostFloor
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.results.measures import Floors, MeasurePoint

Instances = Mapping[str, Instance]  # by network
_ABOUT_PANELS = 6  # in the figure of distance against deviation
_BEST_MARKERS = "osD^vp"  # one for each objective
_FLOOR_NOTE = " It is proven that no placement lies in the shaded area, under the lower bound."
_FLOOR_STOPS = 400
_HOLLOW: dict[str, Any] = {"markerfacecolor": "none"}


def measure_figures(
    points: Sequence[MeasurePoint], floors: Floors, styles: Styles, instances: Instances
) -> Iterator[Drawn]:
    """Yield two figures of each method's mean distance and standard deviation of server loads.

    One plots both against the number of servers N, and the other plots them against each other,
    with the lower bounds `floors`. The optima of the objective `load` ignore distance and would
    squeeze the rest, so they are left out.
    """
    drawn = [
        at for at in points if at.objective is None or objective_named(at.objective).heeds_distance
    ]
    if any(at.mean_distance is not None for at in drawn):
        of_series = series_styles({at.series: at.method for at in drawn}, styles)
        best = grouped((at for at in drawn if at.proven is not None), "series")
        for series, marker in zip(best, cycle(_BEST_MARKERS)):  # their fill says what is proven
            of_series[series] |= {"marker": marker, "fillstyle": "full", "markerfacecolor": BLACK}
        yield _against_n(drawn, of_series, instances)
        yield _against_each_other(drawn, floors, of_series, instances)


def _against_n(points: Sequence[MeasurePoint], styles: Styles, instances: Instances) -> Drawn:
    """Plot each method's mean distance and standard deviation of loads against the server count.

    Each network and demand setting has a panel for each of the two measures.
    """
    groups = list(grouped(points, "network", "demand").items())
    shown = [(*each, measure) for each in groups for measure in QUANTITIES][:MOST_PANELS]
    figure, panels = new_panels(len(shown), 2, 4.3, 3.1)
    for axes, (group, its, measure) in zip(panels, shown, strict=True):
        axis = ServersAxis(at.n for at in its)
        curves = []
        for name, line in grouped(its, "series").items():
            is_known = line[0].name == BEST_KNOWN
            style = styles[name] | (_HOLLOW if is_known else {})
            curves.append(_curve(plain(name), line, measure, style))
            if is_known and (proven := [at for at in line if at.proven]):
                filled = _curve(None, proven, measure, styles[name] | {"linestyle": ""})
                curves.append(filled._replace(margins=()))
        draw_curves(axes, axis, curves)
        axes.set_ylim(bottom=0)
        quantity = with_unit(QUANTITIES[measure], measure, instances[group[0]], group[1])
        label_against_n(axes, axis, group_label(*group), quantity)
    shared_legend(figure)
    note = _noted(points, len(shown) < len(groups) * len(QUANTITIES))
    note += BARS_NOTE * any(at.mean_distance_margin or at.load_std_margin for at in points)
    return Drawn("distance-and-deviation", "Distance and deviation against N", note, figure)


def _curve(
    label: str | None, line: Sequence[MeasurePoint], measure: str, style: dict[str, Any]
) -> Curve:
    """Return the curve of one measure through these points."""
    values, margins = ([getattr(at, key) for at in line] for key in (measure, f"{measure}_margin"))
    return Curve(label, [at.n for at in line], values, margins, style)


def _against_each_other(
    points: Sequence[MeasurePoint], floors: Floors, styles: Styles, instances: Instances
) -> Drawn:
    """Plot each method's mean distance against the standard deviation of its server loads.

    There is a panel for each of a few server counts N. `floors` has proven lower bounds on the mean
    distance, which are drawn where they exist.
    """
    groups = grouped(points, "network", "demand")
    per_group = max(1, _ABOUT_PANELS // len(groups))
    cases = [case for its in groups.values() for case in _spread(its, per_group)][:MOST_PANELS]
    figure, panels = new_panels(len(cases), 2 if len(cases) == 4 else 3, 3.2, 3.1)
    for axes, case in zip(panels, cases, strict=True):
        for at in case:
            style: dict[str, Any] = styles[at.series] | {"linestyle": "", "markersize": 6}
            place = or_nan(at.load_std), or_nan(at.mean_distance)
            is_known = at.name == BEST_KNOWN
            axes.plot(*place, label=plain(at.series), **style | (_HOLLOW if is_known else {}))
            if is_known and at.proven:
                axes.plot(*place, **style)
        if floor := floors.get((case[0].network, case[0].demand, case[0].n)):
            _draw_floor(axes, floor)
        title = f"{group_label(case[0].network, case[0].demand)}\nN = {case[0].n}"
        instance, demand = instances[case[0].network], case[0].demand
        distance = with_unit(QUANTITIES["mean_distance"], "mean_distance", instance, demand)
        deviation = with_unit(QUANTITIES["load_std"], "load_std", instance, demand)
        label_panel(axes, title, deviation, distance)
    shared_legend(figure)
    note = _noted(points, len(cases) < len(grouped(points, "network", "demand", "n")))
    note += _FLOOR_NOTE * bool(floors)
    return Drawn("distance-against-deviation", "Distance against deviation", note, figure)


def _draw_floor(axes: Axes, floor: CostFloor) -> None:
    """Draw the lower bound on the mean distance, and shade the area under it.

    The marks set the view, and the bound only extends it downward.
    """
    right, (bottom, top) = axes.get_xlim()[1], axes.get_ylim()
    deviations, distances = floor.curve(np.linspace(0, right, _FLOOR_STOPS)).T
    axes.plot(
        deviations, distances, color=VERMILION, linewidth=0.9, label="lower bound", zorder=1.5
    )
    axes.fill_between(deviations, distances, color=GREY, alpha=0.15, linewidth=0)
    bottom = min(bottom, distances[-1] - 0.1 * (top - distances[-1]))
    axes.set(xlim=(-0.03 * right, right), ylim=(max(bottom, 0), top))


def _spread(points: Sequence[MeasurePoint], most: int) -> list[list[MeasurePoint]]:
    """Group the points by their number of servers N, and return up to `most` of the groups.

    The groups are taken at even steps.
    """
    by_n = list(grouped(points, "n").values())
    count = min(most, len(by_n))
    return [by_n[int(index)] for index in (np.arange(count) + 0.5) * len(by_n) / count]


def _noted(points: Sequence[MeasurePoint], partly: bool) -> str:
    """Return the caption for a figure of mean distances and standard deviations of loads.

    `partly` adds that the figure shows only some of the study's problems.
    """
    note = "Means over the draws, seeds and runs; lower is better." + best_note(points)
    if any(at.proven is False for at in points):
        note += " Its mark is hollow where it is not proven."
    return note + " These are some of the cases; tables/measures.csv has all." * partly
