"""CSV and TSV, with every digit of each number."""

import math
import re
from collections.abc import Iterable, Sequence

from edgeplace.networks.tables.escaping import escape_cell
from edgeplace.report.tables.cells import Cell

# More than the csv module would quote: a spreadsheet may split at any of these marks, and
# so start a formula in the middle of a name.
_NEEDS_QUOTES = re.compile(r'[",;|\s]')


def delimited_text(header: Sequence[str], rows: Iterable[Sequence[Cell]], separator: str) -> str:
    """Return a table as the text of a CSV or TSV file."""
    return "".join(separator.join(map(_field, row)) + "\n" for row in (header, *rows))


def _field(cell: Cell) -> str:
    """Return a cell as a field: text escaped and quoted, and empty for None or infinity."""
    if isinstance(cell, str):
        text = escape_cell(cell)
        return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
    if isinstance(cell, bool):
        return str(cell).lower()
    return "" if cell is None or not math.isfinite(cell) else str(cell).removesuffix(".0")
