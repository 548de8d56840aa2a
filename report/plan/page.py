"""The interactive HTML page of a plan, or of a single placement."""

from pathlib import Path
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import finite, plain
from edgeplace.problem.result import GIVEN, Result
from edgeplace.report.answers import served
from edgeplace.report.page import equipment_data, network_data, render_page, table_data
from edgeplace.report.palette import CLUSTERS, cluster_colours
from edgeplace.report.plan import tables
from edgeplace.report.positions import Positions, positions
from edgeplace.report.tables.cells import fullness, rounded
from edgeplace.report.tables.delimited import delimited_text
from edgeplace.validation.plans.types import Plan, WhatIf

_MOST_VIOLATIONS = 5


def write_plan_page(path: Path, plan: Plan) -> None:
    """Write a plan as one interactive HTML page, with a map and tables for each N."""
    instance, at = plan.instance, positions(plan.instance)
    colours: dict[int, int] = {}
    placements = []
    for result in plan.results:
        opened = [instance.site_index[site] for site in result.sites]
        colours = cluster_colours(at.sites, opened, colours) if opened else colours
        placements.append(_placement(plan, result, colours))
    is_given = plan.results[0].method in GIVEN
    sentences = [None if is_given else tables.goal_sentence(plan), plan.note]
    data = {
        "network": network_data(instance, at) | _for_planners(plan, at),
        "palette": CLUSTERS,
        "measures": list(tables.measures_in(plan).items()),
        "harm": tables.harm_words(plan),
        "placements": placements,
        "summary": table_data(*tables.summary(plan)),
        "gains": table_data(*tables.gains(plan)),
    }
    first = plan.results[0]
    title = f"How many servers: {plan.network}"
    if len(plan.results) == 1:
        method = "" if first.method == "exact" else f", {GIVEN.get(first.method, first.method)}"
        title = f"{plan.network}: {first.n} server{'s' * (first.n != 1)}{method}"
    has_refusals = any(row.refused for row in plan.what_if or ())
    render_page(
        path,
        title=title,
        explorer="plan.html",
        data=data,
        about=" ".join(filter(None, sentences)),
        source=f"Read: {plan.source}." if plan.source else "",
        reasons=list(tables.reasons(plan)),
        failing=tables.failure_sentence(instance),
        roles=tables.ROLES_NOTE if has_refusals else "",
    )


def _for_planners(plan: Plan, at: Positions) -> dict[str, Any]:
    """Return the JSON data that a plan's HTML page needs beyond the drawing of the network.

    That is the network's name, the distance unit, the coverage radius, the sites that must open,
    the ids as CSV cells, and the true extent of the map.
    """
    instance = plan.instance

    def as_cells(ids: tuple[str, ...]) -> list[str]:
        """Return each id as an escaped CSV cell, for the page's download button."""
        return [delimited_text([each], [], ",").removesuffix("\n") for each in ids]

    return {
        "name": plan.network,
        "unit": instance.distance_unit,
        "radius": instance.radius,
        "fixed": np.flatnonzero(instance.fixed).tolist(),
        "node_cells": as_cells(instance.nodes),
        "site_cells": as_cells(instance.sites),
        "extent": at.scale and [float((at.high - at.low).max()) * at.scale[0], at.scale[1]],
    }


def _placement(plan: Plan, result: Result, colours: dict[int, int]) -> dict[str, Any]:
    """Return the JSON data for one N: its measures, assignment, tables and server failures."""
    remarks = list(result.violations[:_MOST_VIOLATIONS])
    if more := len(result.violations[_MOST_VIOLATIONS:]):
        remarks.append(f"And {more} more.")
    remarks += result.remarks
    found = {
        "n": result.n,
        "standing": tables.standing(result),
        "proven": result.status == "optimal",
    }
    found |= {"remarks": " ".join(remarks), **_figures(result)}
    if not result.sites:
        return found
    opened = [plan.instance.site_index[site] for site in result.sites]
    site_of, distances = served(result)
    rows = [row for row in plan.what_if or () if row.n == result.n]
    is_even = all(row.hurts_most for row in rows)
    header, cells = tables.servers(result)
    forms = [fullness if name == "utilisation" else rounded for name in header]
    shown = [
        [form(at) if isinstance(at, float) else at for form, at in zip(forms, row, strict=True)]
        for row in cells
    ]
    has_numbers = [str not in map(type, column) for column in zip(*cells, strict=True)]
    return found | {
        "sites": opened,
        "colours": [colours[site] for site in opened],
        "loads": [result.loads[site] for site in result.sites],
        **equipment_data(plan.instance, result),
        "server_of": np.searchsorted(opened, site_of).tolist(),
        "distances": _short(distances),
        "servers": table_data(header, shown) | {"numeric": has_numbers},
        "what_if": table_data(*tables.what_if_table(plan, rows)) | {"numeric": []},
        "hurts_most": [tables.hurts_most(row) and not is_even for row in rows],
        "failures": [_failure(row, opened, site_of) for row in rows],
    }


def _failure(row: WhatIf, opened: list[int], before: np.ndarray) -> dict[str, Any]:
    """Return the JSON data for a server's failure: the new measures, and the moved clients."""
    fails = row.fails
    assert fails is not None
    found = {"reason": fails.reason or "", **_figures(fails)}
    if not fails.sites:
        return found
    site_of, distances = served(fails)
    moved = np.flatnonzero(site_of != before)
    servers = np.searchsorted(opened, site_of[moved]).tolist()
    return found | {"moved": moved.tolist(), "to": servers, "distances": _short(distances[moved])}


def _figures(result: Result) -> dict[str, Any]:
    """Return a result's measures for JSON, and whether it is proven infeasible."""
    figures = {measure: plain(getattr(result, measure)) for measure in tables.MEASURES}
    return figures | {"impossible": result.status == "infeasible"}


def _short(distances: Floats) -> list[float | None]:
    """Round distances to five significant digits for JSON, with None for inf."""
    return [finite(float(f"{each:.5g}")) for each in distances.tolist()]
