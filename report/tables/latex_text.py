"""Text for LaTeX: its escapes, its width, and what its letters need."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, takewhile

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

# In ems of Computer Modern, rounded up.
_WIDTHS = (
    dict.fromkeys("0123456789acegosz/*$", 0.5)
    | dict.fromkeys("bdhknpquvxy", 0.56)
    | dict.fromkeys("fjrtI() -_", 0.39)
    | dict.fromkeys("il.,:;'![]|", 0.28)
    | dict.fromkeys("mw%#", 0.84)
    | dict.fromkeys("MW", 1.03)
)
_WHOLE_WORD_EMS = 9  # holds any number


def printable(text: str) -> str:
    """Spell out control characters, and join each accent to its letter, as pdflatex needs."""
    return unicodedata.normalize("NFC", visible(text))


def latex_text(text: str) -> str:
    """Return LaTeX that prints this text as it is, with no dashes or quotes joined."""
    escaped = re.sub(r"([-',])(?=\1)", r"\1{}", printable(text).translate(_ESCAPES))
    return escaped if _GREEK_WORD.search(escaped) else escaped.replace("λ", r"$\lambda$")


def latex_prose(text: str) -> str:
    """Like `latex_text`, but a word that is too long for a line may break."""
    return r"\hspace{0pt}".join(map(latex_text, re.split(r"(?<=\S{20})(?=\S)", text)))


def ems(text: str) -> float:
    """Return an estimate of the printed width that errs on the wide side."""
    return sum(map(_letter_ems, text))


@cache
def _letter_ems(letter: str) -> float:
    bare = unicodedata.normalize("NFD", letter)[0]
    return _WIDTHS.get(bare, 0.8 if bare.isascii() or bare in "±λ" else 1.2)


def wrapped(text: str, most_ems: float) -> Iterator[str]:
    """Yield the lines of a text. It breaks best after a comma or a stroke, and last in a word."""
    while ems(text) > most_ems:
        start = text[: _fitting(text, most_ems) + 1]
        space = max(start.rfind(", "), start.rfind("/ ")) + 1 or start.rfind(" ", 1)
        if space < 0:
            word = text[: _fitting(text, max(most_ems, _WHOLE_WORD_EMS))]
            space = word.find(" ", 1) if " " in word[1:] else len(word)
        if space == len(text):
            break
        yield text[:space]
        text = text[space:].removeprefix(" ")
    yield text


def _fitting(text: str, most_ems: float) -> int:
    return sum(
        1 for _ in takewhile(lambda end: end <= most_ems, accumulate(map(_letter_ems, text)))
    )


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
