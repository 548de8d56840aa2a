"""The exceptions, and the pieces that their messages share."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any


class EdgeplaceError(Exception):
    """The root of every error that edgeplace raises on purpose."""


class InputError(EdgeplaceError, ValueError):
    """Bad input. The message names the cause and the fix."""


class NotApplicableError(InputError):
    """A method is not defined on this instance, or the instance is too large for it."""


class SolverError(EdgeplaceError):
    """HiGHS ended with neither an answer nor a limit reached."""


class InputWarning(UserWarning):
    """The input was read in one way, and another reading could change the answer."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` holds the best answer found until then."""

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result


def unknown_choice(
    kind: str, given: object, choices: Iterable[str], meant: str | None = None
) -> InputError:
    """Return the error for a misspelt name, with the one that is `meant`, or else the nearest."""
    by_folded = {choice.casefold(): choice for choice in choices}
    message = f"Unknown {kind} {given!r}."
    if not by_folded:
        return InputError(f"{message} There is none to choose from.")
    nearest = difflib.get_close_matches(str(given).casefold(), by_folded, n=1, cutoff=0)
    message += f" Did you mean {meant or by_folded[nearest[0]]!r}?"
    if 1 < len(by_folded) <= 16:
        message += f" The choices are {', '.join(by_folded.values())}."
    return InputError(message)


def name_some(names: Sequence[str], most: int = 10) -> str:
    """List names for a message, counting those that are left out."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Return '1 site' or '3 sites'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
