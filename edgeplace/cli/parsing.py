"""The values that Typer cannot convert: numbers of servers, lists, and numbers or columns."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from edgeplace.problem.errors import InputError, respelt_number

_WHOLE = r"[0-9]{1,18}"


def one_count(text: str | None, *words: str) -> Any:
    """Parse the value of `-n`: return an int, one of the allowed `words`, or None for None.

    The words are such as "any" or "auto". Any other text raises an InputError.
    """
    if text is None or text.strip().lower() in words:
        return text and text.strip().lower()
    if re.fullmatch(rf"[+-]?{_WHOLE}", text.strip()):
        return int(text)
    advice = ", or ".join(["Give one whole number, such as 5", *words]) + "."
    raise InputError(f"N is {text!r}. {advice}{_other_command(text)}")


def count_ranges(texts: Iterable[str]) -> list[range]:
    """Read numbers of servers such as "2,5,8-12" as ranges.

    They are not expanded here, since a mistyped one can be vast.
    """
    ranges = []
    for text in comma_separated(texts):
        match = re.fullmatch(rf"(-?{_WHOLE})(?:\s*(?:-|–|\.\.)\s*({_WHOLE}))?", text)
        if not match:
            advice = f"Give whole numbers and ranges, such as 2,5,8-12.{_other_command(text)}"
            raise InputError(f"N is {text!r}. {advice}")
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"The range of N {text!r} runs backwards. Give {last}-{first}.")
        ranges.append(range(first, last + 1))
    return ranges


def comma_separated(
    texts: Iterable[str], is_whole: Callable[[str], bool] = lambda _: False
) -> list[str]:
    """Split a repeated option's values at commas, and return the distinct items in order.

    A value for which `is_whole` is true, such as a path with a comma in it, is not split.
    """
    items = []
    for text in texts:
        pieces = [piece.strip() for piece in text.split(",") if piece.strip()]
        items += [text] if is_whole(text) or not pieces else pieces
    return list(dict.fromkeys(items))


def number_or_column(text: str) -> float | str:
    """Read a number, or a column's name. "column:2026" is a column whose name is a number."""
    from edgeplace.networks.building.given import TypedNumber

    try:
        number = TypedNumber(text)
    except ValueError:
        return text.removeprefix("column:")
    number.text = text.strip()
    return number


def require_number(flag: str, text: str, is_whole: bool) -> None:
    """Raise an InputError, with the fix, unless an option's value is a plain number."""
    if is_whole and re.fullmatch(r"\s*[+-]?[0-9]+(_[0-9]+)*(\.0+)?\s*", text):
        return
    if not is_whole and text.isascii():
        with suppress(ValueError):
            float(text)
            return
    plain = "a whole number, such as 20" if is_whole else "a plain number, such as 20 or 0.5"
    raise InputError(f"{flag} is {text!r}. {respelt_number(text, is_whole) or f'Give {plain}.'}")


def method_names(texts: Iterable[str] | None) -> list[str]:
    """Return the methods that repeated `--method` options name, split at commas outside paths."""
    return comma_separated(texts or (), lambda text: bool(method_file(text)))


def method_file(method: str) -> str | None:
    """Return FILE.py from a method given as FILE.py:FUNCTION, or None if no such file exists."""
    path = method.rpartition(":")[0]
    return path if os.path.isfile(path) else None


def _other_command(text: str) -> str:
    """Return a hint at the command that does take this value of `-n`, or else ""."""
    if text.strip().lower() == "auto":
        return " Only 'edgeplace solve' takes auto."
    if text.strip().lower() == "any":
        return (
            " This command takes numbers of servers; 'edgeplace solve' takes any. For the fewest "
            "servers that keep a capacity or a limit on distance, use solve -n auto."
        )
    several = re.fullmatch(r"[0-9]+([,-][0-9]+)+", text)
    return (
        " For several, use 'edgeplace plan', or for heuristics 'edgeplace gaps'." if several else ""
    )
