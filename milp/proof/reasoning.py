"""The record of how the bounds were reached, from which a certificate is written.

It is a tree. Each step narrows a case of the step before it, and several steps on one case are
alternatives, of which the best counts.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.problem.arrays import Floats, Ints


class Bounded(NamedTuple):
    """A recorded proof step: a Lagrangian bound on a subproblem's cost under a load cap.

    It holds the duals that give the bound. If `cutoff` is set, reduced-cost fixing followed, and
    removed the choices of sites and assignments that would cost more than that.
    """

    cap: float
    bound: float
    cutoff: float | None
    multipliers: Floats
    cuts: CapacityCuts
    subset_rows: SubsetRowDuals
    has_least_load: bool


class ByRegion(NamedTuple):
    """A recorded branching of the proof: at most `most` of these sites open, or more do."""

    sites: Ints
    most: int


class ByClient(NamedTuple):
    """A recorded branching of the proof: `client` is not served at `site`, or it is."""

    client: int
    site: int


@dataclass(eq=False)
class Reason:
    """A node of the recorded proof tree: one bounding or branching step, and what follows it.

    `cases` has a list of later steps for each subproblem that the step leaves: two after a
    branching, and otherwise one.
    """

    step: Bounded | ByRegion | ByClient
    cases: tuple[list["Reason"], ...] = field(default_factory=lambda: ([],))


Reasons = list[Reason] | None  # the steps on one case; None where no certificate is wanted


def follow(reasons: Reasons, step: Bounded) -> Reasons:
    """Append a bounding step to a subproblem's recorded steps; return the list for later ones.

    That is the step's own list of children if it fixed variables by a cutoff, and else `reasons`.
    """
    assert reasons is not None
    reasons.append(reason := Reason(step))
    return reasons if step.cutoff is None else reason.cases[0]
