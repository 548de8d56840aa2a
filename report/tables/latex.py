"""LaTeX tables in the style of booktabs.

LaTeX does the layout: graphicx shrinks a wide table, array wraps long cells, and longtable breaks
a long table across pages. We count characters only to choose among those, and to cut a table
into parts where shrinking would make it too small to read.
"""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from edgeplace.report.tables.cells import Best, Cell, cell_text, numeric_columns
from edgeplace.report.tables.latex_text import latex_prose, latex_text, needs_of_letters
from edgeplace.report.text import visible, write_text

# The characters in a line of the class `article`, with one column of text and with two.
PAGE_LINE, COLUMN_LINE = 69, 46
_GUTTER = 1.3  # characters between two columns that are set tightly
# How many lines wide a table may be: as it is, where it may shrink, and in small type.
_AS_IT_IS, _SHRUNK, _IN_SMALL_TYPE = 0.7, 1.4, 1.1
_WIDEST_CELL = 18  # characters, in a table that is too wide without wrapping
_NARROWEST_CELL = 14  # characters, to which texts wrap if that keeps a table in one part
_MOST_LINES = 40  # of a table that leaves room for a caption on its page
_WAITING_FLOATS = 16  # LaTeX stops where too many wait for a place

_PACKAGES = {"array": r"\arraybackslash", "graphicx": r"\resizebox", "longtable": r"\endhead"}
_TIGHT, _CLOSE = r"\setlength{\tabcolsep}{3pt}", r"\setlength{\tabcolsep}{4.5pt}"
_SHRINK = r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_ONE_COLUMN = (
    r"\csname if@twocolumn\endcsname\onecolumn\let\afterlongtable\twocolumn"
    r"\else\let\afterlongtable\relax\fi"
)


class Caption(NamedTuple):
    """A float's title, a sentence that follows it, and the key by which a paper refers to it."""

    title: str
    remark: str
    label: str


class _Column(NamedTuple):
    """A column of a table, with the width at which its texts wrap."""

    texts: Sequence[str]  # the heading, and then the cells
    is_numeric: bool
    width: int  # in characters
    bold: frozenset[int]  # positions in `texts`
    above: str = ""  # a heading that it shares with its neighbours

    @property
    def wraps(self) -> bool:
        """Whether any of its texts takes more than one line."""
        return any(len(text) > self.width for text in self.texts)

    @property
    def specifier(self) -> str:
        """The column's entry in the preamble of a `tabular`, such as `r`."""
        if not self.wraps:
            return "r" if self.is_numeric else "l"
        ragged = r"\raggedleft" if self.is_numeric else r"\raggedright"
        return rf">{{{ragged}\arraybackslash}}p{{{0.55 * self.width:.1f}em}}"

    def latex(self) -> Iterator[str]:
        """Yield the LaTeX of the heading and of each cell."""
        for row, text in enumerate(map(latex_prose if self.wraps else latex_text, self.texts)):
            yield rf"\textbf{{{text}}}" if row in self.bold else text

    def narrowed(self, widest: int) -> "_Column":
        """Return the column with its heading wrapped, and its cells of over `widest` characters."""
        heading, *cells = self.texts
        needed = max(map(len, [*heading.split(), *cells]), default=0)
        return self._replace(width=min(self.width, max(needed, 8), widest))


def write_latex(
    path: str | os.PathLike[str], latex: str, about: str = "", warns: bool = True
) -> None:
    """Write LaTeX to a file, under comments that say what it is and which packages it needs.

    If it `warns`, letters that plain pdflatex lacks give a warning too.
    """
    packages = ["booktabs", *(name for name, command in _PACKAGES.items() if command in latex)]
    needs = (rf"\usepackage{{{','.join(packages)}}}", needs_of_letters(latex))
    comments = [about, *(f"Needs {each}." for each in needs if each)]
    write_text(path, "".join(f"% {visible(each)}\n" for each in comments if each) + latex)
    if warns:
        warn_of_letters(path, latex)


