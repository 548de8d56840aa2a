"""One HTML file that works offline: fronts to explore with a λ slider, and further sections."""

import base64
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import MEASURES
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result
from edgeplace.report.answers import capacities
from edgeplace.report.front_views import (
    BALANCE_WORDS,
    bound_curve,
    front_views,
    hull_curve,
    left_out,
    marked_points,
    pair_of,
    point_pairs,
    valid_placements,
)
from edgeplace.report.looks import Looks, method_looks
from edgeplace.report.palette import CLUSTERS, cluster_colours
from edgeplace.report.positions import Positions, positions
from edgeplace.report.site_tags import site_tags
from edgeplace.report.tables.cells import Cell, cell_text, numeric_columns
from edgeplace.report.text import write_text
from edgeplace.validation.front_types import MOST_ROWS, Front, FrontPoint, guarantee, verdict
from edgeplace.validation.grouping import grouped
from edgeplace.validation.scores.types import score_notes, score_table

Json = Mapping[str, Any]

_MAP_UNITS = 10_000  # whole numbers up to this are fine enough to draw, and short to store
_MOST_PLACEMENTS = 200  # of one front, beside the corners of its hull
_MOST_ASSIGNED = 300_000  # assignments stored for one front, at about four bytes each
_FEW_POINTS = 10  # so few can be told apart without zooming in


@dataclass(frozen=True)
class Section:
    """A static part of the page: a heading, and optionally paragraphs, an SVG and a table."""

    heading: str
    text: str = ""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    svg: str = ""
    kind: str = ""  # a class of page.css


