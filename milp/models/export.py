"""Writing a model as an MPS or LP file, if other solvers can take its numbers."""

import os
import warnings
from itertools import islice
from pathlib import Path

import numpy as np

from edgeplace.milp.models.file_forms import lp_lines, mps_lines
from edgeplace.milp.models.linear import LinearModel
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing

_FORMS = {".lp": lp_lines, ".mps": mps_lines}
_INFINITE_COST = 1e20  # to HiGHS, SCIP and CPLEX
_LARGEST_COEFFICIENT = 1e15  # HiGHS reads no model with a larger one
# Outside these, CBC and GLPK missed the optima of small random instances.
_SAFE_COSTS, _SAFE_COEFFICIENTS = (1e-5, 1e12), (1e-5, 1e8)


def write_model(model: LinearModel, path: str | os.PathLike[str]) -> None:
    """Write a model as an LP or MPS file, according to the path's ending."""
    lines = _FORMS.get(Path(path).suffix.lower())
    if lines is None:
        raise InputError(f"Cannot write a model to {path}. End the name with .mps or .lp.")
    _check_numbers(model, path)
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines(model.with_offset_as_column()))


def _check_numbers(model: LinearModel, path: str | os.PathLike[str]) -> None:
    """Refuse numbers that other solvers cannot read, and warn of those that may mislead them."""
    cost, coefficients = np.abs(model.costs).max(), np.abs(model.matrix()[2])
    if cost >= _INFINITE_COST:
        names = (name for family in model.variables for name in family.safe_names())
        name = next(islice(names, int(np.abs(model.costs).argmax()), None))
        raise InputError(
            f"Cannot write {path}: {name} costs {cost:g}, and solvers take {_INFINITE_COST:g} for "
            "infinity. Use other units for the distances or demands, or bar such pairs with "
            "--max-distance."
        )
    if coefficients.max() >= _LARGEST_COEFFICIENT:
        raise InputError(
            f"Cannot write {path}: a demand or capacity is {coefficients.max():g}, and solvers "
            f"need them below {_LARGEST_COEFFICIENT:g}. Use larger units, and inf for no capacity."
        )
    for kind, value, (low, high) in (
        ("largest cost", cost, _SAFE_COSTS),
        ("largest demand or capacity", coefficients.max(), _SAFE_COEFFICIENTS),
        ("least demand or capacity", coefficients.min(), _SAFE_COEFFICIENTS),
    ):
        if value and not low <= value <= high:
            warnings.warn(
                f"The {kind} in {path} is {value:g}, so a solver's tolerances may give a wrong "
                f"optimum. Use units that bring it between {low:g} and {high:g}.",
                stacklevel=4,
            )
            return
