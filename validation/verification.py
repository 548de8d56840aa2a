"""`verify`: the verifier's findings as an answer, and whether they are about a given instance."""

import math
import os
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from edgeplace.problem.display import Document, Table, number, percent_up, records_table
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import limited
from edgeplace.solving.certificates import PathLike, instance_line
from edgeplace.validation import verifier

_WORDS = {
    "optimal": "optimal (verified)",
    "feasible": "feasible (verified, but not to be optimal)",
    "infeasible": "infeasible (verified)",
    "unknown": "unknown (it holds no placement, and rules out none)",
    "rejected": "rejected",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification(Document):
    """What the verifier has itself established. `complete` and `epsilon` are for a front."""

    status: Literal["optimal", "feasible", "infeasible", "unknown", "rejected"]
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    complete: bool | None = None
    epsilon: float | None = None
    reason: str | None = None
    request: str  # what the certificate is about
    seconds: float

    @property
    def lines(self) -> list[str]:
        words = "complete (verified)" if self.complete else _WORDS[self.status]
        figures = {"objective": number(self.objective), "lower bound": number(self.bound)}
        if self.status != "optimal":
            figures |= {"gap": percent_up(self.gap), "ε": percent_up(self.epsilon)}
        shown = ", ".join(f"{name} {text}" for name, text in figures.items() if text != "-")
        return [f"{self.request}: {words}", *filter(None, [shown, self.reason])]

    def as_table(self) -> Table:
        return records_table(Verification, [self])

    def __repr__(self) -> str:
        return "\n  ".join(self.lines)


def verify(path: PathLike, instance: Instance | None = None) -> Verification:
    """Check a certificate, by a program that shares no code with the solver.

    With an `instance`, also confirm that the certificate is about it. A wrong step gives the status
    "rejected", and a file that is no certificate raises InputError.
    """
    started, instance = time.perf_counter(), None if instance is None else limited(instance)
    try:
        found, read = verifier.verify(os.path.expanduser(path))
    except verifier.NoCertificateError as error:
        raise InputError(str(error)) from None
    if instance is not None and (part := _difference(instance, read)):
        reason = f"The certificate is about another instance: it differs in its {part}."
        found = {"status": "rejected", "reason": reason}
    for name in found.keys() & {"objective", "bound", "gap", "epsilon"}:
        found[name] = None if found[name] is None else _as_float(found[name], name)
    if read.objective == "front":
        found.setdefault("complete", False)
    seconds = time.perf_counter() - started
    return Verification(**found, request=verifier.describe(read), seconds=seconds)


def _as_float(exact: Fraction, name: str) -> float:
    """A bound is rounded down, so that it holds as it is shown."""
    nearest = float(exact)
    return math.nextafter(nearest, 0) if name == "bound" and nearest > exact else nearest


def _difference(instance: Instance, read: verifier.Instance) -> str | None:
    for key, value in instance_line(instance).items():
        if read.head[key] != value:
            return key.replace("_", " ")
    pairs = zip(instance.distances, read.distances, strict=True)
    if not all(np.array_equal(*pair) for pair in pairs):
        return "distances"
    # The price is part of the request, so it is compared only if one was given.
    return None if instance.distance_price in (1, read.distance_price) else "distance price"
