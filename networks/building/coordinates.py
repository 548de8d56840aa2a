"""Where nodes lie, and which of them lie suspiciously far out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgeplace.networks.building.fields import LATITUDE, LONGITUDE, X, Y
from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError, counted, name_some

_LARGEST = 1e150  # squares of larger coordinates overflow


@dataclass(frozen=True)
class Coordinates:
    points: Floats  # rows of (x, y) or (longitude, latitude); NaN where a node has none
    geographic: bool
    axes: Sequence[Field]


def find_coordinates(records: Records, distance: str | None) -> Coordinates | None:
    """Prefer degrees, unless `distance` is Euclidean. For `geo`, x and y are taken as degrees."""
    degrees, plane = _pair(records, LONGITUDE, LATITUDE), _pair(records, X, Y) or _pos(records)
    axes = (plane or degrees) if distance in ("euclid", "floor") else (degrees or plane)
    if not axes:
        return None
    geographic = axes is degrees or distance == "geo"
    points = np.column_stack([axis.numbers(small=geographic) for axis in axes])
    if geographic:
        swapped = "Are latitude and longitude swapped, or not in degrees?"
        axes[1].refuse(abs(points[:, 1]) > 90, "latitude", f"Give -90 to 90. {swapped}")
        outside = (points[:, 0] < -180) | (points[:, 0] > 360)
        axes[0].refuse(outside, "longitude", "Give -180 to 180, or 0 to 360.")
    for axis, values in zip(axes, points.T, strict=True):
        axis.refuse(abs(values) > _LARGEST, "coordinate", f"Give one below {_LARGEST:g}.")
    return Coordinates(points, geographic, axes)


def _pair(records: Records, first: Sequence[str], second: Sequence[str]) -> list[Field]:
    if not (records.matching(first) and records.matching(second)):
        return []
    return [axis for axis in (records.find(first), records.find(second)) if axis]


def _pos(records: Records) -> list[Field]:
    """networkx keeps both coordinates in one attribute."""

    def is_pair(value: Any) -> bool:
        return isinstance(value, list | tuple | np.ndarray) and len(value) == 2

    pos = records.find(["pos"])
    if pos is None or not all(value is None or is_pair(value) for value in pos.values):
        return []
    return [
        replace(pos, values=[None if pair is None else pair[axis] for pair in pos.values])
        for axis in (0, 1)
    ]


def complete(coordinates: Coordinates | None, nodes: Nodes, advice: str = "") -> Coordinates:
    """Return the coordinates if every node has them."""
    if coordinates is None:
        raise InputError(
            f"{nodes.records.origin} has no coordinates. "
            f"Give the fields latitude and longitude, or x and y{advice}."
        )
    absent = np.isnan(coordinates.points)
    if absent.any():
        row, axis = np.argwhere(absent)[0]
        names = nodes.ids_of(absent[:, 0] | absent[:, 1])
        raise InputError(
            f"{coordinates.axes[axis].where(row)}: coordinates are missing for "
            f"{counted(len(names), 'node')}: {name_some(names)}. Add them{advice}."
        )
    return coordinates


def stray_warnings(coordinates: Coordinates, nodes: Nodes) -> list[str]:
    """Name the points that lie far beyond the inner 95%, or beyond an empty ring around those."""
    points = coordinates.points
    offsets = points - np.median(points, axis=0)
    if coordinates.geographic:
        offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
        offsets[:, 0] *= np.cos(np.radians(np.median(points[:, 1])))
    radius = np.linalg.norm(offsets, axis=1)
    outer = np.sort(radius)[int(0.95 * (len(radius) - 1)) :]
    usual, inside, outside = outer[0], outer[:-1], outer[1:]
    far = (outside > 3 * usual) | ((outside > 1.5 * usual) & (outside > 1.3 * inside))
    if len(points) < 20 or usual == 0 or not far.any():
        return []
    strays = nodes.ids_of(radius >= outside[far][0])
    return [
        f"Far from all the others, and so stretching the largest distance D: "
        f"{counted(len(strays), 'point')}, {name_some(strays, most=40)}. They are kept as given."
    ]
