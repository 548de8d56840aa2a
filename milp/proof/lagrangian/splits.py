"""The ways to divide a leaf. Whatever the policy picks, the parts cover the whole."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from edgeplace.milp.proof.lagrangian.kernels.state import Model, Node


@dataclass(eq=False)
class Leaf:
    """The placements of a node, under each cap from `low` to `high`. None costs under `bound`."""

    node: Node
    low: float
    high: float
    bound: float

    def copy(self, share_pairs: bool) -> "Leaf":
        return Leaf(self.node.copy(share_pairs), self.low, self.high, self.bound)


class Split(Protocol):
    def parts(self, leaf: Leaf, share_pairs: bool) -> tuple[Leaf, ...]: ...


class ByCount(NamedTuple):
    """At most `most` sites open in a region, or more. A single site is the smallest region."""

    region: int
    most: int

    def parts(self, leaf: Leaf, share_pairs: bool) -> tuple[Leaf, ...]:
        fewer, more = leaf.copy(share_pairs), leaf.copy(share_pairs)
        fewer.node.most[self.region] = min(self.most, leaf.node.most[self.region])
        more.node.fewest[self.region] = max(self.most + 1, leaf.node.fewest[self.region])
        return fewer, more


class ByPair(NamedTuple):
    """A client is not served at a site, or it is."""

    model: Model
    client: int
    site: int

    def parts(self, leaf: Leaf, share_pairs: bool) -> tuple[Leaf, ...]:
        without, within = leaf.copy(share_pairs=False), leaf.copy(share_pairs=False)
        pairs = slice(*self.model.first_pair[self.client : self.client + 2])
        is_site = self.model.pair_site[pairs] == self.site
        without.node.alive[pairs] &= ~is_site
        within.node.alive[pairs] &= is_site
        return without, within


class ByCap(NamedTuple):
    """The caps up to `cap`, or those above it. The first raise the bound, the others lower the
    cutoff."""

    cap: float

    def parts(self, leaf: Leaf, share_pairs: bool) -> tuple[Leaf, ...]:
        lower, upper = leaf.copy(share_pairs), leaf.copy(share_pairs)
        lower.high, upper.low = min(self.cap, leaf.high), max(self.cap + 1, leaf.low)
        return lower, upper


class Again:
    """No split: fixing has changed the leaf since its bound."""

    def parts(self, leaf: Leaf, share_pairs: bool) -> tuple[Leaf, ...]:
        return (leaf.copy(share_pairs),)
