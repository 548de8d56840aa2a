"""GraphML. Values stay text until they are used, so a bad one in an unused field is harmless."""

from typing import Any
from xml.etree.ElementTree import Element

from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.labels import are_serial, told_apart
from edgeplace.networks.formats.several import pick_instance
from edgeplace.problem.errors import InputError


def read_graphml(path: str, root: Element, instance: int | None) -> Network:
    graph = pick_instance(path, root.findall("graph"), instance)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{path} has hyperedges. Replace each with links between two nodes.")
    node_keys, link_keys = _Keys(root, "node"), _Keys(root, "edge")
    elements = list(graph.iter("edge"))
    linked = {edge.get(end) for edge in elements for end in ("source", "target")}
    nodes = [
        (node.get("id"), node_keys.attributes(node))
        for node in graph.iter("node")
        if node.find("graph") is None or node.get("id") in linked  # else it only groups nodes
    ]
    links = [(e.get("source"), e.get("target"), link_keys.attributes(e)) for e in elements]
    default = "true" if graph.get("edgedefault") == "directed" else "false"
    one_way = [edge.get("directed", default) in ("true", "1") for edge in elements]
    if any(one_way):
        both_ways = (link for link, directed in zip(links, one_way, strict=True) if not directed)
        links += [(head, tail, attributes) for tail, head, attributes in list(both_ways)]
    keys = [key for key, _ in nodes]
    labels = [attributes.get("label") for _, attributes in nodes]
    names = told_apart(labels, keys) if all(labels) and are_serial(keys) else None
    return graph_network(path, "GraphML", nodes, links, any(one_way), names)


class _Keys:
    """The declared attributes of nodes or of edges."""

    def __init__(self, root: Element, kind: str) -> None:
        keys = [key for key in root.findall("key") if key.get("for", "all") in (kind, "all")]
        self._names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
        self._defaults = {
            self._names[key.get("id")]: default
            for key in keys
            if (default := key.findtext("default")) is not None
        }

    def attributes(self, element: Element) -> dict[Any, Any]:
        found: dict[Any, Any] = dict(self._defaults)
        for data in element.findall("data"):
            key = data.get("key")
            found[self._names.get(key, key)] = data.text and data.text.strip()
        return found
