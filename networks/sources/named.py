"""Topology Zoo and SNDlib networks by name, from the copies in the topohub package."""

import json
from dataclasses import replace
from importlib import resources

from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.graphs import sndlib
from edgeplace.networks.formats.graphs.labels import told_apart
from edgeplace.problem.errors import unknown_choice

COLLECTIONS = {"zoo": ("topozoo", "Topology Zoo"), "sndlib": ("sndlib", "SNDlib")}


def load_named(collection: str, name: str) -> Network:
    """Load a network of the collection "zoo" or "sndlib" by its name, in any case."""
    folder, title = COLLECTIONS[collection]
    files = {
        entry.name.removesuffix(".json"): entry
        for entry in (resources.files("topohub") / "data" / folder).iterdir()
        if entry.name.endswith(".json")
    }
    known = next((known for known in files if known.casefold() == name.casefold()), None)
    if known is None:
        raise unknown_choice(
            "network", f"{collection}:{name}", [f"{collection}:{each}" for each in sorted(files)]
        )
    origin, document = f"{collection}:{known}", json.loads(files[known].read_bytes())
    keys = [str(node["id"]) for node in document["nodes"]]
    places = [node["pos"] for node in document["nodes"]]
    in_degrees = sndlib.are_degrees(places)
    nodes = list(zip(keys, sndlib.position_fields(places, in_degrees), strict=True))
    traffic = [
        (source, target, amount)
        for source, row in document["graph"]["demands"].items()
        for target, amount in row.items()
    ]
    sndlib.add_traffic(origin, nodes, traffic)
    links = [(link["source"], link["target"], {"dist": link["dist"]}) for link in document["edges"]]
    names = told_apart([node.get("name") for node in document["nodes"]], keys)
    return replace(
        graph_network(origin, f"{title} (topohub's copy)", nodes, links, names=names),
        default_distance="hops",
        demand_note=sndlib.TRAFFIC_NOTE if traffic else None,
        in_pixels=() if in_degrees else ("geo", "dist"),  # topohub's lengths are great-circle km
    )
