"""The front of cost against balance, with the schemes marked."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from edgeplace.problem.result import Result
from edgeplace.report.figures.style import (
    TEXT_SIZE,
    add_legend,
    method_styles,
    new_figure,
    plain,
    title_text,
)
from edgeplace.report.front_views import (
    BALANCE_WORDS,
    Pair,
    View,
    bound_curve,
    front_views,
    hull_curve,
    left_out,
    marked_points,
    pair_of,
    point_pairs,
    staircase,
    valid_placements,
)
from edgeplace.report.palette import BLACK, BLUE, GREY, VERMILION
from edgeplace.report.text import shortened
from edgeplace.validation.front_types import Front, verdict
from edgeplace.validation.grouping import grouped

_ABOUT_MARKS = 40  # more would hide the curve and the band


def front_figure(front: Front, schemes: Sequence[Result] = ()) -> Figure:
    """Return a figure of a Pareto front of total cost against load balance.

    `schemes` are heuristics' placements, which are marked for comparison. If they lie so far out
    that the front looks small, a second panel enlarges it.
    """
    schemes = valid_placements(schemes)
    views = front_views(front, schemes)
    enlarged = len(front.points) > 1 and views.schemes_lie_far
    shown = (views.whole, views.main) if enlarged else (views.with_schemes,)
    figure, panels = new_figure(1, len(shown), (6.4 + 2 * enlarged, 4.6), squeeze=False)
    if enlarged:
        panels[0, 0].get_gridspec().set_width_ratios((2, 3))
    for axes, view in zip(panels.flat, shown, strict=True):
        _draw_view(axes, front, schemes, view, overview=view is not shown[-1])
    panels[0, 0].set_ylabel(
        front.instance.with_unit("total_cost", "Total cost"), fontsize=TEXT_SIZE
    )
    if enlarged:
        corner, size = np.min(views.main, axis=1), np.ptp(views.main, axis=1)
        frame = Rectangle(corner, *size, facecolor="#eef2f6", edgecolor=GREY, lw=0.6, zorder=0.6)
        panels[0, 0].add_patch(frame)
        panels[0, 0].set_title(
            "With the methods" if front.scores else "With the schemes", fontsize=TEXT_SIZE
        )
        panels[0, 1].set_title("The framed part, enlarged", fontsize=TEXT_SIZE)
    figure.suptitle(_heading(front, 80), fontsize=TEXT_SIZE + 1)
    add_legend(figure, panels.flat[-1])
    return figure


def draw_front(axes: Axes, front: Front, schemes: Sequence[Result] = ()) -> None:
    """Draw a Pareto front on these axes, and mark the heuristics' placements `schemes`."""
    schemes = valid_placements(schemes)
    _draw_view(axes, front, schemes, front_views(front, schemes).with_schemes, overview=False)
    axes.set_ylabel(front.instance.with_unit("total_cost", "Total cost"), fontsize=TEXT_SIZE)
    axes.set_title(_heading(front, 50), fontsize=TEXT_SIZE)


def _heading(front: Front, width: int) -> str:
    """Return the front's title, with its network, N and verdict, wrapped at `width` characters."""
    heading = f"{shortened(front.network, 40)}, N = {front.n}: {verdict(front)}"
    return title_text(*textwrap.wrap(heading, width))


def _draw_view(
    axes: Axes, front: Front, schemes: Sequence[Result], view: View, overview: bool
) -> None:
    """Draw a Pareto front, its bound, its hull and the heuristics' placements in one panel.

    `view` gives the axis ranges. An `overview` has smaller marks, fewer ticks, and no note on the
    points out of view.
    """
    _draw_steps(axes, front, view)
    if len(hull := hull_curve(front, view.loads[1])) > 1:
        axes.plot(*hull.T, color=BLACK, linewidth=0.7, zorder=2)
    _draw_points(axes, front, small=overview)
    _draw_schemes(axes, front, schemes)
    axes.set(xlim=view.loads, ylim=view.costs)
    note = "" if overview else left_out(front, view)
    label = [BALANCE_WORDS[front.balance].axis, *textwrap.wrap(note, 70)]
    axes.set_xlabel("\n".join(label), fontsize=TEXT_SIZE)
    whole_loads = not front.is_hull and all(load == round(load) for load, _ in point_pairs(front))
    axes.xaxis.set_major_locator(
        MaxNLocator(6 - 2 * overview, integer=whole_loads, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 9))


