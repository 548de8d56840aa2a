"""Text for LaTeX: its escapes, and what its letters need."""

import re
import unicodedata

from edgeplace.problem.errors import name_some
from edgeplace.report.text import visible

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
        "±": r"$\pm$",
    }
)
_GREEK_WORD = re.compile("[Ά-κμ-ώ]")  # any letter but λ, which alone is a symbol
_NEEDS_T1 = re.compile("[«»ÐÞðþĄąĐđĘęĮįŊŋŲų‚„‹›]")
_BEYOND_PDFLATEX = re.compile("[ĦħĸĿŀŉŦŧ]|[^\n -žȘ-ț‐-―‘’‚“”„‹›•…€№™]")
_BREAK = r"\nolinebreak[3]"  # a line may break here, but does so only if it must


def latex_text(text: str) -> str:
    """Return LaTeX that prints this text as it is, with no dashes or quotes joined."""
    escaped = re.sub(r"([-',])(?=\1)", r"\1{}", _printable(text).translate(_ESCAPES))
    return escaped if _GREEK_WORD.search(escaped) else escaped.replace("λ", r"$\lambda$")


def latex_prose(text: str, longest: int = 14) -> str:
    """Return LaTeX for a text that is wrapped, in which a word of over `longest` letters may break.

    LaTeX breaks at a hyphen by itself, so the parts of a compound count as words.
    """
    pieces = re.split(f"([^ -]{{{longest + 1},}})", _printable(text))
    latex = "".join(
        _BREAK.join(map(latex_text, re.findall(".{1,6}", piece))) if odd % 2 else latex_text(piece)
        for odd, piece in enumerate(pieces)
    )
    return latex.replace(" = ", "~=~")


def _printable(text: str) -> str:
    """Spell out control characters, and join each accent to its letter, as pdflatex needs."""
    return unicodedata.normalize("NFC", visible(text))


def needs_of_letters(latex: str) -> str | None:
    """Say what a document needs for these letters, if plain pdflatex lacks some."""
    if letters := list(dict.fromkeys(_BEYOND_PDFLATEX.findall(latex))):
        return (
            "lualatex or xelatex, with the package fontspec and a font that has "
            f"{name_some(letters, 5)}"
        )
    if letters := list(dict.fromkeys(_NEEDS_T1.findall(latex))):
        return rf"\usepackage[T1]{{fontenc}} in pdflatex, for {name_some(letters, 5)}"
    return None
