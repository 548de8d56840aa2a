"""Coordinate systems. pyproj knows them all; without it, EPSG codes are still told apart."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

INSTALL = "pip install 'edgeplace[geo]'"


@dataclass(frozen=True)
class System:
    text: str  # an EPSG code, or else WKT
    name: str  # for the user
    geographic: bool
    unit: str = ""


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
            return System(f"EPSG:{code[1]}", f"EPSG:{code[1]}", 4000 <= int(code[1]) < 5000)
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
    """Return rows of (x, y) in another system. NaN stays NaN."""
    if source.text == target.text:
        return points
    problem = f"{origin} is in {source.name}, and cannot be brought to {target.name}"
    try:
        import pyproj
    except ImportError:
        if source.geographic and target.geographic:  # datums differ by metres
            return points
        raise InputError(f"{problem} without pyproj: {INSTALL}. Or save it so in a GIS.") from None
    with suppress(pyproj.exceptions.ProjError):
        change = pyproj.Transformer.from_crs(source.text, target.text, always_xy=True)
        moved = np.column_stack(change.transform(*points.T.tolist()))
        moved[np.isnan(points).any(axis=1)] = np.nan
        if not np.isinf(moved).any():
            return moved
    raise InputError(f"{problem}. Is that its true system? Save it in the other one in a GIS.")


def stretch(points: Floats, system: System) -> float:
    """Return by what factor the plane most distorts a distance amid the points; 1 if unknown."""
    with suppress(ImportError, RuntimeError):  # pyproj's errors are of the second kind
        import pyproj

        projection = pyproj.Proj(system.text)
        x, y = np.median(points, axis=0)
        scales = projection.get_factors(*projection(x, y, inverse=True))
        factor = max(scales.tissot_semimajor, scales.tissot_semiminor, key=lambda f: abs(f - 1))
        if np.isfinite(factor):
            return float(factor)
    return 1.0
