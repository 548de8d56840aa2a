"""The parts of a network that cannot reach each other."""

import numpy as np

from edgeplace.networks.building.network import Network
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.errors import counted, name_some


def kept_parts(network: Network, places: Ints, own: Ints, largest: bool) -> tuple[Flags, Flags]:
    """Return which nodes and which sites stay: all, or those of the part with the most nodes.

    `own` gives the node of each column of a matrix, or -1.
    """
    ids = network.nodes.ids
    if network.links:
        node_part = _label_parts(len(ids), network.links.ends)
        site_part = node_part[places]
    elif network.matrix and largest and np.isinf(network.matrix.values).any():
        reached = np.argwhere(np.isfinite(network.matrix.values))
        same = np.column_stack([own, np.arange(len(own))])[own >= 0]
        pairs = np.vstack([reached, same]) + np.array([0, len(ids)])
        part = _label_parts(len(ids) + len(own), pairs)
        node_part, site_part = part[: len(ids)], part[len(ids) + places]
    else:
        node_part, site_part = np.zeros(len(ids), int), np.zeros(len(places), int)
    sizes = np.bincount(node_part)
    main = node_part[sizes[node_part].argmax()]
    if outside := network.nodes.ids_of(node_part != main):
        parts = f"{network.origin} has {np.count_nonzero(sizes):,} parts that no link joins"
        rest = f"{counted(len(outside), 'node')} outside the largest: {name_some(outside)}"
        network.warnings.append(
            f"{parts}. Dropped {rest}."
            if largest
            else f"{parts}, with {rest}. Each part needs a server; --largest-component drops them."
        )
    return (node_part == main) | (not largest), (site_part == main) | (not largest)


def _label_parts(size: int, ends: Ints) -> Ints:
    from scipy.sparse import csgraph, csr_array

    tails, heads = ends.T.astype(np.int32)
    graph = csr_array((np.ones(len(ends)), (tails, heads)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]
