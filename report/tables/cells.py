"""What a table's cell may hold, and how it reads in a table that is meant for people."""

import math
import re
from collections.abc import Sequence

from edgeplace.problem.display import number

Cell = str | float | bool | None

_FIGURE = re.compile(r"[-<]?|(?:[-±>]|< ?)?\d.*|\(\d+\)|inf")


class Best(str):
    """The text of a cell that is the best of its column, which LaTeX sets in bold."""


def cell_text(cell: Cell) -> str:
    """Return a cell as people read it: yes or no, a rounded number, or a dash for None."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return cell if isinstance(cell, str) else number(cell)


def rounded(value: float | None) -> str:
    """Format a value to four digits, or to a whole number if it has more before the point."""
    return number(value and (round(value) if 1000 <= value < math.inf else float(f"{value:.4g}")))


def fullness(utilisation: float | None) -> str | None:
    """Format a server's utilisation as a whole percentage, which is 100% only if it is full."""
    if utilisation is None:
        return None
    shown = min(utilisation, 0.99) if utilisation < 1 - 1e-12 else utilisation
    return f"{100 * shown * (1 + 1e-12):.0f}%"  # a half rounds up, as on the map


def numeric_columns(width: int, rows: Sequence[Sequence[str]]) -> list[bool]:
    """Tell, per column, whether it holds figures, which are set flush right."""
    return [all(_FIGURE.fullmatch(row[column]) for row in rows) for column in range(width)]
