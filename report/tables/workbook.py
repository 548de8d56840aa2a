"""Workbooks (.xlsx), through openpyxl, which is an extra."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from edgeplace.networks.tables.workbook import FIRST_SHEET
from edgeplace.problem.display import Table
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing
from edgeplace.report.tables.cells import Cell

# XML cannot hold these characters, so a workbook has _x000D_ for them, and _x005F_ for the
# underscore of text that only looks like such a code.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MEASURED = 200  # rows, from which the widths of the columns are taken


def require_workbooks(path: str | os.PathLike[str]) -> None:
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError(
            f"Cannot write {path}: a workbook needs openpyxl (pip install openpyxl). "
            "Or end the name with .csv."
        ) from None


def write_workbook(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> None:
    write_sheets(path, {FIRST_SHEET: (header, list(rows))})


def write_sheets(path: str | os.PathLike[str], sheets: Mapping[str, Table]) -> None:
    """Columns of coverage show as percentages, but for those of the plain first sheet."""
    require_workbooks(path)
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.properties import PageSetupProperties

    def stored(value: Cell, form: str | None = None) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, _CODED.sub(lambda at: f"_x{ord(at[0]):04X}_", value))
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
        for title, (header, rows) in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes, names = "A2", [stored(name) for name in header]
            forms: list[str | None] = [None] * len(header)
            if title != FIRST_SHEET:
                sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
                sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
                forms = ["0.0%" if "coverage" in name else "#,##0.000" for name in header]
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