def front_panel(
    label: str, front: Front, schemes: Sequence[Result] = (), looks: Looks | None = None
) -> dict[str, Any]:
    """Return the JSON data from which the page draws one front.

    The chart has every point, but only a sample of the placements is stored. Pass a report's
    `looks` if the front is part of one.
    """
    looks = looks or method_looks(each.method for each in schemes)
    instance = front.instance
    at = positions(instance)
    colours: dict[int, int] = {}

    def placement(given: Result | FrontPoint, *keys: str) -> dict[str, Any]:
        """Return a placement's JSON data, with the fields `keys` too. Sites keep their colours."""
        nonlocal colours
        document = given.json_fields()
        sites = document["sites"]
        opened = [instance.site_index[site] for site in sites]
        colours = cluster_colours(at.sites, opened, colours)
        server = {site: number for number, site in enumerate(sites)}
        return {
            **{key: document[key] for key in (*MEASURES, *keys)},
            "at": pair_of(front, given),
            "sites": opened,
            "colours": [colours[site] for site in opened],
            "loads": [document["loads"][site] for site in sites],
            **equipment_data(instance, given),
            "server_of": [server[document["assignment"][node]] for node in instance.nodes],
        }

    valid = valid_placements(schemes)
    about = min(_MOST_PLACEMENTS, max(MOST_ROWS, _MOST_ASSIGNED // len(instance.nodes)))
    read = instance.source and f"Read: {instance.source}."
    words = verdict(front) if front.points else "there is no placement"
    return {
        "label": label,
        "verdict": f"{words[0].upper()}{words[1:]}.",
        "about": " ".join(filter(None, (guarantee(front), front.reason, read))),
        "network": network_data(instance, at),
        "points": [
            {"number": index + 1, **placement(front.points[index], "proven", "lambda_range")}
            for index in marked_points(front, about)
        ],
        "schemes": [placement(each, "method") for each in _some_of_each(front, valid, about)],
        "looks": [{"method": name, **looks[name]._asdict()} for name in grouped(valid, "method")],
        "steps": point_pairs(front),
        "balance": BALANCE_WORDS[front.balance]._asdict(),
        **(_drawing(front, valid) if front.points else {"bound": [], "views": None}),
    }


def _some_of_each(front: Front, results: list[Result], about: int) -> Iterator[Result]:
    """Yield a sample of roughly `about` results, to mark on the chart of a Pareto front.

    Each method gets an equal share, taken at even steps from its results in order of load balance.
    """
    by_method = grouped(results, "method")
    for its in by_method.values():
        stride = math.ceil(len(its) * len(by_method) / about)
        yield from sorted(its, key=partial(pair_of, front))[::stride]


def score_sections(front: Front) -> list[Section]:
    """Return the HTML page's section on how well each method approximates the Pareto front.

    The list has that one section, or is empty if no method was scored against the front.
    """
    if not front.scores:
        return []
    return [Section("Scores", "\n\n".join(score_notes(front.scores)), *score_table(front.scores))]


def _drawing(front: Front, schemes: list[Result]) -> dict[str, Any]:
    """Return the chart's data for the page: the bound, the hull, and the axis ranges."""
    views = front_views(front, schemes)
    note = left_out(front, views.main)
    crowded = views.schemes_lie_far and len(front.points) > _FEW_POINTS
    zoomed, right_ends = bool(note) or crowded, (views.main.loads[1], views.whole.loads[1])
    return {
        "bound": bound_curve(front, *right_ends).tolist(),
        "hull": hull_curve(front, *right_ends).tolist(),
        "views": {"main": views.main, "whole": views.whole, "note": note, "zoomed": zoomed},
    }


def write_page(
    path: str | os.PathLike[str],
    title: str,
    panels: Iterable[Json],
    sections: Iterable[Section] = (),
    before: int = 0,
) -> None:
    """Write an HTML page with these fronts and sections, atomically.

    Several panels get a selector. The first `before` sections stand above the panels.
    """
    networks: list[Json] = []
    stored = []
    for panel in panels:  # a study's panels share few networks
        if panel["network"] not in networks:
            networks.append(panel["network"])
        stored.append({**panel, "network": networks.index(panel["network"])})
    render_page(
        path,
        title=title,
        explorer="front.html" if stored else None,
        data={"panels": stored, "networks": networks, "palette": CLUSTERS},
        sections=[_section(section) for section in sections],
        before=before,
    )


def render_page(path: str | os.PathLike[str], **values: Any) -> None:
    """Fill `page.html` with the values and write it. `explorer` names its interactive template."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render({"sections": [], "before": 0} | values)
    write_text(path, page + "\n")


def network_data(instance: Instance, at: Positions) -> dict[str, Any]:
    """Return the JSON data from which the page draws a network, in integer map coordinates."""
    scale = _MAP_UNITS / (at.high - at.low).max()

    def on_map(points: Floats) -> list[Any]:
        """Convert points to integer map coordinates, with y growing downward."""
        from_top_left = (points - [at.low[0], at.high[1]]) * [scale, -scale]
        return np.rint(from_top_left).astype(np.int64).tolist()

    return {
        "size": on_map(np.array([at.high[0], at.low[1]])),
        "note": at.note,
        "nodes": list(map(instance.node_names.shown, instance.nodes)),
        "cost_label": instance.with_unit("total_cost", "Total cost"),
        "node_at": on_map(at.clients),
        "demands": instance.weights.tolist(),
        "sites": list(map(instance.site_names.shown, instance.sites)),
        "site_ids": instance.sites,
        "site_tags": site_tags(instance),
        "site_at": on_map(at.sites),
        "separate_sites": np.flatnonzero(instance.own_client < 0).tolist(),
        "links": at.links.tolist(),
    }


def equipment_data(instance: Instance, placed: Result | FrontPoint) -> dict[str, Any]:
    """Return the JSON data on each server's type and capacity, where a placement reports those."""
    if placed.utilisation is None:
        return {}
    types = placed.server_types and list(placed.server_types.values())
    return {"types": types, "capacities": capacities(placed, instance)}


def table_data(header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> dict[str, Any]:
    """Return a table for the page: its header, its rows as text, and which columns are numeric."""
    rows = [[cell_text(cell) for cell in row] for row in cells]
    numeric = numeric_columns(len(rows[0]) if rows else len(header), rows)
    return {"header": header, "rows": rows, "numeric": numeric}


def _section(section: Section) -> dict[str, Any]:
    """Return a section's values for the template.

    Its SVG is embedded as an image, in which no script runs and no id can clash with the page's.
    """
    return {
        "heading": section.heading,
        "kind": section.kind,
        "paragraphs": [each for each in section.text.split("\n\n") if each.strip()],
        **table_data(section.header, section.rows),
        "image": base64.b64encode(section.svg.encode(errors="replace")).decode(),
    }
