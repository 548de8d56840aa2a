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

from edgeplace.networks import placements
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.rule import collected, doubt, settled
from edgeplace.networks.files import path_text
from edgeplace.networks.tables.escaping import unescape_cell
from edgeplace.networks.tables.table import Table, TableOptions, load, parse_table
from edgeplace.networks.terms import is_named
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.servers import ANY, Servers

_HEADINGS = {
    "method": ("method", "algorithm", "heuristic"),
    "site": placements.SITE_HEADINGS,
    "node": placements.NODE_HEADINGS,
    "n": ("n",),
    "network": ("network",),
    "run": ("run", "seed"),
    "solution": ("solution",),
}
_MEANINGS = {"n": "the number of servers", "run": "a repeat", "solution": "one of a run's many"}
_COUNTERS = ("k", "p", "run", "seed", "trial", "rep", "repeat", "replicate", "iteration")


@dataclass(frozen=True)
class Listed:
    """The rows of one placement, in a file that lists many placements made by other tools.

    `method` made the placement, for the network `network` and `n` servers, in its repetition `run`.
    The last three are None where the table does not give them.
    """

    method: str
    network: str | None
    n: int | None
    run: str | None
    rows: Table = field(repr=False)
    columns: placements.Columns

    def is_for(self, network: str, n: Servers) -> bool:
        """Whether the placement applies to this network, named by itself or its file, and N."""
        named = not self.network or network in (self.network, PureWindowsPath(self.network).stem)
        return named and (n == ANY or self.n in (None, n))

    def on(self, instance: Instance) -> Placement:
        """Return the placement with its ids looked up in this instance."""
        return placements.listed_placement(self.rows, self.columns, instance)

    def sites(self, instance: Instance) -> list[str]:
        """Return the sites that it names, whether or not the instance has them."""
        return placements.listed_sites(self.rows, self.columns, instance)


@dataclass(frozen=True, eq=False)
class PlacementTable:
    """A file of placements that methods made elsewhere, to be compared with the optimum."""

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
    """Read a table of many placements, with the columns method and site, and optionally more.

    Ids are looked up later, so that a wrong one spoils only its own placement. Warnings are added
    to the list `warnings`.
    """
    name, options = path_text(path), TableOptions(encoding, separator, None, sheet)
    with collected(warnings):
        table = parse_table(name, load(name, options), options, usual_sheets=("placements",))
        listed = tuple(_placements(table))
        _near_names(name, [each.method for each in listed])
        settled(stops=True)
    return PlacementTable(name, listed)


def _near_names(path: str, methods: Sequence[str]) -> None:
    """Flag as ambiguous method names that differ only in case, Unicode form or a final point.

    Such a typing error would split one placement in two.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    first: dict[str, str] = {}
    for method in dict.fromkeys(methods):
        twin = first.setdefault(normalize("NFKC", method).casefold().rstrip("."), method)
        if twin != method:
            readings = {"they are one": "spell them alike", "they are two": "rename one of them"}
            doubt(path, f"the methods {twin!r} and {method!r} have nearly one name", readings)


def _header(table: Table) -> tuple[int, dict[str, int]]:
    """Find the header. Return its row, and the column of each heading that is recognised."""
    for row, names in table.top_headings():
        found = {key: placements.first_named(names, aliases) for key, aliases in _HEADINGS.items()}
        columns = {key: column for key, column in found.items() if column is not None}
        if {"method", "site"} <= columns.keys():
            return row, columns
    raise InputError(
        f"{table.origin} has no header with the columns method and site. Give a row for each open "
        "site under those names, and where needed add node, n, network, run and solution."
    )


def _placements(table: Table) -> Iterator[Listed]:
    """Split a table of many placements into its single placements, and yield each.

    Rows belong together if they agree in the columns method, network, n, run and solution.
    """
    start, columns = _header(table)
    body = table.body(start, has_header=True, is_id=lambda _: False)
    names = table.heading(start)
    wide = next((at for at, row in enumerate(body.rows) if len(row) > len(names)), None)
    if wide is not None and columns["site"] == len(names) - 1:
        raise InputError(
            f"{body.where(wide)}: the row has more cells than the header. Give each site a row of "
            "its own, and each column a name."
        )
    fields = body.records(names).fields

    def cells(key: str) -> Sequence[Any]:
        """Return the parsed cells of a key column, or None for each row if it is absent."""
        if key not in columns:
            return [None] * len(body.rows)
        return _counts(fields[columns[key]]) if key == "n" else _texts(fields[columns[key]], key)

    groups: dict[tuple[Any, ...], list[int]] = {}
    keys = map(cells, ("method", "network", "n", "run", "solution"))
    for row, key in enumerate(zip(*keys, strict=True)):
        groups.setdefault(key, []).append(row)
    for (method, network, n, run, _), rows in groups.items():
        ends = (columns.get("node"), columns["site"])
        _splits(body.origin, fields, columns, rows)
        yield Listed(method, network, n, run, body.picked(rows), ends)


def _splits(origin: str, fields: Sequence[Field], columns: dict[str, int], rows: list[int]) -> None:
    """Flag an ambiguity if rows read as one placement may be several, going by an unused column.

    Such a column might be headed "trial". A flagged ambiguity stops the reading with an error.
    """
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
    names = [f"{key!r} for {meaning}" for key, meaning in _MEANINGS.items() if key not in columns]
    advice = f"call it {', or '.join(names)}" if names else "join it with the run in one column"
    if splitting:
        readings = {"it tells placements apart": advice, "not": "delete the column"}
        doubt(origin, f"{name_some(splitting)} differs among the rows of one placement", readings)


def _texts(column: Field, key: str) -> list[str | None]:
    """Return the cleaned text of a key column's cells, with None for a blank."""
    texts = [normalize("NFC", unescape_cell(str(cell)).strip()) or None for cell in column.values]
    if key == "method" and None in texts:
        raise InputError(
            f"{column.where(texts.index(None))}: the method is missing. Name it in every row."
        )
    if key in ("run", "solution"):  # pandas and MATLAB write whole numbers as 1.0
        return [text and re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]
    return texts


def _counts(column: Field) -> list[int | None]:
    """Parse the column N as positive integers, with None for "any"."""
    is_any = np.array([str(each).strip().casefold() == ANY for each in column.values], bool)
    others = [None if free else each for free, each in zip(is_any, column.values, strict=True)]
    numbers = replace(column, values=others).numbers()
    is_count = np.isfinite(numbers) & (numbers >= 1) & (numbers == np.rint(numbers))
    column.refuse(~(is_count | is_any), "N", "Give a whole number, 1 or more, or any.")
    return [None if free else int(each) for free, each in zip(is_any, numbers, strict=True)]
