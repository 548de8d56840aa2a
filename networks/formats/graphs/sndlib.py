"""SNDlib's native and XML formats."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from edgeplace.networks.building.network import Network, graph_network, positions
from edgeplace.networks.building.numbers import is_blank
from edgeplace.networks.building.records import Field
from edgeplace.problem.errors import InputError

TRAFFIC_NOTE = "is the traffic that starts or ends at a node"
_FEWEST_ON_A_GRID = 10  # this many real places never all lie at whole degrees

_ENDS = r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*"
_ENTRIES = {
    "NODES": (r"([^\s()]+)(?:\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?", "id ( x y )"),
    "LINKS": (_ENDS + r"\S+\s+\S+\s+(\S+)\s+([^\s(]+).*", "id ( source target ) and four numbers"),
    "DEMANDS": (_ENDS + r"\S+\s+(\S+)\s+\S+", "id ( source target ) unit value limit"),
}


def read_native(path: str, text: str) -> Network:
    """Read a network from SNDlib's native text format."""
    entries: dict[str, list[tuple[Any, ...]]] = {}
    section, depth = "", 0
    for number, whole_line in enumerate(text.splitlines(), start=1):
        line = whole_line.partition("#")[0].strip()
        if not line or line.startswith("?"):
            continue
        if depth == 0:
            section = line.partition("(")[0].strip().upper()
            entries.setdefault(section, [])
        elif section in _ENTRIES and line != ")":
            pattern, form = _ENTRIES[section]
            if not (match := re.fullmatch(pattern, line)):
                raise InputError(f"{path}, line {number}: expected {form!r}. Is the file cut off?")
            entries[section].append(match.groups())
        depth += line.count("(") - line.count(")")
    if depth:
        raise InputError(f"{path} is cut off: its {section} section does not end. Get all of it.")
    if absent := [name for name in _ENTRIES if name not in entries]:
        raise InputError(f"{path} has no {absent[0]} section. Is it cut off?")
    return _network(path, entries["NODES"], entries["LINKS"], entries["DEMANDS"], True)


def read_xml(path: str, root: Element) -> Network:
    """Read a network from SNDlib's XML format."""

    def texts(within: str, *names: str) -> list[tuple[Any, ...]]:
        """Return, for each element at the path `within`, the texts of these children."""
        found = root.iterfind(within)
        return [tuple(each.findtext(name, "").strip() for name in names) for each in found]

    at = "networkStructure/nodes/node"
    points = zip(root.iterfind(at), texts(at, "coordinates/x", "coordinates/y"), strict=True)
    return _network(
        path,
        [(node.get("id"), *point) for node, point in points],
        texts("networkStructure/links/link", "source", "target", "routingCost", "setupCost"),
        texts("demands/demand", "source", "target", "demandValue"),
        root.find("networkStructure/nodes[@coordinatesType='pixel']") is None,
    )


def _network(
    path: str,
    points: Sequence[Sequence[Any]],
    links: Sequence[Sequence[Any]],
    traffic: Sequence[Sequence[Any]],
    may_be_degrees: bool,
) -> Network:
    """Build the network from SNDlib's rows of nodes, links and traffic.

    A point is (id, x, y), a link is (source, target, routing cost, setup cost), and a row of
    traffic is (source, target, amount).
    """
    places = [point[1:] for point in points]
    in_degrees = may_be_degrees and are_degrees(places)
    fields = position_fields(places, in_degrees)
    nodes = [(point[0], found) for point, found in zip(points, fields, strict=True)]
    add_traffic(path, nodes, traffic)
    costed = [
        (tail, head, {"routing_cost": routing or 0, "setup_cost": setup or 0})
        for tail, head, routing, setup in links
    ]
    return replace(
        graph_network(path, "SNDlib", nodes, costed),
        default_distance="hops",
        demand_note=TRAFFIC_NOTE if traffic else None,
        in_pixels=() if in_degrees else ("geo",),
    )


def are_degrees(points: Sequence[Sequence[Any]]) -> bool:
    """Whether points can be (longitude, latitude): all in range, and not a grid of integers."""
    try:
        values = np.array([point for point in points if not any(map(is_blank, point))], float)
    except ValueError:
        return False  # the bad value is named when the coordinates are read
    is_grid = len(values) >= _FEWEST_ON_A_GRID and not (values % 1).any()
    return bool((abs(values.reshape(-1, 2)) <= (180, 90)).all()) and not is_grid


def position_fields(points: Sequence[Sequence[Any]], in_degrees: bool) -> list[dict[str, Any]]:
    """Return each point as node attributes: longitude and latitude, or x and y."""
    axes = ("longitude", "latitude") if in_degrees else ("x", "y")
    return [dict(zip(axes, point, strict=True)) for point in points]


def add_traffic(
    origin: str, nodes: Sequence[tuple[Any, dict[str, Any]]], traffic: Sequence[Sequence[Any]]
) -> None:
    """Set each node's "demand" to the total traffic that starts or ends there.

    A row of `traffic` is (source, target, amount).
    """
    if not traffic:
        return

    def where(index: int) -> str:
        return f"{origin}, demand {index + 1}"

    keys = [str(key) for key, _ in nodes]
    sources, targets, written = zip(*traffic, strict=True)
    amounts = Field("demand", written, where).amounts("traffic")
    tails, heads = positions(sources, keys, where), positions(targets, keys, where)
    totals = np.bincount(tails, amounts, len(keys))
    totals += np.bincount(heads, amounts * (tails != heads), len(keys))
    for (_, fields), total in zip(nodes, totals, strict=True):
        fields["demand"] = total
