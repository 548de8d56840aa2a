"""The connected components of a network, and `--largest-component`."""

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network
from edgeplace.networks.doubts.directions import dead_ends
from edgeplace.networks.doubts.rule import Note, warn
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.errors import counted, name_some


def kept_parts(network: Network, places: Ints, own: Ints, choices: Choices) -> tuple[Flags, Flags]:
    """Return masks of the nodes and sites to keep: all, or the largest component if asked.

    It warns if the network is disconnected. `places` has each site's node or matrix column, and
    `own` has the node of each matrix column, or -1.
    """
    ids, links = network.nodes.ids, network.links
    largest = choices.largest_component or choices.strongly_connected
    strong = bool(links and links.directed and choices.strongly_connected)
    if links:
        node_part = label_parts(len(ids), links.ends, strong)
        site_part = node_part[places]
    elif network.matrix and largest:
        same = np.column_stack([own, np.arange(len(own))])[own >= 0]
        pairs = np.vstack([network.matrix.distances.reached(), same]) + np.array([0, len(ids)])
        part = label_parts(len(ids) + len(own), pairs)
        node_part, site_part = part[: len(ids)], part[len(ids) + places]
    else:
        node_part, site_part = np.zeros(len(ids), int), np.zeros(len(places), int)
    main = largest_part(node_part)
    if outside := network.nodes.ids_of(node_part != main):
        kind = "strongly connected parts" if strong else "parts that no link joins"
        parts = f"{network.origin} has {len(np.unique(node_part)):,} {kind}"
        rest = f"{counted(len(outside), 'node')} outside the largest: {name_some(outside)}"
        warn(
            Note(f"{parts}. Dropped {rest}.")
            if largest
            else f"{parts}, with {rest}. Each part needs a server; --largest-component drops them."
        )
    if links and links.directed and not strong:
        joined, strong_part = node_part == main, label_parts(len(ids), links.ends, strong=True)
        core = strong_part == largest_part(strong_part[joined])
        dead_ends(network, links.ends, core, joined, choices.directed)
    return (node_part == main) | (not largest), (site_part == main) | (not largest)


def largest_part(part: Ints) -> int:
    """Return the label of the largest component; in a tie, the one with the earliest node."""
    return int(part[np.bincount(part)[part].argmax()])


def label_parts(size: int, ends: Ints, strong: bool = False) -> Ints:
    """Return each node's connected component or, with `strong`, its strongly connected one."""
    from scipy.sparse import csgraph, csr_array

    tails, heads = ends.T.astype(np.int32)
    graph = csr_array((np.ones(len(ends)), (tails, heads)), shape=(size, size))
    return csgraph.connected_components(graph, directed=strong, connection="strong")[1]
