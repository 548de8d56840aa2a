"""Finding the columns that hold coordinates: one for each axis, or one that holds both."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edgeplace.networks.building.numbers import Notation, is_blank, is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.terms import LATITUDE, LONGITUDE, X, Y, is_named, plain_name
from edgeplace.problem.errors import InputError

ORDERS = {"latlon": ("latitude", "longitude"), "lonlat": ("longitude", "latitude")}
DEGREES, PLANE = (LONGITUDE, LATITUDE), (X, Y)

Axes = tuple[Sequence[str], Sequence[str]]

# "Site X" and "Site Y" may be two sites, so only these words make a lone letter an axis.
_BESIDE_AN_AXIS = (
    *("coord", "coords", "coordinate", "pos", "position", "loc", "location", "point", "centroid"),
    *("center", "centre", "geo", "geom", "map", "grid", "proj", "utm", "gps"),
)
_JOINED = ("location", "coordinates", "coordinate", "coords", "position", "pos", "point", "gps")
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_PAIR = re.compile(rf"[(\[]?\s*({_NUMBER})(?:\s*[/;|]\s*|\s*,?\s+|,)({_NUMBER})\s*[)\]]?")
_POINT = re.compile(rf"(?i)POINT\s*Z?M?\s*\(\s*({_NUMBER})\s+({_NUMBER})[^)]*\)")


def axis_columns(names: Sequence[str], axes: Axes) -> list[list[int]]:
    """Return the columns for each of the two axes, or nothing if either has none."""
    if found := _by_name(names, axes):
        return found
    if _by_name(names, PLANE if axes is DEGREES else DEGREES):
        return []
    first, second = (_by_other_words(names, axis) for axis in axes)
    shared = [rest for rest in first if rest in second]
    shared = [rest for rest in shared if axes is DEGREES or is_named(rest, _BESIDE_AN_AXIS)]
    return [[first[shared[0]]], [second[shared[0]]]] if len(shared) == 1 else []


def any_axes(names: Sequence[str]) -> list[int]:
    """Return the two coordinate columns: longitude and latitude, else x and y, else none."""
    return [columns[0] for columns in axis_columns(names, DEGREES) or axis_columns(names, PLANE)]


def _by_name(names: Sequence[str], axes: Axes) -> list[list[int]]:
    """Return the columns with a standard name for each axis, or nothing if either has none."""
    found = [[i for i, name in enumerate(names) if is_named(name, axis)] for axis in axes]
    return found if all(found) else []


def _by_other_words(names: Sequence[str], axis: Sequence[str]) -> dict[str, int]:
    """Return the columns whose headings hold one of an axis's names, by their other words.

    With the names of the x axis, `coord_x` gives `{"coord": its column}`, to pair with `coord_y`.
    """
    found = {}
    for column, name in enumerate(names):
        words = plain_name(re.sub(r"(?<=[a-z])(?=[XY]$)", " ", name)).split()
        if len(rest := [word for word in words if word not in axis]) == len(words) - 1:
            found[" ".join(rest)] = column
    return found


def _named_axes(records: Records, axes: Axes) -> list[Field]:
    """Return the field for each of the two axes, or nothing. Raise if an axis has two."""
    found = axis_columns([field.name for field in records.fields], axes)
    for axis in axes if found else ():
        records.find(axis)  # refuses two fields for one axis
    return [records.fields[columns[0]] for columns in found]


def both_kinds(records: Records) -> tuple[list[Field], list[Field]]:
    """Return the longitude and latitude fields, and the x and y fields. Either may be empty."""
    return _named_axes(records, DEGREES), _named_axes(records, PLANE) or _networkx_pos(records)


def _networkx_pos(records: Records) -> list[Field]:
    """Split networkx's attribute `pos` into an x and a y field; nothing if it holds no pairs."""
    pos = records.find(["pos"])
    if pos is None or not all(value is None or _is_two(value) for value in pos.values):
        return []
    return [
        replace(pos, values=[None if pair is None else pair[axis] for pair in pos.values])
        for axis in (0, 1)
    ]


