"""What branch and bound needs of a way of finding duals."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from edgeplace.milp.policy.tuning import BRANCHING, CUTTING
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by
from edgeplace.problem.runtime.quota import Quota


class Doubts(NamedTuple):
    """Per client, the site at which its share is nearest to a half, and that share; or -1."""

    site: Ints
    share: Floats

    @classmethod
    def none(cls, clients: int) -> "Doubts":
        """Return doubts in which no client has a site yet."""
        return cls(np.full(clients, -1), np.full(clients, -1.0))


class Hints(NamedTuple):
    """What was learnt at a node, for choosing its split and for starting its children."""

    multipliers: Floats
    opening: Floats  # per site: its share in the fractional optimum
    doubts: Doubts | None = None  # None if the node is uncapacitated
    basis: Any = None  # what the method needs to go on from there
    cap: float = math.inf  # the cap under which the node was bounded
    kinds: Floats | None = None  # sites by types: the shares in `opening`, if types may be split


class FractionalSolution(NamedTuple):
    """How far each site opens, and for some pairs how often the site then serves the client."""

    opening: Floats
    site: Ints
    client: Ints
    share: Floats

    def doubts(self, clients: int) -> Doubts:
        """Return, for each client, the site at which its share is nearest to a half."""
        share = self.share * self.opening[self.site]
        share /= sums_by(self.client, share, clients)[self.client]
        found, surest_first = Doubts.none(clients), (-abs(share - 0.5)).argsort(kind="stable")
        found.site[self.client[surest_first]] = self.site[surest_first]
        found.share[self.client[surest_first]] = share[surest_first]
        return found


def from_columns(
    sites: Ints, weights: Floats, sizes: Ints, members: Ints, shape: tuple[int, int]
) -> FractionalSolution:
    """Return the fractional solution that weighted columns add up to.

    `sizes` and `members` give their clients, and `shape` the numbers of all clients and all sites.
    """
    opening = sums_by(sites, weights, shape[1])
    pairs, index = np.unique(np.repeat(sites, sizes) * shape[0] + members, return_inverse=True)
    site, client = np.divmod(pairs, shape[0])
    share = sums_by(index, np.repeat(weights, sizes)) / opening[site]
    return FractionalSolution(opening, site, client, share)


class DualMethod(ABC):
    """A way of finding duals for branch and bound: dual ascent, a bundle, or column generation.

    It works in a relaxation of its own, on copies of nodes. A `limit` is the bound that would close
    the node.
    """

    relaxation: Relaxation
    selection = BRANCHING.selection
    least_violation = CUTTING.least_violation
    is_optimal = False  # whether it knows that another round at the root would gain little
    has_converged = True  # whether the last round at the root got as far as it was meant to

    @abstractmethod
    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        """Return a method for the same interval, on a smaller formulation or for another thread."""

    @abstractmethod
    def at_root(self, state: NodeState, limit: float, quota: Quota, to_fix: bool) -> Duals:
        """Make one round at the root, from the state's multipliers.

        With `to_fix`, variables will be fixed by the duals, so they should be the best at hand.
        """

    @abstractmethod
    def at_node(self, node: Node, parent: Hints, limit: float, quota: Quota) -> tuple[Duals, float]:
        """Return duals for a node, and the bound that they are expected to give."""

    @abstractmethod
    def hints(self, state: NodeState) -> Hints:
        """Return what `at_node` saw. The state has its multipliers, and what they fixed."""

    @abstractmethod
    def least_gain(self, bound: float, limit: float) -> float:
        """Return what a few rounds at the root must add to this bound to be worth their work."""

    @abstractmethod
    def fractional_solution(self, state: NodeState, quota: Quota) -> FractionalSolution | None:
        """Return the root's fractional solution, and leave the relaxation evaluated there."""

    @abstractmethod
    def change_cuts(self, cuts: CapacityCuts, kept: Flags) -> None:
        """Go on with these capacity cuts: first the old ones that are `kept`, then new ones."""
