"""A placement on its network."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.checker import optional_measures
from edgeplace.problem.display import finite, in_full, number
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.points import PointMetric
from edgeplace.problem.result import GIVEN, Result
from edgeplace.report.figures.labels import MarkNames
from edgeplace.report.figures.style import TEXT_SIZE, add_legend, new_figure, plain, title_text
from edgeplace.report.palette import CLUSTERS, GREY, cluster_colours
from edgeplace.report.positions import NO_UNIT, Positions, positions
from edgeplace.report.site_tags import site_tags
from edgeplace.report.tables.cells import fullness
from edgeplace.report.text import shortened
from edgeplace.validation.plans.loads import ServerLoads

_MOST_LABELS = 25
_MOST_TYPES = 8  # in a legend
_MOST_VECTOR_POINTS = 5000  # more would make an SVG or PDF too slow to open
_FAINT = "#c9c9c9"
_SHARES_NOTE = "A percentage is a server's utilisation."


def placement_figure(result: Result) -> Figure:
    """Return a map of a result's placement, with a title and a legend."""
    figure, axes = new_figure()
    _draw_own(axes, result)
    shape = float(np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()))
    figure.set_size_inches(6.4, min(6.2 * shape, 6.0) + 1.0)
    figure.suptitle(_heading(result), fontsize=TEXT_SIZE + 1)
    legend = add_legend(figure, axes)
    for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        if text.get_text() in ("node", "server", "fixed server"):
            handle.set(facecolor=GREY, sizes=[20 if text.get_text() == "node" else 45])
        elif text.get_text().startswith(("server: ", "fixed server: ")):
            handle.set(facecolor=GREY)
        elif text.get_text() == "assignment":
            handle.set(color=GREY, linewidth=1.0)
        elif text.get_text() == "link":
            handle.set(linewidth=0.8)
    return figure


def draw_result(axes: Axes, result: Result) -> None:
    """Draw a map of a result's placement on these axes, with a title."""
    _draw_own(axes, result)
    axes.set_title(_heading(result), fontsize=TEXT_SIZE)


def _draw_own(axes: Axes, result: Result) -> None:
    """Draw a result's placement on the result's own instance. Raise if it has none."""
    if result.instance is None:
        raise InputError("This result has lost its instance, so it cannot be drawn.")
    draw_placement(axes, result.instance, result.sites, result.assignment, placed=result)


def _heading(result: Result) -> str:
    """Return a map's title: the network, N and method, then the objective, status and values."""
    method = GIVEN.get(result.method, result.method)
    goal = result.objective_name + ("" if result.lam is None else f" (λ = {in_full(result.lam)})")
    values = f"total cost {number(result.total_cost)}, max load {number(result.max_load)}"
    heading = f"{shortened(result.network, 40)}, N = {len(result.sites)}, {method}"
    more = ", ".join(map(" ".join, optional_measures(result))) if result.utilisation else ""
    return title_text(heading, f"{goal}: {result.status}; {values}", *filter(None, [more]))


def draw_placement(
    axes: Axes,
    instance: Instance,
    sites: Sequence[str],
    assignment: Mapping[str, str],
    with_names: bool = True,
    placed: Result | None = None,
) -> None:
    """Draw a placement as a map: each node in its server's colour, and sized by its demand.

    The servers show the types and the utilisation that `placed` has.
    """
    at = positions(instance)
    opened = [instance.site_index[site] for site in sites]
    site_of = np.array([instance.site_index[assignment[node]] for node in instance.nodes])
    colour_of = np.zeros(len(instance.sites), int)
    for site, colour in cluster_colours(at.sites, opened, areas=(at.clients, site_of)).items():
        colour_of[site] = colour
    colours = to_rgba_array(CLUSTERS)[colour_of]
    room = _room(axes)
    area = float(np.clip(3500 * room / len(instance.nodes), 0.3, 45 * room))
    _draw_clients(axes, instance, at, at.sites[site_of], colours[site_of], area)
    is_named = with_names and len(opened) <= _MOST_LABELS * room
    shares = _utilisations(placed) if is_named else None
    _draw_sites(axes, instance, at, np.array(opened), colours, room, shares, placed)
    axes.set(xlim=(at.low[0], at.high[0]), ylim=(at.low[1], at.high[1]), aspect="equal")
    axes.set_axis_off()
    has_shares = any((shares or {}).values())
    if note := " ".join(filter(None, [_SHARES_NOTE * has_shares, at.note])):
        axes.text(0, 0, note, transform=axes.transAxes, va="top", fontsize=7, color="#555555")
    _draw_scale_bar(axes, at, placed is not None and isinstance(instance.metric, PointMetric))


def _draw_scale_bar(axes: Axes, at: Positions, shows_distances: bool) -> None:
    """Draw a bar of a round length in the map's lower right corner.

    It is left out if it has no true unit, unless it `shows_distances`, those of the result.
    """
    if at.scale is None or (at.scale[1] == NO_UNIT and not shows_distances):
        return
    factor, unit = at.scale
    steps = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, (at.high - at.low)[0] * factor)
    length, font = float(steps[1] - steps[0]), FontProperties(size=7)
    label = plain(f"{length:g} {unit}")
    look = {"frameon": False, "fontproperties": font, "borderpad": 0, "label_top": True}
    axes.add_artist(AnchoredSizeBar(axes.transData, length / factor, label, "lower right", **look))


