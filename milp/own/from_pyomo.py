"""Handing a function the whole model in Pyomo, and reading what it then holds."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.pyomo_form import build_with_columns
from edgeplace.milp.own.statement import (
    Row,
    Statement,
    Variable,
    maximised,
    member_names,
    not_linear,
)
from edgeplace.problem.errors import InputError

_HARMLESS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)


def state(base: LinearModel, change: Callable[[Any], None]) -> Statement:
    model, columns = build_with_columns(base)
    constraints = [
        (each, each.expr)
        for family in base.constraints
        for each in model.component(family.name).values()
    ]
    names = member_names(base.variables)
    change(model)
    _refuse_other_components(model)
    reader = _Reader(model, columns, names)
    ours = {id(each): number for number, (each, _) in enumerate(constraints)}
    missing = dict.fromkeys(ours.values())
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        if (number := ours.get(id(constraint))) is None:
            reader.stated.added.append(reader.row(constraint))
            continue
        del missing[number]
        if constraint.expr is not constraints[number][1]:
            reader.stated.touched[number] = reader.row(constraint)
    reader.stated.touched |= missing
    objective = _objective(model)
    reader.stated.costs, reader.stated.offset = reader.terms(
        objective.expr, f"The objective {objective.name}"
    )
    return reader.stated


class _Reader:
    def __init__(self, model: Any, columns: list[Any], names: list[str]) -> None:
        self._column_of = {id(each): column for column, each in enumerate(columns)}
        self.stated = Statement(list(map(_variable, columns, names)))
        present = set(map(id, model.component_data_objects(pyo.Var)))
        for variable, name in zip(columns, names, strict=True):
            if id(variable) not in present:
                raise InputError(f"It removes the variable {name}. Leave ours in the model.")
            variable.unfix()  # its bounds now say so, and its terms must not become constants

    def row(self, constraint: Any) -> Row:
        what = f"The constraint {constraint.name}"
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f"{what} cannot be read: {' '.join(str(error).split())}") from None
        terms, constant = self.terms(body, what)
        lower = -math.inf if lower is None else lower - constant
        return Row(constraint.name, terms, lower, math.inf if upper is None else upper - constant)

    def terms(self, expression: Any, what: str) -> tuple[dict[int, float], float]:
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"{what} cannot be read: {' '.join(str(error).split())}") from None
        if not form.is_linear():
            raise not_linear(what)
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        terms = {self._column(variable): float(value) for variable, value in pairs if value}
        return terms, float(form.constant)

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._column_of:
            self._column_of[id(variable)] = len(self.stated.variables)
            self.stated.variables.append(_variable(variable, variable.name))
        return self._column_of[id(variable)]


def _variable(variable: Any, name: str) -> Variable:
    integer = variable.is_integer()
    if not (integer or variable.is_continuous()):
        raise InputError(f"The variable {name} is neither integer nor continuous. Make it one.")
    if variable.fixed and variable.value is None:
        raise InputError(f"The variable {name} is fixed at no value. Give it one.")
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    lower = -math.inf if lower is None else float(lower)
    return Variable(name, lower, math.inf if upper is None else float(upper), integer)


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not objectives:
        raise InputError("It leaves no active objective. Keep `objective`, or add another.")
    if len(objectives) > 1:
        raise InputError(
            f"It has the objectives {' and '.join(each.name for each in objectives)}. "
            "Deactivate all but one, as in model.objective.deactivate()."
        )
    if not objectives[0].is_minimizing():
        raise maximised(objectives[0].name)
    return objectives[0]


def _refuse_other_components(model: Any) -> None:
    """Special ordered sets, disjunctions and logical constraints would be passed over."""
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in _HARMLESS:
            raise not_linear(f"The {component.ctype.__name__} {component.name}")
