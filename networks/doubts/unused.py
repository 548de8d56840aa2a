"""Columns of numbers that go unused while demands or distances fall back to a default."""

from collections.abc import Collection, Sequence
from itertools import chain

from edgeplace.networks.building.fields import (
    DEMAND,
    DEMAND_LIKE,
    ID,
    LABEL,
    LENGTH,
    SITE_FIELDS,
    is_named,
    plain_name,
)
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.axes import DEGREES, PLANE, axis_columns
from edgeplace.problem.errors import name_some

_KEYS = ("id", "key", "index", "fid", "objectid", "osmid", "unnamed 0", "")
_OF_THE_ZOO = ("Internal", "hyperedge", "LinkSpeed", "LinkSpeedRaw")


def unused_demands(network: Network, used: Collection[str]) -> list[str]:
    """`used` are the names of the node fields that serve another purpose."""
    nodes = network.nodes
    others = [
        field
        for field in less_the_zoos(network, nodes.records.fields)
        if field.name not in used
        and not is_named(field.name, (*ID, *LABEL, *SITE_FIELDS))
        and not (nodes.id_field and field.name == nodes.id_field.name)
    ]
    found = _unused(Records(nodes.records.origin, others), DEMAND, "every demand is 1", "demands")
    for field in network.links.records.matching(DEMAND_LIKE) if network.links else ():
        if not is_named(field.name, LENGTH) and field.name not in used and _holds_amounts(field):
            taken = f"every demand is 1, since {field.name!r} is a field of the links"
            found.append(doubt(network.origin, taken, "it holds demands", "them by --nodes FILE"))
    return found


def unused_lengths(network: Network, links: Records) -> list[str]:
    usual = (*LENGTH, "dist", "km", "time", "duration")
    unknown = Records(links.origin, less_the_zoos(network, links.fields))
    return _unused(unknown, usual, "distances are hops", "link lengths")


def unused_distances(pairs: Records) -> list[str]:
    return _unused(pairs, (), "another column gave the distances", "distances")


def less_the_zoos(network: Network, fields: Sequence[Field]) -> list[Field]:
    """The Topology Zoo's own attributes are known to be no demands, lengths or limits."""
    known = _OF_THE_ZOO if network.form in ("GML", "GraphML") else ()
    return [field for field in fields if field.name not in known]


def _unused(records: Records, usual: Sequence[str], default: str, purpose: str) -> list[str]:
    """Give one warning for each file, with the fields that are nearly `usual` first."""
    option = "--weights" if purpose == "demands" else "--distance"
    similar = records.resembling(usual)
    by_origin: dict[str, list[str]] = {}
    for field in sorted(_less_coordinates(records), key=lambda field: field.name not in similar):
        if _holds_amounts(field) or (field.name in similar and not is_key(field)):
            by_origin.setdefault(field.origin or records.origin, []).append(field.name)
    return [
        doubt(
            origin,
            f"{default}, and nothing uses {name_some(names, len(names))}",
            f"{'that' if len(names) == 1 else 'one of them'} holds the {purpose}",
            " or ".join(f"{option} {name!r}" for name in names),
        )
        for origin, names in by_origin.items()
    ]


def _less_coordinates(records: Records) -> list[Field]:
    """One axis alone is none: "lat" can be a latency."""
    words = [set(plain_name(field.name).split()) for field in records.fields]
    axes = axis_columns([field.name for field in records.fields], PLANE)
    degrees = [[at for at, each in enumerate(words) if each & {*axis}] for axis in DEGREES]
    left_out = set(chain(*axes, *(degrees if all(degrees) else ())))
    return [field for at, field in enumerate(records.fields) if at not in left_out]


def _holds_amounts(field: Field) -> bool:
    """A column of ones is the default itself."""
    if is_key(field) or not field.holds_numbers:
        return False
    return any(is_number(text := str(value)) and text not in ("1", "1.0") for value in field.values)


def is_key(field: Field) -> bool:
    return is_named(field.name, _KEYS) or plain_name(field.name).endswith(" id")
