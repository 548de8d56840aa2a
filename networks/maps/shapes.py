"""Reducing a GeoJSON geometry to one point, without shapely, which is optional."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Floats

Geometry = Mapping[str, Any]

LINES = ("LineString", "MultiLineString")


def simplest(geometry: Geometry) -> Geometry:
    """Unwrap a MultiPoint of one point, or a collection: its first area, else its first point."""
    if geometry["type"] == "MultiPoint" and len(geometry["coordinates"]) == 1:
        return {"type": "Point", "coordinates": geometry["coordinates"][0]}
    if geometry["type"] != "GeometryCollection":
        return geometry
    members = [simplest(member) for member in geometry["geometries"]]
    members.sort(key=lambda member: (member["type"] in LINES, "Polygon" not in member["type"]))
    return members[0] if members else {"type": "Point", "coordinates": ()}


def point_of(geometry: Geometry) -> Sequence[Any]:
    """Return the (x, y) that stands for a geometry; (None, None) if it is empty.

    A MultiPoint gives its most central point, and polygons a point inside the largest one. A
    malformed geometry raises.
    """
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
    """Return GeoJSON positions as an array of (x, y), without their heights."""
    return np.array([(position[0], position[1]) for position in positions], float).reshape(-1, 2)


def _area(rings: Sequence[Floats]) -> float:
    """Return the area within a polygon's outer ring, by the shoelace formula."""
    x, y = (rings[0] - rings[0][0]).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def _inside(rings: Sequence[Floats]) -> list[float]:
    """Return a point inside a polygon: the middle of its widest horizontal span at half height.

    The centroid would not do, since that of a ring or a horseshoe lies outside.
    """
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    heights = np.unique(starts[:, 1])
    if len(heights) == 1:
        return list(starts.mean(axis=0))
    # Put the line between the heights of two corners, so that it passes through no corner.
    above = np.searchsorted(heights[:-1], (heights[0] + heights[-1]) / 2, side="right")
    level = (heights[above - 1] + heights[above]) / 2
    crossed = (starts[:, 1] > level) != (ends[:, 1] > level)
    (x1, y1), (x2, y2) = starts[crossed].T, ends[crossed].T
    stretches = np.sort(x1 + (x2 - x1) * (level - y1) / (y2 - y1)).reshape(-1, 2)
    return [float(stretches[np.diff(stretches).argmax()].mean()), float(level)]
