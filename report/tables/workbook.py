"""Workbooks (.xlsx), through openpyxl, which is an extra."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from edgeplace.networks.tables.workbook import CONTINUED, FIRST_SHEET
from edgeplace.problem.display import Table
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing
from edgeplace.report.tables.cells import Cell

# XML cannot hold these characters, so a workbook has _x000D_ for them, and _x005F_ for the
# underscore of text that only looks like such a code.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SHARES = re.compile(r"(coverage|utilisation)(?!.*\(points\))")
_MEASURED = 200  # The widths of the columns are taken from so many rows.
_MOST_ROWS = 1_048_575  # A sheet holds so many under its header.
_MOST_LETTERS = 32_767  # A cell holds so many.


def require_workbooks(path: str | os.PathLike[str]) -> None:
    """Raise an InputError, which names the file to be written, unless openpyxl is installed."""
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError(
            f"Cannot write {path}: a workbook needs openpyxl (pip install openpyxl). "
            "Or end the name with .csv."
        ) from None


def write_sheets(path: str | os.PathLike[str], sheets: Mapping[str, Table]) -> None:
    """Write an .xlsx workbook with a sheet for each table, titled by its key in `sheets`.

    Coverage and utilisation show as percentages, except on the plain first sheet.
    """
    require_workbooks(path)
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    def stored(value: Cell, form: str | None = None) -> Any:
        """Return a value as openpyxl should get it: text as text, and a number with its `form`."""
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, _coded(value))
            cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error
            cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # still text after an edit
            return cell
        if value is None or not math.isfinite(value):
            return None
        if form is None or not isinstance(value, float) or (value.is_integer() and "%" not in form):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = form
        return cell

    with replacing(path) as draft:
        book = Workbook(write_only=True)
        for title, part, (header, rows) in _within_limits(sheets):
            sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
            sheet.freeze_panes, names = "A2", [stored(name) for name in header]
            forms: list[str | None] = [None] * len(header)
            if title != FIRST_SHEET:
                sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
                sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
                forms = list(map(_number_format, header))
                full = [header, *(row for row in rows[:_MEASURED] if len(row) == len(header))]
                for column, (name, cells) in enumerate(
                    zip(names, zip(*full, strict=True), strict=True), 1
                ):
                    letters = max(len(each) if isinstance(each, str) else 9 for each in cells)
                    sheet.column_dimensions[get_column_letter(column)].width = min(letters + 3, 60)
                    name.font = Font(bold=True)
            sheet.append(names)
            for row in rows:
                sheet.append(list(map(stored, row, forms)))
        book.save(draft)


def _number_format(heading: str) -> str:
    """Return how a column shows a fraction: as a percentage, as degrees, or to three places."""
    if heading in ("latitude", "longitude"):
        return "0.000000"
    return "0.0%" if _SHARES.search(heading) else "#,##0.000"


def _coded(text: str) -> str:
    """Return a text with a workbook's codes for the characters that XML cannot hold."""
    return _CODED.sub(lambda at: f"_x{ord(at[0]):04X}_", text)


def _within_limits(sheets: Mapping[str, Table]) -> Iterator[tuple[str, int, Table]]:
    """Yield each table in parts that a sheet can hold, with its title and the part's number."""
    for title, table in sheets.items():
        header, rows = _with_short_cells(*table)
        for part, first in enumerate(range(0, len(rows) or 1, _MOST_ROWS), 1):
            yield title, part, (header, rows[first : first + _MOST_ROWS])


def _with_short_cells(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    """Return the table with texts too long for a workbook's cell continued in added columns."""
    widths = [1] * len(header)
    for row in rows:
        for column, cell in enumerate(row):
            widths[column] = max(widths[column], len(_pieces(cell)))
    if max(widths, default=1) == 1:
        return header, rows

    def spread(row: Sequence[Cell]) -> Iterator[Cell]:
        """Yield a row's cells in pieces, each padded to the columns that it now has."""
        for cell, width in zip(row, widths, strict=False):
            yield from [*_pieces(cell), *[None] * width][:width]

    named = zip(header, widths, strict=True)
    names = [name + CONTINUED * bool(piece) for name, width in named for piece in range(width)]
    return names, [list(spread(row)) for row in rows]


def _pieces(cell: Cell) -> list[Cell]:
    """Halve a text until each piece fits a cell, after a comma where there is one near."""
    if not isinstance(cell, str) or len(cell) <= _MOST_LETTERS // 7:  # a code has seven letters
        return [cell]
    if len(_coded(cell).encode("utf-16-le")) <= 2 * _MOST_LETTERS:
        return [cell]
    cut = cell.rfind(",", len(cell) // 3, len(cell) // 2) + 1 or len(cell) // 2
    return _pieces(cell[:cut]) + _pieces(cell[cut:])
