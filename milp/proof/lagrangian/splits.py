"""The ways to branch that the policy may propose. Whatever it picks, the parts cover the whole."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState, other_pairs
from edgeplace.milp.proof.ledger import whole_cap
from edgeplace.problem.arrays import frozen
from edgeplace.problem.scaled.site_rows import fewest_row, most_row

Part = tuple[NodeState, float, float]  # its decisions, and its lowest and highest cap


class ByCap(NamedTuple):
    """A branching on the load cap: one child takes the caps up to `cap`, and the other the rest.

    The first child can then get a higher bound on cost.
    """

    cap: float


class ByCount(NamedTuple):
    """A split by whether at most `most` sites open in a region. A single site is a region too."""

    region: int
    most: int


class ByPair(NamedTuple):
    """A split by whether a client is served at a site."""

    client: int
    site: int


class ByType(NamedTuple):
    """A split by whether a site has a server of one type."""

    site: int
    kind: int


class ByTypeCount(NamedTuple):
    """A split by whether at most `most` new servers are of one type."""

    kind: int
    most: int


Split = ByCap | ByCount | ByPair | ByType | ByTypeCount


def parts(formulation: Formulation, whole: Part, split: Split) -> tuple[Part, Part]:
    """Return the two children that a branching makes of the node `whole`. Together they cover it.

    Each is a tuple of the branching decisions, and the lowest and the highest load cap.
    """
    state, low, high = whole
    if isinstance(split, ByCap):
        cap = whole_cap(split.cap)
        return (state, low, min(cap, high)), (state, max(cap + 1, low), high)
    if isinstance(split, ByCount):
        region, most = int(split.region), int(split.most)
        if not (0 <= region < len(state.most) and 0 <= most <= formulation.model.n):
            raise ValueError(f"There is no such split: {split}.")
        first, second = state.copy(), state.copy()
        first.most[region] = min(most, state.most[region])
        second.fewest[region] = max(most + 1, state.fewest[region])
    elif isinstance(split, ByType | ByTypeCount):
        first, second = _by_type(formulation, state, split)
    elif formulation.model.uncapacitated or not 0 <= split.client < formulation.problem.clients:
        raise ValueError(f"There is no such split: {split}.")
    else:
        pairs = other_pairs(formulation.model, int(split.client), int(split.site))
        first, second = map(state.without_pairs, pairs)
    if counts := formulation.type_counts:
        first, second = counts.tightened(first, high), counts.tightened(second, high)
    return (first, low, high), (second, low, high)


def _by_type(
    formulation: Formulation, state: NodeState, split: ByType | ByTypeCount
) -> tuple[NodeState, NodeState]:
    """Return the decisions of the two parts of a split on the servers' types."""
    (sites, types), kind = state.barred.shape, int(split.kind)
    number = int(split.site if isinstance(split, ByType) else split.most)
    if not (0 <= kind < types and 0 <= number < sites + isinstance(split, ByTypeCount)):
        raise ValueError(f"There is no such split: {split}.")
    first, second = state.copy(), state.copy()
    if isinstance(split, ByType):
        without, only = state.barred.copy(), state.barred.copy()
        without[number, kind], second.fewest[number] = True, 1
        only[number] |= np.arange(types) != kind
        return first._replace(barred=frozen(without)), second._replace(barred=frozen(only))
    fewer, more = state.need.copy(), state.need.copy()
    above, below = most_row(kind), fewest_row(formulation.model.site_rows, kind)
    fewer[above], more[below] = max(fewer[above], -number), max(more[below], number + 1)
    return first._replace(need=frozen(fewer)), second._replace(need=frozen(more))
