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
    """Each client's most fractional assignment, for branching: the site, and the fraction.

    The most fractional is the one nearest to 0.5. Both are -1 for a client that has none.
    """

    site: Ints
    share: Floats

    @classmethod
    def none(cls, clients: int) -> "Doubts":
        """Return a record in which no client has a fractional assignment yet: all are -1."""
        return cls(np.full(clients, -1), np.full(clients, -1.0))


class Hints(NamedTuple):
    """A node's multipliers and fractional solution, kept to branch and to warm-start children."""

    multipliers: Floats
    opening: Floats  # per site: its share in the fractional optimum
    doubts: Doubts | None = None  # None if the node is uncapacitated
    basis: Any = None  # what the method needs to go on from there
    cap: float = math.inf  # the cap under which the node was bounded
    kinds: Floats | None = None  # sites by types: the shares in `opening`, if types may be split


class FractionalSolution(NamedTuple):
    """A solution of the relaxation: how far each site is open, and the fractional assignments.

    `site`, `client` and `share` list the assignments. A share is relative to the site's opening.
    """

    opening: Floats
    site: Ints
    client: Ints
    share: Floats
    kinds: Floats | None = None  # sites by types: the shares in `opening`, under rows on types

    def doubts(self, clients: int) -> Doubts:
        """Return each client's most fractional assignment (nearest to 0.5), with its site."""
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
    """The interface by which branch and bound gets the duals that give a node its lower bound.

    Dual ascent, the bundle method and column generation implement it. It works in a relaxation of
    its own, on copies of nodes. A `limit` is the bound above which the node is pruned.
    """

    relaxation: Relaxation
    selection = BRANCHING.selection
    least_violation = CUTTING.least_violation
    is_optimal = False  # whether it knows that another round at the root would gain little
    has_converged = True  # whether the last round at the root got as far as it was meant to

    @abstractmethod
    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        """Return a new dual method like this one, working on the given formulation and cuts.

        It is used once variable fixing has shrunk the formulation, and to give each thread its own.
        """

    @abstractmethod
    def at_root(self, state: NodeState, limit: float, quota: Quota, to_fix: bool) -> Duals:
        """Improve the root node's duals for one round from the state's multipliers; return them.

        `limit` is the bound above which the root is pruned. With `to_fix`, the duals will be used
        for reduced-cost fixing, so they should be the best at hand.
        """

    @abstractmethod
    def at_node(self, node: Node, parent: Hints, limit: float, quota: Quota) -> tuple[Duals, float]:
        """Return duals for a tree node, and the lower bound that they are expected to prove.

        It starts from what `parent` saved, and may stop once the bound passes `limit`, which prunes
        the node.
        """

    @abstractmethod
    def hints(self, state: NodeState) -> Hints:
        """Return the last `at_node` call's fractional solution and warm start, for branching.

        `state` is that node, with the multipliers found and the variables that they have fixed.
        """

    @abstractmethod
    def least_gain(self, bound: float, limit: float) -> float:
        """Return the least rise in the root's `bound` that makes a few more rounds worthwhile.

        It is a share of the distance to `limit`, the bound that would prune the root.
        """

    @abstractmethod
    def fractional_solution(self, state: NodeState, quota: Quota) -> FractionalSolution | None:
        """Return the root's fractional solution, in which to look for violated cuts, or None.

        None means that there is none, as when the root is infeasible or pruned. The relaxation is
        left evaluated at the root.
        """

    @abstractmethod
    def change_cuts(self, cuts: CapacityCuts, kept: Flags) -> None:
        """Replace the capacity cuts in this method's relaxation by `cuts`.

        `kept` marks the old cuts that remain. They come first in `cuts`, before the new ones.
        """
