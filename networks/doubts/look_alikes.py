"""Ids that differ, though no reader could tell them apart."""

import re
import unicodedata
from collections.abc import Sequence

_MOST_NAMED = 5
_ODD_SPACE = re.compile(r"[\t-\r]|  |\0 | \0")
# Dashes, quotes, and the Cyrillic and Greek letters that are drawn like Latin ones.
_TWINS = str.maketrans(
    "‐‑‒–—−‘’ʼ“”АВЕКМНОРСТХаеорсухіΑΒΕΖΗΙΚΜΝΟΡΤΥΧο",
    "------'''\"\"ABEKMHOPCTXaeopcyxiABEZHIKMNOPTYXo",
)


def look_alikes(origin: str, ids: Sequence[str]) -> list[str]:
    joined = "\0".join(["", *ids, ""])
    if joined.isascii() and not _ODD_SPACE.search(joined):
        return []
    first: dict[str, str] = {}
    pairs = [(twin, name) for name in ids if (twin := first.setdefault(_look(name), name)) != name]
    pairs = list(dict.fromkeys(pairs))
    found = [
        f"{origin}: the ids {one!r} and {other!r} look the same, but were read as two: "
        f"{_difference(one, other)}. If they are one, spell them alike."
        for one, other in pairs[:_MOST_NAMED]
    ]
    if rest := len(pairs) - len(found):
        found[-1] += f" So it is with {rest:,} more."
    return found


def _look(name: str) -> str:
    if not name.isascii():
        letters = unicodedata.normalize("NFKD", name).translate(_TWINS)
        name = "".join(each for each in letters if unicodedata.category(each) != "Cf")
    return " ".join(name.split())


def _difference(one: str, other: str) -> str:
    start = _alike_for(one, other)
    end = _alike_for(one[start:][::-1], other[start:][::-1])
    first, second = (_spelt(name[start : len(name) - end]) for name in (one, other))
    return f"at character {start + 1}, the first has {first} and the second has {second}"


def _alike_for(one: str, other: str) -> int:
    shorter = min(len(one), len(other))
    return next((at for at in range(shorter) if one[at] != other[at]), shorter)


def _spelt(text: str) -> str:
    codes = (
        f"{unicodedata.name(each, 'control').lower()} (U+{ord(each):04X})" for each in text[:3]
    )
    return " + ".join(codes) or "nothing"
