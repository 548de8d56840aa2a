"""The column names that have a meaning, and how a heading is matched to them."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any

ID = ("id", "node id", "site id", "node", "site", "name", "node name", "site name", "label")
SHOWN = "name to show"  # readers give this name to a label column that cannot be the ids
LABEL = (SHOWN, "label", "name", "node name", "site name")
DEMAND = ("weight", "demand", "load", "workload", "users")
OTHER_DEMAND = (  # used only if no column has a name in DEMAND
    *("population", "people", "inhabitants", "residents", "households", "customers"),
    *("subscribers", "patients", "requests", "traffic", "demands", "weights"),
)
ANY_DEMAND = (*DEMAND, *OTHER_DEMAND)
DEMAND_LIKE = (*ANY_DEMAND, "pop", "volume", "quantity")
LENGTH = ("weight", "cost", "length", "distance", "latency", "delay")
OTHER_LENGTH = (  # used only if no column has a name in LENGTH
    *("minutes", "seconds", "dist", "km", "kilometres", "kilometers", "miles", "metres", "meters"),
    *("travel time", "drive time", "driving time", "travel cost", "travel distance"),
)
TRAVEL = (
    *(*OTHER_LENGTH, "time", "duration"),
    *("total cost", "total time", "total distance", "total length", "total minutes"),
    *("total travel time", "total kilometers", "total miles", "agg cost", "near dist"),
)
LATITUDE = ("latitude", "lat")
LONGITUDE = ("longitude", "lon", "lng", "long")
X = ("x", "easting", "x coord", "x coordinate")
Y = ("y", "northing", "y coord", "y coordinate")
SITE_FIELDS = ("candidate", "fixed", "capacity")
OPENING_COST = "opening cost"  # unlike SITE_FIELDS, it is read only on request
SERVER_TYPE = "server type"  # of a built server; it is read only beside the table of types
SERVER_FIELDS = {  # of that table, by the field of `ServerType`
    "name": ("name", "type", SERVER_TYPE, "type name", "server", "size", "model", "id"),
    "capacity": ("capacity", "max load", "maximum load", "max capacity", "most load", "cap"),
    "price": ("price", "cost", "unit price", "unit cost", "purchase price", "capex", OPENING_COST),
    "min_load": ("min load", "minimum load", "least load", "floor"),
    "load_price": (
        *("load price", "load cost", "price per load", "cost per load", "price per unit load"),
        *("price per unit of load", "cost per unit load", "cost per unit of load"),
    ),
    "stock": ("stock", "in stock", "available", "quantity", "qty", "max count"),
    "service_time": ("service time", "mean service time", "processing time"),
    "processors": ("processors", "cores", "cpus"),
}
LINK_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("source id", "target id"),
    ("source node", "target node"),
    ("from", "to"),
    ("from id", "to id"),
    ("from node", "to node"),
    ("from node id", "to node id"),
    ("origin", "destination"),
    ("start", "end"),
    ("src", "dst"),
    ("src", "dest"),
    ("node1", "node2"),
    ("node 1", "node 2"),
    ("node a", "node b"),
    ("u", "v"),
)
# Headings over a matrix's row labels. CORNERS show that a table is a matrix; AREAS only allow it.
CORNERS = ("client", "clients", "from", "origin", "distance", "distances", "latency")
AREAS = tuple(
    f"{word}{ending}"
    for word in (
        *("client", "customer", "zone", "area", "district", "region", "tract", "ward", "town"),
        *("city", "village", "neighbourhood", "neighborhood", "postcode", "zip", "demand point"),
    )
    for ending in ("", "s", " id", " name")
)
NODE_FIELDS = (*DEMAND, *LATITUDE, *LONGITUDE, *X, *Y, *SITE_FIELDS)

_TIMES_OF_DAY = {"hour", "hr", "time", "minute", "slot", "timeslot", "shift", "interval", "period"}
_LONGER_TIMES = {
    *("timestamp", "datetime", "date", "day", "weekday", "week", "month", "quarter", "season"),
    *("year", "scenario", "forecast"),
}
_UNIT = re.compile(
    r"( in)? (k?m|mi|miles|metres|meters|[mμun]?s|sec|min|deg|degrees|dd|wgs ?84"
    r"|[kmgt]?(bps|bit s|bit|b s|b)|rps|req s)$"
)


@lru_cache(maxsize=2**17)  # a table may have a column for each of 100,000 periods
def plain_name(heading: str) -> str:
    """Return a heading without case, punctuation or unit: 'Length (km)' becomes 'length'."""
    words = re.sub(r"[(\[].*", "", heading[:200], flags=re.DOTALL)
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", words)
    return _UNIT.sub("", " ".join(re.findall(r"[^\W_]+", words.casefold())))


def is_named(heading: str, names: Iterable[str]) -> bool:
    """Whether a heading is one of the names, ignoring case, punctuation, spaces and a unit."""
    return plain_name(heading).replace(" ", "") in _unspaced(tuple(names))


@lru_cache(maxsize=256)
def _unspaced(names: tuple[str, ...]) -> set[str]:
    """Return the set of these names with their spaces removed."""
    return {name.replace(" ", "") for name in names}


def names_a_time(heading: str) -> bool:
    """Whether a heading suggests a column of periods, as "hour" and "start time" do."""
    return is_time_of_day(heading) or not _LONGER_TIMES.isdisjoint(plain_name(heading).split())


def is_time_of_day(heading: str) -> bool:
    """Whether a heading suggests a part of a day, which stands after a date in a period's name."""
    return not _TIMES_OF_DAY.isdisjoint(plain_name(heading).split())


def ignored(words: Iterable[str], headings: Collection[str]) -> dict[str, list[str]]:
    """Map each name given to `--ignore` to the headings that it matches. "a,b" gives two names."""

    def meant(word: str) -> list[str]:
        """Return the headings that equal the word, apart from case and spacing."""
        return [each for each in headings if each.casefold().split() == word.casefold().split()]

    names = (name for word in words for name in ([word] if meant(word) else word.split(",")))
    return {name.strip(): meant(name) for name in names if name.strip()}


def are_serial(keys: Sequence[Any]) -> bool:
    """Whether the keys are consecutive numbers from 0 or 1, in any order, as 2, 0, 1 or n1, n2."""
    numbers = {str(key).removeprefix("n") for key in keys}
    starts = (first for first in (0, 1) if str(first) in numbers or not numbers)
    return any(numbers == set(map(str, range(first, first + len(keys)))) for first in starts)