def _is_two(value: Any) -> bool:
    """Whether the value is a list, tuple or array of two items."""
    return isinstance(value, list | tuple | np.ndarray) and len(value) == 2


def joins_both(name: str, sample: Sequence[str]) -> bool:
    """Whether a column has both coordinates in each cell, judging by its name and first cells."""
    if not sample or _split(name):
        return False
    stated = _stated_axes(name) is not None
    pairs = [_split(cell) for cell in sample if stated or not is_number(cell)]
    if stated or is_named(name, _JOINED):
        return 2 * sum(map(bool, pairs)) > len(sample)
    is_fine = (pair and all(re.search(r"\.\d\d", each) for each in pair) for pair in pairs)
    return all(map(_POINT.fullmatch, sample)) or (len(pairs) == len(sample) and all(is_fine))


def joining_field(records: Records) -> Field | None:
    """Return the field that has both coordinates in each cell, if there is exactly one."""
    joined = [f for f in records.fields if f.name and joins_both(f.name, f.sample(20))]
    return joined[0] if len(joined) == 1 else None


def joined_axes(origin: str, field: Field, order: str | None, distance: str | None) -> Records:
    """Split a field that has both coordinates in each cell into two, named for their axes."""
    halves: list[Sequence[str]] = []
    for index, value in enumerate(field.values):
        if not (pair := ("", "") if is_blank(value) else _split(str(value))):
            raise InputError(
                f"{field.where(index)}: {value!s:.60} is not two coordinates. "
                f"Write it like {field.sample(1)[0]}."
            )
        halves.append([each.replace(",", ".") for each in pair])
    first, second = (
        replace(field, values=values, notation=Notation()) for values in zip(*halves, strict=True)
    )
    names = _stated_axes(field.name) or ORDERS.get(order or "")
    names = names or _likely_axes(origin, field, first, second, distance)
    return Records(origin, [replace(first, name=names[0]), replace(second, name=names[1])])


def _split(cell: str) -> tuple[str, str] | None:
    """Return the two numbers of a cell such as "(1.5, 2)" or "POINT (1.5 2)", or None."""
    found = _PAIR.fullmatch(cell.strip()) or _POINT.fullmatch(cell.strip())
    return (found[1], found[2]) if found else None


def _stated_axes(heading: str) -> tuple[str, str] | None:
    """Return the axes in the order that a heading such as "lat/lon" names them, or None."""
    text = heading.casefold()
    if (latitude := text.find("lat")) >= 0 and (longitude := re.search("lon|lng", text)):
        return ORDERS["latlon" if latitude < longitude.start() else "lonlat"]
    letters = re.search(r"(?<![a-z])(?:(x)[\W_]*y|y[\W_]*x)(?![a-z])", text)
    return None if letters is None else ("x", "y") if letters[1] else ("y", "x")


def _likely_axes(
    origin: str, field: Field, first: Field, second: Field, distance: str | None
) -> tuple[str, str]:
    """Guess the axes of a column of coordinate pairs from their range, or flag an ambiguity.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    one, other = (np.nanmax(abs(each.numbers())) for each in (first, second))
    is_wkt = bool(_POINT.fullmatch(field.sample(1)[0]))
    is_plane = min(one, other) > 90 or max(one, other) > 180 or (is_wkt and other > 90)
    if is_plane or is_named(field.name, ["pos"]):
        return "x", "y"
    readings = {} if is_wkt else {"the latitude is first": "--order latlon"}
    readings |= {"the longitude is first": "--order lonlat", "it is a plane": "--distance euclid"}
    if distance in (None, *["geo"] * (not is_wkt)) and (is_wkt or max(one, other) <= 90):
        doubt(origin, f"{field.name!r} does not name its two axes", readings)
    return ORDERS["lonlat" if is_wkt or one > 90 else "latlon"]
