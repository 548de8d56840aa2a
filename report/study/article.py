"""A study as a two-column LaTeX article: its findings, and each table and figure with a caption."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from edgeplace.report.tables.latex import joined_floats
from edgeplace.report.tables.latex_text import latex_prose

ARTICLE = "study-article.tex"
_MOST_ROWS = 30  # of a float, which cannot break across columns
_LONGEST_WORD = 30  # letters; a column has room for such a word unbroken
_PREAMBLE = r"""\documentclass[twocolumn]{article}
\usepackage{booktabs,array,graphicx,longtable,caption}
\captionsetup{font=small}
\renewcommand{\floatpagefraction}{0.7}
\setlength{\columnsep}{16pt}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\raggedbottom
\sloppy
"""
_FITTED = r"width=\linewidth,height=0.72\textheight,keepaspectratio"


def table_float(narrow: tuple[str, str], wide: tuple[str, str], caption: str) -> str:
    """Return LaTeX that sets a table, given the path and content of its two files.

    It spans both columns if it then comes in fewer parts. A table that is too long for a float
    stands in the text, under its caption.
    """
    spans = wide[1].count(r"\toprule") < narrow[1].count(r"\toprule")
    (path, latex), kind = (wide, "table*") if spans else (narrow, "table")
    words, content = _labelled(caption, "tab", path), f"\\input{{{path}}}\n"
    is_long = "longtable" in latex
    if latex.count("\\\\\n") <= _MOST_ROWS and not is_long:
        return _float(kind, f"\\caption{words}\n{content}")
    start, end = (r"\onecolumn", r"\twocolumn") if spans or is_long else (r"\clearpage", "")
    return f"{start}\n{{\\centering\\captionof{{table}}{words}\n{content}\\par}}{end}\n"


def _prose(text: str) -> str:
    """Return the LaTeX of a paragraph or a caption."""
    return latex_prose(text, _LONGEST_WORD)


def _labelled(caption: str, kind: str, path: str) -> str:
    """Return a caption in braces, and a label that is named after the float's file."""
    return f"{{{_prose(caption)}}}\\label{{{kind}:{PurePosixPath(path).stem}}}"


def _float(kind: str, content: str) -> str:
    """Return a centred float of the environment `kind`."""
    return f"\\begin{{{kind}}}[!htbp]\n\\centering\n{content}\\end{{{kind}}}\n"


def figure_float(path: str, caption: str) -> str:
    """Return a float with the figure in the file `path`."""
    words = _labelled(caption, "fig", path)
    return _float("figure", f"\\includegraphics[{_FITTED}]{{{path}}}\n\\caption{words}\n")


def article(title: str, texts: Mapping[str, Sequence[str]], floats: Sequence[str]) -> str:
    """Return the whole document. `texts` has the paragraphs of each section, by its heading.

    The first of the `floats` follows the first section, and the others follow the last.
    """
    first, *sections = (
        f"\\section*{{{heading}}}\n" + "".join(f"{_prose(each)}\n\n" for each in paragraphs)
        for heading, paragraphs in texts.items()
    )
    return (
        f"{_PREAMBLE}\\title{{{latex_prose(title)}}}\n\\author{{}}\n\\date{{}}\n"
        f"\\begin{{document}}\n\\maketitle\n\n{first}{floats[0]}\n{''.join(sections)}"
        f"{joined_floats(floats[1:])}\\end{{document}}\n"
    )
