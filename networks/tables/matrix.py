"""Tables of distances, with labels on both axes, on one, or on none."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from edgeplace.networks.building.fields import DEMAND, SITE_FIELDS, is_named
from edgeplace.networks.building.network import (
    Matrix,
    Network,
    Nodes,
    numbered_ids,
    respelt,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment, trimmed

_CORNERS = ("client", "clients", "from", "origin", "distance", "distances", "latency")


@dataclass(frozen=True)
class Shape:
    """One way to read a table as a matrix."""

    start: int  # the header's row, or else the first row of distances
    width: int
    has_row_labels: bool
    labels: Sequence[str] | None = None  # of the columns


def square_shape(table: Table) -> Shape | None:
    """Find a matrix with the same labels on both axes, which no other table can be taken for."""
    for shape, corner, row_labels in _labelled_shapes(table):
        sites = {label for label in shape.labels or () if not _is_node_field(label, row_labels)}
        if sites == row_labels and not is_number(corner or ""):
            return shape
    return None


def other_shape(table: Table, certain: bool) -> Shape | None:
    """Find any other matrix. Unless `certain`, something must set it apart from other numbers."""
    first = _first_numeric_row(table)
    if first is None:
        return None
    data = table.after(first - 1)
    rows, width = [row for row in data.rows if not is_comment(row)], data.usual_width
    above = table.heading(first - 1) if first else []
    named_above = above if len(above) == width and all(above) else None
    if _has_zero_diagonal(rows, width, 0):
        return Shape(first - bool(named_above), width, False, named_above)
    if _has_zero_diagonal(rows[1:], width, 0) and len(set(rows[0])) == width == len(rows[0]) > 2:
        return Shape(first, width, False, table.heading(first))
    has_labels = not all(is_number(row[0]) for row in rows[1:] or rows)
    for shape, corner, row_labels in _labelled_shapes(table):
        if is_number(corner or ""):
            continue
        says_matrix = corner is not None and _says_matrix(corner)
        # Without such a corner, a header of numbers is a labelled row of data.
        if corner and not says_matrix and shape.start == first and has_labels:
            continue
        shared = not row_labels.isdisjoint(shape.labels or ())
        has_fields = any(_is_node_field(label, row_labels) for label in shape.labels or ())
        if certain or shared or (says_matrix and not has_fields):
            return shape
    if certain or (has_labels and _has_zero_diagonal(rows, width, 1)):
        return Shape(first - bool(named_above), width, has_labels, named_above)
    return None


def _says_matrix(corner: str) -> bool:
    return not corner or is_named(corner, _CORNERS) or bool(re.search(r"[/\\]", corner))


def _is_node_field(label: str, row_labels: set[str]) -> bool:
    return label not in row_labels and is_named(label, (*DEMAND, *SITE_FIELDS))


def _first_numeric_row(table: Table) -> int | None:
    width = table.usual_width
    for index, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        cells = row[1:40] or row
        numeric = sum(map(is_number, cells))
        # One bad cell must not make the first row of distances pass for a title.
        enough = 2 * numeric >= len(cells) if len(row) == width else numeric == len(cells) > 1
        if enough and not is_comment(row):
            return index
    return None


def _labelled_shapes(table: Table) -> Iterator[tuple[Shape, str | None, set[str]]]:
    """Yield each reading with a header and row labels, its corner cell, and those labels."""
    first = _first_numeric_row(table)
    for start in () if first is None else (first - 1, first):  # labels can be numbers too
        if 0 <= start < len(table.rows) - 1:
            header, data = table.heading(start), table.after(start)
            width = data.usual_width
            if width > 1 and len(header) in (width, width - 1):
                corner = header[0] if len(header) == width else None
                row_labels = {row[0].strip() for row in data.rows if not is_comment(row)}
                labels = respelt(header[1 - width :], row_labels, any_case=True)
                yield Shape(start, width, True, labels), corner, row_labels


def _has_zero_diagonal(rows: Sequence[Sequence[str]], width: int, shift: int) -> bool:
    """One cell may hold no number at all, so that the message can name it."""
    if len(rows) != width - shift:
        return False
    cells = [row[at].strip() if at < len(row) else "0" for at, row in enumerate(rows, start=shift)]
    zero = re.compile(r"-?0+([.,]0*)?([eE][+-]?\d+)?")
    others = [cell for cell in cells if not zero.fullmatch(cell)]
    return not others or (len(others) == 1 < len(cells) - 1 and not is_number(others[0]))


def matrix_network(table: Table, shape: Shape) -> Network:
    body = table.body(shape.start, has_header=shape.labels is not None)
    body.check_width(shape.width)
    columns: Sequence[int] = range(shape.has_row_labels, shape.width)
    labels = dict(zip(reversed(columns), reversed(shape.labels or ()), strict=False))

    def field(column: int) -> Field:
        where = partial(body.where, column=column, name=labels.get(column, ""))
        return Field(labels.get(column, "id"), body.column(column), where, body.notation)

    ids = unique_ids(field(0)) if shape.has_row_labels else None
    row_labels = set(ids or ())
    extra = [c for c in columns if ids and _is_node_field(labels.get(c, ""), row_labels)]
    columns = [column for column in columns if column not in extra]
    is_square = len(columns) == len(body.rows)
    if labels:
        written = [labels[column] for column in columns]
        sites = unique_ids(Field("id", written, lambda i: table.where(shape.start, columns[i])))
    else:
        sites = ids if ids and is_square else numbered_ids(len(columns), "" if is_square else "s")

    def where(index: int) -> str:
        row, at = divmod(index, len(columns))
        return body.where(row, columns[at], labels.get(columns[at], ""))

    cells = [trimmed(row[c]) if c < len(row) else "" for row in body.rows for c in columns]
    values = Field("", cells, where, body.notation).amounts("distance", allow_inf=True)
    nodes = Nodes(
        ids or (sites if is_square else numbered_ids(len(body.rows))),
        Records(table.origin, [field(column) for column in extra]),
        numbered=not ids and not (labels and is_square),
    )
    matrix = Matrix(values.reshape(len(body.rows), len(columns)), sites)
    warnings = _doubts(table.origin, nodes, matrix)
    return Network(form="distance matrix", nodes=nodes, matrix=matrix, warnings=warnings)


def _doubts(origin: str, nodes: Nodes, matrix: Matrix) -> list[str]:
    rows, sites = set(nodes.ids), set(matrix.columns)
    if (strangers := sorted(sites - rows)) and rows & sites:
        return [
            f"{origin}: some columns, such as {strangers[0]!r}, have no row, so they are sites "
            "with no demand of their own. If not, a label is misspelt or the file is cut off."
        ]
    if nodes.numbered and len(rows) > 2 and rows == sites and _breaks_triangle(matrix):
        return [
            f"{origin}: the first row and column were read as distances. If they are labels, "
            "empty the first cell."
        ]
    return []


def _breaks_triangle(matrix: Matrix) -> bool:
    """Whether the first row rises as labels would, and does not fit the other distances."""
    first, values = matrix.values[0], matrix.values
    if not (math.isfinite(first[-1]) and (first[1:] > first[:-1]).all()):
        return False
    low, high = abs(first[:, None] - first) * (1 - 1e-9), (first[:, None] + first) * (1 + 1e-9)
    return bool((first == values[:, 0]).all() and ((values < low) | (values > high)).any())
