"""Each method's colour, marker and line, for figures and the page alike."""

import zlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from edgeplace.report.palette import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    OWN_COLOURS,
    PURPLE,
    SKY,
    VERMILION,
    WINE,
)


class Look(NamedTuple):
    """A method's colour, marker and line style, the last two in matplotlib's notation."""

    colour: str
    marker: str
    line: str = "-"
    hollow: bool = False


Looks = Mapping[str, Look]

# A family of schemes shares a colour; its load-balancing member is dashed and hollow.
_FAMILIES = {
    ("snnp", "snlb"): (ORANGE, "s"),
    ("fg", "fglb"): (GREEN, "^"),
    ("rg", "rglb"): (PURPLE, "v"),
    ("ls", "lslb"): (SKY, "D"),
    ("ls-converged", "lslb-converged"): (GREY, "p"),
    ("search",): (BLUE, "*"),
    ("topk",): (VERMILION, "o"),
    ("random",): (GREY, "x"),
    ("kmeans",): (WINE, "d"),
    ("exact",): (BLACK, "o"),
}
BUILT_IN_LOOKS = {
    name: Look(colour, marker, "--" if balances else "-", bool(balances))
    for names, (colour, marker) in _FAMILIES.items()
    for balances, name in enumerate(names)
}
OWN_MARKERS = "PX<>h"
LINES = ("-", "-.", ":", "--")
_OWN_PAIRS = [(colour, marker) for marker in OWN_MARKERS for colour in OWN_COLOURS]


def method_looks(names: Iterable[str]) -> Looks:
    """Give each method a look of its own. Colours, markers and lines repeat only if they must.

    A user's method starts from a look that its name decides, and so keeps it from one command to
    the next, unless a method earlier in the alphabet has taken a part of it.
    """
    looks: dict[str, Look] = {}
    uses: Counter[object] = Counter()
    for name in sorted(set(names)):
        base = name.removesuffix("+assign")
        if base != name and (look := looks.get(base) or BUILT_IN_LOOKS.get(base)):
            looks[name] = look._replace(
                line=":" if look.line != ":" else "-", marker="+x"[look.hollow]
            )
            continue
        if name in BUILT_IN_LOOKS:
            looks[name] = BUILT_IN_LOOKS[name]
            continue
        start = zlib.crc32(name.encode(errors="replace")) % len(_OWN_PAIRS)
        pairs = _OWN_PAIRS[start:] + _OWN_PAIRS[:start]
        pair = min(pairs, key=lambda each: (uses[each], uses[each[0]], uses[each[1]]))
        lines = LINES[start % len(LINES) :] + LINES[: start % len(LINES)]
        line = min(lines, key=lambda each: (uses[pair, each], uses[each]))
        looks[name] = Look(*pair, line)
        uses.update([*pair, line, pair, (pair, line)])
    return looks
