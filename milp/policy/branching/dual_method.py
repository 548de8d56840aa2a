"""What branch and bound needs of a way of finding duals."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.runtime.budget import Budget

NO_PAIR = (-1, -1)


class Hints(NamedTuple):
    """What was learnt at a node, for choosing its split and for starting its children."""

    multipliers: Floats
    opening: Floats  # per site: its share in the fractional optimum
    pair: tuple[int, int] = NO_PAIR  # the client and site to branch on once the sites are settled
    basis: Any = None  # of the restricted master LP, if that was solved


class FractionalSolution(NamedTuple):
    """How far each site opens, and for some pairs how often the site then serves the client."""

    opening: Floats
    site: Ints
    client: Ints
    share: Floats


class DualMethod(ABC):
    """Dual ascent, or column generation. It works in a relaxation of its own, on copies of nodes.

    A `limit` is the bound that would close the node.
    """

    relaxation: Relaxation
    has_converged = True  # whether the last round at the root got as far as it was meant to

    @abstractmethod
    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        """Return a method for the same interval, on a smaller formulation or for another thread."""

    @abstractmethod
    def at_root(self, state: NodeState, limit: float, budget: Budget, to_fix: bool) -> Duals:
        """Make one round at the root, from the state's multipliers.

        With `to_fix`, variables will be fixed by the duals, so they should be the best at hand.
        """

    @abstractmethod
    def at_node(
        self, node: Node, parent: Hints, limit: float, budget: Budget
    ) -> tuple[Duals, float]:
        """Return duals for a node, and the bound that they are expected to give."""

    @abstractmethod
    def hints(self, state: NodeState) -> Hints:
        """Return what `at_node` saw. The state has its multipliers, and what they fixed."""

    @abstractmethod
    def least_gain(self, bound: float, limit: float) -> float:
        """Return what a few rounds at the root must add to this bound to be worth their work."""

    @abstractmethod
    def fractional_solution(self, state: NodeState, budget: Budget) -> FractionalSolution | None:
        """Return that of the root, and leave the relaxation evaluated there."""

    @abstractmethod
    def change_cuts(self, cuts: CapacityCuts, kept: Flags) -> None:
        """Go on with these capacity cuts: first the old ones that are `kept`, then new ones."""
