"""A linear model in Pyomo, and that Pyomo model handed to HiGHS."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from edgeplace.milp.highs.loading import Loaded, load_arrays
from edgeplace.milp.models.linear import Family, LinearModel
from edgeplace.problem.display import finite
from edgeplace.problem.instance import Instance

Terms = Iterable[tuple[int, float]]  # columns, with their coefficients


def build(linear: LinearModel) -> Any:
    """Return a linear model as a Pyomo `ConcreteModel`."""
    return build_with_columns(linear)[0]


def add_variance(model: Any, instance: Instance, n: int, per_variance: float) -> None:
    """Add the variance of the loads, the paper's (8), to the objective as a sum of squares."""
    demands = dict(zip(instance.nodes, instance.weights.tolist(), strict=True))
    mean_load = math.fsum(demands.values()) / n
    terms = {site: [-mean_load * model.y[site]] for site in instance.sites}
    for (node, site), served in model.x.items():
        terms[site].append(demands[node] * served)
    model.deviation = pyo.Expression(instance.sites, rule=lambda _, site: sum(terms[site]))
    squares = sum(each**2 for each in model.deviation.values())
    model.load_variance = pyo.Expression(expr=squares / max(n - 1, 1))
    model.objective.expr += per_variance * model.load_variance


def build_with_columns(linear: LinearModel) -> tuple[Any, list[Any]]:
    """Return a linear model as a Pyomo model, and the Pyomo variable of each column."""
    model = pyo.ConcreteModel(name="edgeplace")
    columns = [each for family in linear.variables for each in declare_variables(model, family)]
    rows = linear.row_terms()
    for family in linear.constraints:
        declare_rows(model, family, rows, columns)
    model.objective = pyo.Objective(expr=total(linear.cost_terms(), columns, linear.offset))
    return model, columns


def declare_variables(model: Any, family: Family) -> list[Any]:
    """Add a family of variables to a Pyomo model, and return its members."""
    binary = family.integer and family.lower.min() >= 0 and family.upper.max() <= 1
    domain = pyo.Binary if binary else pyo.Integers if family.integer else pyo.Reals
    members = _declare(model, family, pyo.Var, domain=domain)
    for key, lower, upper in _members(family):
        members[key].bounds = (lower, upper)
    return list(members.values())


def declare_rows(
    model: Any, family: Family, rows: Iterator[Terms], columns: list[Any]
) -> list[Any]:
    """Add a family of constraints to a Pyomo model, with terms taken from the iterator `rows`."""
    members = _declare(model, family, pyo.Constraint)
    for key, lower, upper in _members(family):
        body = total(next(rows), columns)
        members[key] = (body, lower) if lower == upper else (lower, body, upper)
    return list(members.values())


def total(terms: Terms, columns: list[Any], constant: float = 0.0) -> Any:
    """Return a sum of terms as a Pyomo expression. `columns` has the variables by number."""
    monomials = [MonomialTermExpression((value, columns[column])) for column, value in terms]
    return LinearExpression([*monomials, constant] if constant else monomials)


def _declare(model: Any, family: Family, kind: Any, **options: Any) -> Any:
    """Add an indexed Pyomo component of this kind for a family, and return it."""
    index = [family.indices()] if family.axes else []
    model.add_component(family.name, kind(*index, **options))
    return model.component(family.name)


def _members(family: Family) -> list[tuple[Any, float | None, float | None]]:
    """Return each member's Pyomo index and bounds, with None for an infinite bound."""
    lower, upper = (map(finite, each.tolist()) for each in (family.lower, family.upper))
    return list(zip(family.indices(), lower, upper, strict=True))


def load(linear: LinearModel) -> Loaded:
    """Pass a model through Pyomo into HiGHS, without solving it.

    Pyomo's own HiGHS interfaces redirect the process's output, which is unsafe with threads.
    """
    model, columns = build_with_columns(linear)
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    number = {id(variable): index for index, variable in enumerate(columns)}
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    sense, sides, matrix = np.array([row.bound_type for row in form.rows]), form.rhs, form.A.tocsr()
    highs = load_arrays(
        form.c.toarray()[0],
        float(form.c_offset[0]),
        (np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)),
        np.array([variable.is_integer() for variable in form.columns]),
        (np.where(sense > 0, -np.inf, sides), np.where(sense < 0, np.inf, sides)),
        (matrix.indptr, matrix.indices, matrix.data),
    )
    return Loaded(highs, np.array([number[id(variable)] for variable in form.columns]))
