"""A method's placement on its worst case, beside the optimum."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.problem.display import number, percent
from edgeplace.report.figures.placement import draw_placement
from edgeplace.report.figures.style import TEXT_SIZE, new_figure, title_text
from edgeplace.report.positions import positions
from edgeplace.report.text import shortened
from edgeplace.validation.worst.types import WorstCase

_MOST_NUMBERED = 60  # nodes


def worst_figure(case: WorstCase) -> Figure:
    """Return a figure that maps a heuristic's placement beside the optimal one.

    Both are for the demands of `case`, on which the heuristic had the largest gap found.
    """
    figure, panels = new_figure(1, 2, (8.6, 4.6))
    draw_worst(panels, case)
    shrunk = "" if case.unshrunk_gap is None else f" shrunk to {len(case.instance.nodes)} nodes"
    heading = f"{shortened(case.network, 40)}{shrunk}, N = {case.n}: a gap of {percent(case.gap)}"
    key = "Squares are servers, and a node's area and number are its demand."
    figure.suptitle(title_text(heading, key), fontsize=TEXT_SIZE + 1)
    return figure


def draw_worst(panels: Sequence[Axes], case: WorstCase) -> None:
    """Draw the method's placement in the first panel, and the optimum in the second."""
    instance, shown = case.instance, ((case.method, case.placement), ("optimum", case.best))
    places = positions(instance).clients.tolist() if len(instance.nodes) <= _MOST_NUMBERED else []
    for axes, (name, result) in zip(panels, shown, strict=True):
        if result is None:
            axes.set_axis_off()
            continue
        draw_placement(axes, instance, result.sites, result.assignment, with_names=not len(places))
        for (x, y), demand in zip(places, instance.weights.tolist(), strict=False):
            axes.annotate(
                number(demand), (x, y), (6, 5), textcoords="offset points", fontsize=7, zorder=6
            )
        value = f"{result.objective_name} = {number(result.objective)}"
        loads = f"max load {number(result.max_load)}"
        axes.set_title(title_text(f"{shortened(name, 30)}: {value}", loads), fontsize=TEXT_SIZE)