def _draw_points(axes: Axes, front: Front, small: bool) -> None:
    """Mark the front's points by whether each is on the convex hull, and whether it is proven."""
    points = [front.points[index] for index in marked_points(front, _ABOUT_MARKS)]
    at = np.array([pair_of(front, point) for point in points])
    on_hull = np.array([point.lambda_range is not None for point in points])
    proven = np.array([point.proven for point in points])
    size = 2.5 if small and len(at) > 10 else 3.5 if small or len(at) > 20 else 6.0
    for hull, place, marker, colour in ((True, "on", "o", BLACK), (False, "above", "X", BLUE)):
        for sure in (True, False):
            if len(some := at[(on_hull == hull) & (proven == sure)]):
                axes.plot(
                    *some.T,
                    linestyle="",
                    marker=marker,
                    markersize=size if hull else 1.15 * size,
                    color=colour,
                    markerfacecolor=colour if sure else "white",
                    markeredgewidth=0.8 if size > 4 else 0.6,
                    label=f"{place} the hull, {'proven' if sure else 'not proven'}",
                    zorder=4 + hull,
                )


def _draw_steps(axes: Axes, front: Front, view: View) -> None:
    """Draw a Pareto front as a step line of the least known cost under each load limit.

    If there is a lower bound on that cost, it is drawn too, and the band between the two is shaded.
    """
    upper = staircase(point_pairs(front), view.loads[1])
    label = f"all {len(front.points):,} points" if len(front.points) > _ABOUT_MARKS else None
    axes.plot(*upper.T, color=BLUE, linewidth=0.7, label=label, zorder=2.5)
    if len(lower := bound_curve(front, view.loads[1])):
        axes.plot(*lower.T, color=VERMILION, linewidth=0.9, label="lower bound", zorder=2.2)
        top = max(view.costs[1], upper[0, 1], lower[0, 1])  # the band has no upper edge at far left
        band = np.vstack([(lower[0, 0], top), (upper[0, 0], top), upper, lower[::-1]])
        axes.fill(*band.T, color=VERMILION, alpha=0.2, lw=0, label="the front lies here", zorder=1)


def _draw_schemes(axes: Axes, front: Front, schemes: Sequence[Result]) -> None:
    """Mark heuristics' placements on a Pareto front's chart, by load balance and total cost.

    Methods with a single placement share a mark if their values are equal. A method with several
    gets hollow marks.
    """
    names: dict[Pair, list[str]] = {}
    styles = method_styles(each.method for each in schemes)
    for method, results in grouped(schemes, "method").items():
        if len(pairs := {pair_of(front, each) for each in results}) == 1:
            names.setdefault(pairs.pop(), []).append(method)
        else:
            size = 10 if len(pairs) <= _ABOUT_MARKS else 5  # 10 encircles a point of the front
            style: dict[str, Any] = {**styles[method], "linestyle": "", "markerfacecolor": "none"}
            style.update(markersize=size, markeredgewidth=0.9, zorder=3)
            axes.plot(*np.array(sorted(pairs)).T, label=plain(method), **style)
    for point, methods in names.items():
        style = styles[methods[0]]
        size = 11 if style["markerfacecolor"] == "none" else 7  # a hollow mark encircles a full one
        style.update(linestyle="", markersize=size, markeredgewidth=1.3, zorder=3)
        axes.plot(*point, label=plain(", ".join(methods)), **style)
