"""The table of server types, from a file or a data frame."""

import difflib
import math
import os
import re
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from edgeplace.networks.building.numbers import is_blank
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import collected, settled, warn
from edgeplace.networks.sources.frames import index_labels, is_table, table_records
from edgeplace.networks.tables.table import Table, TableOptions, is_comment, load, parse_table
from edgeplace.networks.terms import SERVER_FIELDS, is_named, plain_name
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.units import in_unit, unit_in

_SHEETS = ("server types", "servers", "types")
_EXAMPLE = "name,capacity,price"
_PER_LOAD = re.compile(r"(?i)(\bper\b|/)\W*(unit\W*(of)?\W*)?(load|demand|user|request)")
_UNLIMITED = ("unlimited", "no limit", "infinite", "any")
_CURRENCY = re.compile(r"[$€£¥₹]")


def server_records(given: Any, options: TableOptions | None = None) -> Records:
    """Return the columns of the table of server types that a path or a frame holds."""
    if isinstance(given, Records):
        return given
    if isinstance(given, Real) or (
        isinstance(given, str) and given.isdigit() and not os.path.exists(given)
    ):
        raise InputError(
            f"--servers takes a table of server types, not {given}. For the number of servers, "
            "give -n (n= in Python)."
        )
    if isinstance(given, str | os.PathLike):
        path, options = os.fsdecode(given), options or TableOptions()
        table = parse_table(path, load(path, options), options, _SHEETS)
        row, headings = _header(table)
        return table.body(row, has_header=True).records(headings)
    if not is_table(given):
        raise InputError(
            f"The server types are {given!r:.60}. Give a file, a data frame, or a list of "
            "edgeplace.ServerType."
        )
    records = table_records("The server types", given)
    labels = index_labels(given)
    if labels is None or records.matching(SERVER_FIELDS["name"]):
        return records
    names = replace(records.fields[0], name="name", values=labels)
    return replace(records, fields=[names, *records.fields])


def _header(table: Table) -> tuple[int, list[str]]:
    """Return the index and the headings of the first row that names the columns."""
    known = [name for names in SERVER_FIELDS.values() for name in names]
    for least in (2, 1):
        for row, names in table.top_headings():
            count = sum(is_named(name, known) for name in names)
            if count >= least and len(names) >= table.usual_width and not is_comment(names):
                return row, names
    raise InputError(
        f"{table.origin} has no header that names its columns. Start it with a row such as "
        f"{_EXAMPLE}. The columns are {', '.join(SERVER_FIELDS)}."
    )


def read_server_types(given: Any, distance_unit: str | None) -> tuple[ServerType, ...]:
    """Return the types in a file or a frame, and add the warnings. Any doubt raises at once."""
    with collected():
        types, warnings = _types(server_records(given), distance_unit), settled(stops=True)
    warn(*warnings)
    return types


def _types(records: Records, distance_unit: str | None) -> tuple[ServerType, ...]:
    """Return a type for each row of a table, or raise an InputError that names the row at fault."""
    columns = _columns(records)
    names = columns.pop("name")
    names.refuse(np.array(list(map(is_blank, names.values)), bool), "name", "Give one.")
    numbers = {key: _numbers(key, field) for key, field in columns.items()}
    settled(stops=True)  # a number that was read the wrong way could look like a mistake
    if "service_time" in columns:
        factor = _per_time_unit(records.origin, columns["service_time"].name, distance_unit)
        numbers["service_time"] = [each * factor for each in numbers["service_time"]]
    types: dict[str, ServerType] = {}
    for row, name in enumerate(names.keys()):
        given: dict[str, Any] = {
            k: its[row] for k, its in numbers.items() if not math.isnan(its[row])
        }
        place = re.sub(r"(?s)(.*), (column \d|attribute ).*", r"\1", names.where(row))
        try:
            if columns and all(is_blank(field.values[row]) for field in columns.values()):
                raise InputError(
                    f"{name!r:.60} has no numbers, so it would be a free server with no limit. "
                    "Delete the row, or give its numbers."
                )
            made = ServerType(name, **given)
            if (first := types.setdefault(made.name.casefold(), made)) is not made:
                spelt = f", as {first.name!r}" * (first.name != made.name)
                raise InputError(
                    f"The name {made.name!r} is repeated{spelt}. Give each type its own."
                )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if "price" not in given and "price" in columns and columns["price"].sample(1):
            warn(f"{place}: {name!r} has no price, so it costs nothing.")
    if not types:
        raise InputError(f"{records.origin} has no rows. Give one for each server type.")
    return tuple(types.values())


