"""The one rule for doubt.

What an input plainly means is taken. Where two readings remain and the answer could differ, a
reader adds a doubt and reads on, so that one error can list them all. A warning is only for what
was read rightly, but may surprise.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from edgeplace.problem.errors import Doubt, DoubtError, InputWarning

_MESSAGES: ContextVar[list[str | Doubt]] = ContextVar("the messages of the reading under way")


class Note(str):
    """A warning that is only kept on the instance, and not issued through `warnings`."""


@contextmanager
def collected(into: list | None = None) -> Iterator[list[str | Doubt]]:
    """Keep the warnings and doubts of what is read within, apart from any others."""
    token = _MESSAGES.set([] if into is None else into)
    try:
        yield _MESSAGES.get()
    finally:
        _MESSAGES.reset(token)


def warn(*messages: str | Doubt) -> None:
    _MESSAGES.get().extend(messages)


def doubt(origin: str, fact: str, readings: Mapping[str, str]) -> None:
    """Add a doubt. `readings` has the option or the edit for each case, such as "it is km"."""
    warn(Doubt(origin, fact, tuple(readings.items())))


def settled(stops: bool) -> list[str]:
    """Return the warnings so far, each once. If it `stops`, any doubt raises the error."""
    messages = dict.fromkeys(_MESSAGES.get())
    if stops and (doubts := [each for each in messages if isinstance(each, Doubt)]):
        raise DoubtError.of(doubts)
    return [each for each in messages if isinstance(each, str)]


def announce(messages: Iterable[str]) -> None:
    """Issue all but the notes through `warnings`, from the line that called edgeplace."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("edgeplace.", "contextlib")):
        frame, level = frame.f_back, level + 1
    for message in messages:
        if not isinstance(message, Note):
            warnings.warn(message, InputWarning, stacklevel=level)
