"""Reading a table of many placements, made by methods that ran elsewhere."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import PureWindowsPath
from typing import Any
from unicodedata import normalize

import numpy as np

from edgeplace.networks.building.fields import is_named
from edgeplace.networks.building.records import Field
from edgeplace.networks.files import path_text
from edgeplace.networks.placements import (
    NODE_HEADINGS,
    SITE_HEADINGS,
    first_named,
    listed_placement,
)
from edgeplace.networks.tables.escaping import unescape_cell
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, TableOptions, load, parse_table
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.servers import ANY, Servers

_HEADINGS = {
    "method": ("method", "algorithm", "heuristic"),
    "site": SITE_HEADINGS,
    "node": NODE_HEADINGS,
    "n": ("n",),
    "network": ("network",),
    "run": ("run", "seed"),
    "solution": ("solution",),
}
_MEANINGS = {"n": "the number of servers", "run": "a repeat", "solution": "one of a run's many"}
_COUNTERS = ("k", "p", "run", "seed", "trial", "rep", "repeat", "replicate", "iteration")


@dataclass(frozen=True)
class Listed:
    """One placement. Each of `network`, `n` and `run` is None where the table leaves it open."""

    method: str
    network: str | None
    n: int | None
    run: str | None
    rows: Table = field(repr=False)
    columns: tuple[int | None, int]  # of the nodes and of the sites
    doubt: str = ""  # names the unused columns by which its rows may be several placements

    def is_for(self, network: str, n: Servers) -> bool:
        """A network goes by its name, or by its file's."""
        named = self.network is None or network in (
            self.network,
            PureWindowsPath(self.network).stem,
        )
        return named and (n == ANY or self.n in (None, n))

    def on(self, instance: Instance, n: Servers | None = None) -> Placement:
        """Return the placement. Rows that do not fit may be several, and the error says so."""
        try:
            placement = listed_placement(self.rows, self.columns, instance)
        except InputError as error:
            raise InputError(f"{error} {self.doubt}".strip()) from None
        if self.doubt and n not in (None, ANY, len(placement.sites)):
            raise InputError(f"{self.rows.where(0)}: the rows do not fit N = {n}. {self.doubt}")
        return placement


@dataclass(frozen=True, eq=False)
class PlacementTable:
    path: str
    listed: tuple[Listed, ...]


def read_placement_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    warnings: list[str] | None = None,
) -> PlacementTable:
    """Ids are looked up later, so that a wrong one spoils only its own placement."""
    name = path_text(path)
    options = TableOptions(encoding, separator, None, sheet, [] if warnings is None else warnings)
    table = parse_table(name, load(name, options), options, usual_sheets=("placements",))
    start, columns = _header(table)
    body = table.body(start, has_header=True)
    names = table.heading(start)
    wide = next((at for at, row in enumerate(body.rows) if len(row) > len(names)), None)
    if wide is not None and columns["site"] == len(names) - 1:
        raise InputError(
            f"{body.where(wide)}: the row has more cells than the header. Give each site a row of "
            "its own, and each column a name."
        )
    fields = body.records(names).fields
    listed = tuple(_placements(body, columns, fields))
    options.warnings.extend(_near_names(name, [each.method for each in listed]))
    options.warnings.extend([f"{body.origin}: {each.doubt}" for each in listed if each.doubt][:1])
    return PlacementTable(name, listed)


def _near_names(path: str, methods: Sequence[str]) -> Iterator[str]:
    """A slip in one row would part it from the rest of its placement."""
    first: dict[str, str] = {}
    for method in dict.fromkeys(methods):
        twin = first.setdefault(normalize("NFKC", method).casefold().rstrip("."), method)
        if twin != method:
            yield (
                f"{path}: {twin!r} and {method!r} were read as two methods. "
                "If they are one, spell them alike."
            )


def _header(table: Table) -> tuple[int, dict[str, int]]:
    for row in range(min(len(table.rows), MOST_TITLE_ROWS)):
        names = table.heading(row)
        found = {key: first_named(names, aliases) for key, aliases in _HEADINGS.items()}
        columns = {key: column for key, column in found.items() if column is not None}
        if {"method", "site"} <= columns.keys():
            return row, columns
    raise InputError(
        f"{table.origin} has no header with the columns method and site. Give a row for each open "
        "site under those names, and where needed add node, n, network, run and solution."
    )


def _placements(body: Table, columns: dict[str, int], fields: Sequence[Field]) -> Iterator[Listed]:
    def cells(key: str) -> Sequence[Any]:
        if key not in columns:
            return [None] * len(body.rows)
        return _counts(fields[columns[key]]) if key == "n" else _texts(fields[columns[key]], key)

    groups: dict[tuple[Any, ...], list[int]] = {}
    keys = map(cells, ("method", "network", "n", "run", "solution"))
    for row, key in enumerate(zip(*keys, strict=True)):
        groups.setdefault(key, []).append(row)
    for (method, network, n, run, _), rows in groups.items():
        ends = (columns.get("node"), columns["site"])
        yield Listed(
            method, network, n, run, body.picked(rows), ends, _doubt(fields, columns, rows)
        )


def _doubt(fields: Sequence[Field], columns: dict[str, int], rows: Sequence[int]) -> str:
    """Name the unused columns that part the rows into groups, each of which could stand alone."""
    listing = fields[columns.get("node", columns["site"])].values
    keys = [(row, listing[row]) for row in rows if listing[row]]
    repeats = len({key for _, key in keys}) < len(keys)
    splitting = []
    for column in (each for at, each in enumerate(fields) if at not in columns.values()):
        values = [column.values[row] for row, _ in keys]
        groups = len(set(values))
        mends = repeats and len({(column.values[row], key) for row, key in keys}) == len(keys)
        # A column that describes each site, such as its load, has about as many values as rows.
        are_blocks = groups == len(list(groupby(values))) and 2 * groups <= len(keys)
        is_counter = is_named(column.name, _COUNTERS)
        may_be_several = repeats or "node" not in columns
        if groups > 1 and may_be_several and (mends or are_blocks or is_counter):
            splitting.append(column.name)
    if not splitting:
        return ""
    names = [f"{key!r} for {meaning}" for key, meaning in _MEANINGS.items() if key not in columns]
    advice = f"call it {', or '.join(names)}" if names else "join it with the run in one column"
    return (
        f"Nothing uses {name_some(splitting)}, which differs among the rows of one placement. "
        f"If it tells placements apart, {advice}."
    )


def _texts(column: Field, key: str) -> list[str | None]:
    texts = [normalize("NFC", unescape_cell(str(cell)).strip()) or None for cell in column.values]
    if key == "method" and None in texts:
        raise InputError(
            f"{column.where(texts.index(None))}: the method is missing. Name it in every row."
        )
    if key in ("run", "solution"):  # pandas and MATLAB write whole numbers as 1.0
        return [text and re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]
    return texts


def _counts(column: Field) -> list[int | None]:
    """An N of "any" leaves the count open, as a table with no such column does."""
    is_any = np.array([str(each).strip().casefold() == ANY for each in column.values], bool)
    others = [None if free else each for free, each in zip(is_any, column.values, strict=True)]
    numbers = replace(column, values=others).numbers()
    is_count = np.isfinite(numbers) & (numbers >= 1) & (numbers == np.rint(numbers))
    column.refuse(~(is_count | is_any), "N", "Give a whole number, 1 or more, or any.")
    return [None if free else int(each) for free, each in zip(is_any, numbers, strict=True)]
