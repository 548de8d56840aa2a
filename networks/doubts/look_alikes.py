"""Ids that look the same to a person, but differ as strings."""

import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

from edgeplace.networks.doubts.rule import doubt, warn

_ODD_SPACE = re.compile(r"[\t-\r]|  |\0 | \0")
_UNSEEN = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_WIDE = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII
# Dashes, quotes, and the Cyrillic and Greek letters that are drawn like Latin ones.
_TWINS = str.maketrans(
    "‐‑‒–—−‘’ʼ“”АВЕКМНОРСТХаеорсухіΑΒΕΖΗΙΚΜΝΟΡΤΥΧο",
    "------'''\"\"ABEKMHOPCTXaeopcyxiABEZHIKMNOPTYXo",
    "\u200c\u200d",
)


def as_seen(name: str) -> str:
    """Return the name with plain spaces and letters, composed accents, and no invisible marks."""
    return " ".join(normalize("NFC", name.translate(_UNSEEN).translate(_WIDE)).split())


def one_spelling(ids: Sequence[str], look: Callable[[str], str] = as_seen) -> dict[str, str]:
    """Map each id that looks like another to the spelling that should stand for both.

    Ids look alike if `look` gives the same for both. An id that `look` does not change is
    preferred, and otherwise the earliest.
    """
    joined = "\0".join(["", *ids, ""])
    if joined.isascii() and not _ODD_SPACE.search(joined):
        return {}
    first = {name: name for name in ids if look(name) == name}
    return {name: twin for name in ids if (twin := first.setdefault(look(name), name)) != name}


def look_alikes(origin: str, ids: Sequence[str], are_declared: bool = False) -> None:
    """Flag the input as ambiguous if it has ids that differ but look the same.

    That stops the reading. If a graph file declares both ids, this only warns.
    """
    twins = one_spelling(ids, lambda name: normalize("NFKD", as_seen(name)).translate(_TWINS))
    pairs = [f"{one!a} and {other!a}" for other, one in twins.items()]
    fact = f"some ids look the same, but differ: {'; '.join(pairs[:5])}{'; ...' * (len(pairs) > 5)}"
    readings = {"they are one place": "spell them alike", "they are two": "rename one of them"}
    if pairs and are_declared:
        warn(f"{origin}: {fact}. They are kept apart, as the graph has them.")
    elif pairs:
        doubt(origin, fact, readings)
