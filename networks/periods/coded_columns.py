"""A long table's columns as whole-number codes: its periods in order, and the rows that repeat."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgeplace.networks.building.numbers import is_blank, is_number
from edgeplace.networks.building.records import NOTHING, Field
from edgeplace.networks.doubts.look_alikes import as_seen
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.periods.order import natural_keys
from edgeplace.networks.periods.signs import sums_up
from edgeplace.problem.arrays import Ints
from edgeplace.problem.periods import check_period_count


class Coded(NamedTuple):
    """A column as its distinct values, and for each row the index of its value among them."""

    values: list[Any]
    codes: Ints

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Coded":
        """Code these cells, with the values in the order in which they first occur."""
        try:
            index = {value: at for at, value in enumerate(dict.fromkeys(cells))}
        except TypeError:  # lists, as JSON may hold
            return cls.of([None if cell is None else str(cell) for cell in cells])
        return cls(list(index), np.fromiter(map(index.__getitem__, cells), np.int64, len(cells)))

    @property
    def first_rows(self) -> Ints:
        """For each value, the first row that has it."""
        rows = np.empty(len(self.values), np.int64)
        rows[self.codes[::-1]] = np.arange(len(self.codes))[::-1]
        return rows


def coded_periods(columns: Sequence[Field]) -> Coded:
    """Return the periods in their natural order. Two columns, such as date and hour, combine."""
    first, *others = map(_ordered, columns)
    for other in others:
        width = len(other.values)
        pairs, codes = np.unique(first.codes * width + other.codes, return_inverse=True)
        names = [f"{first.values[at // width]} {other.values[at % width]}" for at in pairs.tolist()]
        first = Coded(names, codes)
    check_period_count("The table", len(first.values))
    return first


def _ordered(column: Field) -> Coded:
    """Code a column of periods in their natural order, with one code for 8, 08 and 8.0."""
    coded = Coded.of(column.values)
    check_period_count(f"The column {column.name!r}", len(coded.values))
    cells = column.picked(coded.first_rows.tolist(), str)
    is_missing = [is_blank(cell) or cell != cell for cell in cells.values]
    cells.refuse(np.array(is_missing), "period", "Give one in every row.")
    names = [as_seen(name) for name in cells.keys()]  # noqa: SIM118 (no mapping)
    summaries = [at for at, name in enumerate(names) if sums_up(name)]
    for at in summaries[:1] if len(summaries) < len(names) else ():
        readings = {"it does": "delete its rows", "it is a period like them": "rename it"}
        doubt(cells.where(at), f"the period {names[at]!r} seems to sum up the others", readings)
    natural = natural_keys(names)
    merged = Coded.of(natural or [name.casefold() for name in names])
    order = list(range(len(merged.values)))
    order.sort(key=merged.values.__getitem__ if natural else None)
    first = merged.first_rows
    return Coded([names[first[at]] for at in order], np.argsort(order)[merged.codes][coded.codes])


def repeated_rows(places: Coded, periods: Coded) -> tuple[int, int] | None:
    """Return the first two rows that have the same place and period, if any do."""
    cells = places.codes * len(periods.values) + periods.codes
    ordered = np.sort(cells)
    if not (twice := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        return None
    one, other = np.flatnonzero(cells == cells[np.isin(cells, twice).argmax()])[:2].tolist()
    return one, other


def one_row_each(field: Field, places: Coded) -> tuple[list[int], int | None]:
    """Return for each place a row that has its value of a field, and any row that contradicts it.

    A blank or NA contradicts nothing, so a place's value may stand in one of its rows or in all.
    """
    values, codes = Coded.of(field.values)
    filled = np.flatnonzero(~np.array([value in NOTHING for value in values])[codes])[::-1]
    rows = places.first_rows
    rows[places.codes[filled]] = filled
    differing = filled[codes[filled] != codes[rows][places.codes[filled]]][::-1]
    for row in differing.tolist():
        pair = field.picked([row, rows[places.codes[row]]], str)
        if not all(is_number(str(value)) for value in pair.values) or np.ptp(pair.numbers(True)):
            return rows.tolist(), row
    return rows.tolist(), None
