"""`verify`: the verifier's findings as an answer, and whether they are about a given instance."""

import os
import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeplace.problem.display import (
    Document,
    Record,
    Table,
    number,
    number_down,
    percent_up,
    records_table,
    text_table,
)
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance, limited
from edgeplace.solving.certificates import PathLike, instance_line
from edgeplace.validation import verifier

_WORDS = {
    "optimal": "optimal (verified)",
    "feasible": "feasible (verified, but not to be optimal)",
    "infeasible": "infeasible (verified)",
    "unknown": "unknown (it holds no placement, and rules out none)",
    "rejected": "rejected",
}


@dataclass(frozen=True)
class VerifiedPoint(Record):
    """A point of a front, as the verifier has worked it out from its placement."""

    max_load: float
    total_cost: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification(Document):
    """The answer of `verify`: the status, objective value and bound that a certificate proves.

    >>> import edgeplace as ep
    >>> best = ep.solve(ep.read("lattice:3x3"), 1, "cost", certificate="proof.gz")
    >>> verified = ep.verify("proof.gz")
    >>> verified.objective, verified.bound
    (10.0, 10.0)

    Attributes:
        status: "optimal", "feasible", "infeasible", "unknown", or "rejected" for a wrong step.
        reason: Why the certificate is rejected.
        objective: The placement's value, as the verifier works it out.
        bound: The lower bound that the certificate proves.
        complete: For a Pareto front, whether `points` is the whole front.
        epsilon: For a front: every placement is matched by a point to within a factor of 1 + ε in
            cost and largest load.
        limits: A line for each limit and price under which the proof holds.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown", "rejected"]
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    complete: bool | None = None
    epsilon: float | None = None
    reason: str | None = None
    request: str  # what the certificate is about
    seconds: float
    limits: tuple[str, ...] = ()  # a line for each limit and price under which it holds
    network: str | None = None  # the name of the one that it was compared with
    points: tuple[VerifiedPoint, ...] = ()  # of a front, by rising load

    @property
    def lines(self) -> list[str]:
        """The lines of its summary: the finding, the limits, and any network that was compared."""
        words = "complete (verified)" if self.complete else _WORDS[self.status]
        figures = {"objective": number(self.objective), "lower bound": number_down(self.bound)}
        if self.status != "optimal":
            figures |= {"gap": percent_up(self.gap), "ε": percent_up(self.epsilon)}
        shown = ", ".join(f"{name} {text}" for name, text in figures.items() if text != "-")
        under = ", under the limits below" * bool(self.limits)
        lines = [f"{self.request}{under}: {words}", *filter(None, [shown, self.reason])]
        if self.points:
            cells = [(number(at.max_load), number(at.total_cost)) for at in self.points]
            lines += text_table(("max load", "total cost"), cells).split("\n")
        if self.limits:
            lines += ["Limits and prices:", *(f"  {each}" for each in self.limits)]
        else:
            lines.append("Limits and prices: none")
        if self.network is None:
            lines.append("No network was compared: this holds for the numbers in the file.")
        elif self.status != "rejected":
            lines.append(f"Compared with the network {self.network}: it is the same.")
        return lines

    def as_table(self) -> Table:
        return records_table(Verification, [self])

    def as_text(self) -> str:
        """Return the verdict on the certificate, and what it proves, as plain text."""
        return "\n  ".join(self.lines)


def verify(path: PathLike, instance: Instance | None = None) -> Verification:
    """Check a certificate, by a program that shares no code with the solver.

    >>> import edgeplace as ep
    >>> lattice = ep.read("lattice:3x3")
    >>> best = ep.solve(lattice, 1, "cost", certificate="proof.gz")
    >>> ep.verify("proof.gz", lattice).status
    'optimal'

    Args:
        path: The file that `certificate=` wrote.
        instance: If given, also confirm that the certificate is about this instance.

    Returns:
        What the certificate proves. A wrong step or another instance gives the status "rejected".

    Raises:
        InputError: The file cannot be read, or is no certificate.
    """
    started, instance = time.perf_counter(), None if instance is None else limited(instance)
    try:
        found, read = verifier.verify(os.path.expanduser(path))
    except verifier.NoCertificateError as error:
        raise InputError(str(error)) from None
    if instance is not None and (part := _difference(instance, read)):
        reason = (
            f"The certificate is about another instance: it differs in its {part}. Read the "
            "network with the options that it was solved with, such as --distance and --weights."
        )
        found = {"status": "rejected", "reason": reason}
    for name in found.keys() & {"objective", "bound", "gap", "epsilon"}:
        found[name] = None if found[name] is None else verifier.as_float(found[name], name)
    found["points"] = tuple(VerifiedPoint(*map(float, at)) for at in found.get("points", ()))
    if read.objective == "front":
        found.setdefault("complete", False)
    return Verification(
        **found,
        request=verifier.describe(read),
        limits=tuple(verifier.limits(read)),
        network=None if instance is None else instance.name,
        seconds=time.perf_counter() - started,
    )


def _difference(instance: Instance, read: verifier.Instance) -> str | None:
    """Name the first part in which an instance differs from a certificate's, or return None."""
    ours = instance_line(instance)
    for key in (*ours, *read.head.keys() - verifier.ABOUT_THE_FILE):
        if read.head.get(key) != ours.get(key):
            return key.replace("_", " ")
    pairs = zip(instance.distances, read.distances, strict=True)
    if not all(np.array_equal(*pair) for pair in pairs):
        return "distances"
    # The price is part of the request, so it is compared only if one was given.
    is_given = instance.has_own_distance_price or instance.distance_price != 1
    return "distance price" if is_given and instance.distance_price != read.distance_price else None
