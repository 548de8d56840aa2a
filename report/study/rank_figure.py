"""The critical-difference diagram: the mean ranks, with bars that join like methods.

The bars come from the study's own tests of pairs, and not from Nemenyi's single critical
difference, so that the diagram never contradicts a sentence or a table.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.problem.errors import counted
from edgeplace.report.figures.style import TEXT_SIZE, title_text
from edgeplace.report.palette import BLACK, BLUE, GREY
from edgeplace.report.study.panels import COLUMN_INCHES, MOST_PANELS, Drawn, stacks
from edgeplace.report.study.statistics import p_text
from edgeplace.validation.study.results.comparisons import LEAST_CASES, LEVEL
from edgeplace.validation.study.results.standings import Standing

_WIDE_INCHES = 6.4
# In inches: above the axis, for each bar, for each line of a name, and for a letter at 1 point.
_HEAD, _BAR, _LINE, _LETTER = 0.62, 0.11, 0.14, 0.0088
_NAMES_SHARE = 0.27  # the most of the width that the names of one side may take
_MOST_TICKS = 10
_NOTE = (
    "Each method's mean rank, where 1 is the best. Two methods have dots on one bar unless "
    f"Wilcoxon's signed-rank test, with Holm's correction, finds them different at p < {LEVEL}. "
    "A shared bar is no proof that they are equally good. A bar that crosses a method's line with "
    "no dot leaves that method out."
)


def rank_figures(standings: Sequence[Standing]) -> Iterator[Drawn]:
    """Yield one figure with a diagram for each goal that has enough cases for Friedman's test."""
    shown = [at for at in standings if at.ranks and at.ranks[0].p_friedman is not None]
    if shown := shown[:MOST_PANELS]:
        note = _NOTE
        if any(test.p_value is None for standing in shown for test in standing.tests):
            note += f" A pair that differs in under {LEAST_CASES} cases has no test, and is joined."
        figure, narrow = _stacked(shown, _WIDE_INCHES, TEXT_SIZE), partial(_in_a_column, shown)
        yield Drawn("critical-difference", "Critical-difference diagram", note, figure, narrow)


def _in_a_column(standings: Sequence[Standing]) -> Iterator[Figure]:
    """Yield the diagrams in the width of a column, a few to a figure."""
    for some in stacks(standings):
        yield _stacked(some, COLUMN_INCHES, TEXT_SIZE - 2)


def _stacked(standings: Sequence[Standing], width: float, size: int) -> Figure:
    """Return a figure with the diagrams one under another. Its data are inches, and y runs down."""
    figure, height = Figure(), 0.0
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for standing in standings:
        height = _draw_diagram(axes, standing, height + _HEAD, width, size)
    figure.set_size_inches(width, height)
    axes.set(xlim=(0, width), ylim=(height, 0))
    return figure


def _draw_diagram(axes: Axes, standing: Standing, top: float, width: float, size: int) -> float:
    """Draw one diagram with its axis at the height `top`, and return the height of its end."""
    ranks, count = standing.ranks, len(standing.ranks)
    letters = int(_NAMES_SHARE * width / (_LETTER * size))
    names = [textwrap.wrap(f"{at.method} ({at.mean_rank:.2f})", letters) for at in ranks]
    side = 0.16 + _LETTER * size * max(len(line) for name in names for line in name)
    place = {at: side + (width - 2 * side) * (at - 1) / (count - 1) for at in range(1, count + 1)}
    x_of = {at.method: side + (at.mean_rank - 1) * (place[2] - place[1]) for at in ranks}
    write = partial(axes.text, fontsize=size, ha="center", va="center")
    facts = f"{counted(ranks[0].cases, 'case')}, Friedman's p {p_text(ranks[0].p_friedman, '= ')}"
    write(width / 2, top - 0.46, title_text(standing.goal.label), fontsize=size + 1)
    write(width / 2, top - 0.31, f"mean rank over {facts}", color="#555555")
    axes.hlines(top, place[1], place[count], BLACK, linewidth=0.8)
    axes.vlines(list(place.values()), top - 0.04, top, BLACK, linewidth=0.8)
    for rank in range(1, count + 1, math.ceil(count / _MOST_TICKS)):
        write(place[rank], top - 0.12, str(rank))
    bars = [group for group in standing.alike if len(group) > 1]
    for row, group in enumerate(bars, 1):
        xs, ys = [x_of[method] for method in group], [top + _BAR * row] * len(group)
        axes.plot(xs, ys, "-o", color=BLUE, gid="alike", linewidth=2.2, markersize=4.5, zorder=3)
    bottom, better = top, math.ceil(count / 2)
    sides = {
        "right": (range(better), side),
        "left": (range(count - 1, better - 1, -1), width - side),
    }
    for align, (indices, edge) in sides.items():
        y, outward = top + _BAR * len(bars) + 0.06, math.copysign(0.08, edge - width / 2)
        for index in indices:
            x, tall = x_of[ranks[index].method], _LINE * len(names[index]) + 0.03
            y += tall
            middle = y - tall / 2
            axes.plot([x, x, edge + outward], [top, middle, middle], color=GREY, linewidth=0.8)
            write(edge + 1.4 * outward, middle, title_text(*names[index]), ha=align)
        bottom = max(bottom, y)
    return bottom + 0.08
