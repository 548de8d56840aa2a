"""One point for each GeoJSON geometry. GeoJSON needs no extra, so this does without shapely."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Floats

Geometry = Mapping[str, Any]

LINES = ("LineString", "MultiLineString")


def simplest(geometry: Geometry) -> Geometry:
    """Return a group of one as its member, and of a mixed collection an area or a point."""
    if geometry["type"] == "MultiPoint" and len(geometry["coordinates"]) == 1:
        return {"type": "Point", "coordinates": geometry["coordinates"][0]}
    if geometry["type"] != "GeometryCollection":
        return geometry
    members = [simplest(member) for member in geometry["geometries"]]
    members.sort(key=lambda member: (member["type"] in LINES, "Polygon" not in member["type"]))
    return members[0] if members else {"type": "Point", "coordinates": ()}


def point_of(geometry: Geometry) -> Sequence[Any]:
    """Return x and y; None for both if the geometry is empty. A malformed one raises."""
    kind, coordinates = geometry["type"], geometry["coordinates"]
    if not isinstance(coordinates, list | tuple | np.ndarray):
        raise TypeError(coordinates)
    if not len(coordinates):
        return None, None
    if kind == "Point":
        return coordinates[0], coordinates[1]
    if kind == "MultiPoint":
        points = _rows(coordinates)
        return points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()].tolist()
    polygons = {"Polygon": [coordinates], "MultiPolygon": coordinates}[kind]
    return _inside(max(([_rows(ring) for ring in rings] for rings in polygons), key=_area))


def _rows(positions: Any) -> Floats:
    return np.array([(position[0], position[1]) for position in positions], float).reshape(-1, 2)


def _area(rings: Sequence[Floats]) -> float:
    x, y = (rings[0] - rings[0][0]).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def _inside(rings: Sequence[Floats]) -> list[float]:
    """Return the middle of the widest stretch within the area, along a level line at half height.

    A centroid can lie outside, as that of a ring or a horseshoe does.
    """
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    heights = np.unique(starts[:, 1])
    if len(heights) == 1:
        return list(starts.mean(axis=0))
    # Between the heights of two corners, the line passes through none.
    above = np.searchsorted(heights[:-1], (heights[0] + heights[-1]) / 2, side="right")
    level = (heights[above - 1] + heights[above]) / 2
    crossed = (starts[:, 1] > level) != (ends[:, 1] > level)
    (x1, y1), (x2, y2) = starts[crossed].T, ends[crossed].T
    stretches = np.sort(x1 + (x2 - x1) * (level - y1) / (y2 - y1)).reshape(-1, 2)
    return [float(stretches[np.diff(stretches).argmax()].mean()), float(level)]
