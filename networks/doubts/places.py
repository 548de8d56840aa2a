"""Doubts on coordinates: degrees read as a plane, repeated places, and outliers."""

from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.rule import doubt, warn
from edgeplace.networks.maps.coordinates import Coordinates, could_be_degrees
from edgeplace.networks.maps.systems import stretch
from edgeplace.networks.periods.signs import long_option
from edgeplace.networks.terms import LABEL, SHOWN
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import counted, name_some, option

_MOST_STRETCH = 0.02


def plane_or_globe(origin: str, clients: Coordinates, sites: Coordinates) -> None:
    """Flag an ambiguity if planar coordinates look like degrees, or are badly projected.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    points, system = np.vstack([clients.points, sites.points]), clients.system
    on_plane = {"they lie on a plane": "--distance euclid"}
    if clients.geographic:
        return
    if system and abs((factor := stretch(clients.points, system)) - 1) > _MOST_STRETCH:
        fact = f"on the plane of {system.name}, distances here are {factor:.3g} times the true ones"
        readings = {"you want true km": "--distance geo", "you want those": "--distance euclid"}
        return doubt(origin, fact, readings)
    for case, fix, pairs in (
        ("x is the longitude, y the latitude", "--distance geo", points),
        ("x is the latitude, y the longitude", "--order latlon", points[:, ::-1]),
    ):
        if not system and look_like_degrees(pairs):
            return doubt(origin, "x and y look like degrees", {case: fix, **on_plane})
    if not system and clients.axes[0].is_geometry and could_be_degrees(points):
        readings = {"they are degrees": "--distance geo", **on_plane}
        doubt(origin, "its points have no coordinate system", readings)


def look_like_degrees(points: Floats) -> bool:
    """Whether points look like degrees: in range, fractional, and clustered far from (0, 0)."""
    extent, offset = np.ptp(points, axis=0).max(), abs(points).min(axis=0).max()
    return could_be_degrees(points) and bool((points % 1).any() and 0 < 2 * extent < offset)


def repeated_places(nodes: Nodes, coordinates: Coordinates | None, unused: Sequence[Field]) -> None:
    """Record an ambiguity if many rows of a table of nodes have the same coordinates.

    The table may then have a row for each place and hour, say, and not one for each place. Nothing
    is recorded unless the table has `unused` columns, which could tell such rows apart.
    """
    columns = [*unused, *nodes.records.matching(LABEL)]
    if coordinates is None or not unused:
        return
    distinct, place = np.unique(coordinates.points @ [1, 1j], return_inverse=True)
    rows, places = len(place), len(distinct)
    if places == rows:
        return
    keys = [
        field.name
        for field in columns
        if len(set(zip(map(str, field.values), place.tolist(), strict=True)))
        == field.distinct
        < rows
    ]
    # Rows that have ids of their own may well share a place now and then.
    if not ((keys and (nodes.numbered or 4 * places <= 3 * rows)) or 2 * places <= rows):
        return
    under = f" under {name_some([name.replace(SHOWN, 'name') for name in keys])}" * bool(keys)
    fact = f"the places repeat{under}: {rows:,} rows lie at {counted(places, 'place')}"
    readings = {
        "there is a row for each period": long_option(nodes.records) or "give --period-column",
        "there is a row for each kind": "keep one row a place, or add them up",
        "each row is a place of its own": " ".join(option("ignore", each.name) for each in unused),
    }
    doubt(nodes.records.origin, fact, readings)


def stray_warnings(coordinates: Coordinates, nodes: Nodes) -> None:
    """Warn of outliers: points far beyond the inner 95%, or beyond an empty ring around those."""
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
        return
    strays = nodes.ids_of(radius >= outside[far][0])
    warn(
        f"Far from all the others, and so stretching the largest distance D: "
        f"{counted(len(strays), 'point')}, {name_some(strays, most=40)}. They are kept as given."
    )
