"""Putting a model into HiGHS: straight, or by way of Pyomo or PuLP."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from edgeplace.milp.models.linear import LinearModel
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime import clock


class Loaded(NamedTuple):
    """A HiGHS solver that holds a model, with the order in which it holds the variables."""

    highs: Any
    columns: Ints  # the model's number for each of the solver's columns


def loader(backend: str) -> Callable[[LinearModel], Loaded]:
    """Return the function that puts a model into HiGHS by way of `highs`, `pyomo` or `pulp`.

    Importing that library does not count against the time limit.
    """
    if backend == "highs":
        return load
    with clock.paused():
        return importlib.import_module(f"edgeplace.milp.models.{backend}_form").load


def load(model: LinearModel) -> Loaded:
    """Put a model straight into a new HiGHS solver, with its variables in their own order."""

    def limits(families: list[Any]) -> tuple[Floats, Floats]:
        """Return the lower and the upper bounds of these variables or rows, end to end."""
        lower, upper = zip(*((family.lower, family.upper) for family in families), strict=True)
        return np.concatenate(lower), np.concatenate(upper)

    integer = np.concatenate([np.full(len(f.lower), f.integer) for f in model.variables])
    columns, rows = limits(model.variables), limits(model.constraints)
    highs = load_arrays(model.costs, model.offset, columns, integer, rows, model.matrix())
    return Loaded(highs, np.arange(len(model.costs)))


def load_arrays(
    costs: Floats,
    offset: float,
    column_limits: tuple[Floats, Floats],
    integer: Flags,
    row_limits: tuple[Floats, Floats],
    matrix: tuple[Ints, Ints, Floats],
) -> Any:
    """Return a new HiGHS solver that holds the minimisation given by these arrays.

    Each pair of limits is lower and upper. `matrix` is in compressed rows: where each row starts,
    then the column and the value of each entry.
    """
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    starts, columns, values = matrix
    sizes = (len(costs), len(starts) - 1, len(values))
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), offset)
    indices = (starts.astype(np.int32), columns.astype(np.int32))
    status = highs.passModel(
        *sizes,
        *form,
        costs,
        *column_limits,
        *row_limits,
        *indices,
        values,
        integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS takes no coefficient above 1e15. Use larger units.")
    return highs