def _columns(records: Records) -> dict[str, Field]:
    """Return the columns by the field of `ServerType` that each holds, and report the others."""
    found: dict[str, list[Field]] = {}
    for field in records.fields:
        key = next((key for key, its in SERVER_FIELDS.items() if is_named(field.name, its)), "")
        is_per_load = key == "price" and _PER_LOAD.search(field.name)
        found.setdefault("load_price" if is_per_load else key, []).append(field)
    unused = [field for field in found.pop("", ()) if field.sample(1)]
    texts = (field for field in unused if not field.holds_numbers)
    # Several columns may describe a type, as its name and its model do. The usual heading wins.
    names = [each for name in SERVER_FIELDS["name"] for each in records.matching([name])]
    names = sorted(names, key=lambda field: not field.can_be_ids) or [*texts][:1]
    if not names:
        raise InputError(f"{records.origin} has no column of names. Add one, as in {_EXAMPLE}.")
    unused, found["name"] = [f for f in unused if f is not names[0]] + names[1:], names[:1]
    for key, fields in found.items():
        if len(fields) > 1:
            raise InputError(
                f"{records.origin}: which of {name_some([each.name for each in fields])} is the "
                f"{key}? Keep one, and delete the others."
            )
    for field in unused:
        if field.holds_numbers and field not in names:
            _refuse_if_meant(records.origin, field.name, [*SERVER_FIELDS.keys() - found.keys()])
    if unused:
        listed = name_some([field.name or "(no heading)" for field in unused])
        warn(f"{records.origin}: unused: {listed}. The columns are {', '.join(SERVER_FIELDS)}.")
    return {key: fields[0] for key, fields in found.items()}


def _refuse_if_meant(origin: str, heading: str, missing: list[str]) -> None:
    """Raise an InputError if an unknown column of numbers may well be one that the table lacks."""
    meanings = {name: key for key in sorted(missing) for name in SERVER_FIELDS[key]}
    plain = plain_name(heading)
    near = difflib.get_close_matches(plain, meanings, n=1, cutoff=0.8)
    near += [name for name in meanings if f" {name} " in f" {plain} "]
    meant = [meanings[near[0]]] if near else [k for k in ("capacity", "price") if k in missing]
    if meant:
        names = " or ".join(map(repr, meant))
        raise InputError(
            f"{origin}: the heading {heading!r} is not known. If the column gives each type's "
            f"{' or '.join(meant)}, change its heading to {names}. Otherwise, delete the column."
        )


def _numbers(key: str, field: Field) -> list[float]:
    """Return a column's numbers, with NaN for a blank. Prices may share one currency's sign."""
    signs = {sign for text in field.sample() for sign in _CURRENCY.findall(text)}

    def bare(value: Any) -> Any:
        """Return a cell without its currency, or None where it says that there is no limit."""
        if type(value) is not str or is_blank(value):
            return value
        if key in ("capacity", "stock") and value.strip().lower() in _UNLIMITED:
            return None
        return _CURRENCY.sub("", value) if "price" in key and len(signs) == 1 else value

    # The decimal mark of a column may show only in the prices.
    rows = [
        [_CURRENCY.sub("", at) if type(at) is str else at for at in row]
        for row in field.notation.rows
    ]
    notation = replace(field.notation, rows=rows)
    return (
        replace(field, values=list(map(bare, field.values)), notation=notation).numbers().tolist()
    )


def _per_time_unit(origin: str, heading: str, distance_unit: str | None) -> float:
    """Return the distance that one unit of the service times is, going by their heading."""
    if not (distance_unit and (unit := unit_in(heading))):
        return 1.0
    try:
        return float(in_unit("service time", f"1{unit}", distance_unit))
    except InputError:
        raise InputError(
            f"{origin}: {heading!r} is in {unit}, but it is added to the distances, which are in "
            f"{distance_unit}. Give both in one unit."
        ) from None
