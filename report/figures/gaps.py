"""Gaps against N: a panel per network and objective."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.problem.servers import by_count
from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import (
    TEXT_SIZE,
    Styles,
    add_legend,
    method_styles,
    new_figure,
    series_styles,
    title_text,
)
from edgeplace.report.palette import GREY
from edgeplace.report.tables.gap_grids import GapGrid, gap_grids
from edgeplace.report.text import shortened
from edgeplace.validation.gap_table import BEST_KNOWN, GapTable, run_label

_SPREAD = 0.3  # of one step of N: methods often tie, and would hide each other


def gaps_figure(table: GapTable) -> Figure:
    """Return a figure of each method's gap against N, with a panel per network and objective."""
    grids = [grid for of_network in gap_grids(table) for grid in of_network]
    objectives = len({grid.objective for grid in grids})
    columns = objectives if objectives > 1 else max(1, min(3, len(grids)))
    rows = max(1, math.ceil(len(grids) / columns))
    size = (6.4, 4.2) if len(grids) < 2 else (2.9 * columns + 0.6, min(2.5 * rows + 0.8, 150))
    figure, panels = new_figure(rows, columns, size, squeeze=False)
    styles = gap_styles(table)
    for axes, grid in zip(panels.flat, grids, strict=False):
        draw_gaps(axes, grid, styles)
    for axes in panels.flat[len(grids) :]:
        axes.set_axis_off()
    for axes in panels[:, 0]:
        axes.set_ylabel(gap_label(grids), fontsize=TEXT_SIZE)
    if any(not row.proven and row.gap is not None for row in table.rows):
        label = "range, not proven"
        panels[0, 0].plot([], [], "|", color=GREY, markersize=10, label=label)
    add_legend(figure, *panels.flat)
    return figure


def gap_label(grids: Sequence[GapGrid]) -> str:
    """Return the label of the gap axis. It says "optimum" only if every optimum is proven."""
    return f"Gap to the {'optimum' if all(at.is_proven for at in grids) else BEST_KNOWN} (%)"


def gap_styles(table: GapTable) -> Styles:
    """Return a style for each method or run, by its label, for all panels."""
    method_of = {row.label: row.method for row in table.rows}
    return series_styles(method_of, method_styles(method_of.values()))


def draw_gaps(axes: Axes, grid: GapGrid, styles: Styles) -> None:
    """Draw one panel: each method's gap against N, with a range where the gap is not proven."""
    counts, methods, axis = sorted(grid.cases, key=by_count), grid.methods, ServersAxis(grid.cases)
    for index, method in enumerate(methods):
        rows = {row.asked: row for row in grid.of_method(method)}
        if not rows:
            continue
        style = styles[method]
        if method == "exact" and not grid.is_proven:
            style, method = style | {"markerfacecolor": "white"}, BEST_KNOWN
        shift = _SPREAD * ((index + 0.5) / len(methods) - 0.5)
        gaps = [100 * (rows[n].gap or 0.0) if n in rows else math.nan for n in counts]
        label = title_text(*textwrap.wrap(method, 40))  # shortening could make two names equal
        places, gaps = axis.line(counts, gaps)
        axes.plot([at + shift for at in places], gaps, label=label, clip_on=False, **style)
        for row in rows.values():
            if not row.proven and row.gap is not None:
                _draw_range(axes, axis.at(row.asked) + shift, row.gap, row.gap_max, style["color"])
    _shade_assignments(axes, grid, axis, styles)
    if not axes.lines:
        axes.text(0.5, 0.5, "no gaps", transform=axes.transAxes, ha="center", color=GREY)
    top = max(axes.get_ylim()[1], 1.0)
    axes.set(xlim=(axis.at(counts[0]) - 0.5, axis.at(counts[-1]) + 0.5), ylim=(-0.03 * top, top))
    axis.mark(axes)
    axes.set_xlabel("Servers, N", fontsize=TEXT_SIZE)
    axes.set_title(title_text(shortened(grid.network, 32), grid.goal), fontsize=TEXT_SIZE)


def _shade_assignments(axes: Axes, grid: GapGrid, axis: ServersAxis, styles: Styles) -> None:
    """Shade the part of each method's optimality gap that its assignment of clients causes.

    The bar runs from the gap of the method's "+assign" variant, which keeps its sites and assigns
    the clients optimally, up to the method's own gap.
    """
    methods, label = grid.methods, "lost by the assignment; the rest, by the sites"
    for n, case in grid.cases.items():
        for row in case.values():
            own = case.get(run_label(row.sites_of, row.run)) if row.sites_of else None
            if own is not None and own.gap is not None and row.gap is not None:
                shift = _SPREAD * ((methods.index(own.label) + 0.5) / len(methods) - 0.5)
                look = {"color": styles[own.label]["color"], "alpha": 0.25, "linewidth": 7}
                axes.vlines(axis.at(n) + shift, 100 * row.gap, 100 * own.gap, label=label, **look)


def _draw_range(axes: Axes, x: float, low: float, high: float | None, colour: str) -> None:
    """Draw the range of an unproven gap. If `high` is None, the line spans the whole panel."""
    if high is None:
        axes.axvline(x, color=colour, linewidth=0.8, linestyle=":")
    else:
        axes.plot([x, x], [100 * low, 100 * high], "-_", color=colour, linewidth=0.8, markersize=4)
