"""The front of cost against load, with the schemes marked."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from edgeplace.problem.result import Result
from edgeplace.report.figures.style import (
    TEXT_SIZE,
    add_legend,
    method_style,
    new_figure,
    plain,
    title_text,
)
from edgeplace.report.palette import BLACK, BLUE, GREY, VERMILION
from edgeplace.report.text import shortened
from edgeplace.validation.front_types import Front

Range = tuple[float, float]


def front_figure(front: Front, schemes: Sequence[Result] = ()) -> Figure:
    """Where the schemes lie so far out that the front is small, a second panel enlarges it."""
    own = [(point.max_load, point.total_cost) for point in front.points]
    marked = [(each.max_load or 0.0, each.total_cost or 0.0) for each in schemes]
    near, whole = _view(front, own), _view(front, own + marked)
    enlarged = len(own) > 1 and min(np.ptp(near, axis=1) / np.ptp(whole, axis=1)) < 0.4
    size = (7.6, 4.0) if enlarged else (6.4, 4.4)
    figure, panels = new_figure(1, 1 + enlarged, size, squeeze=False)
    for axes, view in zip(panels.flat, (whole, near), strict=False):
        _draw_front(axes, front, small=enlarged and view is whole)
        _draw_bound(axes, front, view[0][1])
        _draw_schemes(axes, schemes)
        axes.set(xlim=view[0], ylim=view[1])
        axes.set_xlabel("Maximum load", fontsize=TEXT_SIZE)
        whole_loads = all(load == round(load) for load, _ in own)
        axes.xaxis.set_major_locator(
            MaxNLocator(5, integer=whole_loads, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axes.ticklabel_format(useOffset=False)
    panels[0, 0].set_ylabel("Total cost", fontsize=TEXT_SIZE)
    if enlarged:
        corner, (width, height) = (near[0][0], near[1][0]), np.ptp(near, axis=1)
        panels[0, 0].add_patch(Rectangle(corner, width, height, color="#eef2f6", zorder=0))
        panels[0, 0].set_title("With the schemes", fontsize=TEXT_SIZE)
        panels[0, 1].set_title("The shaded part, enlarged", fontsize=TEXT_SIZE)
    heading = f"{shortened(front.network, 40)}, N = {front.n}: {_verdict(front)}"
    figure.suptitle(title_text(heading), fontsize=TEXT_SIZE + 1)
    add_legend(figure, panels.flat[-1])
    return figure


def _verdict(front: Front) -> str:
    if front.complete:
        return "complete front"
    swept = "" if front.sweep is None else f" from {len(front.sweep)} values of λ"
    return f"the front{swept} is not complete"


def _view(front: Front, points: list[Range]) -> tuple[Range, Range]:
    """Return the ranges of load and cost that hold these points, and the bound below them."""
    loads, costs = (list(each) for each in zip(*points, strict=True))
    steps = [s for s in front.bounds if s.min_load <= max(loads) and math.isfinite(s.total_cost)]
    loads += [step.min_load for step in steps]
    costs += [step.total_cost for step in steps if step.total_cost > 0]
    return _padded(loads), _padded(costs)


def _padded(values: list[float]) -> Range:
    margin = 0.07 * (max(values) - min(values)) or 0.05 * max(values) or 1.0
    return min(values) - margin, max(values) + margin


def _draw_front(axes: Axes, front: Front, small: bool) -> None:
    at = np.array([(point.max_load, point.total_cost) for point in front.points])
    on_hull = np.array([point.lambda_range is not None for point in front.points])
    proven = np.array([point.proven for point in front.points])
    if on_hull.sum() > 1:
        axes.plot(*at[on_hull].T, color=BLACK, linewidth=1.0, zorder=2)
    if len(at) > 1:
        axes.step(*at.T, where="post", color=GREY, linewidth=0.7, linestyle=":", zorder=1)
    size = (3.5 if small or len(at) > 40 else 6.0) - (len(at) > 150)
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
                    markeredgewidth=0.8,
                    label=f"{place} the hull, {'proven' if sure else 'not proven'}",
                    zorder=4 + hull,
                )


def _draw_bound(axes: Axes, front: Front, right: float) -> None:
    steps = [step for step in front.bounds if math.isfinite(step.total_cost)]
    if steps:
        loads = [*(step.min_load for step in steps), max(right, steps[-1].min_load)]
        costs = [*(step.total_cost for step in steps), steps[-1].total_cost]
        axes.step(loads, costs, "--", where="post", color=VERMILION, label="lower bound", zorder=3)


def _draw_schemes(axes: Axes, schemes: Sequence[Result]) -> None:
    """Schemes with equal values share a mark."""
    names: dict[Range, list[str]] = {}
    for each in schemes:
        names.setdefault((each.max_load or 0.0, each.total_cost or 0.0), []).append(each.method)
    for point, methods in names.items():
        style = method_style(methods[0])
        size = 11 if style["markerfacecolor"] == "none" else 7  # a hollow mark shows around a full
        style.update(linestyle="", markersize=size, markeredgewidth=1.3)
        axes.plot(*point, label=plain(", ".join(methods)), zorder=3, **style)
