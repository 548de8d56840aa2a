"""What the figures of a study share: a grid of panels with one legend."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, LogLocator, NullLocator, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from edgeplace.problem.servers import Servers
from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import TEXT_SIZE, new_figure, plain
from edgeplace.report.palette import BLACK
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.study.results.findings import Findings

Panel = TypeVar("Panel")

MOST_PANELS = 12
COLUMN_INCHES = 3.15  # a column of the class `article` with two, and less than one of IEEE or ACM
_COLUMN_PANELS, _COLUMN_PANEL_INCHES = 3, 2.05
_SHORT_LABEL, _LABEL_LETTERS = 26, 32  # letters that fit beside a small panel: well, and just
_MOST_STEPS = {"x": 5, "y": 6}  # between the ticks of a linear axis
_MOST_COLUMNS, _HANDLE_LETTERS = 6, 7  # of a legend; the width of a sample line
_LEGEND_INCHES = 0.7
_TICK_INCHES = 0.15  # a tick, and the space on both sides of its label
_BARS: dict[str, Any] = {"linewidth": 0.7, "markeredgewidth": 0.7, "markersize": 4, "zorder": 1.8}
_BAR_ROOM = 0.4  # of the values' range: how far the bars may widen the view at each end
# The most between neighbouring bars, of the range of N; and for all at one N, of the step in N.
_BAR_STEP, _BARS_WIDTH = 0.014, 0.6
BARS_NOTE = (
    " Bars are Student's 95% confidence intervals of the mean, over the draws or, with one draw, "
    "over the seeds. With few of those, a bar can reach lower than any placement can. One with no "
    "cap goes beyond the panel. Curves are shifted a little sideways, to keep the bars apart."
)


class Drawn(NamedTuple):
    """A figure of a study, with its file's name, its heading and its note."""

    name: str  # of its file
    heading: str
    note: str
    figure: Figure
    in_a_column: Callable[[], Iterator[Figure]] | None = None  # if `restacked` will not do


class Curve(NamedTuple):
    """A line of a panel against N. Each value is a mean, with half the width of its interval."""

    label: str | None
    counts: Sequence[Servers]
    values: Sequence[float | None]
    margins: Sequence[float | None]
    style: dict[str, Any]


def draw_curves(axes: Axes, axis: ServersAxis, curves: Sequence[Curve]) -> None:
    """Draw curves with their error bars. Call it after the panel's scale is set."""
    lines = (axis.line(at.counts, list(map(or_nan, at.values))) for at in curves)
    shifts = _shifts(axis, curves)
    places = [(np.add(xs, shift), ys) for (xs, ys), shift in zip(lines, shifts, strict=True)]
    for curve, (xs, ys) in zip(curves, places, strict=True):
        axes.plot(xs, ys, label=curve.label, **curve.style)
    with view_nearly_kept(axes):
        for curve, (xs, ys) in zip(curves, places, strict=True):
            if any(curve.margins):
                _, margins = axis.line(curve.counts, [each or math.nan for each in curve.margins])
                ends = np.c_[ys] + np.c_[margins] * [-1, 1, math.nan]  # NaN parts the bars
                look = _BARS | {"color": curve.style["color"]}
                axes.plot(np.repeat(xs, 3), ends.ravel(), "-_", **look)


