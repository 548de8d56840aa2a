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
from edgeplace.networks.formats.graphs.drawings import Link
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

Rows = Sequence[Sequence[Any]]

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
    links = _with_costs(entries["LINKS"])
    return traffic_network(path, "SNDlib", entries["NODES"], links, entries["DEMANDS"])


def read_xml(path: str, root: Element) -> Network:
    """Read a network from SNDlib's XML format."""

    def texts(within: str, *names: str) -> list[tuple[Any, ...]]:
        """Return, for each element at the path `within`, the texts of these children."""
        found = root.iterfind(within)
        return [tuple(each.findtext(name, "").strip() for name in names) for each in found]

    at = "networkStructure/nodes/node"
    points = zip(root.iterfind(at), texts(at, "coordinates/x", "coordinates/y"), strict=True)
    links = texts("networkStructure/links/link", "source", "target", "routingCost", "setupCost")
    return traffic_network(
        path,
        "SNDlib",
        [(node.get("id"), *point) for node, point in points],
        _with_costs(links),
        texts("demands/demand", "source", "target", "demandValue"),
        is_drawing=root.find("networkStructure/nodes[@coordinatesType='pixel']") is not None,
    )


def _with_costs(links: Rows) -> list[Link]:
    """Turn rows (source, target, routing cost, setup cost) into links with those attributes."""
    return [
        (tail, head, {"routing_cost": routing or 0, "setup_cost": setup or 0})
        for tail, head, routing, setup in links
    ]


def traffic_network(
    origin: str,
    form: str,
    points: Rows,
    links: Sequence[Link],
    traffic: Rows,
    is_drawing: bool = False,
    names: Sequence[str] | None = None,
) -> Network:
    """Build a graph whose demands come from its traffic, and whose default distance is hops.

    A point is (key, x, y), and a row of traffic is (source, target, amount). `names` become the
    ids in place of the keys.
    """
    in_degrees = not is_drawing and _are_degrees([point[1:] for point in points])
    across, up = ("longitude", "latitude") if in_degrees else ("x", "y")
    nodes = [(key, {across: x, up: y}) for key, x, y in points]
    if traffic:
        totals = _traffic_at(origin, [str(key) for key, _ in nodes], traffic)
        for (_, fields), total in zip(nodes, totals, strict=True):
            fields["demand"] = total
    return replace(
        graph_network(origin, form, nodes, links, names=names),
        default_distance="hops",
        demand_note="is the traffic that starts or ends at a node" if traffic else None,
        in_pixels=() if in_degrees else ("geo",),
    )


def _are_degrees(points: Rows) -> bool:
    """Whether points can be (longitude, latitude): all in range, and not a grid of integers."""
    try:
        values = np.array([point for point in points if not any(map(is_blank, point))], float)
    except ValueError:
        return False  # the bad value is named when the coordinates are read
    is_grid = len(values) >= _FEWEST_ON_A_GRID and not (values % 1).any()
    return bool((abs(values.reshape(-1, 2)) <= (180, 90)).all()) and not is_grid


def _traffic_at(origin: str, keys: Sequence[str], traffic: Rows) -> Floats:
    """Return, for each node, the total traffic that starts or ends there."""
    sources, targets, written = zip(*traffic, strict=True)
    field = Field("demand", written, lambda index: f"{origin}, demand {index + 1}")
    amounts = field.amounts("traffic")
    tails, heads = positions(sources, keys, field.where), positions(targets, keys, field.where)
    leaving = np.bincount(tails, amounts, len(keys))
    return np.add(leaving, np.bincount(heads, amounts * (tails != heads), len(keys)))