def _room(axes: Axes) -> float:
    """Return a scale for the marks, from 0.3 to 1, that is smaller for narrower axes."""
    return float(np.clip(axes.bbox.width / axes.figure.dpi / 4.8, 0.3, 1.0))


def _draw_clients(
    axes: Axes, instance: Instance, at: Positions, served_at: Floats, colours: Floats, area: float
) -> None:
    """Draw the network's links, the clients, and a line from each client to its server."""
    raster = max(len(at.clients), len(at.links)) > _MOST_VECTOR_POINTS
    thickness = float(np.clip(0.16 * np.sqrt(area), 0.15, 1.0))
    if len(at.links):
        width = float(np.clip(300 / len(at.links), 0.08, 0.8))
        links = LineCollection(list(at.clients[at.links]), colors=_FAINT, linewidths=width)
        axes.add_collection(links).set(label="link", zorder=1, rasterized=raster)
    ends = np.stack([at.clients, served_at], axis=1)
    spokes = LineCollection(list(ends), colors=colours, linewidths=thickness, alpha=0.6)
    axes.add_collection(spokes).set(label="assignment", zorder=2, rasterized=raster)
    demand = instance.weights / instance.weights.mean() if instance.weights.any() else 1.0
    axes.scatter(
        x=at.clients[:, 0],
        y=at.clients[:, 1],
        s=np.maximum(area * np.clip(demand, 0.25, 4), min(area, 1.5)),
        c=colours,
        linewidths=0,
        label="node",
        zorder=3,
        rasterized=raster,
    )


def _draw_sites(
    axes: Axes,
    instance: Instance,
    at: Positions,
    opened: Ints,
    colours: Floats,
    room: float,
    shares: Mapping[str, str | None] | None,
    placed: Result | None,
) -> None:
    """Draw the open servers, and the unused sites that are not nodes.

    The servers are named, with the utilisations in `shares`, unless that is None.
    """
    unused = instance.own_client < 0
    unused[opened] = False
    if unused.any():
        axes.scatter(
            x=at.sites[unused, 0],
            y=at.sites[unused, 1],
            s=np.clip(2000 * room / unused.sum(), 1, 16),
            marker="^",
            facecolors="none",
            edgecolors="#555555",
            linewidths=0.5,
            label="unused site",
            zorder=4,
            rasterized=unused.sum() > _MOST_VECTOR_POINTS,
        )
    area = float(np.clip(1500 * room / len(opened), 5, 110 * room))
    for some, marker, label, scale in _server_marks(instance, opened, placed):
        axes.scatter(
            x=at.sites[some, 0],
            y=at.sites[some, 1],
            s=area * scale,
            c=colours[some],
            marker=marker,
            edgecolors="black",
            linewidths=min(0.12 * np.sqrt(area), 1.1),
            label=label,
            zorder=5,
        )
    if shares is not None:
        tags, size, about = site_tags(instance), 8 if room > 0.5 else 6, _equipment(placed, shares)
        names = [
            title_text(tags[site], *filter(None, [about.get(instance.sites[site])]))
            for site in opened
        ]
        axes.add_artist(MarkNames(axes, names, at.sites[opened], np.sqrt(area), size))


def _server_marks(
    instance: Instance, opened: Ints, placed: Result | None
) -> Iterator[tuple[Ints, str, str, float]]:
    """Yield the open sites that a map draws alike, with their marker, legend and area factor.

    Types are told apart by size, in the order of their capacities.
    """
    types = placed.server_types if placed else None
    kinds = instance.catalogue.kinds([instance.sites[at] for at in opened], types)
    groups = [(np.ones(len(opened), bool), "", 1.0)]
    if types and len(used := set(kinds.tolist())) <= _MOST_TYPES:
        rising = sorted(used, key=lambda kind: instance.servers[kind].capacity)
        scales = np.geomspace(1.4, 0.4, len(used))[::-1] if len(used) > 1 else [1.0]
        groups = [
            (kinds == kind, plain(f": {shortened(instance.servers[kind].name, 22)}"), scale)
            for kind, scale in zip(rising, scales, strict=True)
        ]
    for fixed, marker, label in ((False, "s", "server"), (True, "D", "fixed server")):
        for has_type, name, scale in groups:
            if len(some := opened[has_type & (instance.fixed[opened] == fixed)]):
                yield some, marker, label + name, scale


def _utilisations(placed: Result | None) -> dict[str, str | None]:
    """Map each open site to its server's utilisation as text, or to None if it has no capacity."""
    if placed is None:
        return {}
    shares = map(finite, ServerLoads.of(placed).utilisation.tolist())
    return dict(zip(placed.sites, map(fullness, shares), strict=True))


def _equipment(placed: Result | None, shares: Mapping[str, str | None]) -> dict[str, str]:
    """Map each open site to its server's type and utilisation, or to "" if it has neither."""
    types = (placed and placed.server_types) or {}
    return {
        site: ", ".join(filter(None, [shortened(types.get(site, ""), 22), share]))
        for site, share in shares.items()
    }
