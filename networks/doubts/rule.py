"""The one rule for doubt.

Where the content settles a reading, it is taken without a word. Where two readings are plausible,
the usual one is kept, so that ids and fingerprints stay, and a warning names the option that
gives the other. An option that states either reading ends the doubt.

Every warning is kept on the instance. One that can change the answer is also issued through
`warnings`, and that is all of them but a `Note`.
"""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType

from edgeplace.problem.errors import InputWarning


class Note(str):
    """A warning that cannot change the answer, or that only confirms what the user asked for."""


def doubt(origin: str, taken: str, otherwise: str, option: str) -> str:
    """Say what was `taken`, and which option to give if the truth is `otherwise`."""
    return f"{origin}: {taken}. If {otherwise}, give {option}."


def announce(messages: Iterable[str]) -> None:
    """Issue those that can change the answer, from the line that called edgeplace."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("edgeplace."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        if not isinstance(message, Note):
            warnings.warn(message, InputWarning, stacklevel=level)
