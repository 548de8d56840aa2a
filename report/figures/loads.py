"""Each server's load over the periods, against its capacity."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from edgeplace.problem.display import finite
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result
from edgeplace.report.figures.style import TEXT_SIZE, add_legend, new_figure, plain, title_text
from edgeplace.report.palette import BLACK, BLUE, VERMILION
from edgeplace.report.plan.measures import headed
from edgeplace.report.plan.strips import peaks, period_ticks
from edgeplace.report.plan.words import overload_sentence
from edgeplace.report.site_tags import site_tags
from edgeplace.report.tables.cells import fullness, rounded
from edgeplace.report.text import shortened
from edgeplace.validation.plans.loads import ServerLoads

_MOST_PANELS = 12  # more servers share one panel, with a row each
_MOST_ROWS = 150
_MOST_COLUMNS = 750  # so that each is at least a pixel wide
_FEW_PERIODS = 48  # these fit a third of the figure's width
_WIDTH = 7.2  # inches


def loads_figure(result: Result) -> Figure:
    """Return a figure with a panel for each server or, if they are many, a row of one grid."""
    instance, loads = result.instance, ServerLoads.of(result)
    assert instance is not None
    count = len(result.sites)
    if count > _MOST_PANELS:
        height = 1.7 + max(min(count, _MOST_ROWS) * 0.085, min(count * 0.14, 5))
        figure, axes = new_figure(size=(_WIDTH, height))
        draw_loads(axes, result)
    else:
        columns = min(count, 2 if count == 4 else 3) if len(instance.periods) <= _FEW_PERIODS else 1
        rows = math.ceil(count / columns)
        size = (_WIDTH, 1.5 + rows * (0.85 if columns == 1 else 1.6))
        is_unlimited = not np.isfinite(loads.capacities).any()
        figure, grid = new_figure(rows, columns, size, squeeze=False, sharey=is_unlimited)
        for at, (axes, server) in enumerate(zip(grid.flat, loads.fullest_first, strict=False)):
            _draw_server(axes, result, loads, server, columns)
            _mark_periods(axes, instance, (_WIDTH - 1) / columns)
            axes.tick_params(labelbottom=at >= count - columns)
        for spare in grid.flat[count:]:
            spare.remove()
        figure.supylabel(plain(headed(instance, "max_load", "load")), fontsize=TEXT_SIZE)
        add_legend(figure, *figure.axes)
    heading = f"{shortened(result.network, 40)}, {counted(count, 'server')}: load by period"
    lines = [heading, *filter(None, overload_sentence(result).replace(". ", ".\n").split("\n"))]
    figure.suptitle(title_text(*lines), fontsize=TEXT_SIZE + 1)
    return figure


def _draw_server(axes: Axes, result: Result, loads: ServerLoads, server: int, columns: int) -> None:
    """Draw one server's loads as bars, with its capacity as a line and its overloads marked."""
    instance, own, capacity = result.instance, loads.table[server], loads.capacities[server]
    assert instance is not None
    (heights, step), (is_over, _) = (
        peaks(at, _MOST_COLUMNS) for at in (own, loads.is_over[server])
    )
    edges = np.minimum(np.arange(len(heights) + 1) * step, len(own))
    label = "load" if step == 1 else f"largest load of every {step} periods"
    axes.stairs(heights, edges, fill=True, color=BLUE, linewidth=0, label=label)
    if is_over.any():
        over = np.where(is_over, heights, 0.0)
        axes.stairs(over, edges, fill=True, color=VERMILION, linewidth=0, label="over the capacity")
    if len(own) <= _FEW_PERIODS:
        axes.vlines(edges[1:-1], 0, np.maximum(heights[1:], heights[:-1]), "white", linewidth=0.6)
    if math.isfinite(capacity):
        axes.axhline(capacity, color=BLACK, linestyle="--", linewidth=0.9, label="capacity")
    name = site_tags(instance)[instance.site_index[result.sites[server]]]
    about = f"largest {rounded(own.max())} in {shortened(instance.periods[own.argmax()], 20)}"
    often = int(loads.periods_over[server])
    parts = [about, *[f"over in {counted(often, 'period')}"] * bool(often)]
    lines = [f"{name}: {'; '.join(parts)}"] if columns == 1 else [name, *parts]
    axes.set_title(title_text(*lines), fontsize=TEXT_SIZE - 1, loc="left", pad=3)
    axes.set_xlim(0, len(own))
    axes.grid(False, axis="x")
    axes.tick_params(labelsize=TEXT_SIZE - 1)