def warn_of_letters(path: str | os.PathLike[str], latex: str) -> None:
    """Warn if the LaTeX has letters that plain pdflatex cannot set."""
    if needs := needs_of_letters(latex):
        warnings.warn(f"The LaTeX in {path} needs {needs}.", stacklevel=2)


def latex_table(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    keys: int = 1,
    together: int = 1,
    line: int = PAGE_LINE,
    above: Sequence[str] = (),
) -> str:
    """Return the LaTeX of a table with no caption, cut into several tables if it is too wide.

    `line` is the available width in characters. Each part repeats the first `keys` columns, and the
    others stay side by side in groups of `together`. A long table becomes a `longtable`.
    `above` may give each column a second heading, which spans the neighbours that have the same.
    """
    columns = _columns(header, rows)
    if above:
        columns = [at._replace(above=text) for at, text in zip(columns, above, strict=True)]
    parts = _parts(columns, keys, together, _SHRUNK * line)
    if max(map(_lines, parts)) <= _MOST_LINES:
        return "\\par\\bigskip\n".join(_tabular(part, line) for part in parts)
    parts = _parts(columns, keys, together, _IN_SMALL_TYPE * PAGE_LINE)
    return _in_one_column("".join(map(_longtable, parts)))


def latex_floats(
    caption: Caption, notes: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], keys: int
) -> Iterator[str]:
    """Yield a float with a caption for each part of a table, or longtables if it needs pages."""
    columns = _columns(header, rows)
    below = f"\\par\\medskip{{\\small\\raggedright {latex_prose(notes)}\\par}}\n" * bool(notes)
    parts = _parts(columns, keys, 1, _SHRUNK * PAGE_LINE)
    if max(map(_lines, parts)) + len(notes) / PAGE_LINE <= _MOST_LINES:
        for part, above in _captioned(parts, caption):
            content = f"\\centering\n{above}\\smallskip\n{_tabular(part, PAGE_LINE)}{below}"
            yield f"\\begin{{table*}}\n{content}\\end{{table*}}\n"
    else:
        parts = _parts(columns, keys, 1, _IN_SMALL_TYPE * PAGE_LINE)
        tables = "".join(_longtable(*each) for each in _captioned(parts, caption))
        yield f"\\clearpage\n{_in_one_column(tables + below)}\\clearpage\n"  # clear of any floats


def joined_floats(floats: Iterable[str]) -> str:
    """Join floats, with a page break before too many of them wait for a place."""
    return "\n".join(
        "\\clearpage\n" + each if number and not number % _WAITING_FLOATS else each
        for number, each in enumerate(floats)
    )


