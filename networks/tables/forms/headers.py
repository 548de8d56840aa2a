"""What a header says that its table holds: links, pairs or points."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from edgeplace.networks.building.numbers import is_blank, is_number
from edgeplace.networks.maps.axes import any_axes, joins_both
from edgeplace.networks.tables.nodes import Request
from edgeplace.networks.terms import LENGTH, LINK_ENDS, TRAVEL, is_named, plain_name

Column = Callable[[int, int | None], Sequence[Any]]  # the cells of a column, or its first few

_KEY = ("", " id", " oid", " name", " no", " number", " code", " index")
_PLACE = (*_KEY, " zone", " point", " location")


def _headings(*words: str, before: str = "") -> list[str]:
    """Return the column headings that can stand for these words, such as "site id" for "site".

    Each word gets each usual suffix, both with and without the prefix `before`, as in "to site
    name".
    """
    return [f"{start} {word}{end}" for start in ("", before) for word in words for end in _PLACE]


_CLIENTS = _headings("client", "customer", "user", "consumer", before="from")
_CLIENTS += ["clients", "customers"]
_SITES = [
    *_headings("site", "depot", "facility", "server", "warehouse", before="to"),
    *_headings("site", "depot", "facility", before="candidate"),
    *("candidate id", "sites", "depots", "facilities"),
]
_ORIGINS = _headings("origin", "orig")
_DESTINATIONS = _headings("destination", "dest", "destinatio")  # a shapefile keeps 10 letters
_PAIR_ENDS = (
    (_CLIENTS, (*_SITES, *_DESTINATIONS)),
    ((*_ORIGINS, "zone", "zone id", "demand id", "demand point", "incident id"), _SITES),
    ((*_headings("node", before="demand"), "nodes"), _SITES),
    (("origin id", "origin oid"), (*_DESTINATIONS, "target id")),
    (("input id",), ("target id",)),  # QGIS
    (("in fid",), ("near fid",)),  # ArcGIS
    (("start vid",), ("end vid",)),  # pgRouting
    (("from index",), ("to index",)),  # Valhalla
)
_TAIL = re.compile(r"(?:source|src|from|origin|orig|start|init|tail)( \w+)?")
_HEAD = re.compile(r"(?:target|destination|dest|dst|to|end|term|sink|head)( \w+)?")
_NO_NODE = (" time", " date", " x", " y", " lat", " lon", " lng", " latitude", " longitude")


@dataclass(frozen=True)
class Header:
    """The kind of table that a header row announces, and the indices of its key columns.

    `form` is "links", "pairs" or "points". `columns` are the two ends of a link or of a client-site
    pair, or the coordinates of a point.
    """

    form: str  # "links" may yet turn out to be pairs
    columns: Sequence[int]  # the two ends, or the coordinates


def read_header(names: Sequence[str], column: Column, request: Request) -> Header | None:
    """Tell from column names whether a table holds links, pairs or points; None if none of them."""
    form, axes, ends = request.form, any_axes(names), usual_ends(names)
    if form in (None, "links", "pairs"):
        paired = pair_ends(names)
        if form == "pairs" and (ends := paired or ends or other_ends(names)):
            return Header("pairs", ends)
        # Beside coordinates, "start" and "end" are more likely dates.
        if ends and not (axes and form is None and is_named(names[ends[0]], ["start"])):
            return Header("links", ends)
        if not (form or axes) and (paired or other_ends(names)) and _heads_rows(names, column):
            return None
        if form is None and paired and _lists_pairs(names, column, paired, bool(axes)):
            return Header("pairs", paired)
        if form == "links" and (ends := paired or other_ends(names)):
            is_length = len(names) != 3 or is_named(names[2], LENGTH) or ends != (0, 1)
            return Header("links", ends) if is_length else None  # else the third is the length
        if form is None and not axes and (ends := other_ends(names)):
            return Header("links", ends)
    if not request.allows("points"):
        return None
    if not axes and len(names) < 200:
        axes = [at for at, name in enumerate(names) if joins_both(name, _sample(column(at, 20)))]
        return Header("points", axes) if len(axes) == 1 else None
    return Header("points", axes) if axes else None


def pair_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the client and site columns of a table of pairs, by their names, or None."""
    return _ends_among(names, _PAIR_ENDS)


def usual_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns with standard names for a link's ends, as source and target, or None."""
    return _ends_among(names, [([tail], [head]) for tail, head in LINK_ENDS])


def other_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns with looser names for a link's ends, as from_town and to_town, or None."""

    def by_rest(pattern: re.Pattern[str]) -> dict[str | None, int]:
        """Map what follows the pattern's first word, such as " town", to the matching column."""
        matches = (pattern.fullmatch(plain_name(name)) for name in names)
        return {found[1]: at for at, found in enumerate(matches) if found}

    tails, heads = by_rest(_TAIL), by_rest(_HEAD)
    shared = (rest for rest in tails if rest in heads and rest not in _NO_NODE)
    return next(((tails[rest], heads[rest]) for rest in shared), None)


def are_origin_and_destination(tail: str, head: str) -> bool:
    """Whether two headings are forms of "origin" and "destination", as routing tools write."""
    return is_named(tail, _ORIGINS) and is_named(head, _DESTINATIONS)


def _ends_among(
    names: Sequence[str], ends: Sequence[tuple[Sequence[str], Sequence[str]]]
) -> tuple[int, int] | None:
    """Return the indices of the two columns that hold the ends of a link or pair, or None.

    `names` are the table's headings. Each item of `ends` has the accepted headings for one end and
    those for the other, and the first item for which both ends have a column decides.
    """
    for pair in ends:
        tails, heads = ([i for i, name in enumerate(names) if is_named(name, end)] for end in pair)
        if tails and heads:
            return tails[0], heads[0]
    return None


def _heads_rows(names: Sequence[str], column: Column) -> bool:
    """Whether two or more headings also occur in the first column, as a matrix's labels do."""
    return len(set(names[1:]).intersection(map(str, column(0, len(names))))) > 1


def _lists_pairs(names: Sequence[str], column: Column, ends: Sequence[int], has_axes: bool) -> bool:
    """Whether columns named as client and site really list pairs with their distances.

    They may not: a matrix can have a site called "depot", and a table of customers can give each
    one's depot.
    """
    clients, sites = (column(end, None) for end in ends)
    has_distance = any(is_named(name, (*LENGTH, *TRAVEL)) for name in names)
    repeats = len(set(map(str, clients))) < len(clients)
    if has_axes:
        return has_distance and repeats and len(set(map(str, sites))) < len(sites)
    are_names = not all(map(is_number, _sample(sites)))
    return are_names or (len(names) > 2 and (has_distance or repeats))


def _sample(cells: Sequence[Any]) -> list[str]:
    """Return the first 20 cells that are not blank, as text."""
    return list(islice((str(cell) for cell in cells if not is_blank(cell)), 20))
