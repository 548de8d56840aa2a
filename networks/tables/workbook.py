"""The rows of one sheet of an .xlsx workbook, as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import islice
from typing import Any

from edgeplace.networks.building.fields import is_named
from edgeplace.networks.building.numbers import StoredNumber, is_blank
from edgeplace.networks.limits import check_limit
from edgeplace.problem.errors import InputError, name_some, unknown_choice


def read_sheet(
    path: str, data: bytes, sheet: str | None, usual: Sequence[str], notes: list[str]
) -> tuple[list[list[str]], str]:
    """Return the rows, and the file and sheet as a message names them.

    Of several sheets, one with a `usual` name comes first, then `sheet`, then the only table.
    """
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{path} is a workbook, and reading one needs openpyxl: pip install openpyxl. "
            "Or save the sheet as CSV."
        ) from None
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(BytesIO(data)).infolist())
        check_limit(path, unpacked, "bytes when unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(BytesIO(data), read_only=True)
            title = _choose_sheet(path, book, sheet, usual, notes)
            origin = f"{path}, sheet {title!r}" if len(book.sheetnames) > 1 else path
            rows, formulas = _texts(origin, book[title])
            if formulas:
                results = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
                _fill_results(origin, rows, formulas, results[title])
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part provokes
        raise InputError(
            f"{path} cannot be read as an .xlsx workbook ({error!s:.100}). It may be cut off, "
            "or another kind of archive. Save it again as .xlsx or CSV."
        ) from None
    return rows, origin


def _choose_sheet(
    path: str, book: Any, sheet: str | None, usual: Sequence[str], notes: list[str]
) -> str:
    titles = [each.title for each in book.worksheets]
    for title in titles:
        if is_named(title, usual):
            return title
    if sheet is not None and not (usual and len(titles) == 1):
        for title in titles:
            if title.casefold() == str(sheet).casefold():
                return title
        raise InputError(f"{path}: {unknown_choice('sheet', sheet, titles)}")
    if len(titles) == 1:
        return titles[0]
    widths = {
        each.title: [sum(not is_blank(c.value) for c in row) for row in islice(_rows(each), 200)]
        for each in book.worksheets
    }
    filled = [title for title in titles if any(widths[title])]
    visible = [title for title in filled if book[title].sheet_state == "visible"] or filled
    tables = [title for title in visible if sum(w > 1 for w in widths[title]) > 1] or visible
    if len(tables) > 1:
        advice = f", or call one {usual[0]!r}" if usual else ""
        raise InputError(f"{path} has the sheets {name_some(tables)}. Pick with --sheet{advice}.")
    if len(filled) > 1:
        notes.append(f"{path}: only the sheet {tables[0]!r} was read; --sheet picks another.")
    return (tables or titles)[0]


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # the size that a sheet states can be too small, or vast
    return sheet.iter_rows()


def _texts(origin: str, sheet: Any) -> tuple[list[list[str]], dict[int, list[int]]]:
    """Return the cells, and per row the columns that hold formulas."""
    rows: list[list[str]] = []
    formulas, cells = {}, 0
    for row in _rows(sheet):
        cells += len(row) + 1
        check_limit(origin, cells, "cells")
        if columns := [column for column, cell in enumerate(row) if cell.data_type == "f"]:
            formulas[len(rows)] = columns
        rows.append([_text(cell) for cell in row])
    return rows, formulas


def _fill_results(
    origin: str, rows: list[list[str]], formulas: dict[int, list[int]], results: Any
) -> None:
    for index, row in enumerate(_rows(results)):
        for column in formulas.get(index, ()):
            cell = row[column]
            if cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{origin}, row {index + 1}, column {column + 1}: the formula has no saved "
                    "result. Open the workbook in a spreadsheet program and save it again."
                )
            rows[index][column] = _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        # A workbook keeps a control character as _x000D_ and a look-alike's _ as _x005F_,
        # and openpyxl leaves it so.
        return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if abs(value) < 1e15 and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")  # as for the id 007
        return StoredNumber(str(int(value)).zfill(len(padded[0]) if padded else 0))
    return StoredNumber(value)
