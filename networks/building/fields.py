"""The names of the fields that mean something, and how a heading is matched to them."""

import re
from collections.abc import Iterable
from functools import lru_cache

ID = ("id", "node id", "site id", "node", "site", "name", "node name", "site name", "label")
DEMAND = ("weight", "demand", "load", "workload", "users")
LENGTH = ("weight", "cost", "length", "distance", "latency", "delay")
LATITUDE = ("latitude", "lat")
LONGITUDE = ("longitude", "lon", "lng", "long")
X = ("x", "easting", "x coord", "x coordinate")
Y = ("y", "northing", "y coord", "y coordinate")
SITE_FIELDS = ("candidate", "fixed", "capacity")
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
NODE_FIELDS = (*DEMAND, *LATITUDE, *LONGITUDE, *X, *Y, *SITE_FIELDS)

_UNIT = re.compile(
    r"( in)? (k?m|mi|miles|metres|meters|[mμun]?s|sec|min|deg|degrees|dd|wgs ?84"
    r"|[kmgt]?(bps|bit s|bit|b s|b)|rps|req s)$"
)


@lru_cache(maxsize=4096)
def plain_name(heading: str) -> str:
    """Drop case, punctuation and a unit: 'Length (km)' and 'length_km' are both 'length'."""
    words = re.sub(r"[(\[].*", "", heading[:200], flags=re.DOTALL)
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", words)
    return _UNIT.sub("", " ".join(re.findall(r"[^\W_]+", words.casefold())))


def is_named(heading: str, names: Iterable[str]) -> bool:
    """Spaces do not count, so that 'NODEID' and 'Work load' are known too."""
    return plain_name(heading).replace(" ", "") in {name.replace(" ", "") for name in names}
