"""Coordinates that may be of another kind than they were taken for, lie far out, or repeat."""

from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.fields import LABEL, SHOWN
from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.coordinates import Coordinates, could_be_degrees
from edgeplace.networks.maps.systems import stretch
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import counted, name_some

_MOST_STRETCH = 0.02


def plane_or_globe(origin: str, coordinates: Coordinates) -> list[str]:
    """For points on a plane, where the user named no distance."""
    points, system = coordinates.points, coordinates.system
    if coordinates.geographic:
        return []
    if system and abs((factor := stretch(points, system)) - 1) > _MOST_STRETCH:
        taken = (
            f"distances are on the plane of {system.name}, here {factor:.3g} times the true ones"
        )
        return [doubt(origin, taken, "you want great-circle km", "--distance geo")]
    if look_like_degrees(points):
        taken = "x and y were taken as a plane, though they look like degrees"
        return [doubt(origin, taken, "they are longitude and latitude", "--distance geo")]
    return []


def look_like_degrees(points: Floats) -> bool:
    """Whether the points are a small patch far from (0, 0), given to hundredths or finer."""
    if not could_be_degrees(points):
        return False
    is_fine = abs(points * 10 - np.rint(points * 10)) > 1e-6
    extent, offset = np.ptp(points, axis=0).max(), abs(points).min(axis=0).max()
    return bool(is_fine.mean() > 0.5 and offset > max(2 * extent, 5))


def repeated_places(
    nodes: Nodes, coordinates: Coordinates | None, unused: Sequence[Field]
) -> list[str]:
    """Notice a table with several rows for each place, such as one for every hour."""
    columns = [*unused, *nodes.records.matching(LABEL)]
    if coordinates is None or not unused:
        return []
    distinct, place = np.unique(coordinates.points @ [1, 1j], return_inverse=True)
    rows, places = len(place), len(distinct)
    if places == rows:
        return []
    keys = [
        field.name
        for field in columns
        if len(set(zip(map(str, field.values), place.tolist(), strict=True)))
        == field.distinct
        < rows
    ]
    # Rows that have ids of their own may well share a place now and then.
    if not ((keys and (nodes.numbered or 4 * places <= 3 * rows)) or 2 * places <= rows):
        return []
    others = [field.name for field in unused if field.name not in keys]
    under = f" under {name_some([name.replace(SHOWN, 'name') for name in keys])}" * bool(keys)
    return [
        f"{nodes.records.origin}: the places repeat{under}: {rows:,} rows lie at "
        f"{counted(places, 'place')}, and each row was read as a place of its own. If there is a "
        f"row for each time or kind{f', as in {name_some(others)}' * bool(others)}, keep one row "
        "a place, or add them up."
    ]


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
