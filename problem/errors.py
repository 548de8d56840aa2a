"""The exceptions, and the pieces that their messages share."""

import difflib
import json
import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

MOST_CHOICES = 16  # that a message lists


class EdgeplaceError(Exception):
    """The root of every error that edgeplace raises on purpose.

    An infeasible request, a time-out and a rejected certificate are no errors: see their `status`.

    >>> import edgeplace as ep
    >>> issubclass(ep.InputError, ep.EdgeplaceError)
    True
    """


class InputError(EdgeplaceError, ValueError):
    """Bad input, or input with two readings. The message names the cause and the fix.

    >>> import edgeplace as ep
    >>> try:
    ...     ep.solve(ep.read("lattice:2x2"), 9)
    ... except ep.InputError as error:
    ...     print(error)
    N is 9, but lattice:2x2 has 4 candidate sites. Give N from 1 to 4; the nearest is 4.
    """


class Doubt(NamedTuple):
    """An ambiguity in an input file: where it is, what was found, and how it could be read.

    Each of `readings` is a pair: an interpretation, and the command-line option or the edit that
    selects it.
    """

    origin: str
    fact: str
    readings: tuple[tuple[str, str], ...]


class DoubtError(InputError):
    """An input is ambiguous. The message lists each ambiguity, and how to select each reading."""

    keyword = ""  # its first option, as a study file spells it

    @classmethod
    def of(cls, doubts: Sequence[Doubt]) -> "DoubtError":
        """Return one error that lists these ambiguities, each with its possible interpretations."""
        # One option can settle many cells, as the decimal mark does. The first stands for all.
        first: dict[Any, Doubt] = {}
        for each in doubts:
            fixes = tuple(fix for _, fix in each.readings)
            first.setdefault(fixes if all(fix[:2] == "--" for fix in fixes) else each, each)
        lines = [f"The input can be read in several ways. Settle {counted(len(first), 'doubt')}:"]
        for origin, fact, readings in first.values():
            lines += [f"{origin}: {fact}.", *(f"  If {case}: {fix}" for case, fix in readings)]
        error = cls("\n".join(lines))
        if options := [fix for each in doubts for _, fix in each.readings if fix[:2] == "--"]:
            name, value, *_ = *shlex.split(options[0]), True
            key = name[2:].replace("-", "_")
            error.keyword = f"{key} = {json.dumps(value, ensure_ascii=False)}"
            error.add_note(f"In `read`, an option is a keyword, as in {key}={value!r}.")
        return error


class NotApplicableError(InputError):
    """The error for a method that cannot take an instance, as for its size or one of its limits."""


class SolverError(EdgeplaceError):
    """HiGHS ended with neither an answer nor a limit reached."""


class InputWarning(UserWarning):
    """The input was read as it stands, but holds something that may surprise.

    This makes each such warning stop the program:

    >>> import warnings
    >>> import edgeplace as ep
    >>> with warnings.catch_warnings(action="error", category=ep.InputWarning):
    ...     network = ep.read("lattice:2x2")
    """


class Interrupted(KeyboardInterrupt):
    """Raised when Ctrl-C stops the work.

    >>> import edgeplace as ep
    >>> try:
    ...     answer = ep.solve(ep.read("lattice:3x3"), 2)
    ... except ep.Interrupted as stop:
    ...     answer = stop.result

    Attributes:
        result: The best answer found until then, of the kind that the call returns.
    """

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


def unknown_choice(
    kind: str, given: object, choices: Iterable[str], meant: str | None = None
) -> InputError:
    """Return the error for a misspelt name, with the one that is `meant`, or else a near one."""
    by_folded = {choice.casefold(): choice for choice in choices}
    message = f"Unknown {kind} {given!r}."
    if not by_folded:
        return InputError(f"{message} There is none to choose from.")
    names = list(by_folded.values())
    near = difflib.get_close_matches(str(given).casefold(), by_folded, n=1, cutoff=0.5)
    if meant or near:
        message += f" Did you mean {meant or by_folded[near[0]]!r}?"
    if 1 < len(names) <= MOST_CHOICES:
        message += f" The choices are {', '.join(names)}."
    elif not (meant or near):
        words = "only choice is" if len(names) == 1 else "choices are"
        message += f" The {words} {name_some(names, MOST_CHOICES)}."
    return InputError(message)


def respelt_number(given: object, is_whole: bool = False) -> str:
    """Return a sentence on how to write a number such as "100,000" or "0,5" plainly, or else "".

    It offers both readings where a comma may group thousands or mark decimals, unless the number
    must be whole.
    """
    found = re.fullmatch(r"[$€£¥₹]? ?([0-9][0-9.,'\s]{0,40}?) ?[$€£¥₹]?([a-z%]*)", str(given))
    if not found:
        return ""
    digits, unit = found.groups()
    readings = []
    if grouped := re.fullmatch(r"([1-9]\d{0,2}([.,'\s])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?", digits):
        readings.append(re.sub(r"\D", "", grouped[1]) + (grouped[3] or "").replace(",", "."))
    if re.fullmatch(r"\d+([.,]\d+)?", digits):
        readings.append(f"{float(digits.replace(',', '.')):.15g}")
    readings = [each + unit for each in readings if each.isdigit() or not is_whole]
    if not readings or (unit and digits.replace(".", "", 1).isdigit()):  # the unit is at fault
        return ""
    if len(readings) == 1 or is_whole:
        return f"Write {readings[0]}."
    mark = "comma" if "," in digits else "point"
    return f"Write {readings[0]}, or {readings[1]} if the {mark} marks decimals."


def option(name: str, value: str) -> str:
    """Return a command-line option with its value, quoted as it would be typed.

    It prefers double quotes, since only those work in Windows's command prompt too.
    """
    value = " ".join(value.split())
    if re.fullmatch(r"\w[\w.:-]*", value):
        return f"--{name} {value}"
    return f"--{name} " + (shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"')


def name_some(names: Sequence[str], most: int = 10) -> str:
    """List names for a message, counting those that are left out."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in '1 site' or '3 sites'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
