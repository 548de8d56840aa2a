"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?|[+-]?(?i:inf|infinity)"
    )
    for mark, group in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNITS = r"k?m|mi|miles?|ft|m?s|secs?|min(ute)?s?|h(ou)?r?s?"
_MEASURE = re.compile(rf"(?i)\d+(:\d\d){{1,2}}([.,]\d+)?|(\d[\d.,]*+ ?({_UNITS})\.? ?)+")
DECIMAL_MARKS = {"point": ".", "comma": ","}
ONE_UNIT = "Write plain numbers in one unit, and put that unit in the heading."


class StoredNumber(str):
    """The text of a workbook's numeric cell, which has a decimal point in every locale."""


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers: the decimal mark, or the evidence to infer it from."""

    mark: str | None = "."  # None: infer it from the cells
    separator: str = ""
    rows: Sequence[Sequence[str]] = ()

    @cached_property
    def mark_elsewhere(self) -> str | None:
        """The decimal mark that the whole table's cells imply; None if they imply both or none."""
        marks = _marks_shown(cell for row in self.rows[:2000] for cell in row[:200])
        return next(iter(marks)) if len(marks) == 1 else None


def is_blank(value: Any) -> bool:
    """Whether a value is None, or a string that is empty or only white space."""
    return value is None or (isinstance(value, str) and not value.strip())


def is_number(text: str) -> bool:
    """Whether the text is a number, with either a decimal point or a decimal comma."""
    return text.isdecimal() or any(form.fullmatch(_tidy(text)) for form in _WRITTEN_WITH.values())


def is_measure(text: str) -> bool:
    """Whether the text is a duration such as 0:12:30, or a number with a unit such as 12 min."""
    return bool(_MEASURE.fullmatch(text.strip()))


def parse_numbers(
    values: Sequence[Any], notation: Notation, where: Callable[[int], str], small: bool = False
) -> Floats:
    """Parse the values as floats, with NaN for a blank. Raise for any that is not a number.

    Set `small` for values such as degrees, which never have a thousands separator.
    """
    mark = notation.mark or _decimal_mark(values, notation, where, small)
    if mark == ".":
        with suppress(TypeError, ValueError, OverflowError):
            numbers = np.fromiter(map(float, values), np.float64, len(values))
            # float() also takes "nan" and "1_000".
            if not np.isnan(numbers).any() and "_" not in _joined(values):
                return numbers
    numbers = np.full(len(values), np.nan)
    for index, value in enumerate(values):
        if not is_blank(value):
            number = _number(value, mark)
            if number is None:
                hint = f" with the decimal mark {mark!r}" if is_number(str(value)) else ""
                fix = ONE_UNIT if is_measure(str(value)) else "Give one."
                raise InputError(f"{where(index)}: {value!r:.60} is not a number{hint}. {fix}")
            numbers[index] = number
    return numbers


def _number(value: Any, mark: str) -> float | None:
    """Parse one value with this decimal mark; None if it is not a number."""
    if isinstance(value, str) and not isinstance(value, StoredNumber):
        text = _tidy(value)
        if not _WRITTEN_WITH[mark].fullmatch(text):
            return None
        group = "," if mark == "." else "."
        return float(re.sub(rf"[{group}\s'’]", "", text).replace(mark, "."))
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _tidy(text: str) -> str:
    """Strip a number's text, and write its Unicode minus and infinity signs in ASCII."""
    return text.strip().replace("−", "-").replace("∞", "inf")


def _texts(values: Iterable[Any]) -> Iterable[str]:
    """Yield the values that are plain strings, which leaves out a workbook's stored numbers."""
    return (value for value in values if type(value) is str)


def _joined(values: Sequence[Any]) -> str:
    """Concatenate the values that are strings, for one fast search of them all."""
    with suppress(TypeError):
        return "".join(values)
    return "".join(_texts(values))


def _marks_shown(values: Iterable[Any], enough: int = 2) -> dict[str, str]:
    """Map each decimal mark to a value that parses only with that mark. Stop at `enough` marks."""
    shown: dict[str, str] = {}
    for text in _texts(values):
        if "." in text or "," in text:
            fits = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(_tidy(text))]
            if len(fits) == 1:
                shown.setdefault(fits[0], text)
                if len(shown) == enough:
                    break
    return shown


def _decimal_mark(
    values: Sequence[Any], notation: Notation, where: Callable[[int], str], small: bool
) -> str:
    """Infer whether a column of numbers uses "." or "," as its decimal mark, and return that.

    If a value such as 1.200 can still be read both ways, it records an ambiguity. `small` says that
    the numbers never have a thousands separator.
    """
    if not re.search("[.,]", _joined(values)):
        return "."
    if shown := _marks_shown(values, enough=1):
        return next(iter(shown))
    marked = (_tidy(text) for text in _texts(values) if "." in text or "," in text)
    doubtful = [text for text in marked if _EITHER_WAY.fullmatch(text)]
    if not doubtful:
        return "."
    mark = doubtful[0][-4]
    if small:
        return mark
    if notation.mark_elsewhere:
        return notation.mark_elsewhere
    # Beside whole numbers, as in 850 and 1.200, a point may be a thousands separator.
    whole = [len(text) for text in _texts(values) if text.isdigit() and text != "0"]
    # In a comma-separated file, suspect that only of a final 0 beside numbers below 1000.
    if mark == "." and notation.separator == ",":
        doubtful = [text for text in doubtful if text.endswith("0") and max(whole, default=4) < 4]
    if not doubtful or (mark == "." and notation.separator != ";" and not whole):
        return mark
    text = doubtful[0]
    index = next(at for at, value in enumerate(values) if _tidy(str(value)) == text)
    readings = {f"it is {_number(text, m):g}": f"--decimal {n}" for n, m in DECIMAL_MARKS.items()}
    doubt(where(index), f"{text!r} can be two numbers", readings)
    return mark
