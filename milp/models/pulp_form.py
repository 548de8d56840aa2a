"""A linear model in PuLP 3 or 4, and that PuLP model handed to HiGHS."""

import math
from typing import Any

import numpy as np
import pulp

from edgeplace.milp.highs.loading import Loaded
from edgeplace.milp.models.linear import LinearModel
from edgeplace.problem.display import finite


def build(linear: LinearModel) -> Any:
    """Return a model as a PuLP problem, with each family of variables as an attribute.

    So `problem.x[j, k]` is a variable.
    """
    # PuLP leaves an offset out of the files that it writes, for us or for a solver.
    problem = _build(linear.with_offset_as_column())
    if linear.offset:
        problem.constant.varValue = 1.0  # so that the objective has a value wherever x and W do
    return problem


def _build(linear: LinearModel) -> Any:
    """Return a model as a PuLP problem, with any offset as a constant of the objective."""
    problem = pulp.LpProblem("edgeplace", pulp.LpMinimize)
    columns: list[Any] = []
    for family in linear.variables:
        kind = pulp.LpInteger if family.integer else pulp.LpContinuous
        members = [
            problem.add_variable(name, finite(lower), finite(upper), kind)
            for name, lower, upper in family.named_bounds()
        ]
        by_index = dict(zip(family.indices(), members, strict=True))
        setattr(problem, family.name, by_index if family.axes else members[0])
        columns += members

    def total(terms: Any) -> Any:
        return pulp.lpSum(value * columns[column] for column, value in terms)

    costs = [(column, cost) for column, cost in enumerate(linear.costs.tolist()) if cost]
    problem.setObjective(total(costs) + linear.offset)
    rows = linear.row_terms()
    for family in linear.constraints:
        for name, lower, upper in family.named_bounds():
            body = total(next(rows))
            if lower == upper:
                problem.addConstraint(body == lower, name)
            else:
                problem.addConstraint(body <= upper if math.isinf(lower) else body >= lower, name)
    return problem


def load(linear: LinearModel) -> Loaded:
    """Pass a model through PuLP into HiGHS, without solving it.

    The outcome is read from HiGHS itself, since PuLP 3 calls a time-out optimal.
    """
    problem, solver = _build(linear), pulp.HiGHS(msg=False)
    if hasattr(solver, "createAndConfigureSolver"):  # PuLP 3
        solver.createAndConfigureSolver(problem)
    solver.buildSolverModel(problem)
    names = (name for family in linear.variables for name in family.safe_names())
    number = {name: index for index, name in enumerate(names)}
    columns = np.array([number[variable.name] for variable in problem.variables()])
    return Loaded(problem.solverModel, columns)
