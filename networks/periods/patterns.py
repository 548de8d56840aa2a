"""The values of `--periods` and `--period-column`: headings, lists of them, and patterns."""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np


def typed_words(given: Any) -> list[str] | None:
    """Return an option's value as a list of words, or None if it is absent or a table."""
    if isinstance(given, str):
        return [given]
    if not isinstance(given, Iterable) or hasattr(given, "items"):
        return None
    if getattr(given, "ndim", 1) != 1 or hasattr(given, "columns"):
        return None
    return list(map(str, given)) if all(map(np.isscalar, given)) else None


def matches(words: Iterable[str], headings: Sequence[str]) -> Iterator[tuple[str, list[int], bool]]:
    """Yield each name or pattern, the indices of the headings that it fits, and if it is a name.

    A word that is no heading is split at its commas. Case matters only where it tells headings
    apart.
    """
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        exact.setdefault(heading, []).append(at)
        loose.setdefault(heading.casefold(), []).append(at)
    for word in words:
        # The command prompt of Windows passes single quotes on.
        for part in [word] if word in exact else map(str.strip, word.strip("'").split(",")):
            if named := exact.get(part) or loose.get(part.casefold()):
                yield part, named, True
            elif part:
                yield part, _fitting(part, headings, 0) or _fitting(part, headings, re.I), False


def matched(given: Any, headings: Sequence[str]) -> set[str]:
    """Return the headings that a value of `--periods` fits."""
    return {headings[at] for _, fit, _ in matches(typed_words(given) or (), headings) for at in fit}


def _fitting(pattern: str, headings: Sequence[str], flags: int) -> list[int]:
    """Return the indices of the headings that fit a pattern with *, ? or [0-9]."""
    fits = re.compile(fnmatch.translate(pattern), flags).match
    return [at for at, heading in enumerate(headings) if heading and fits(heading)]
