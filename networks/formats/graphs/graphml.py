"""Reading GraphML. Values stay text until used, so a bad one in an unused field is harmless."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from edgeplace.networks.building.given import pick_instance
from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.graphs import drawings
from edgeplace.networks.formats.graphs.labels import graphml_ids, told_apart
from edgeplace.networks.maps.layer import with_system
from edgeplace.problem.errors import InputError


def read_graphml(path: str, root: Element, instance: int | None) -> Network:
    """Read a graph from parsed GraphML. `instance` picks one, from 1, if the file has several."""
    graph = pick_instance(path, root.findall("graph"), instance)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{path} has hyperedges. Replace each with links between two nodes.")
    node_keys, link_keys = _Keys(root, "node"), _Keys(root, "edge")
    is_drawn = any(key.get("yfiles.type") for key in root.iterfind("key"))
    edges = list(_edges(graph, False))
    linked = {edge.get(end) for edge, _ in edges for end in ("source", "target")}
    elements = [
        node
        for node in graph.iter("node")
        if node.find("graph") is None or node.get("id") in linked  # else it only groups nodes
    ]
    nodes = [(node.get("id"), node_keys.attributes(node)) for node in elements]
    links, directed = drawings.oriented(
        [(edge.get("source"), edge.get("target"), link_keys.attributes(edge)) for edge, _ in edges],
        (_heads(edge, is_directed, is_drawn) for edge, is_directed in edges),
    )
    keys, labels = [key for key, _ in nodes], [fields.get("label") for _, fields in nodes]
    in_gml = told_apart(labels, keys) if any(labels) else None
    ids = graphml_ids(labels, keys) if any(labels) else None
    network = graph_network(path, "GraphML", nodes, links, directed, ids, in_gml)
    network = with_system(network, _Keys(root, "graph").attributes(graph).get("crs"))
    return drawings.with_drawing(network, elements) if is_drawn else network


def _edges(parent: Element, is_directed: bool) -> Iterator[tuple[Element, bool]]:
    """Yield each edge, nested ones too, and whether its innermost graph is directed by default."""
    if default := parent.get("edgedefault"):
        is_directed = default == "directed"
    for child in parent:
        if child.tag == "edge":
            yield child, is_directed
        if child.tag == "graph" or child.find("graph") is not None:
            yield from _edges(child, is_directed)


def _heads(edge: Element, is_directed: bool, is_drawn: bool) -> drawings.Heads:
    """Return whether a GraphML edge has an arrowhead at its source, and at its target."""
    if (stated := edge.get("directed")) is not None:
        return drawings.FORWARD if stated in ("true", "1") else drawings.TWO_WAY
    if is_directed:
        return drawings.arrowheads(edge) if is_drawn else drawings.FORWARD
    return drawings.TWO_WAY


class _Keys:
    """The attribute names and defaults that GraphML declares for nodes, for edges or for graphs."""

    def __init__(self, root: Element, kind: str) -> None:
        keys = [key for key in root.findall("key") if key.get("for", "all") in (kind, "all")]
        self._names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
        self._defaults = {
            self._names[key.get("id")]: default
            for key in keys
            if (default := key.findtext("default")) is not None
        }

    def attributes(self, element: Element) -> dict[Any, Any]:
        """Return an element's `data` values by attribute name, with the defaults filled in."""
        found: dict[Any, Any] = dict(self._defaults)
        for data in element.findall("data"):
            key = data.get("key")
            name = self._names.get(key, key)
            # A label keeps its outer spaces, which are part of the node's id in a GML copy.
            found[name] = data.text if name == "label" else data.text and data.text.strip()
        return found
