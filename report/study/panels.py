"""What the figures of a study share: a grid of panels with one legend."""

import math
import textwrap
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import TEXT_SIZE, new_figure, plain

MOST_PANELS = 12


class Drawn(NamedTuple):
    name: str  # of its file
    heading: str
    note: str
    figure: Figure


def new_panels(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size = (max(6.4, width * columns), height * rows + 0.7)
    figure, grid = new_figure(rows, columns, size, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def label_panel(axes: Axes, title: str, x: str = "", y: str = "", letters: int = 44) -> None:
    lines = (
        part for line in title.split("\n") for part in textwrap.wrap(line, letters, max_lines=2)
    )
    axes.set_title("\n".join(map(plain, lines)), fontsize=TEXT_SIZE)
    axes.set_xlabel(x, fontsize=TEXT_SIZE)
    axes.set_ylabel(y, fontsize=TEXT_SIZE)


def shared_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = max(
        1, min(6, int(12 * figure.get_figwidth()) // (max(map(len, entries), default=0) + 7))
    )
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        fontsize=TEXT_SIZE,
        frameon=False,
    )


def make_logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def label_against_n(axes: Axes, axis: ServersAxis, title: str, quantity: str) -> None:
    axis.mark(axes)
    label_panel(axes, title, "servers, N", quantity)
