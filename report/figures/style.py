"""The look that all figures share, and how they are made and saved."""

import math
import os
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from edgeplace.problem.runtime.files import replacing
from edgeplace.report.looks import LINES, OWN_MARKERS, Look, method_looks
from edgeplace.report.text import visible

TEXT_SIZE = 9

_DPI = 200
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "edgeplace"}  # journals refuse Type 3 fonts
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

_FILLS = ("full", "none", "left", "top")

Styles = dict[str, dict[str, Any]]


def line_style(look: Look) -> dict[str, Any]:
    """Return the keywords for `Axes.plot` that draw a method's look."""
    return {
        "color": look.colour,
        "marker": look.marker,
        "linestyle": look.line,
        "linewidth": 1.2,
        "markersize": 7.5 if look.marker == "*" else 5.5 if look.marker in OWN_MARKERS else 4.5,
        "markerfacecolor": "none" if look.hollow else look.colour,
    }


def method_styles(names: Iterable[str]) -> Styles:
    """Return the plot style of each method. Pass all of a report's methods, for consistency."""
    return {name: line_style(look) for name, look in method_looks(names).items()}


def series_styles(method_of: Mapping[str, str], styles: Styles) -> Styles:
    """Return a plot style for each series, such as a run, as a variant of its method's style.

    The series of one method keep its colour, and differ in fill and line. The first few also keep
    its marker.
    """
    found, earlier = {}, Counter[str]()
    for series, method in method_of.items():
        style, count = styles[method], earlier[method]
        earlier[method] += 1
        markers = list(dict.fromkeys([style["marker"], *"sD^vpo"]))
        if style["marker"] in "+x":  # these have no fill by which to differ
            markers = list(dict.fromkeys([style["marker"], *"+x1234"]))
        found[series] = style | {
            "marker": markers[count // (1 if "+" in markers else len(_FILLS)) % len(markers)],
            "fillstyle": _FILLS[count % len(_FILLS)],
            "linestyle": LINES[(LINES.index(style["linestyle"]) + count) % len(LINES)],
        }
    return found


def plain(text: str) -> str:
    """Escape a user's text so that matplotlib shows it as typed, and not as mathematics."""
    shown = visible(text).replace("$", r"\$")
    return f"\u200b{shown}" if shown.startswith("_") else shown  # a legend skips "_name"


def title_text(*lines: str) -> str:
    """Join lines into a matplotlib title, with each escaped by `plain`."""
    return "\n".join(map(plain, lines))


def retitle(figure: Figure, title: str) -> None:
    """Put a user's title above the figure's own, wrapped to its width."""
    lines = textwrap.wrap(title, int(12 * figure.get_figwidth()))
    figure.suptitle(
        f"{title_text(*lines)}\n{figure.get_suptitle()}".strip(), fontsize=TEXT_SIZE + 1
    )


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2), **keywords: Any
) -> tuple[Figure, Any]:
    """Return a figure of `size` inches in our style, and its axes as `subplots` gives them."""
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, **keywords)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=TEXT_SIZE)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, grid


def add_legend(figure: Figure, *panels: Axes) -> Any:
    """Put one legend under the figure, with each label of these panels once, and return it."""
    entries: dict[str, Any] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return None
    longest = max(map(len, entries))
    fitting = max(1, int(figure.get_figwidth() / (0.5 + 0.062 * longest)))
    rows = math.ceil(len(entries) / fitting)
    return figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        fontsize=TEXT_SIZE - 1,
        columnspacing=1.4,
        frameon=False,
    )


def fix_layout(figure: Figure) -> None:
    """Lay a figure out now, and keep that. Otherwise each saving lays it out and draws it twice."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(_DPI)
        FigureCanvasAgg(figure)  # it keeps the sizes of the texts, for the PNG too
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*missing from")  # `figure_bytes` tells of that
            engine.execute(figure)
        figure.set_layout_engine(None)


def figure_bytes(figure: Figure, form: str) -> bytes:
    """Render a figure as "png", "svg" or "pdf". The same figure gives the same bytes."""
    content = BytesIO()
    with matplotlib.rc_context(_SAVING), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        figure.savefig(content, format=form, dpi=_DPI, metadata=_UNDATED.get(form))
    lacking = "The figure's font lacks some characters. Set font.family in a matplotlibrc file."
    messages = (str(each.message) for each in raised if each.category is UserWarning)
    for message in dict.fromkeys(lacking if "missing from" in m else m for m in messages):
        warnings.warn(message, stacklevel=2)
    return content.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure atomically as .png, .svg or .pdf, according to the path's ending."""
    with replacing(path) as draft:
        draft.write_bytes(figure_bytes(figure, Path(path).suffix[1:].lower()))
