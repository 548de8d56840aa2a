"""Links that may be one-way, and one-way links that lead nowhere."""

import numpy as np

from edgeplace.networks.building.network import Network
from edgeplace.networks.doubts.rule import doubt, warn
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import counted, name_some


def two_lengths(network: Network, ends: Ints, lengths: Floats) -> None:
    """Flag an ambiguity if a link is listed both ways with different lengths, as if one-way.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    ids = network.nodes.ids
    order = np.argsort(lengths, kind="stable")
    tails, heads = ends[order].T
    forth, turned = tails * len(ids) + heads, heads * len(ids) + tails
    _, there, back = np.intersect1d(forth, turned, return_indices=True)
    differing = order[there[lengths[order[there]] != lengths[order[back]]]]
    if not differing.size:
        return
    tail, head = ends[differing[0]]
    fact = f"the link between {ids[tail]!r} and {ids[head]!r} has another length each way"
    readings = {"each row is one-way": "--directed", "the shorter holds both ways": "--undirected"}
    doubt(network.origin, fact, readings)


def dead_ends(network: Network, ends: Ints, core: Flags, joined: Flags, is_stated: bool) -> None:
    """Report the nodes that have no directed path to the largest strongly connected component.

    `core` marks that component, and `joined` the nodes to check. It adds a doubt, or only a warning
    if `--directed` `is_stated`.
    """
    from scipy.sparse import csgraph, csr_array

    tails, heads = ends[ends[:, 0] != ends[:, 1]].T.astype(np.int32)
    if core.sum() > 1:
        backward = csr_array((np.ones(len(tails)), (heads, tails)), shape=(len(core), len(core)))
        free = csgraph.breadth_first_order(backward, int(core.argmax()), return_predecessors=False)
        problem = "no way back to the rest"
    else:
        free, problem = tails, "no way out"
    stuck = joined.copy()
    stuck[free] = False
    if not len(tails) or not (names := network.nodes.ids_of(stuck)):
        return
    fact = (
        f"one-way links leave {counted(len(names), 'node')} with {problem}, which forces a "
        f"server there: {name_some(names)}"
    )
    readings = {"that is so": "--directed", "every link is two-way": "--undirected"}
    if core.sum() > 1:
        readings["only the largest part with a way between all counts"] = "--strongly-connected"
    if is_stated:
        return warn(f"{network.origin}: {fact}.")
    doubt(network.origin, fact, readings)
