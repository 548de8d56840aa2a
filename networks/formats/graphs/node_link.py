"""Node-link JSON, as networkx and D3 write it."""

from typing import Any

from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.graphs.labels import told_apart
from edgeplace.networks.maps.layer import with_system
from edgeplace.networks.tables.forms.headers import other_ends, usual_ends
from edgeplace.problem.errors import InputError


def read_node_link(path: str, document: Any) -> Network:
    """Read a graph from a JSON document with a list "nodes" and a list "edges" or "links"."""
    found = document if isinstance(document, dict) else {}
    link_lists = [found[key] for key in ("edges", "links") if key in found]
    if not isinstance(found.get("nodes"), list) or len(link_lists) != 1:
        raise InputError(
            f'{path} is neither GeoJSON nor node-link JSON. The second needs a list "nodes", and a '
            'list "edges" or "links".'
        )
    nodes = [node if isinstance(node, dict) else {"id": node} for node in found["nodes"]]
    links = link_lists[0]
    if not isinstance(links, list) or not all(isinstance(link, dict) for link in links):
        raise InputError(f'{path}: each link must be an object with a "source" and a "target".')
    directed = str(found.get("directed", False)).lower()
    if directed not in ("true", "false", "1", "0", "none"):
        raise InputError(f'{path}: "directed" is {directed!r:.40}. Write true or false.')
    tail, head = _end_keys(list(links[0]) if links else [])
    ends = [(_key(link.pop(tail, None)), _key(link.pop(head, None)), link) for link in links]
    keys, names = [_key(node.get("id")) for node in nodes], None
    if all(key is None for key in keys):
        # D3's nodes have only names, and its links refer to those or to positions.
        names = [str(node.get("name", index)) for index, node in enumerate(nodes)]
        by_name = {end for link in ends for end in link[:2]} <= set(names)
        keys = [name if by_name else str(index) for index, name in enumerate(names)]
        names = told_apart(names, keys)
    keyed = list(zip(keys, nodes, strict=True))
    network = graph_network(path, "node-link JSON", keyed, ends, directed in ("true", "1"), names)
    about = found.get("graph")
    return with_system(network, about.get("crs") if isinstance(about, dict) else None)


def _end_keys(keys: list[str]) -> tuple[str, str]:
    """Return the two keys that name a link's ends. Any names that a link table takes will do."""
    is_usual = "source" in keys and "target" in keys
    found = None if is_usual else usual_ends(keys) or other_ends(keys)
    return (keys[found[0]], keys[found[1]]) if found else ("source", "target")


def _key(value: Any) -> str | None:
    """Return a JSON node key as text. A list becomes "(a, b)", the tuple that networkx wrote."""
    if isinstance(value, list):
        return f"({', '.join(map(str, value))})"
    return None if value is None else str(value)
