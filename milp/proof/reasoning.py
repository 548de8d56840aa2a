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
    """A step that bounds a case under a cap by Lagrangian duals.

    If it has a cutoff, the sites and pairs that pass it have been fixed.
    """

    cap: float
    bound: float
    cutoff: float | None
    multipliers: Floats
    cuts: CapacityCuts
    subset_rows: SubsetRowDuals
    has_least_load: bool


class ByRegion(NamedTuple):
    """A step that splits a case: at most `most` of these sites open, or more do."""

    sites: Ints
    most: int


class ByClient(NamedTuple):
    """A step that splits a case: a client is not served at a site, or it is."""

    client: int
    site: int


@dataclass(eq=False)
class Reason:
    """A step, with the later steps on each of the cases that it leaves."""

    step: Bounded | ByRegion | ByClient
    cases: tuple[list["Reason"], ...] = field(default_factory=lambda: ([],))


Reasons = list[Reason] | None  # the steps on one case; None where no certificate is wanted


def follow(reasons: Reasons, step: Bounded) -> Reasons:
    """Add a step to a case, and return the case that it leaves."""
    assert reasons is not None
    reasons.append(reason := Reason(step))
    return reasons if step.cutoff is None else reason.cases[0]