def _columns(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> list[_Column]:
    """Return each column of a table: its cells as text, whether it is numeric, and its width."""
    lines = [header, *rows]
    texts = [[visible(cell_text(cell)) for cell in line] for line in lines]
    bold = (
        frozenset(row for row, cell in enumerate(cells) if isinstance(cell, Best))
        for cells in zip(*lines, strict=True)
    )
    numeric = numeric_columns(len(header), texts[1:])
    columns = zip(zip(*texts, strict=True), numeric, bold, strict=True)
    return [_Column(its, is_numeric, max(map(len, its)), rows) for its, is_numeric, rows in columns]


def _width(columns: Sequence[_Column]) -> float:
    """Return the width of a table in characters."""
    return sum(column.width + _GUTTER for column in columns)


def _lines(columns: Sequence[_Column]) -> int:
    """Return about how many lines the header and the rows take."""
    heights = ([math.ceil(len(text) / (at.width or 1)) for text in at.texts] for at in columns)
    return sum(max(1, *row) for row in zip(*heights, strict=True))


def _parts(columns: list[_Column], keys: int, together: int, most: float) -> list[list[_Column]]:
    """Split a wide table by columns into the fewest similar tables at most `most` characters wide.

    It first tries wrapping the cells. Each part repeats the first `keys` columns, and the others
    stay with those under the same heading `above`, if there are several such headings, or else in
    groups of `together`, even if a part is then too wide.
    """
    if _width(columns) > most or any(at.width > 2 * _WIDEST_CELL for at in columns):
        columns = [column.narrowed(_WIDEST_CELL) for column in columns]
        tighter = (
            [at if at.is_numeric else at.narrowed(widest) for at in columns]
            for widest in range(_WIDEST_CELL, _NARROWEST_CELL - 1, -1)
        )
        columns = next((each for each in tighter if _width(each) <= most), columns)
    elif _width(columns) > most / _SHRUNK:  # a wrapped heading reads better than a shrunken table
        columns = [column.narrowed(column.width) for column in columns]
    leading, others, parts = columns[:keys], columns[keys:], [columns]
    groups = [list(its) for _, its in groupby(others, lambda column: column.above)]
    if len(groups) < 2:
        groups = [others[at : at + together] for at in range(0, len(others), together)]
    for count in range(2, len(groups) + 1):
        if max(map(_width, parts)) > most:
            size = math.ceil(len(groups) / count)
            parts = [sum(groups[at : at + size], leading) for at in range(0, len(groups), size)]
    return parts


def _captioned(parts: list[list[_Column]], caption: Caption) -> Iterator[tuple[list[_Column], str]]:
    """Yield each part of a table with its caption and label, which number any further parts."""
    for number, part in enumerate(parts, 1):
        which = f", part {number} of {len(parts)}" * (len(parts) > 1)
        words = latex_prose(f"{caption.title}{which}. {caption.remark}".strip())
        label = caption.label + f":part-{number}" * (number > 1)
        yield part, f"\\caption{{{words}}}\\label{{{label}}}"


def _cells(columns: Sequence[_Column]) -> tuple[str, str, str]:
    """Return the LaTeX for a table's column specifiers, for its header, and for its body."""
    header, *rows = map(" & ".join, zip(*(at.latex() for at in columns), strict=True))
    body = "".join(f"{row} \\\\\n" for row in rows)
    return (
        "".join(at.specifier for at in columns),
        f"\\toprule\n{_spanning(columns)}{header} \\\\\n\\midrule\n",
        f"{body}\\bottomrule\n",
    )


def _spanning(columns: Sequence[_Column]) -> str:
    """Return the row of the headings that span columns, with a rule under each; empty if none do.

    A heading that is wider than its columns breaks at its commas.
    """
    cells, rules, first = [], "", 1
    for text, group in groupby(columns, lambda column: column.above):
        span = list(group)
        lines = text.split(", ") if len(text) > _width(span) else [text]
        stack = r"\\".join(map(latex_text, lines))
        cells.append(rf"\multicolumn{{{len(span)}}}{{c}}{{\shortstack{{{stack}}}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + len(span) - 1}}}" * bool(text)
        first += len(span)
    return f"{' & '.join(cells)} \\\\\n{rules}\n" if rules else ""


def _tabular(columns: Sequence[_Column], line: int) -> str:
    """Return a `tabular`, which shrinks to the width of the line unless it is clearly narrower."""
    specifiers, header, body = _cells(columns)
    tabular = f"\\begin{{tabular}}{{{specifiers}}}\n{header}{body}\\end{{tabular}}"
    if _width(columns) <= _AS_IT_IS * line:
        return f"{tabular}\n"
    return f"{_SHRINK}{{{_CLOSE}%\n{tabular}}}\n"


def _longtable(columns: Sequence[_Column], caption: str = "") -> str:
    """Return a `longtable`. It cannot shrink, so a wide one is set in small type."""
    specifiers, header, body = _cells(columns)
    size = "" if _width(columns) <= _AS_IT_IS * PAGE_LINE else rf"\footnotesize{_TIGHT}"
    first = caption and f"{caption} \\\\\n{header}\\endfirsthead\n"
    table = f"{{{specifiers}}}\n{first}{header}\\endhead\n{body}"
    return f"{{{size}\n\\begin{{longtable}}{table}\\end{{longtable}}}}\n"


def _in_one_column(longtables: str) -> str:
    """Wrap longtables in LaTeX that switches a two-column document to one column, and back.

    A `longtable` cannot be set in two-column mode.
    """
    return f"{_ONE_COLUMN}\n{longtables}\\afterlongtable\\relax\n"
