"""The ways to branch that the policy may propose. Whatever it picks, the parts cover the whole."""

from typing import NamedTuple

from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState, other_pairs
from edgeplace.milp.proof.ledger import whole_cap

Part = tuple[NodeState, float, float]  # its decisions, and its lowest and highest cap


class ByCap(NamedTuple):
    """The caps up to `cap` have a higher bound, and those above it a lower cutoff."""

    cap: float


class ByCount(NamedTuple):
    """At most `most` sites open in a region, or more. A single site is the smallest region."""

    region: int
    most: int


class ByPair(NamedTuple):
    """A client is not served at a site, or it is."""

    client: int
    site: int


Split = ByCap | ByCount | ByPair


def parts(formulation: Formulation, whole: Part, split: Split) -> tuple[Part, Part]:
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
    elif formulation.model.uncapacitated or not 0 <= split.client < formulation.problem.clients:
        raise ValueError(f"There is no such split: {split}.")
    else:
        pairs = other_pairs(formulation.model, int(split.client), int(split.site))
        first, second = map(state.without_pairs, pairs)
    return (first, low, high), (second, low, high)
