"""A study as a two-column LaTeX article: its findings, and each table and figure with a caption."""

from collections.abc import Iterable, Mapping, Sequence

from edgeplace.report.tables.latex import joined_floats
from edgeplace.report.tables.latex_text import latex_prose

ARTICLE = "study-article.tex"
_MOST_ROWS = 34  # of a float, which cannot break across columns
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
_FITTED = r"width=\linewidth,height=0.78\textheight,keepaspectratio"


def table_float(path: str, latex: str, caption: str) -> str:
    """Return LaTeX that sets the table in the file `path`, whose content is `latex`.

    A table that is too long for a float stands in the text, under its caption.
    """
    words, content = latex_prose(caption), f"\\input{{{path}}}\n"
    if latex.count("\\\\\n") <= _MOST_ROWS and "longtable" not in latex:
        return (
            f"\\begin{{table}}[!htbp]\n\\centering\n\\caption{{{words}}}\n{content}\\end{{table}}\n"
        )
    start, end = ("\\onecolumn", "\\twocolumn") if "longtable" in latex else ("\\clearpage", "")
    return f"{start}\n{{\\centering\\captionof{{table}}{{{words}}}\n{content}\\par}}{end}\n"


def figure_float(path: str, caption: str) -> str:
    """Return a float with the figure in the file `path`."""
    content = f"\\includegraphics[{_FITTED}]{{{path}}}\n\\caption{{{latex_prose(caption)}}}\n"
    return f"\\begin{{figure}}[!htbp]\n\\centering\n{content}\\end{{figure}}\n"


def article(title: str, texts: Mapping[str, Sequence[str]], floats: Iterable[str]) -> str:
    """Return the whole document. `texts` has the paragraphs of each section, by its heading."""
    sections = (
        f"\\section*{{{heading}}}\n" + "".join(f"{latex_prose(each)}\n\n" for each in paragraphs)
        for heading, paragraphs in texts.items()
    )
    return (
        f"{_PREAMBLE}\\title{{{latex_prose(title)}}}\n\\author{{}}\n\\date{{}}\n"
        f"\\begin{{document}}\n\\maketitle\n\n{''.join(sections)}{joined_floats(floats)}"
        "\\end{document}\n"
    )
