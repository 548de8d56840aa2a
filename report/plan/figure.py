"""A plan's measures against the number of servers."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.style import TEXT_SIZE, new_figure, title_text
from edgeplace.report.palette import BLUE, GREY
from edgeplace.report.plan.measures import curves_in
from edgeplace.report.text import shortened
from edgeplace.validation.plans.types import Plan


def plan_figure(plan: Plan) -> Figure:
    """Return a figure with a panel for each of the plan's measures, against N."""
    count = len(curves_in(plan))
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure, grid = new_figure(rows, columns, (3.1 * columns, 2.6 * rows + 0.6), squeeze=False)
    draw_plan(list(grid.flat)[:count], plan)
    for spare in grid.flat[count:]:
        spare.remove()
    lines = [f"{shortened(plan.network, 40)}: the best {plan.objective_name} for each N"]
    statuses = {row.status for row in plan.rows}
    keys = {
        "feasible": "A hollow mark is not proven best.",
        "infeasible": "A grey N is impossible.",
    }
    lines += filter(None, [" ".join(keys[each] for each in keys if each in statuses)])
    figure.suptitle(title_text(*lines), fontsize=TEXT_SIZE + 1)
    return figure


def draw_plan(panels: Sequence[Axes], plan: Plan) -> None:
    """Plot each of the plan's measures against N in its own panel."""
    counts = [row.n for row in plan.rows]
    for axes, (measure, label) in zip(panels, curves_in(plan).items(), strict=True):
        factor = 100 if measure == "coverage" else 1
        values = [
            math.nan if (at := getattr(row, measure)) is None else factor * at for row in plan.rows
        ]
        axes.plot(counts, values, "o-", color=BLUE, linewidth=1.2, markersize=4.5)
        for row, value in zip(plan.rows, values, strict=True):
            if row.status == "feasible":
                axes.plot(row.n, value, "o", color=BLUE, markerfacecolor="white", markersize=4.5)
            elif row.status == "infeasible":
                axes.axvspan(row.n - 0.5, row.n + 0.5, color=GREY, alpha=0.2, linewidth=0)
        axes.set(xlim=(counts[0] - 0.5, counts[-1] + 0.5), ylim=(0, 1.06 * axes.get_ylim()[1]))
        ServersAxis(counts).mark(axes)
        axes.set_xlabel("servers, N", fontsize=TEXT_SIZE)
        lines = textwrap.wrap(label + " (%)" * (factor != 1), 28)
        axes.set_ylabel(title_text(*lines), fontsize=TEXT_SIZE)
