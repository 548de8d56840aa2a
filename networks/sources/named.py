"""Topology Zoo and SNDlib networks by name, from the copies in the topohub package."""

import json
from dataclasses import replace
from importlib import resources

from edgeplace.networks.building.network import Network, graph_network
from edgeplace.networks.formats.labels import told_apart
from edgeplace.networks.formats.sndlib import TRAFFIC_NOTE, add_traffic, position_fields
from edgeplace.problem.errors import unknown_choice

COLLECTIONS = {"zoo": ("topozoo", "Topology Zoo"), "sndlib": ("sndlib", "SNDlib")}


def load_named(collection: str, name: str) -> Network:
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
    fields = position_fields([node["pos"] for node in document["nodes"]])
    nodes = list(zip(keys, fields, strict=True))
    traffic = [
        (source, target, amount)
        for source, row in document["graph"]["demands"].items()
        for target, amount in row.items()
    ]
    add_traffic(origin, nodes, traffic)
    links = [(link["source"], link["target"], {"dist": link["dist"]}) for link in document["edges"]]
    names = told_apart([node.get("name") for node in document["nodes"]], keys)
    network = graph_network(origin, f"{title} (topohub's copy)", nodes, links, names=names)
    return replace(network, default_distance="hops", demand_note=TRAFFIC_NOTE if traffic else None)
