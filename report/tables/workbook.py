"""Workbooks (.xlsx), through openpyxl, which is an extra."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing
from edgeplace.report.tables.cells import Cell

# XML cannot hold these characters, so a workbook has _x000D_ for them, and _x005F_ for the
# underscore of text that only looks like such a code.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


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
    require_workbooks(path)
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def stored(value: Cell) -> Any:
        if not isinstance(value, str):
            return value if value is not None and math.isfinite(value) else None
        cell = WriteOnlyCell(sheet, _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # still text after an edit
        return cell

    with replacing(path) as draft:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("edgeplace")
        sheet.freeze_panes = "A2"
        for row in (header, *rows):
            sheet.append([stored(value) for value in row])
        book.save(draft)
