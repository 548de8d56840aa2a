"""Tables as CSV, TSV, workbooks and LaTeX. A `str` cell stays text, whatever it holds."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from edgeplace.networks.tables.workbook import FIRST_SHEET
from edgeplace.problem.errors import unknown_choice
from edgeplace.report.tables.cells import Cell
from edgeplace.report.tables.delimited import delimited_text
from edgeplace.report.tables.latex import latex_table, write_latex
from edgeplace.report.tables.workbook import require_workbooks, write_sheets
from edgeplace.report.text import write_text

__all__ = ["ENDINGS", "Cell", "require_workbooks", "write_table"]

ENDINGS = (".csv", ".tsv", ".xlsx", ".tex")


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Cell]]
) -> None:
    """Write a table in the format of the path's ending, whole or not at all."""
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        write_sheets(path, {FIRST_SHEET: (header, list(rows))})
    elif ending == ".tex":
        write_latex(path, latex_table(header, rows))
    elif ending in ENDINGS:
        write_text(path, delimited_text(header, rows, "," if ending == ".csv" else "\t"))
    else:
        raise unknown_choice("ending for a table", ending, ENDINGS)
