"""Collecting the doubts and warnings that arise while an input is read.

A doubt is an ambiguity: the input has two plausible readings, and the answer could differ. A reader
adds the doubt and reads on, so that one error can list them all. A warning is only for what was
read correctly, but may surprise.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from edgeplace.problem.errors import Doubt, DoubtError, InputError, InputWarning

_MESSAGES: ContextVar[list[str | Doubt]] = ContextVar("the messages of the reading under way")


class Note(str):
    """A warning that is only kept on the instance, and not issued through `warnings`."""


class Hint(str):
    """A likely cause of errors, which is told only if the reading fails, after the error."""


@contextmanager
def collected(into: list | None = None) -> Iterator[list[str | Doubt]]:
    """Collect the warnings and doubts (ambiguities of the input) raised in this context."""
    token = _MESSAGES.set([] if into is None else into)
    try:
        yield _MESSAGES.get()
    except InputError as error:
        hints = (each for each in _MESSAGES.get() if isinstance(each, Hint))
        if not isinstance(error, DoubtError) and (hint := next(hints, None)):
            error.args = (f"{str(error).removesuffix(f' {hint}')} {hint}",)
        raise
    finally:
        _MESSAGES.reset(token)


def warn(*messages: str | Doubt) -> None:
    """Record warnings or input ambiguities (`Doubt`s), to be reported when reading ends.

    They are appended to the list of the innermost `collected` context.
    """
    _MESSAGES.get().extend(messages)


def doubt(origin: str, fact: str, readings: Mapping[str, str]) -> None:
    """Record that an input is ambiguous. `readings` maps each possible meaning to its fix."""
    warn(Doubt(origin, fact, tuple(readings.items())))


def settled(stops: bool) -> list[str]:
    """Return the distinct warnings that have been collected so far while reading an input.

    If `stops` is set and any ambiguity of the input was recorded, it raises a `DoubtError` that
    lists them all. Otherwise ambiguities are ignored.
    """
    messages = dict.fromkeys(_MESSAGES.get())
    if stops and (doubts := [each for each in messages if isinstance(each, Doubt)]):
        raise DoubtError.of(doubts)
    return [each for each in messages if isinstance(each, str) and not isinstance(each, Hint)]


def announce(messages: Iterable[str]) -> None:
    """Issue the messages, except for notes, as Python warnings at the user's calling line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("edgeplace.", "contextlib")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        if not isinstance(message, Note):
            warnings.warn(message, InputWarning, stacklevel=level)
