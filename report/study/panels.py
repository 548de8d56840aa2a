"""What the figures of a study share: a grid of panels with one legend."""

import math
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import TEXT_SIZE, new_figure, plain
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.study.results.findings import Findings

MOST_PANELS = 12
COLUMN_INCHES = 3.15  # a column of the class `article` with two, and less than one of IEEE or ACM
_COLUMN_PANELS, _COLUMN_PANEL_INCHES = 3, 2.05


class Drawn(NamedTuple):
    """A figure of a study, with its file's name, its heading and its note."""

    name: str  # of its file
    heading: str
    note: str
    figure: Figure
    in_a_column: Callable[[], Iterator[Figure]] | None = None  # if `restacked` will not do


def restacked(figure: Figure) -> Iterator[Figure]:
    """Rearrange a figure's panels into narrow vertical stacks, and yield it once for each stack.

    Each stack has a few panels, and fits one column of a two-column paper. The figure is changed in
    place, so save the whole figure first, and each stack before taking the next.
    """
    panels, height = list(figure.axes), _COLUMN_PANEL_INCHES
    for axes in panels:
        figure.delaxes(axes)
    for first in range(0, len(panels), _COLUMN_PANELS):
        some = panels[first : first + _COLUMN_PANELS]
        figure.legends.clear()
        figure.set_layout_engine("constrained")
        for axes, place in zip(some, figure.add_gridspec(len(some)), strict=False):  # type: ignore[call-overload]
            figure.add_axes(axes).set_subplotspec(place)
            axes.tick_params(labelsize=TEXT_SIZE - 1)
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
                text.set_fontsize(TEXT_SIZE - 1)
        figure.set_figwidth(COLUMN_INCHES)
        lines = shared_legend(figure, TEXT_SIZE - 2)
        figure.set_figheight(height * len(some) + 0.16 * lines + 0.1)
        yield figure
        for axes in some:
            figure.delaxes(axes)


def new_panels(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` panels, each of about `width` by `height` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size = (max(6.4, width * columns), height * rows + 0.7)
    figure, grid = new_figure(rows, columns, size, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def label_panel(axes: Axes, title: str, x: str = "", y: str = "", letters: int = 44) -> None:
    """Give a panel its axes' labels and a title, which wraps at so many `letters`."""
    lines = (
        part for line in title.split("\n") for part in textwrap.wrap(line, letters, max_lines=2)
    )
    axes.set_title("\n".join(map(plain, lines)), fontsize=TEXT_SIZE)
    axes.set_xlabel(x, fontsize=TEXT_SIZE)
    if axes.get_yscale() == "log":
        y = f"{y[:-1]}, log scale)" if y.endswith(")") else f"{y} (log scale)"
    axes.set_ylabel(y, fontsize=TEXT_SIZE)


def shared_legend(figure: Figure, size: int = TEXT_SIZE) -> int:
    """Put one legend for all the panels under a figure, and return its number of lines."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    letters_in_a_line = int(12 * TEXT_SIZE / size * figure.get_figwidth())
    columns = max(1, min(6, letters_in_a_line // (max(map(len, entries), default=0) + 7)))
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        fontsize=size,
        frameon=False,
    )
    return math.ceil(len(entries) / columns)


def make_logarithmic(axes: Axes) -> None:
    """Give a panel a logarithmic y axis, with plain numbers at its ticks."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def legend_name(findings: Findings, method: str) -> str:
    """Return a method's name for a legend; "exact" is "best known" if any optimum is unproven."""
    return BEST_KNOWN if method == "exact" and not findings.is_proven() else plain(method)


def or_nan(value: float | None) -> float:
    """Return NaN for None, so that a line has a break there."""
    return math.nan if value is None else value


def label_against_n(axes: Axes, axis: ServersAxis, title: str, quantity: str) -> None:
    """Label a panel that has N across and a quantity up."""
    axis.mark(axes)
    label_panel(axes, title, "servers, N", quantity)
