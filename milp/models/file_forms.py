"""A linear model as LP or free MPS text, in the forms that all readers agree on.

HiGHS's own LP files have sections that CBC skips, and objectives and rows that GLPK refuses.
Neither form here holds an offset.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import Family, LinearModel

_TERMS_PER_LINE = 3  # with the longest names, within CPLEX's 510 characters
_RELATIONS = {"E": "=", "L": "<=", "G": ">="}


class _Member(NamedTuple):
    """A column or a row of a model, with its name in the file and its bounds."""

    name: str
    lower: float
    upper: float
    integer: bool

    @property
    def binary(self) -> bool:
        """Whether this variable is a whole number from 0 to 1."""
        return self.integer and (self.lower, self.upper) == (0, 1)

    @property
    def sense(self) -> str:
        """A row's type in MPS: "E" for =, "L" for <=, and "G" for >=."""
        return "E" if self.lower == self.upper else "L" if math.isinf(self.lower) else "G"

    @property
    def side(self) -> float:
        """A row's right-hand side."""
        return self.upper if math.isinf(self.lower) else self.lower


def lp_lines(model: LinearModel) -> Iterator[str]:
    """Yield the lines of a model in CPLEX's LP format."""
    columns = _members(model.variables)

    def total(terms: list[tuple[int, float]]) -> str:
        texts = [
            f"{'-' if value < 0 else '+'} {_number(abs(value))} {columns[column].name}"
            for column, value in terms
        ]
        starts = range(0, len(texts), _TERMS_PER_LINE)
        return "\n   ".join(" ".join(texts[start : start + _TERMS_PER_LINE]) for start in starts)

    yield f"Minimize\n obj: {total(model.cost_terms())}\nSubject To"
    for row, terms in zip(_members(model.constraints), model.row_terms(), strict=True):
        yield f" {row.name}: {total(terms)} {_RELATIONS[row.sense]} {_number(row.side)}"
    others = [each for each in columns if not each.binary]
    sections = {
        "Bounds": [_lp_bounds(each) for each in others],
        "Binaries": [each.name for each in columns if each.binary],
        "Generals": [each.name for each in others if each.integer],
    }
    for heading, lines in sections.items():
        if lines:
            yield "\n ".join([heading, *lines])
    yield "End"


def _lp_bounds(column: _Member) -> str:
    """Return a variable's line in the Bounds section of an LP file."""
    if math.isinf(column.lower) and math.isinf(column.upper):
        return f"{column.name} free"
    if math.isinf(column.upper):
        return f"{column.name} >= {_number(column.lower)}"
    return f"{_number(column.lower)} <= {column.name} <= {_number(column.upper)}"


def mps_lines(model: LinearModel) -> Iterator[str]:
    """Yield the lines of a model in free MPS format."""
    columns, rows = _members(model.variables), _members(model.constraints)
    yield "NAME edgeplace FREE"  # without that word, CBC cuts some lines at fixed places
    yield "ROWS\n N Obj"
    yield from (f" {row.sense} {row.name}" for row in rows)
    yield "COLUMNS"
    entries = zip(columns, model.costs.tolist(), _column_terms(model), strict=True)
    for integer, run in groupby(entries, lambda entry: entry[0].integer):
        yield from [" first 'MARKER' 'INTORG'"] * integer
        for column, cost, terms in run:
            if cost or not terms:
                yield f" {column.name} Obj {_number(cost)}"
            yield from (f" {column.name} {rows[row].name} {_number(value)}" for row, value in terms)
        yield from [" last 'MARKER' 'INTEND'"] * integer
    yield "RHS"
    yield from (f" RHS {row.name} {_number(row.side)}" for row in rows if row.side)
    yield "BOUNDS"
    yield from map(_mps_bounds, columns)
    yield "ENDATA"


def _mps_bounds(column: _Member) -> str:
    """Return a variable's lines in the BOUNDS section of an MPS file."""
    if column.binary:
        return f" BV BOUND {column.name}"
    lower = f"BOUND {column.name} {_number(column.lower)}"
    if column.lower == column.upper:
        return f" FX {lower}"
    if math.isinf(column.lower) and math.isinf(column.upper):
        return f" FR BOUND {column.name}"
    below = f" MI BOUND {column.name}" if math.isinf(column.lower) else f" LO {lower}"
    if math.isinf(column.upper):  # without PL, some readers take an integer for a binary
        return below + f"\n PL BOUND {column.name}" * column.integer
    return f"{below}\n UP BOUND {column.name} {_number(column.upper)}"


def _column_terms(model: LinearModel) -> Iterator[list[tuple[int, float]]]:
    """Yield each column's rows and coefficients."""
    starts, columns, values = model.matrix()
    order = np.argsort(columns, kind="stable")
    rows, values = np.repeat(np.arange(model.rows), np.diff(starts))[order], values[order]
    for begin, end in pairwise(columns[order].searchsorted(np.arange(len(model.costs) + 1))):
        yield list(zip(rows[begin:end].tolist(), values[begin:end].tolist(), strict=True))


def _members(families: list[Family]) -> list[_Member]:
    """Return all the columns, or all the rows, of these families."""
    return [_Member(*member, each.integer) for each in families for member in each.named_bounds()]


def _number(value: float) -> str:
    """Format a float with no loss of precision, and with no trailing ".0"."""
    return repr(value).removesuffix(".0")
