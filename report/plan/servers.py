"""The tables of one placement: its servers, its clients, and its loads by period."""

from collections.abc import Iterable, Sequence

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import allowed_radius
from edgeplace.problem.display import Table, finite
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result
from edgeplace.report.answers import served
from edgeplace.report.plan.measures import has_unit_demands, headed
from edgeplace.report.tables.cells import Cell
from edgeplace.validation.plans.loads import ServerLoads
from edgeplace.validation.plans.types import mean_kinds

Row = dict[str, Cell]  # by heading
PERIODS_OVER = "periods over capacity"


def servers(result: Result) -> Table:
    """Return a table with a row for each open site: its load, clients, distances and place."""
    return as_table(server_rows(result, ServerLoads.of(result), range(len(result.sites))))


def server_rows(result: Result, loads: ServerLoads, wanted: Iterable[int]) -> list[Row]:
    """Return the rows of the servers at these positions in `result.sites`.

    All have the same headings, with None where a figure does not apply.
    """
    instance = result.instance
    assert instance is not None
    site_of, distances = served(result)
    mean, per = next(iter(mean_kinds(instance).items()))
    weights = instance.cost_weights if mean == "mean_cost" else np.ones(len(site_of))
    kinds = instance.catalogue.kinds(result.sites, result.server_types)
    shares, periods_over, varies = loads.utilisation, loads.periods_over, instance.is_varying
    load, room = (
        name if has_unit_demands(instance) else headed(instance, "max_load", name)
        for name in ("largest load" if varies else "load", "capacity")
    )
    rows: list[Row] = []
    for at in wanted:
        site, capacity = result.sites[at], finite(loads.capacities[at])
        index = instance.site_index[site]
        own, has_fixed = np.flatnonzero(site_of == index), instance.fixed.any()
        price = float(instance.catalogue.price[index, kinds[at]])
        price += 0.0 if instance.opening_costs is None else float(instance.opening_costs[index])
        row: Row = {
            "site": site,
            "name": instance.site_names.labels.get(site),
            "kind": ("existing" if instance.fixed[index] else "new") if has_fixed else None,
            "type": (result.server_types or {}).get(site),
            load: result.loads[site],
            room: capacity,
            "utilisation": finite(shares[at]),
            "busiest period": instance.periods[loads.table[at].argmax()] if varies else None,
            PERIODS_OVER: int(periods_over[at]) if varies and loads.is_over.any() else None,
            "clients": len(own),
            headed(instance, mean, f"mean distance {per}"): _mean(distances[own], weights[own]),
            headed(instance, "worst_distance", "worst distance"): _largest(distances[own]),
            headed(instance, "opening_cost", "opening cost"): price if instance.is_priced else None,
        }
        rows.append(row | _position(instance, index))
    return rows


def _position(instance: Instance, site: int) -> Row:
    """Return a site's coordinates by their headings, or nothing if the network has none."""
    layout = instance.layout
    if layout.sites is None or layout.downward:
        return {}
    x, y = map(finite, layout.sites[site].tolist())
    unit = f" ({layout.unit})" if layout.unit else ""
    return {"latitude": y, "longitude": x} if layout.geographic else {f"x{unit}": x, f"y{unit}": y}


def _mean(distances: Floats, weights: Floats) -> float | None:
    """Return the weighted mean of the distances, or None if no weight is positive."""
    counts = weights > 0
    return float(np.average(distances[counts], weights=weights[counts])) if counts.any() else None


def _largest(distances: Floats) -> float | None:
    """Return the largest distance, or None if there is none."""
    return float(distances.max()) if len(distances) else None


def clients(result: Result) -> Table:
    """Return a table with a row for each client: its demand, its site and the distance to it."""
    instance = result.instance
    assert instance is not None
    demand_heading = "mean demand" if instance.is_varying else "demand"
    if not has_unit_demands(instance):
        demand_heading = headed(instance, "max_load", demand_heading)
    distance_heading = headed(instance, "mean_distance", "distance")
    rows: list[Row] = [
        {
            "client": node,
            "name": instance.node_names.labels.get(node),
            demand_heading: demand,
            "site": result.assignment[node],
            "site's name": instance.site_names.labels.get(result.assignment[node]),
            distance_heading: distance,
            "covered": None if instance.radius is None else distance <= allowed_radius(instance),
        }
        for node, demand, distance in zip(
            instance.nodes, instance.weights.tolist(), served(result)[1].tolist(), strict=True
        )
    ]
    return as_table(rows)


def loads_by_period(result: Result) -> Table:
    """Return a table with a row for each period, and a column of loads for each open site."""
    assert result.instance is not None
    pairs = zip(result.instance.periods, ServerLoads.of(result).table.T.tolist(), strict=True)
    return ["period", *result.sites], [[period, *loads] for period, loads in pairs]


def as_table(rows: Sequence[Row]) -> Table:
    """Return rows that have the same headings as a table, without its columns of only None."""
    header = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return header, [[row[name] for name in header] for row in rows]
