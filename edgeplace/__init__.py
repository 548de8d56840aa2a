"""Edge server placement: proven optima, published heuristics, and the gaps between them."""

import importlib
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgeplace import milp
    from edgeplace.networks.instance import Instance
    from edgeplace.networks.reading import read
    from edgeplace.output import export, plot, save
    from edgeplace.problem.equipment.server_type import ServerType
    from edgeplace.problem.errors import EdgeplaceError, InputError, InputWarning, Interrupted
    from edgeplace.problem.result import Result
    from edgeplace.problem.runtime.compiling.batches import compile
    from edgeplace.solving.calls import check, solve
    from edgeplace.solving.methods import assigned
    from edgeplace.studies import study
    from edgeplace.validation.front import front
    from edgeplace.validation.front_types import Front
    from edgeplace.validation.gap_table import GapTable
    from edgeplace.validation.gaps import gaps
    from edgeplace.validation.plans.request import plan
    from edgeplace.validation.plans.types import Plan
    from edgeplace.validation.verification import Verification, verify
    from edgeplace.validation.worst.request import worst
    from edgeplace.validation.worst.types import WorstCase

__version__ = "0.2.0"

# An unpacked source distribution lacks the checkout's links: its folders stand beside this one.
if not os.path.isdir(os.path.join(__path__[0], "problem")):
    __path__.append(os.path.dirname(__path__[0]))

__all__ = [
    "EdgeplaceError",
    "Front",
    "GapTable",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Plan",
    "Result",
    "ServerType",
    "Verification",
    "WorstCase",
    "assigned",
    "check",
    "compile",
    "export",
    "front",
    "gaps",
    "milp",
    "plan",
    "plot",
    "read",
    "save",
    "solve",
    "study",
    "verify",
    "worst",
]

# Each name is imported on first use, so that `edgeplace --help` loads no solver.
_HOMES = {
    "networks.instance": ("Instance",),
    "networks.reading": ("read",),
    "output": ("export", "plot", "save"),
    "studies": ("study",),
    "problem.equipment.server_type": ("ServerType",),
    "problem.errors": ("EdgeplaceError", "InputError", "InputWarning", "Interrupted"),
    "problem.result": ("Result",),
    "problem.runtime.compiling.batches": ("compile",),
    "validation.front": ("front",),
    "validation.front_types": ("Front",),
    "validation.gap_table": ("GapTable",),
    "validation.gaps": ("gaps",),
    "validation.plans.request": ("plan",),
    "validation.plans.types": ("Plan",),
    "validation.verification": ("Verification", "verify"),
    "validation.worst.request": ("worst",),
    "validation.worst.types": ("WorstCase",),
    "solving.methods": ("assigned",),
    "solving.calls": ("check", "solve"),
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used."""
    if name == "milp":
        return importlib.import_module("edgeplace.milp")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"edgeplace.{home}"), name)
    raise AttributeError(f"module 'edgeplace' has no attribute {name!r}")


def __dir__() -> list[str]:
    """List the package's public names, including those that are not imported yet."""
    return [*__all__, "__version__"]
