"""The rows of one sheet of an .xlsx workbook, as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import islice
from typing import Any

from edgeplace.networks.building.numbers import StoredNumber, is_blank
from edgeplace.networks.doubts.rule import warn
from edgeplace.networks.limits import check_limit
from edgeplace.networks.terms import is_named
from edgeplace.problem.errors import InputError, name_some, unknown_choice

# A workbook escapes a control character as in _x000D_, and an _ that starts such text as _x005F_.
_ANY_CODE = re.compile("_x([0-9A-Fa-f]{4})_")
_SURE_CODE = re.compile("_x(005F|000D)_")
# Our own workbook of a placement has its table first, and then the sheets that are for people.
FIRST_SHEET, SECOND_SHEET = "edgeplace", "Summary"
CONTINUED = " (continued)"  # ends the heading of a column that holds the rest of long cells
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")


def read_sheet(
    path: str, data: bytes, sheet: str | None, usual: Sequence[str]
) -> tuple[list[list[str]], str]:
    """Return one sheet's rows as text, and the name of the file and sheet for messages.

    Of several sheets, one with a `usual` name is preferred, then `sheet`, then the only table.
    """
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError(
            f"{path} is a workbook, and reading one needs openpyxl: pip install openpyxl. "
            "Or save the sheet as CSV."
        ) from None
    try:
        data = _as_transitional(path, data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = _open(data, data_only=False)
            title = _choose_sheet(path, book, sheet, usual)
            origin = f"{path}, sheet {title!r}" if len(book.sheetnames) > 1 else path
            # openpyxl, and so pandas, write text as it is. Our own sheets have the codes.
            is_coded = book.properties.creator != "openpyxl" or title == FIRST_SHEET
            codes = _ANY_CODE if is_coded else _SURE_CODE
            rows, formulas = _texts(origin, book[title], codes)
            if formulas:
                _fill_results(origin, rows, formulas, _open(data, data_only=True)[title], codes)
            if title == FIRST_SHEET:
                rows = _rejoined(origin, book, rows)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part provokes
        raise InputError(
            f"{path} cannot be read as an .xlsx workbook ({error!s:.100}). It may be cut off, "
            "or another kind of archive. Save it again as .xlsx or CSV."
        ) from None
    return rows, origin


def _rejoined(origin: str, book: Any, rows: list[list[str]]) -> list[list[str]]:
    """Reassemble a large table that our own writer spread over further sheets and columns."""
    for title in book.sheetnames:
        if re.fullmatch(rf"{FIRST_SHEET} \d+", title):
            rows += _texts(origin, book[title], _ANY_CODE)[0][1:]
    for column, name in reversed(list(enumerate(rows[0] if rows else ()))):
        for row in rows if column and name.endswith(CONTINUED) else ():
            rest = row.pop(column) if column < len(row) else ""
            if rest and row is not rows[0]:
                row[column - 1] += rest
    return rows


def _as_transitional(path: str, data: bytes) -> bytes:
    """Convert a Strict Open XML workbook to the usual namespaces, the only ones openpyxl reads."""
    archive = zipfile.ZipFile(BytesIO(data))
    check_limit(path, sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
    heads = (name for name in archive.namelist() if name.endswith(("workbook.xml", ".xml.rels")))
    if not any(_STRICT.search(archive.read(name)) for name in heads):
        return data
    with zipfile.ZipFile(copy := BytesIO(), "w") as usual:
        for name in archive.namelist():
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            usual.writestr(name, part)
    return copy.getvalue()


def _open(data: bytes, data_only: bool) -> Any:
    """Open a workbook read-only, with its shared strings exactly as they are stored.

    openpyxl's own reader drops each x005F_, which turns escaped text into escape codes.
    """
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            if part := self.package.find(SHARED_STRINGS):
                for _, element in iterparse(self.archive.open(part.PartName[1:])):
                    if element.tag.endswith("}si"):
                        self.shared_strings.append(Text.from_tree(element).content)
                        element.clear()

    reader = Reader(BytesIO(data), read_only=True, data_only=data_only)
    reader.read()
    return reader.wb


def _choose_sheet(path: str, book: Any, sheet: str | None, usual: Sequence[str]) -> str:
    """Return the title of the sheet to read. Raise if several tables leave it open."""
    titles = [each.title for each in book.worksheets]
    if sheet is None and titles[:1] == [FIRST_SHEET] and SECOND_SHEET in titles:
        return FIRST_SHEET
    for title in titles:
        if is_named(title, usual):
            return title
    if sheet is not None and not (usual and len(titles) == 1):
        for title in titles:
            if title.casefold() == str(sheet).casefold():
                return title
        raise InputError(f"{path}: {unknown_choice('sheet', sheet, titles)}")
    if not titles:
        raise InputError(f"{path} has no sheet of cells. Save it as an Excel Workbook, or as CSV.")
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
        warn(f"{path}: only the sheet {tables[0]!r} was read; --sheet picks another.")
    return (tables or titles)[0]


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    """Iterate over all of a sheet's rows, whatever size the sheet claims to have."""
    sheet.reset_dimensions()  # the size that a sheet states can be too small, or vast
    return sheet.iter_rows()


def _texts(
    origin: str, sheet: Any, codes: re.Pattern[str]
) -> tuple[list[list[str]], dict[int, list[int]]]:
    """Return a sheet's cells as text, and for each row the columns that hold formulas."""
    rows: list[list[str]] = []
    formulas, cells = {}, 0
    for row in _rows(sheet):
        cells += len(row) + 1
        check_limit(origin, cells, "cells")
        if columns := [column for column, cell in enumerate(row) if cell.data_type == "f"]:
            formulas[len(rows)] = columns
        rows.append([_text(cell, codes) for cell in row])
    return rows, formulas


def _fill_results(
    origin: str,
    rows: list[list[str]],
    formulas: dict[int, list[int]],
    results: Any,
    codes: re.Pattern[str],
) -> None:
    """Replace the formulas in `rows` by their saved results. Raise if one has none."""
    for index, row in enumerate(_rows(results)):
        for column in formulas.get(index, ()):
            cell = row[column]
            if cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{origin}, row {index + 1}, column {column + 1}: the formula has no saved "
                    "result. Open the workbook in a spreadsheet program and save it again."
                )
            rows[index][column] = _text(cell, codes)


def _text(cell: Any, codes: re.Pattern[str]) -> str:
    """Return a cell's value as text, with escapes decoded. A number becomes a `StoredNumber`."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return codes.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if abs(value) < 1e15 and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")  # as for the id 007
        return StoredNumber(str(int(value)).zfill(len(padded[0]) if padded else 0))
    return StoredNumber(value)
