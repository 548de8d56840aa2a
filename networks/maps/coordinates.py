"""Where nodes lie: on the globe or on a plane, and clients and sites in one system."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import Note, collected, doubt, warn
from edgeplace.networks.maps.axes import both_kinds, joined_axes, joining_field
from edgeplace.networks.maps.systems import WGS84, System, transformed
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError, counted, name_some

ON_A_PLANE = ("euclid", "floor")
_LARGEST = 1e150  # squares of larger coordinates overflow


@dataclass(frozen=True)
class Coordinates:
    """The positions of nodes or sites, with their coordinate system and their source fields."""

    points: Floats  # rows of (x, y) or (longitude, latitude); NaN where a node has none
    system: System | None  # WGS84 for all degrees; None for a plane with no known projection
    axes: Sequence[Field]
    columns: Sequence[str] = ()  # the names of the fields that they came from

    @property
    def geographic(self) -> bool:
        """Whether the points are longitude and latitude."""
        return self.system == WGS84


def coordinates_in(records: Records, distance: str | None, order: str | None) -> Coordinates | None:
    """Read the coordinates in a table's fields; None if it has none.

    Degrees are preferred to x and y, unless `distance` is Euclidean. For `geo`, x and y with no
    coordinate system are taken as degrees.
    """
    degrees, plane = both_kinds(records)
    if joined := None if degrees or plane else joining_field(records):
        degrees, plane = both_kinds(joined_axes(records.origin, joined, order, distance))
    if not (axes := (plane or degrees) if distance in ON_A_PLANE else (degrees or plane)):
        return None
    system = axes[0].system
    if system is None and (axes is degrees or distance == "geo"):
        system = WGS84
    if system is None and (order == "lonlat" or (order and distance not in ON_A_PLANE)):
        system = WGS84
    if order == "latlon" and axes is plane and system and not axes[0].system:
        names = [field.name for field in records.fields]
        if distance == "geo":
            readings = {"x is the latitude": "leave out --distance", "y is": "--order lonlat"}
            doubt(records.origin, "--order and --distance geo disagree", readings)
        elif names.index(axes[0].name) <= names.index(axes[1].name):
            axes = axes[::-1]
    points = np.column_stack([axis.numbers(small=system == WGS84) for axis in axes])
    for axis, values in zip(axes, points.T, strict=True):
        axis.refuse(abs(values) > _LARGEST, "coordinate", f"Give one below {_LARGEST:g}.")
    if system and system.is_guess:
        system = replace(system, geographic=could_be_degrees(points))
    if system and system.geographic and not could_be_degrees(points):
        if distance not in ON_A_PLANE:
            _refuse_degrees(points, axes)
        system = None
    if system and (system.geographic or distance == "geo"):
        points, system = transformed(records.origin, points, system, WGS84), WGS84
    columns = [field.name for field in ([joined] if joined else axes)]
    return Coordinates(points, system, axes, columns)


def coordinates_to_draw(records: Records, order: str | None) -> Coordinates | None:
    """Read coordinates that only figures need. If they are invalid, note that and return None."""
    for distance in (None, "euclid"):
        try:
            with collected():
                return coordinates_in(records, distance, order)
        except InputError as error:
            problem = error
    warn(Note(f"Figures do without the coordinates. {problem}"))
    return None


def could_be_degrees(points: Floats) -> bool:
    """Whether all points are within the ranges of (longitude, latitude)."""
    x, y = points.T
    return not ((abs(y) > 90) | (x < -180) | (x > 360)).any()


def _refuse_degrees(points: Floats, axes: Sequence[Field]) -> None:
    """Raise for the first latitude or longitude that is out of range."""
    plane = "If they are metres or pixels on a plane, give --distance euclid."
    swapped = "Are latitude and longitude swapped? " * could_be_degrees(points[:, ::-1])
    axes[1].refuse(abs(points[:, 1]) > 90, "latitude", f"Give -90 to 90. {swapped}{plane}")
    outside = (points[:, 0] < -180) | (points[:, 0] > 360)
    axes[0].refuse(outside, "longitude", f"Give -180 to 180, or 0 to 360. {plane}")


def complete(coordinates: Coordinates | None, nodes: Nodes, advice: str = "") -> Coordinates:
    """Return the coordinates, or raise if any node lacks them."""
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


def in_clients_system(
    clients: Coordinates, sites: Coordinates, origins: tuple[str, str], distance: str | None
) -> Coordinates:
    """Return the sites' coordinates, transformed to the clients' coordinate reference system.

    If either has no stated system, they are returned unchanged. If just one has, that can raise, or
    record an ambiguity unless `distance` is given. `origins` names the clients' and the sites'
    inputs for messages.
    """
    if clients.system and sites.system:
        points = transformed(origins[1], sites.points, sites.system, clients.system)
        return replace(sites, points=points, system=clients.system)
    system = clients.system or sites.system
    is_map = clients.axes[0].system or sites.axes[0].system
    if system is None or (not is_map and clients.columns == sites.columns != clients.columns[:1]):
        # Both are on one plane. Metres headed "latitude" can pass for degrees in just one table.
        return sites
    known, unknown = origins if clients.system else origins[::-1]
    if system == WGS84 or could_be_degrees(clients.points) != could_be_degrees(sites.points):
        raise InputError(
            f"Clients and sites have different kinds of coordinates. {known}: {system.name}. "
            f"{unknown}: a plane, in no stated system. If those are degrees, call them longitude "
            "and latitude, or give --order lonlat. If not, give both in one system."
        )
    if distance is None:
        readings = {"it is the same": "--distance euclid", "not": "save the points with theirs"}
        doubt(unknown, f"it states no coordinate system, and {known} has {system.name}", readings)
    return sites
