"""A placement as GeoJSON (RFC 7946): its assignments, clients and servers, for a GIS."""

import json
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgeplace.networks.maps.systems import WGS84, system_of, transformed
from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import finite
from edgeplace.problem.errors import InputError, counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.names import Names
from edgeplace.problem.result import Result
from edgeplace.report.answers import served
from edgeplace.report.positions import coordinates
from edgeplace.report.text import write_text
from edgeplace.validation.plans.loads import ServerLoads

Position = list[float]
Json = dict[str, Any]


def require_coordinates(instance: Instance | None, path: str | os.PathLike[str]) -> None:
    """Raise unless the instance has some coordinates, which writing GeoJSON to `path` needs."""
    if instance is None or all(np.isnan(points).any(axis=1).all() for points in _points(instance)):
        raise InputError(
            f"Cannot write {path}: the network has no coordinates. Give its nodes the fields "
            "latitude and longitude, in its file or with --nodes. Or end the name with .csv for "
            "a table, or .png for a drawing."
        )


def write_geojson(path: str | os.PathLike[str], result: Result) -> None:
    """Write a placement's assignments, clients and servers as GeoJSON, in degrees if possible."""
    instance = result.instance
    assert instance is not None
    points, in_degrees, system = _points(instance), instance.layout.geographic, ""
    if plane := system_of(str(path), instance.layout.system):
        try:
            points = [transformed(instance.name, each, plane, WGS84).round(9) for each in points]
            in_degrees = True
        except InputError as error:
            # RFC 7946 dropped "crs", but GDAL, and so most GIS, still honour it.
            about = {"type": "name", "properties": {"name": plane.text}}
            system = f'"crs": {json.dumps(about)}, '
            warnings.warn(f"{path} is in {plane.name}, which web maps lack. {error}", stacklevel=3)
    clients, sites = _positions(instance, points)
    features = _features(result, instance, clients, sites, in_degrees)
    lines = ",\n".join(json.dumps(each, allow_nan=False) for each in features)
    write_text(path, f'{{"type": "FeatureCollection", {system}"features": [\n{lines}\n]}}\n')
    if not (in_degrees or system):
        warnings.warn(
            f"{path} holds the network's own x and y, which a GIS takes for degrees. Set the "
            "layer's coordinate system there, or give the nodes latitude and longitude.",
            stacklevel=3,
        )
    unplaced = [node for node in instance.nodes if clients[node] is None]
    unplaced += [site for site in result.sites if sites[site] is None]
    if unplaced := list(dict.fromkeys(unplaced)):
        warnings.warn(
            f"{path} has no geometry for {counted(len(unplaced), 'place')} without coordinates: "
            f"{name_some(unplaced)}.",
            stacklevel=3,
        )


def _points(instance: Instance) -> list[Floats]:
    """Return rows of (x, y) for the clients and for the sites, with longitudes up to 180."""
    both = coordinates(instance)
    if instance.layout.geographic:
        both[both[:, 0] > 180, 0] -= 360
    return np.split(both, [len(instance.nodes)])


def _positions(instance: Instance, both: list[Floats]) -> list[dict[str, Position | None]]:
    """Map the clients' ids, and the sites' ids, to [x, y], or to None where that is unknown."""
    return [
        {
            name: None if math.isnan(x + y) else [x, y]
            for name, (x, y) in zip(names, points.tolist(), strict=True)
        }
        for names, points in zip((instance.nodes, instance.sites), both, strict=True)
    ]


def _features(
    result: Result,
    instance: Instance,
    clients: dict[str, Position | None],
    sites: dict[str, Position | None],
    in_degrees: bool,
) -> Iterator[Json]:
    """Yield a placement's GeoJSON features: assignments, clients, and servers last, on top."""
    amounts = zip(instance.weights.tolist(), served(result)[1].tolist(), strict=True)
    key = "mean_demand" if instance.is_varying else "demand"
    rows: list[Json] = [
        {"node": node, "site": result.assignment[node], key: demand, "distance": finite(far)}
        for node, (demand, far) in zip(instance.nodes, amounts, strict=True)
    ]
    for each in rows:
        start, end = clients[each["node"]], sites[each["site"]]
        if start and end and start != end:  # a line of no length is invalid in a GIS
            yield _feature("assignment", _line(start, end, in_degrees), each)
    for each in rows:
        yield _feature(
            "client", _point(clients[each["node"]]), each | _name(instance.node_names, each["node"])
        )
    counts = Counter(result.assignment.values())
    loads = ServerLoads.of(result)
    shares = dict(zip(result.sites, map(finite, loads.utilisation.tolist()), strict=True))
    by_site: Json = {
        "server_type": result.server_types,
        "utilisation": shares
        if result.utilisation or np.isfinite(loads.capacities).any()
        else None,
    }
    if instance.is_varying:
        by_site["busiest_period"] = result.busiest_period
        by_site["periods_over"] = dict(zip(result.sites, loads.periods_over.tolist(), strict=True))
    for site, capacity in zip(result.sites, map(finite, loads.capacities.tolist()), strict=True):
        about: Json = {"load": result.loads[site], "capacity": capacity, "clients": counts[site]}
        about |= {key: values[site] for key, values in by_site.items() if values}
        about["existing"] = bool(instance.fixed[instance.site_index[site]])
        yield _feature(
            "server",
            _point(sites[site]),
            {"site": site, **about, **_name(instance.site_names, site)},
        )


def _name(names: Names, key: str) -> Json:
    """Return the property "name" for an id that has a label, and otherwise no property."""
    return {"name": names.labels[key]} if key in names.labels else {}


def _feature(role: str, geometry: Json | None, properties: Json) -> Json:
    """Return a GeoJSON feature whose properties start with its role, such as "server"."""
    return {"type": "Feature", "geometry": geometry, "properties": {"role": role, **properties}}


def _point(position: Position | None) -> Json | None:
    """Return a GeoJSON point at a position, or None if there is no position."""
    return None if position is None else {"type": "Point", "coordinates": position}


def _line(start: Position, end: Position, geographic: bool) -> Json | None:
    """Return the GeoJSON line between two positions, cut in two if it crosses the date line.

    Uncut, a GIS would draw it the long way round the globe.
    """
    if not geographic or abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    latitude = start[1] + (end[1] - start[1]) * before / (before + after) if after else end[1]
    halves = [[start, [edge, latitude]], [[-edge, latitude], end]]
    parts = [half for half in halves if half[0] != half[1]]
    return {"type": "MultiLineString", "coordinates": parts} if parts else None
