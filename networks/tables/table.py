"""Reading any text table or workbook as rows of cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, islice
from operator import itemgetter

from edgeplace.networks.building.numbers import DECIMAL_MARKS, Notation, StoredNumber, is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import doubt, warn
from edgeplace.networks.files import ZIP, decode, read_bytes
from edgeplace.networks.formats.foreign import refuse_foreign_file
from edgeplace.networks.limits import check_limit
from edgeplace.networks.tables.delimited import SEPARATORS, split_rows
from edgeplace.networks.terms import is_named
from edgeplace.problem.errors import InputError, counted, unknown_choice

_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt")
MOST_TITLE_ROWS = 100


@dataclass
class TableOptions:
    """The user's options for reading a file. Each that is None is detected."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None

    def __post_init__(self) -> None:
        """Check the separator and the decimal mark, and turn their names into characters."""
        self.separator = _mark("separator", self.separator, SEPARATORS)
        self.decimal = _mark("decimal mark", self.decimal, DECIMAL_MARKS)


def _mark(kind: str, given: str | None, marks: dict[str, str]) -> str | None:
    """Return the character for a separator or decimal mark, given as itself or by its name."""
    if given is None or given in marks.values():
        return given
    if str(given).lower() not in marks:
        raise unknown_choice(kind, given, marks)
    return marks[given.lower()]