def draw_loads(axes: Axes, result: Result) -> None:
    """Draw a grid of servers by periods, shaded by utilisation or, with no capacities, by load."""
    instance, loads = result.instance, ServerLoads.of(result)
    assert instance is not None
    order, periods = loads.fullest_first[:_MOST_ROWS], len(instance.periods)
    shades, top, label = loads.table[order], loads.table.max(), headed(instance, "max_load", "load")
    if np.isfinite(loads.capacities).all():
        capacities = np.maximum(loads.capacities[order, None], np.finfo(float).tiny)
        shades, top = 100 * (np.minimum(shades, capacities) / capacities), 100.0
        label = "load, as a share of the capacity (%)"
    top = top or 1.0
    shades, step = peaks(np.where(loads.is_over[order], 2 * top, shades), _MOST_COLUMNS)
    # The shades deepen fastest at low loads, or a plan with room to spare would be nearly white.
    blues = ListedColormap(colormaps["Blues"](0.62 * np.linspace(0, 1, 256) ** 0.6))
    image = axes.imshow(
        shades,
        blues.with_extremes(over=VERMILION),
        aspect="auto",
        interpolation="none",
        vmin=0,
        vmax=top,
        extent=(0, shades.shape[1] * step, len(order) - 0.5, -0.5),
    )
    is_over = bool(loads.is_over.any())
    key = axes.figure.colorbar(
        image,
        ax=axes,
        location="top",
        extend="max" if is_over else "neither",
        shrink=0.6,
        aspect=30,
        pad=0.01,
    )
    key.set_label(plain(label + "; orange is over the capacity" * is_over), fontsize=TEXT_SIZE - 1)
    key.ax.tick_params(labelsize=TEXT_SIZE - 1)
    tags, size = site_tags(instance), 7.5 if len(order) <= 45 else 5
    names = [plain(tags[instance.site_index[result.sites[server]]]) for server in order]
    axes.set_yticks(range(len(order)), names, fontsize=size)
    some = f"the {len(order)} fullest servers" if len(order) < len(result.sites) else "servers"
    axes.set_ylabel(f"{some}, the fullest first", fontsize=TEXT_SIZE)
    runs = f"; a column is the largest of {step}" * (step > 1)
    axes.set_xlabel(f"period{runs}", fontsize=TEXT_SIZE)
    axes.set_xlim(0, periods)
    axes.grid(False)
    _mark_periods(axes, instance, _WIDTH - 2)
    heading, texts = _beside_rows(instance, loads)
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(order)), [texts[server] for server in order], fontsize=size)
    right.tick_params(length=0)
    right.set_ylabel(plain(heading), fontsize=TEXT_SIZE)


def _beside_rows(instance: Instance, loads: ServerLoads) -> tuple[str, list[str]]:
    """Return a heading, and for each server its peak and how often it is over its capacity."""
    if np.isfinite(loads.capacities).all():
        heading = "largest utilisation"
        texts = [fullness(finite(each)) or "" for each in loads.utilisation.tolist()]
    else:
        heading = headed(instance, "max_load", "largest load")
        texts = list(map(rounded, loads.largest.tolist()))
    pairs = zip(texts, loads.periods_over.tolist(), strict=True)
    texts = [text + f" ({often:,})" * bool(often) for text, often in pairs]
    return heading + " (periods over the capacity)" * bool(loads.is_over.any()), texts


def _mark_periods(axes: Axes, instance: Instance, inches: float) -> None:
    """Name as many periods on the x axis as fit its width."""
    letters = max(len(name) for _, name in period_ticks(instance.periods, _FEW_PERIODS))
    ticks = period_ticks(instance.periods, max(int(inches / (0.075 * letters + 0.15)), 1))
    places, names = [at + 0.5 for at, _ in ticks], [plain(name) for _, name in ticks]
    axes.set_xticks(places, names, fontsize=TEXT_SIZE - 1)
