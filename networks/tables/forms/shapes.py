"""Finding a matrix in a table's rows, with labels on both axes, on one, or on none."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network, respelt
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.tables.forms import matrix
from edgeplace.networks.tables.forms.matrix import holds_remarks, is_node_field, says_matrix
from edgeplace.networks.tables.forms.rectangles import SITES, are_series, is_headed
from edgeplace.networks.tables.ids import KEYS
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment, trimmed
from edgeplace.networks.terms import AREAS, ID, are_serial, is_named
from edgeplace.problem.arrays import Floats
from edgeplace.problem.metrics.base import Metric, largest_finite

_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Shape:
    """Where a matrix lies in a table, and which of its axes have labels."""

    start: int  # the header's row, or else the first row of distances
    width: int
    has_row_labels: bool
    labels: Sequence[str] | None = None  # of the columns
    has_remarks: bool = False


def square_shape(table: Table) -> Shape | None:
    """Locate in a table a matrix with the same labels on both axes; None if there is none.

    Such labels are sure evidence of a matrix, as no other kind of table has them.
    """
    if len(table.rows) > 2 * (table.usual_width + MOST_TITLE_ROWS):
        return None
    for shape, corner, row_labels in _labelled_shapes(table):
        sites = {label for label in shape.labels or () if not is_node_field(label, row_labels)}
        if sites == row_labels and not is_number(corner or ""):
            return shape
    return None


def other_shape(table: Table, certain: bool) -> Shape | None:
    """Locate in a table a matrix that `square_shape` misses; None if there is none.

    It may be rectangular or unlabelled. Unless `certain` says that the user declared a matrix,
    there must be evidence of one, such as a zero diagonal or a blank top left cell.
    """
    first = _first_numeric_row(table)
    if first is None:
        return None
    data = table.after(first - 1)
    rows, width = [row for row in data.rows if not is_comment(row)], data.usual_width
    above = table.heading(first - 1) if first else []
    named_above = above if len(above) == width and all(above) else None
    if _has_zero_diagonal(rows, width, 0) and not _starts_with_header(rows, certain):
        return Shape(first - bool(named_above), width, False, named_above)
    if _has_zero_diagonal(rows[1:], width, 0) and len(set(rows[0])) == width == len(rows[0]) > 2:
        return Shape(first, width, False, table.heading(first))
    has_labels = not all(is_number(row[0]) for row in rows[1:] or rows)
    for shape, corner, row_labels in _labelled_shapes(table):
        if is_number(corner or ""):
            continue
        is_marked = corner is not None and (says_matrix(corner) or (certain and _is_key(corner)))
        # Without such a corner, or under names, a header of numbers is a labelled row of data.
        if corner and (named_above or not is_marked) and shape.start == first and has_labels:
            continue
        shared = not row_labels.isdisjoint(shape.labels or ())
        has_fields = any(is_node_field(label, row_labels) for label in shape.labels or ())
        if certain or shared or (is_marked and not has_fields):
            return shape
    if certain or (has_labels and _has_zero_diagonal(rows, width, 1)):
        return Shape(first - bool(named_above), width, has_labels, named_above)
    return None


def _is_key(corner: str) -> bool:
    """Whether a corner cell names a column of ids, as "id", "zone" or "depot" does."""
    return is_named(corner, (*ID, *AREAS, *KEYS)) or is_headed(corner, SITES)


def _starts_with_header(rows: Sequence[Sequence[str]], certain: bool) -> bool:
    """Whether a matrix's first row is a header, and not distances with a mistyped first cell.

    The first cell must be no number, and look like the heading of a column of ids. `certain` says
    that the user declared a matrix, so that more headings count.
    """
    corner, *labels = (row[0].strip() for row in rows)
    is_corner = are_serial(labels) or is_named(corner, (*ID, *AREAS))
    return (is_corner or (certain and says_matrix(corner))) and not is_number(corner)


def headed_shape(table: Table) -> Shape | None:
    """Find a header over labelled rows with two or more columns of numbers, and perhaps text."""
    rows = [(at, row) for at, row in enumerate(table.rows[:_SAMPLE_ROWS]) if not is_comment(row)]
    width = max((len(row) for _, row in rows), default=0)
    start = next((at for at, row in rows if len(row) == width), 0)
    header, data = table.heading(start), [row for at, row in rows if at > start]
    if len(header) != width or width < 3 or not data or is_number(header[0]):
        return None
    row_labels = {row[0].strip() for row in table.after(start).rows if not is_comment(row)}
    labels = respelt(header[1:], row_labels, any_case=True)
    remarks = 0
    for column, label in enumerate(labels, start=1):
        cells = [row[column] for row in data[:20] if column < len(row) and row[column].strip()]
        remarks += label not in row_labels and holds_remarks(label, cells)
    sites = sum(not is_node_field(label, row_labels) for label in labels) - remarks
    has_numbered_sites = any(map(is_number, labels)) and not says_matrix(header[0])
    if sites < 2 or (has_numbered_sites and not _names_rows(header[0], labels, row_labels)):
        return None  # in the second case, the header is a row of data
    return Shape(start, width, True, labels, has_remarks=bool(remarks))


def _names_rows(corner: str, labels: Sequence[str], row_labels: set[str]) -> bool:
    """Whether the first column holds ids: its heading says so, or each also labels a column."""
    return is_named(corner, (*AREAS, *ID)) or row_labels <= set(labels)


def is_surely_matrix(table: Table, shape: Shape) -> bool:
    """Whether the labelled block of numbers at `shape` is surely a distance matrix.

    It is if some label is on both axes. It also is if the top left cell is typical of a matrix, as
    a blank or "from/to" is, unless all column labels are lower-case words.
    """
    row_labels = table.after(shape.start).column(0)
    is_shared = not set(shape.labels or ()).isdisjoint(row_labels)
    corner = table.heading(shape.start)[0]
    are_words = all(label.islower() and len(label) > 1 for label in shape.labels or ())
    return is_shared or (says_matrix(corner) and not are_words)


def _first_numeric_row(table: Table) -> int | None:
    """Return the index of the first row that is mostly numbers, below any titles; or None."""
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
    """Yield each possible shape with labels on both axes, with its corner cell and row labels."""
    first = _first_numeric_row(table)
    for start in () if first is None else (first - 1, first):  # labels can be numbers too
        if 0 <= start < len(table.rows) - 1:
            header, data = table.heading(start), table.after(start)
            width = data.usual_width
            if width > 1 and len(header) in (width, width - 1) and not _is_link(table, start):
                corner = header[0] if len(header) == width else None
                row_labels = {row[0].strip() for row in data.rows if not is_comment(row)}
                labels = respelt(header[1 - width :], row_labels, any_case=True)
                yield Shape(start, width, True, labels), corner, row_labels


def _is_link(table: Table, row: int) -> bool:
    """Whether this row and the one above each have two filled cells, as in a list of links.

    Such a list can start with names, so that a row above its first number looks like a header.
    """
    rows = [cells for cells in table.rows[: row + 1] if not is_comment(cells)][-2:]
    return len(rows) == 2 and all(len(cells) == 2 and all(map(str.strip, cells)) for cells in rows)


def _has_zero_diagonal(rows: Sequence[Sequence[str]], width: int, shift: int) -> bool:
    """Whether the rows, after `shift` columns of labels, are a square with a zero diagonal.

    One diagonal cell may be no number at all, so that a later error can name that cell.
    """
    if len(rows) != width - shift:
        return False
    cells = [row[at].strip() if at < len(row) else "0" for at, row in enumerate(rows, start=shift)]
    zero = re.compile(r"-?0+([.,]0*)?([eE][+-]?\d+)?")
    others = [cell for cell in cells if not zero.fullmatch(cell)]
    return not others or (len(others) == 1 < len(cells) - 1 and not is_number(others[0]))


def read_matrix(table: Table, shape: Shape, choices: Choices) -> Network:
    """Read the matrix that lies in the table as `shape` says, and return its network."""
    body = table.body(shape.start, has_header=shape.labels is not None)
    header = table.heading(shape.start) if shape.labels and shape.has_row_labels else []
    corner = header[0] if len(header) == shape.width else ""
    if corner and _starts_with_distances(body, header):
        shape, corner = replace(shape, has_row_labels=False, labels=header), ""
    body.check_width(shape.width)
    first, notation = int(shape.has_row_labels), body.notation
    labels = list(shape.labels or ())[first - shape.width :]

    def name(column: int) -> str:
        return labels[column] if labels else ""

    def field(column: int) -> Field:
        where = partial(body.where, column=first + column, name=name(column))
        return Field(name(column), body.column(first + column), where, notation)

    def distances(columns: Sequence[int], blank: float | None) -> Floats:
        def where(index: int) -> str:
            row, at = divmod(index, len(columns))
            return body.where(row, first + columns[at], name(columns[at]))

        places = [first + column for column in columns]
        cells = [trimmed(row[at]) if at < len(row) else "" for row in body.rows for at in places]
        values = Field("", cells, where, notation).amounts("distance", blank, allow_inf=True)
        return values.reshape(len(body.rows), len(columns))

    heading = Field("id", labels, lambda column: table.where(shape.start, first + column))
    grid = matrix.Grid(
        origin=table.origin,
        shape=(len(body.rows), shape.width - first),
        row_labels=Field("id", body.column(0), partial(body.where, column=0)) if first else None,
        column_labels=heading if labels else None,
        column=field,
        distances=distances,
        corner=corner,
    )
    network = matrix.matrix_network(grid, choices)
    if not labels and network.matrix and _starts_with_labels(network.matrix.distances, first):
        fix = "write those as names, such as s0 and s1, and head a column of them 'id'"
        readings = {"they are labels": fix, "they are distances": "add a row that names the sites"}
        doubt(table.origin, "the numbers of the first row or column rise as labels do", readings)
    return network


def _starts_with_distances(body: Table, header: Sequence[str]) -> bool:
    """Whether a matrix's first column holds distances, not ids. Flag an ambiguity if unsure.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    corner, cells = header[0], body.column(0)
    says_ids = _is_key(corner) or says_matrix(corner) or corner.lower().endswith(("id", "code"))
    if says_ids or not all(map(is_number, cells)) or set(header[1:]) <= set(cells):
        return False
    is_whole = all(re.fullmatch(r"\d+([.,]0*)?", cell) for cell in cells)
    if are_series(header) or not is_whole or len(set(cells)) < len(cells):
        return True
    if not (are_serial(cells) or min(map(len, cells)) > max(map(len, body.column(1)))):
        readings = {"they are ids": "call it 'id'", "they are distances": "add a column 'id'"}
        doubt(body.origin, f"{corner!r} holds numbers", readings)
    return False


