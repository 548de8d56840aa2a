"""The natural order of periods' names: numbers, dates and times, weekdays, or h2 before h10."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import product
from typing import Any

_DATES = (
    *("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y %m %d", "%d %b %Y", "%d %b %y"),
    *("%b %d %Y", "%b %Y", "%B %Y", "%b %y", "%m %Y", "%b", "%B", "%a", "%A", ""),
)
_TIMES = ("", "%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%I %p", "%H")


def natural_keys(names: Sequence[str]) -> list[Any] | None:
    """Return a sort key for each name of a period, or None if the names have no natural order.

    Two spellings of one period, such as 8 and 08, get the same key.
    """
    with suppress(ValueError):
        # `float` would take 1_11 and 11_1 for one number.
        numbers = [float(name.replace(",", ".").replace("_", " ")) for name in names]
        return numbers if all(number == number for number in numbers) else None
    with suppress(ValueError, TypeError):  # times with and without a zone do not compare
        moments = list(map(datetime.fromisoformat, names))
        return [moment - moments[0] for moment in moments]
    if readings := list(_as_times(names)):
        # 01/10 to 12/10 are twelve days of October, rather than the tenth of twelve months.
        return min(readings, key=lambda keys: max(keys) - min(keys))
    if len(set(map(series_of, names))) == 1:
        return [tuple(map(int, re.findall(r"\d{1,18}", name))) for name in names]
    return None


def in_natural_order(names: Sequence[str]) -> list[int]:
    """Return the indices of the names in their natural order, or else as they stand."""
    keys = natural_keys(names) or range(len(names))
    return sorted(range(len(names)), key=keys.__getitem__)


def series_of(name: str) -> str:
    """Return what the names of a series share: "h#" for h0, h1 and h23."""
    return re.sub(r"\d+", "#", name.casefold())


def _as_times(names: Sequence[str]) -> Iterator[list[Any]]:
    """Yield the names as moments, once for each usual way of writing a date that fits them all."""
    spaced = partial(re.sub, r"[-/.,_\s]+|(?<=\d)(?=[AaPp][Mm]$)", " ")
    for date, clock in product(_DATES, _TIMES):
        moment = _reader(f"{date} {clock}".strip())
        with suppress(ValueError):
            yield [moment(spaced(name)) for name in names]


def _reader(form: str) -> Callable[[str], int]:
    """Return a function that reads a time in this form of `strptime`, as a count of seconds."""

    def seconds(text: str) -> int:
        found = time.strptime(text, form)
        day = found.tm_wday if form[:2] in ("%a", "%A") else datetime(*found[:3]).toordinal()
        return ((day * 24 + found.tm_hour) * 60 + found.tm_min) * 60 + found.tm_sec

    return seconds