@dataclass(frozen=True)
class Table:
    """A file's non-empty rows, as raw text cells, without the empty cells at their ends."""

    origin: str
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    first_column: int
    separator: str  # empty for a workbook
    options: TableOptions

    @property
    def usual_width(self) -> int:
        """The commonest number of cells in a row; of equally common ones, the latest."""
        widths = Counter(map(len, reversed(self.rows[: 10 * MOST_TITLE_ROWS])))
        return widths.most_common(1)[0][0] if widths else 0

    @property
    def notation(self) -> Notation:
        """How the table writes its numbers."""
        return Notation(self.options.decimal, self.separator, self.rows)

    def where(self, row: int, column: int | None = None, name: str = "") -> str:
        """Describe a row or a cell for a message, by its position in the file."""
        place = f"{self.origin}, row {self.row_numbers[row]}"
        if column is None:
            return place
        return f"{place}, column {self.first_column + column}" + (f" ({name})" if name else "")

    def column(self, index: int) -> list[str]:
        """Return a column's stripped cells, with "" where a row is too short."""
        if self.separator:
            with suppress(IndexError):  # three times as fast, where no row is short
                return list(map(str.strip, map(itemgetter(index), self.rows)))
        return [trimmed(row[index]) if index < len(row) else "" for row in self.rows]

    def cells_below(self, row: int) -> Callable[[int, int | None], list[str]]:
        """Return a function that gives the cells of a column under this row, or its first few."""

        def cells(column: int, most: int | None) -> list[str]:
            rows = islice(self.rows, row + 1, None if most is None else row + 1 + most)
            return [cells[column].strip() if column < len(cells) else "" for cells in rows]

        return cells

    def heading(self, row: int) -> list[str]:
        """Return the cells of this row as column names, stripped of white space.

        In a table that is split at spaces, a unit in brackets is joined to its name again, as in
        "length (km)".
        """
        cells = [cell.strip() for cell in self.rows[row]]
        if self.separator != " ":
            return cells
        names: list[str] = []
        for cell in cells[1:] if cells[0] in ("#", "%") else cells:
            if names and (cell.startswith(("(", "[")) or re.search(r"[(\[][^)\]]*$", names[-1])):
                names[-1] += f" {cell}"
            else:
                names.append(cell)
        return names

    def top_headings(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the index and the `heading` of each row that is high enough to be the header."""
        return ((row, self.heading(row)) for row in range(min(len(self.rows), MOST_TITLE_ROWS)))

    def after(self, row: int) -> "Table":
        """Return the table of the rows below this one."""
        return replace(self, rows=self.rows[row + 1 :], row_numbers=self.row_numbers[row + 1 :])

    def body(
        self, start: int, has_header: bool, is_id: Callable[[str], bool] | None = None
    ) -> "Table":
        """Return the data rows from `start` on, and warn of the titles and comments left out.

        A row that starts with # is kept if `is_id` knows its first cell. Without `is_id`, a comment
        that also reads as data adds a doubt. A last row of totals raises.
        """
        header = self.rows[start] if has_header else None
        first = start + has_header
        noise = {
            index
            for index, row in enumerate(self.rows[first:], first)
            if (row == header and len(row) > 1) or ("#" in row[0] and is_comment(row))
            if not (is_id and is_id(row[0]))
        }
        skipped = [*range(start), *sorted(noise)]
        below = range(first, len(self.rows))
        kept = [index for index in below if index not in noise] if noise else below
        if skipped:
            numbers = ", ".join(str(self.row_numbers[index]) for index in skipped[:10])
            warn(
                f"{self.origin}: skipped {counted(len(skipped), 'row')} of titles or comments "
                f"(row {numbers}{', ...' * (len(skipped) > 10)}), starting with "
                f"{' '.join(self.rows[skipped[0]]).strip()[:60]!r}."
            )
        if not kept:
            raise InputError(f"{self.origin} has no rows of data. Is it cut off?")
        for index in skipped[start if has_header else 0 :] if is_id is None else ():
            if self.rows[index] != header and self._reads_as_data(index, kept[:200]):
                readings = {"it is a row": "take the # from its id", "it is a comment": "delete it"}
                fact = f"the comment {self.rows[index][0].strip()[:60]!r} also reads as a row"
                doubt(self.where(index), fact, readings)
        last = self.rows[kept[-1]][0]
        if len(kept) > 1 and is_named(last, _TOTALS) and not (is_id and is_id(last)):
            raise InputError(
                f"{self.where(kept[-1])}: {last!r} looks like a total of the rows above. "
                "Delete the row, or move it up if it is data."
            )
        return self.picked(kept) if noise else self.after(first - 1)

    def _reads_as_data(self, index: int, data: Sequence[int]) -> bool:
        """Whether a comment has as many cells as some row of data, and numbers where that has."""
        row, others = self.rows[index], (self.rows[at] for at in data)
        shape, words = [*map(is_number, row[1:])], row[0].strip("# ").split()
        if not is_comment(row) or (self.separator == " " and not words):
            return False
        # Without numbers it can be prose, or a header, unless it starts like an id.
        is_short = len(row) > 1 and index > data[0] and len(words) < 3
        is_row = any(shape) or is_short or "".join(words)[:1].isdigit()
        return is_row and any([*map(is_number, each[1:])] == shape for each in others)

    def picked(self, indices: Sequence[int]) -> "Table":
        """Return the table with only these rows."""
        return replace(
            self,
            rows=[self.rows[index] for index in indices],
            row_numbers=[self.row_numbers[index] for index in indices],
        )

    def check_width(self, width: int) -> None:
        """Raise if a row has more than `width` cells or, in a table split at spaces, fewer.

        There, a missing cell would move the others into the wrong columns.
        """
        least = width if self.separator == " " else 0
        if all(least <= cells <= width for cells in set(map(len, self.rows))):
            return
        for index, row in enumerate(self.rows):
            if len(row) > width:
                raise InputError(
                    f"{self.where(index, width)}: the row has {len(row)} cells, but the table has "
                    f"{counted(width, 'column')}. Name each column, and put quotes around a cell "
                    f"that holds the separator {self.separator or ','!r}."
                )
            if len(row) < least:
                raise InputError(
                    f"{self.where(index, len(row))}: the row ends after {len(row)} of {width} "
                    "cells. Fill in every cell; the file may be cut off."
                )

    def records(self, names: Sequence[str]) -> Records:
        """Return the rows, which must all be data, as fields with these names."""
        self.check_width(len(names))
        check_limit(self.origin, len(names) * len(self.rows), "cells")
        notation = self.notation
        fields = [
            Field(name, self.column(index), partial(self.where, column=index, name=name), notation)
            for index, name in enumerate(names)
        ]
        return Records(self.origin, fields)


def trimmed(cell: str) -> str:
    """Strip a cell's white space, but keep a `StoredNumber` as one."""
    return cell if isinstance(cell, StoredNumber) else cell.strip()


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row is a comment: it starts with "# ", or is one cell that starts with "#".

    A first cell such as "#1" may be an id.
    """
    first = row[0].lstrip()
    return first.startswith("#") and (len(row) == 1 or first.lstrip("#")[:1] in ("", " "))


def load(path: str, options: TableOptions) -> str | bytes:
    """Read a file, and return its text or, for a workbook, its bytes."""
    return content_of(path, read_bytes(path), options)


def content_of(path: str, data: bytes, options: TableOptions) -> str | bytes:
    """Return a file's text, or the bytes of a workbook."""
    refuse_foreign_file(path, data)
    if data.startswith(ZIP):
        return data
    return decode(path, data, options.encoding)


def parse_table(
    path: str, content: str | bytes, options: TableOptions, usual_sheets: Sequence[str] = ()
) -> Table:
    """Split text, or a workbook's sheet, into a table without blank rows or left margin."""
    rows: Sequence[Sequence[str]]
    if isinstance(content, bytes):
        from edgeplace.networks.tables.workbook import read_sheet

        rows, origin = read_sheet(path, content, options.sheet, usual_sheets)
        separator = ""
    else:
        (rows, separator), origin = split_rows(path, content, options.separator), path
        _check_last_row(path, content, rows)
    rows = [row if row and row[-1].strip() else _without_blank_end(row) for row in rows]
    numbers: Sequence[int] = range(1, len(rows) + 1)
    if not all(rows):
        numbers, rows = list(compress(numbers, rows)), list(filter(None, rows))
    if not rows:
        raise InputError(f"{origin} is empty: no cell holds anything. Was it saved?")
    margin = 0
    while not any(row[margin].strip() for row in rows):
        margin += 1
    if margin:
        rows = [row[margin:] for row in rows]
    return Table(origin, rows, numbers, margin + 1, separator, options)


def _without_blank_end(row: Sequence[str]) -> Sequence[str]:
    """Return a row without its trailing blank cells."""
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]


def _check_last_row(path: str, text: str, rows: Sequence[Sequence[str]]) -> None:
    """Raise if the file looks truncated: its last row is short, and has no line end."""
    before = {len(row) for row in rows[-51:-1]}
    if len(rows) < 3 or text[-1] in "\r\n" or len(before) > 1:
        return
    if "".join(rows[-1]).strip() and len(rows[-1]) < min(before) and not is_comment(rows[-1]):
        raise InputError(
            f"{path} looks cut off: its last row, {len(rows)}, has {len(rows[-1])} of "
            f"{min(before)} cells. Get the whole file, or complete the row."
        )
