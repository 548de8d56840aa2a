"""Coordinate reference systems. Without pyproj, only EPSG codes are recognised."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

INSTALL = "pip install 'edgeplace[geo]'"
_CODES_OF_BOTH_KINDS = range(3819, 20047)  # all other EPSG codes of maps are planes


@dataclass(frozen=True)
class System:
    """A coordinate reference system: degrees if it is `geographic`, else a projected plane."""

    text: str  # an EPSG code, or else WKT
    name: str  # for the user
    geographic: bool
    unit: str = ""
    is_guess: bool = False  # without pyproj, only the coordinates can show if they are degrees


WGS84 = System("EPSG:4326", "longitude and latitude (EPSG:4326)", True)


def system_of(origin: str, given: Any) -> System | None:
    """Return the system of a name, a WKT or a pyproj object; None if it is not on the globe."""
    if given is None:
        return None
    code = re.fullmatch(r"(?i).*EPSG\W+(?:[\d.]+[:/])?(\d+)", str(given)[:100])
    if (code and code[1] == "4326") or str(given).upper().endswith("CRS84"):
        return WGS84
    try:
        import pyproj
    except ImportError:
        if code:
            text, is_open = f"EPSG:{code[1]}", int(code[1]) in _CODES_OF_BOTH_KINDS
            return System(text, text, geographic=is_open, is_guess=is_open)
        raise InputError(
            f"{origin} has the coordinate system {given!s:.60}, which needs pyproj: {INSTALL}. "
            "Or save it in EPSG:4326."
        ) from None
    try:
        crs = pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{origin} has the unknown coordinate system {given!s:.60}. Give its EPSG code."
        ) from None
    if not (crs.is_geographic or crs.is_projected) or crs.name.startswith("Undefined"):
        return None
    if (number := crs.to_epsg()) == 4326:
        return WGS84
    text, name = (f"EPSG:{number}",) * 2 if number else (crs.to_wkt(), repr(crs.name))
    return System(text, name, crs.is_geographic, crs.axis_info[0].unit_name)


def transformed(origin: str, points: Floats, source: System, target: System) -> Floats:
    """Transform rows of (x, y) from one coordinate system to another. NaN stays NaN."""
    if source.text == target.text:
        return points
    problem = f"{origin} is in {source.name}, and cannot be brought to {target.name}"
    try:
        import pyproj
    except ImportError:
        if source.geographic and target.geographic:  # datums differ by metres
            return points
        raise InputError(f"{problem} without pyproj: {INSTALL}. Or save it so in a GIS.") from None
    with suppress(pyproj.exceptions.ProjError), _offline():
        change = pyproj.Transformer.from_crs(source.text, target.text, always_xy=True)
        moved = np.column_stack(change.transform(*points.T.tolist()))
        moved[np.isnan(points).any(axis=1)] = np.nan
        if not np.isinf(moved).any():
            return moved
    raise InputError(f"{problem}. Is that its true system? Save it in the other one in a GIS.")


def stretch(points: Floats, system: System) -> float:
    """Return a projection's worst ratio of map to true distance amid the points; 1 if unknown."""
    with suppress(ImportError, RuntimeError), _offline():  # pyproj's errors are RuntimeErrors
        import pyproj

        # Steps are measured, since pyproj's own factors err where longitude 0 is not Greenwich.
        projection, step = pyproj.Proj(system.text), 100
        x, y = np.median(points, axis=0)
        turns = np.radians(np.arange(0, 180, 15))
        start = projection(np.full_like(turns, x), np.full_like(turns, y), inverse=True)
        end = projection(x + step * np.cos(turns), y + step * np.sin(turns), inverse=True)
        metres = pyproj.Geod(ellps="WGS84").inv(*start, *end)[2]
        if (metres > 0).all():
            factors = step * projection.crs.axis_info[0].unit_conversion_factor / metres
            return float(factors[abs(factors - 1).argmax()])
    return 1.0


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ from downloading datum grids, even with PROJ_NETWORK=ON. They add only metres."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)
