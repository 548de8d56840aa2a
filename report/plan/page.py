"""The interactive HTML page of a plan, or of a single placement."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.names import Names
from edgeplace.problem.result import GIVEN
from edgeplace.report.page import network_data, render_page, table_data
from edgeplace.report.palette import CLUSTERS
from edgeplace.report.plan import tables, words
from edgeplace.report.plan.assumptions import PERIODS_NOTE, assumptions
from edgeplace.report.plan.measures import curves_in, has_aim, meaning, measures_in, unit_of
from edgeplace.report.plan.strips import LEVELS, period_ticks
from edgeplace.report.plan.views import Views
from edgeplace.report.plan.what_if import what_if_notes
from edgeplace.report.positions import Positions, positions
from edgeplace.report.tables.delimited import delimited_text
from edgeplace.validation.plans.types import Plan

_MOST_TICKS = 48
_MOST_NAMED = 30  # sites in a list of assumptions


def write_plan_page(path: Path, plan: Plan, title: str | None = None) -> None:
    """Write a plan as one interactive HTML page, with a map and tables for each N."""
    instance, at = plan.instance, positions(plan.instance)
    views, curves = Views(plan, at), curves_in(plan)
    placements = [views.placement(result) for result in plan.results]
    data = {
        "network": network_data(instance, at) | _for_planners(instance, at),
        "palette": CLUSTERS,
        "measures": [
            {"key": key, "label": label, "meaning": meaning(plan, key), "is_curve": key in curves}
            for key, label in measures_in(plan).items()
        ],
        "placements": placements,
        "first": words.chosen_result(plan).n,
        "columns": [[name, kind and kind is not str] for name, kind in views.columns.items()],
        "periods": instance.is_varying
        and {
            "count": len(instance.periods),
            "ticks": period_ticks(instance.periods, _MOST_TICKS),
            "levels": LEVELS,
            "strips": views.strips.as_json(),
        },
        "summary": _summary(plan),
        "gains": _gains(plan),
    }
    aim = [("aim", words.aim_sentences(plan))] * has_aim(plan)
    render_page(
        path,
        title=title or _title(plan),
        explorer="plan.html",
        data=data,
        is_several=len(plan.results) > 1,
        advice=words.advice(plan),
        assumptions=[*aim, *assumptions(plan, _MOST_NAMED)],
        periods_note=PERIODS_NOTE * instance.is_varying,
        source=f"Read from {plan.network}" + f" ({plan.source})" * bool(plan.source) + ".",
        reasons=[words.without_options([each]) for each in tables.reasons(plan)],
        afresh=tables.AFRESH_NOTE,
        what_if_notes=what_if_notes(plan),
    )


def _summary(plan: Plan) -> dict[str, Any]:
    """Return the table of each N's measures, in which a list of types can wrap between them."""
    table = table_data(*tables.summary(plan))
    if plan.instance.servers:
        column = table["header"].index("types")
        table["numeric"][column] = False
        for row in table["rows"]:
            row[column] = row[column].replace(" × ", "\u00a0×\u00a0")
    return table


def _gains(plan: Plan) -> dict[str, Any]:
    """Return the table of gains, with how many sites each N opens and drops."""
    header, rows = tables.gains(plan)
    counts = (map(len, after.changes_from(before)) for before, after in tables.steps(plan))
    rows = [[*row, *its] for row, its in zip(rows, counts, strict=True)]
    return table_data([*header, "sites opened", "sites dropped"], rows)


def _title(plan: Plan) -> str:
    """Return the heading of a page that was given none."""
    first = plan.results[0]
    if len(plan.results) > 1:
        return "How many servers, and where"
    servers = counted(first.n or 0, "server")
    if first.method in GIVEN:
        return f"A check of a plan for {servers}" + ", assigned anew" * (first.method != "given")
    return f"A plan for {servers}" + f", by {first.method}" * (first.method != "exact")


def _for_planners(instance: Instance, at: Positions) -> dict[str, Any]:
    """Return the JSON data that a plan's HTML page needs beyond the drawing of the network.

    That is the units, the coverage radius, the sites that must or must not open, the ids and
    names as CSV cells, and the true extent of the map.
    """
    return {
        "unit": instance.distance_unit,
        "load_unit": unit_of(instance, "max_load"),
        "radius": instance.radius,
        "fixed": np.flatnonzero(instance.fixed).tolist(),
        "excluded": _excluded_nodes(instance),
        "node_cells": _as_cells(instance.nodes),
        "site_cells": _as_cells(instance.sites),
        "node_name_cells": _name_cells(instance.nodes, instance.node_names),
        "site_name_cells": _name_cells(instance.sites, instance.site_names),
        "extent": at.scale and [float((at.high - at.low).max()) * at.scale[0], at.scale[1]],
    }


def _excluded_nodes(instance: Instance) -> list[int]:
    """Return the indices of the clients at which an excluded site stands.

    An excluded site that is no client has left the instance, and its place with it.
    """
    if not instance.excluded or (instance.own_client < 0).any():
        return []
    names, sites = set(instance.excluded), set(instance.own_client.tolist())
    shown = map(instance.node_names.shown, instance.nodes)
    return [node for node, name in enumerate(shown) if name in names and node not in sites]


def _as_cells(texts: Sequence[str]) -> list[str]:
    """Return each text as an escaped CSV cell, for the page's download button."""
    return [each and delimited_text([each], [], ",").removesuffix("\n") for each in texts]


def _name_cells(ids: Sequence[str], names: Names) -> list[str] | None:
    """Return the label of each id as a CSV cell, or None if none has a label."""
    labels = [names.labels.get(each, "") for each in ids]
    return _as_cells(labels) if any(labels) else None