def _shifts(axis: ServersAxis, curves: Sequence[Curve]) -> list[float]:
    """Return how far to move each curve along N, so that no error bar hides another.

    Curves with no bars stay at N, and so do the optima's black ones, which other marks overlay.
    """
    barred = [place for place, curve in enumerate(curves) if any(curve.margins)]
    moved = [place for place in barred if curves[place].style["color"] != BLACK]
    xs = sorted({axis.at(n) for curve in curves for n in curve.counts})
    if len(barred) < 2 or not moved:
        return [0.0] * len(curves)
    span, nearest = (xs[-1] - xs[0], min(np.diff(xs))) if len(xs) > 1 else (1, 1)
    step = min(_BAR_STEP * span, _BARS_WIDTH * nearest / (len(moved) + 1))
    slots = [slot for slot in range(-(len(moved) // 2), len(moved) + 1) if slot]
    slot_of = dict(zip(moved, slots, strict=False))
    return [step * slot_of.get(place, 0) for place in range(len(curves))]


@contextmanager
def view_nearly_kept(axes: Axes) -> Iterator[None]:
    """Let what is drawn within widen a panel's y axis only a little, and not to below 0.

    A vast interval or a bound near 0 then runs out of the view, and does not flatten the curves.
    """
    scale, limits = axes.yaxis.get_transform(), axes.get_ylim()
    low, high = scale.transform(limits)
    room = _BAR_ROOM * (high - low)
    lowest, highest = scale.inverted().transform([low - room, high + room])
    yield
    bottom, top = axes.get_ylim()
    top = top if axes.dataLim.ymax > limits[1] else limits[1]
    axes.set_ylim(max(bottom, lowest, min(limits[0], 0)), min(top, highest), auto=None)


def stacks(panels: Sequence[Panel]) -> list[Sequence[Panel]]:
    """Divide panels among the fewest figures of a column, evenly: four make two pairs."""
    size = math.ceil(len(panels) / math.ceil(len(panels) / _COLUMN_PANELS))
    return [panels[first : first + size] for first in range(0, len(panels), size)]


def restacked(figure: Figure) -> Iterator[Figure]:
    """Rearrange a figure's panels into narrow vertical stacks, and yield it once for each stack.

    Each stack has a few panels, and fits one column of a two-column paper. The figure is changed in
    place, so save the whole figure first, and each stack before taking the next.
    """
    panels = list(figure.axes)
    height = min(_COLUMN_PANEL_INCHES, figure.get_figheight() - _LEGEND_INCHES + 0.2)
    for axes in panels:
        figure.delaxes(axes)
    for some in stacks(panels):
        figure.legends.clear()
        figure.set_layout_engine("constrained", hspace=0.04)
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
    size = (max(6.4, width * columns), height * rows + _LEGEND_INCHES)
    figure, grid = new_figure(rows, columns, size, squeeze=False)
    FigureCanvasAgg(figure)  # one renderer then measures all its texts
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def label_panel(axes: Axes, title: str, x: str = "", y: str = "", letters: int = 36) -> None:
    """Give a panel its axes' labels and a title, which wraps at so many `letters`."""
    parts = title.replace("λ = ", "λ\xa0=\xa0").split("\n")
    wrapped = (line for part in parts for line in textwrap.wrap(part, letters, max_lines=3))
    lines = (line.replace("\xa0", " ") for line in wrapped)
    # Given no `y`, matplotlib measures both axes at each drawing, to find room for the title.
    axes.set_title("\n".join(map(plain, lines)), fontsize=TEXT_SIZE, y=1)
    axes.set_xlabel(_wrapped(x, _LABEL_LETTERS), fontsize=TEXT_SIZE)
    if axes.get_yscale() == "log":
        y = f"{y[:-1]}, log scale)" if y.endswith(")") else f"{y} (log scale)"
    axes.set_ylabel(_wrapped(y, _SHORT_LABEL), fontsize=TEXT_SIZE)
    if axes.axison:
        _fix_axes(axes)


def _fix_axes(axes: Axes) -> None:
    """Settle a finished panel's ticks, and the distance of its axes' labels, for any size of it.

    Otherwise matplotlib works them out a dozen times for each file, which is slow.
    """
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=_MOST_STEPS[axis.axis_name])
        if not isinstance(locator, FixedLocator):
            low, high = sorted(axis.get_view_interval())
            slack = 1e-9 * (high - low)
            ticks = [at for at in locator() if low - slack <= at <= high + slack]
            axis.set_major_locator(FixedLocator(ticks))
    widths = (label.get_window_extent().width for label in axes.get_yticklabels())
    left = max(widths, default=0) / axes.figure.dpi + _TICK_INCHES
    below = TEXT_SIZE / 72 + _TICK_INCHES
    inches = axes.figure.dpi_scale_trans
    axes.xaxis.set_label_coords(0.5, 0, axes.transAxes + ScaledTranslation(0, -below, inches))
    axes.yaxis.set_label_coords(0, 0.5, axes.transAxes + ScaledTranslation(-left, 0, inches))


def _wrapped(label: str, most: int) -> str:
    """Break an axis label of over `most` letters, first of all before its unit."""
    parts = [label] if len(label) <= most else re.split(r" (?=\([^%])", label, maxsplit=1)
    lines = (line for part in parts for line in textwrap.wrap(part, _LABEL_LETTERS, max_lines=2))
    return "\n".join(map(plain, lines))


def shared_legend(figure: Figure, size: int = TEXT_SIZE) -> int:
    """Put one legend for all the panels under a figure, and return its number of lines."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    letters_in_a_line = int(12 * TEXT_SIZE / size * figure.get_figwidth())
    widths = [len(label) + _HANDLE_LETTERS for label in entries]
    fitting = (
        count
        for count in range(min(_MOST_COLUMNS, len(widths)), 1, -1)
        if sum(map(max, np.array_split(widths, count))) <= letters_in_a_line
    )
    columns = next(fitting, 1)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        fontsize=size,
        frameon=False,
    )
    return math.ceil(len(entries) / columns)


def _tick_logarithmically(axes: Axes) -> None:
    """Put plain, round numbers at the ticks of a panel's logarithmic y axis."""
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.yaxis.set_minor_locator(NullLocator())


def legend_name(findings: Findings, method: str) -> str:
    """Return a method's name for a legend; "exact" is "best known" if any optimum is unproven."""
    return BEST_KNOWN if method == "exact" and not findings.is_proven() else plain(method)


def or_nan(value: float | None) -> float:
    """Return NaN for None, so that a line has a break there."""
    return math.nan if value is None else value


def label_against_n(axes: Axes, axis: ServersAxis, title: str, quantity: str) -> None:
    """Label a panel that has N across and a quantity up."""
    axis.mark(axes)
    if axes.get_yscale() == "log":
        _tick_logarithmically(axes)
    else:
        axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-5, 9))
    label_panel(axes, title, "servers, N", quantity)
