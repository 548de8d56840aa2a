"""LaTeX tables in the style of booktabs, cut to fit the page of the class `article`.

They need no other package: longtable would fail where a user puts a table inside a float.
"""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from edgeplace.report.tables.cells import Cell, cell_text, numeric_columns
from edgeplace.report.tables.latex_text import (
    ems,
    latex_prose,
    latex_text,
    needs_of_letters,
    printable,
    wrapped,
)
from edgeplace.report.text import visible, write_text

_PAGE_POINTS = 330  # a line of 345, less a paragraph's indent
COLUMN_POINTS = 214  # likewise, of 229.5 in one column of two
_PAGE_LINES = 36  # these leave room for a caption
_CELL_EMS = (math.inf, 24, 16, 12, 9, 4.5)  # the widths to try wrapping at
_CELL_EMS_IN_PARTS = 9
_CAPTION_EMS = 250
_WAITING_FLOATS = 16  # LaTeX stops where too many wait for a place

Row = list[str]


class _Size(NamedTuple):
    commands: str
    points_per_em: float
    points_per_column: float

    def holds(self, widths: Sequence[float], points: float) -> bool:
        needed = self.points_per_em * sum(widths) + self.points_per_column * len(widths)
        return needed <= points


_SIZES = (
    _Size("", 10, 12),
    _Size(r"\small\setlength{\tabcolsep}{3pt}", 9.25, 6),
    _Size(r"\footnotesize\setlength{\tabcolsep}{2.5pt}", 8.5, 5),
)


def write_latex(path: str | os.PathLike[str], latex: str, about: str = "") -> None:
    """Start the file with comments that say what it is, and what it needs."""
    comments = [about, "Needs the package booktabs."]
    if needs := needs_of_letters(latex):
        comments.append(f"Needs {needs}.")
    write_text(path, "".join(f"% {visible(each)}\n" for each in comments if each) + latex)


def warn_of_letters(path: str | os.PathLike[str], latex: str) -> None:
    if needs := needs_of_letters(latex):
        warnings.warn(f"The LaTeX in {path} needs {needs}.", stacklevel=2)


def latex_table(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    keys: int = 1,
    together: int = 1,
    points: float = _PAGE_POINTS,
) -> str:
    """Return a `tabular` or, where one page cannot hold that, several.

    Each repeats the header and the first `keys` columns. The others stay in groups of `together`.
    """
    return "\\par\\bigskip\n".join(_tabulars(header, rows, keys, together, points))


def latex_floats(
    title: str, notes: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], keys: int
) -> Iterator[str]:
    """Yield a `table` with a caption for each part. Long notes follow the last, as text."""
    in_caption = ems(f"{title} {notes}") <= _CAPTION_EMS
    tabulars = list(_tabulars(header, rows, keys, 1))
    for number, tabular in enumerate(tabulars, 1):
        part = f", part {number} of {len(tabulars)}" if len(tabulars) > 1 else ""
        caption = latex_prose(f"{title}{part}. {notes if in_caption else ''}".strip())
        latex = f"\\begin{{table}}\n\\centering\\small\n\\caption{{{caption}}}\n{tabular}"
        latex += "\\end{table}\n"
        if notes and not in_caption and number == len(tabulars):
            words = latex_prose(f"Notes on {title}. {notes}")
            latex += f"\\clearpage\n{{\\small\\raggedright {words}\\par}}\n"
        yield latex


def joined_floats(floats: Iterable[str]) -> str:
    return "\n".join(
        "\\clearpage\n" + each if number and not number % _WAITING_FLOATS else each
        for number, each in enumerate(floats)
    )


def _tabulars(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    keys: int,
    together: int,
    points: float = _PAGE_POINTS,
) -> Iterator[str]:
    texts = [[printable(cell_text(cell)) for cell in row] for row in (header, *rows)]
    aligns = ["r" if numeric else "l" for numeric in numeric_columns(len(header), texts[1:])]
    size, cell_ems, blocks = _layout(texts, keys, together, points)
    for block in blocks:
        head, *body = (_lines([row[column] for column in block], cell_ems) for row in texts)
        for page in _pages(body, _PAGE_LINES - len(head)):
            columns = "".join(aligns[column] for column in block)
            lines = [r"\toprule", *head, r"\midrule", *page, r"\bottomrule"]
            tabular = "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}"])
            yield f"{{{size.commands}%\n{tabular}}}\n" if size.commands else f"{tabular}\n"


def _layout(
    texts: list[Row], keys: int, together: int, points: float
) -> tuple[_Size, float, list[list[int]]]:
    """Return the type size, the width to wrap cells at, and the columns of each part.

    Smaller type comes first, then wrapping, and only then parts.
    """
    columns = [set(column) for column in zip(*texts, strict=True)]

    def widths_at(cell_ems: float) -> list[float]:
        return [
            max(ems(line) for text in each for line in wrapped(text, cell_ems)) for each in columns
        ]

    for cell_ems in _CELL_EMS:
        widths = widths_at(cell_ems)
        for size in _SIZES:
            if size.holds(widths, points):
                return size, cell_ems, [list(range(len(columns)))]
    size, widths = _SIZES[-1], widths_at(_CELL_EMS_IN_PARTS)
    leading, blocks = list(range(keys)), list[list[int]]()
    for first in range(keys, len(columns), together):
        group = list(range(first, min(first + together, len(columns))))
        if blocks and size.holds([widths[column] for column in blocks[-1] + group], points):
            blocks[-1] += group
        else:
            blocks.append(leading + group)
    return size, _CELL_EMS_IN_PARTS, blocks


def _lines(row: Row, cell_ems: float) -> list[str]:
    lines = zip_longest(*(wrapped(text, cell_ems) for text in row), fillvalue="")
    return [" & ".join(map(latex_text, line)) + r" \\" for line in lines]


def _pages(rows: list[list[str]], most_lines: int) -> Iterator[list[str]]:
    page: list[str] = []
    for lines in rows:
        ends_a_range = lines[0].startswith("to & ") and len(page) <= most_lines
        if page and len(page) + len(lines) > most_lines and not ends_a_range:
            yield page
            page = []
        page += lines + [r"\addlinespace"] * (len(lines) > 1)
    yield page
