"""Topology Zoo and SNDlib networks by name, from the copies in the topohub package."""

import json
from dataclasses import replace
from importlib import resources

from edgeplace.networks.building.network import Network
from edgeplace.networks.formats.graphs.labels import told_apart
from edgeplace.networks.formats.graphs.sndlib import traffic_network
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
    points = [(str(node["id"]), *node["pos"]) for node in document["nodes"]]
    traffic = [
        (source, target, amount)
        for source, row in document["graph"]["demands"].items()
        for target, amount in row.items()
    ]
    links = [(link["source"], link["target"], {"dist": link["dist"]}) for link in document["edges"]]
    names = told_apart([node.get("name") for node in document["nodes"]], [at[0] for at in points])
    form = f"{title} (topohub's copy)"
    network = traffic_network(origin, form, points, links, traffic, names=names)
    # topohub computes each "dist" in great-circle km, even from the pixels of a drawing.
    return replace(network, in_pixels=("geo", "dist")) if network.in_pixels else network
