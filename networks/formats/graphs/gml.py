"""Reading GML. networkx's reader refuses the repeated labels and links of the Topology Zoo."""

import html
import re
from dataclasses import replace
from typing import Any

from edgeplace.networks.building.given import pick_instance
from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.graphs import drawings
from edgeplace.networks.formats.graphs.labels import graphml_ids, told_apart
from edgeplace.networks.limits import check_limit
from edgeplace.networks.terms import LATITUDE
from edgeplace.problem.errors import InputError

Pairs = list[tuple[str, Any]]

_TOKEN = re.compile(r'#[^\r\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def read_gml(path: str, text: str, instance: int | None) -> Network:
    """Read a graph from GML text. `instance` picks one, from 1, if the file has several."""
    document = _parse(path, text)
    graph = pick_instance(path, _blocks(document, "graph"), instance)
    blocks, edges = _blocks(graph, "node"), _blocks(graph, "edge")
    nodes = [(node.pop("id", None), node) for node in map(_attributes, blocks)]
    links = [(e.pop("source", None), e.pop("target", None), e) for e in map(_attributes, edges)]
    directed = ("directed", "1") in graph
    is_drawn = any(key == "Creator" and "yFiles" in str(value) for key, value in document)
    if directed and is_drawn:
        links, directed = drawings.oriented(links, map(_arrowheads, edges))
    keys, labels = [key for key, _ in nodes], [node.get("label") for _, node in nodes]
    ids, in_graphml = told_apart(labels, keys), graphml_ids(labels, keys)
    network = graph_network(path, "GML", nodes, links, directed, ids, in_graphml)
    if is_drawn and not network.nodes.records.matching(LATITUDE):
        return replace(network, in_pixels=("geo",), downward=True)
    return network


def _arrowheads(edge: Pairs) -> drawings.Heads:
    """Return whether a yEd edge in GML has an arrowhead at its source, and at its target."""
    if not (blocks := _blocks(edge, "graphics")):
        return drawings.FORWARD
    looks = dict(blocks[0])
    at_source, at_target = (
        looks.get(key, "none") != "none" or looks.get("arrow") in (end, "both")
        for key, end in (("sourceArrow", "first"), ("targetArrow", "last"))
    )
    return at_source, at_target


def _blocks(pairs: Pairs, name: str) -> list[Pairs]:
    """Return the nested GML blocks that have this key, such as every `node [...]`."""
    return [value for key, value in pairs if key.lower() == name and isinstance(value, list)]


def _attributes(pairs: Pairs) -> dict[str, Any]:
    """Return the scalar attributes of a GML node or edge, and the x and y of its `graphics`.

    A repeated key becomes a list, since networkx writes `pos` that way.
    """
    values: dict[str, list[str]] = {}
    for key, value in pairs:
        if isinstance(value, str):
            values.setdefault(key, []).append(value)
    found = {key: each if len(each) > 1 else each[0] for key, each in values.items()}
    drawn = [pair for block in _blocks(pairs, "graphics") for pair in block]
    return {key: value for key, value in drawn if key in ("x", "y")} | found


def _parse(path: str, text: str) -> Pairs:
    """Parse GML text into (key, value) pairs. A value is a string, or a nested list of pairs."""
    open_blocks: list[Pairs] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            line = len(text[: match.end()].splitlines())
            raise InputError(
                f"{path}, line {line}: {token[:40]!r} is out of place in GML. "
                "Check the quotes and brackets before it; the file may be cut off."
            )
        else:
            value = [] if token == "[" else _text(token)
            open_blocks[-1].append((key, value))
            key = None
            if isinstance(value, list):
                check_limit(path, len(open_blocks), "levels of nesting")
                open_blocks.append(value)
    if key is not None or len(open_blocks) > 1:
        raise InputError(f"{path} is cut off: it ends inside a GML block. Get the whole file.")
    return open_blocks[0]


def _text(token: str) -> str:
    """Return a GML token's value, without its quotes and with HTML entities decoded."""
    if token[0] != '"':
        return token
    return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), token[1:-1])
