"""Links that may be one-way, and one-way links that lead nowhere."""

import numpy as np

from edgeplace.networks.building.network import Network
from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import counted, name_some


def two_lengths(network: Network, ends: Ints, lengths: Floats) -> list[str]:
    """A table cannot say that its links are one-way, but two lengths for a pair suggest it."""
    ids = network.nodes.ids
    order = np.argsort(lengths, kind="stable")
    tails, heads = ends[order].T
    _, there, back = np.intersect1d(
        tails * len(ids) + heads, heads * len(ids) + tails, return_indices=True
    )
    differing = order[there[lengths[order[there]] != lengths[order[back]]]]
    if not differing.size:
        return []
    tail, head = ends[differing[0]]
    taken = (
        f"the link between {ids[tail]!r} and {ids[head]!r} has another length each way, "
        "and the shorter counts"
    )
    return [doubt(network.origin, taken, "links are one-way", "--directed")]


def dead_ends(network: Network, ends: Ints, core: Flags, joined: Flags) -> list[str]:
    """Name the `joined` nodes with no way to the `core`, the largest strongly connected part."""
    from scipy.sparse import csgraph, csr_array

    tails, heads = ends[ends[:, 0] != ends[:, 1]].T.astype(np.int32)
    if core.sum() > 1:
        backward = csr_array((np.ones(len(tails)), (heads, tails)), shape=(len(core), len(core)))
        free = csgraph.breadth_first_order(backward, int(core.argmax()), return_predecessors=False)
        problem = "no way back to the rest"
        advice = "--strongly-connected, which keeps the largest part that has a way between all"
        advice += " its nodes; or --undirected, which makes every link two-way"
    else:
        free, problem, advice = tails, "no way out", "--undirected, which makes every link two-way"
    stuck = joined.copy()
    stuck[free] = False
    if not len(tails) or not (names := network.nodes.ids_of(stuck)):
        return []
    taken = (
        f"one-way links leave {counted(len(names), 'node')} with {problem}, which forces a "
        f"server there: {name_some(names)}"
    )
    return [doubt(network.origin, taken, "that is not meant", advice)]
