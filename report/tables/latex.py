"""LaTeX tables, in the style of booktabs."""

import re
from collections.abc import Iterable, Sequence

from edgeplace.report.tables.cells import Cell, cell_text, numeric_columns
from edgeplace.report.text import visible

PREAMBLE_NOTE = "% Needs the package booktabs.\n"

_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # else an option of the \\ before them
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "λ": r"$\lambda$",
    }
)


def latex_text(text: str) -> str:
    """Return LaTeX that prints this text as it is, with no dashes or quotes joined."""
    return re.sub(r"([-',])(?=\1)", r"\1{}", visible(text).translate(_ESCAPES))


def latex_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """Return a `tabular`."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    columns = "".join("r" if numeric else "l" for numeric in numeric_columns(len(header), texts))
    head, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in (header, *texts))
    lines = [r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}", ""])


def latex_float(caption: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """Return a `table` with a caption."""
    opening = f"\\begin{{table}}\n\\centering\\small\n\\caption{{{latex_text(caption)}}}\n"
    return f"{opening}{latex_table(header, rows)}\\end{{table}}\n"