def _starts_with_labels(distances: Metric, has_row_labels: int) -> bool:
    """Whether the first row or column of a parsed matrix seems to be numeric ids, not distances.

    The evidence is that its values increase, and count in steps of 1, differ in kind or size from
    the other cells, or break the triangle inequality.
    """
    values, first = distances.matrix, distances.matrix[0]
    if values.shape[0] == values.shape[1] and not values.diagonal().any():
        if has_row_labels or len(first) < 3 or np.isinf(first).any() or min(np.diff(first)) <= 0:
            return False
        low, high = abs(first[:, None] - first) * (1 - 1e-9), (first[:, None] + first) * (1 + 1e-9)
        return bool((first == values[:, 0]).all() and ((values < low) | (values > high)).any())
    for line, rest in ((first, values[1:]), (values[:, 0], values[:, 1:]))[: 2 - has_row_labels]:
        if len(line) > 1 and rest.size and np.isfinite(line).all() and not (line % 1).any():
            steps, finite = np.diff(line), rest[np.isfinite(rest)]
            has_fractions = 2 * np.count_nonzero(finite % 1) > finite.size
            stands_out = has_fractions or line.min() > 2 * largest_finite(rest)
            counts = (steps == 1).all() and (line[0] <= 1 or len(line) > 3)
            if counts or (stands_out and (steps > 0).all() and len(line) > 2):
                return True
    return False
