"""The figure of each kind of answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.result import Result
from edgeplace.report.answers import Answer
from edgeplace.report.figures.front import draw_front, front_figure
from edgeplace.report.figures.gaps import draw_gaps, gap_label, gap_styles, gaps_figure
from edgeplace.report.figures.loads import draw_loads
from edgeplace.report.figures.placement import draw_result, placement_figure
from edgeplace.report.figures.style import TEXT_SIZE
from edgeplace.report.figures.worst import draw_worst, worst_figure
from edgeplace.report.plan.figure import draw_plan, plan_figure
from edgeplace.report.plan.measures import curves_in
from edgeplace.report.tables.gap_grids import gap_grids
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase


def answer_figure(answer: Answer, schemes: Sequence[Result] = ()) -> Figure:
    """Return the figure for a placement, a plan, a worst case, a gap table or a Pareto front.

    `schemes` are heuristics' placements to mark beside a front. Other answers ignore them.
    """
    if isinstance(answer, Result):
        return placement_figure(answer)
    if isinstance(answer, Plan):
        return plan_figure(answer)
    if isinstance(answer, WorstCase):
        return worst_figure(answer)
    return gaps_figure(answer) if isinstance(answer, GapTable) else front_figure(answer, schemes)


def with_pyplot(figure: Figure) -> Figure:
    """Return the figure, registered with pyplot so that notebooks display it."""
    from matplotlib import pyplot

    made: Any = lambda *_, **__: figure  # noqa: E731
    return pyplot.figure(FigureClass=made)


def draw_answer(given: Any, answer: Answer, schemes: Sequence[Result], loads: bool) -> Figure:
    """Draw the figure of `answer_figure` on the user's own axes, and return their figure.

    `given` is one matplotlib `Axes` or several. It raises unless there is exactly one for each
    panel of the answer's figure. With `loads`, one panel shows a placement's loads by period.
    """
    panels: list[Any] = np.array(given, object).ravel().tolist()
    if not panels or not all(isinstance(each, Axes) for each in panels):
        raise InputError(f"ax is {given!r:.60}. Give matplotlib axes, as from pyplot.subplots().")
    grids = (
        [grid for its in gap_grids(answer) for grid in its] if isinstance(answer, GapTable) else []
    )
    needed = 2 if isinstance(answer, WorstCase) else len(grids) or 1
    if len(panels) != (needed := len(curves_in(answer)) if isinstance(answer, Plan) else needed):
        raise InputError(
            f"This answer has {counted(needed, 'panel')}, and ax has {len(panels)}. Give as many "
            "axes, or none. A gap table has a panel for each network and objective."
        )
    if isinstance(answer, Result):
        (draw_loads if loads else draw_result)(panels[0], answer)
    elif isinstance(answer, WorstCase):
        draw_worst(panels, answer)
    elif isinstance(answer, Plan):
        draw_plan(panels, answer)
    elif isinstance(answer, Front):
        draw_front(panels[0], answer, schemes)
    else:
        styles = gap_styles(answer)
        for axes, grid in zip(panels, grids, strict=False):
            draw_gaps(axes, grid, styles)
            axes.set_ylabel(gap_label([grid]), fontsize=TEXT_SIZE)
    if not isinstance(answer, Result | WorstCase) and panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(fontsize=TEXT_SIZE - 1)
    return panels[0].figure.figure
