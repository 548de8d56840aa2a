"""Handing a function the whole model in PuLP 3 or 4, and reading what it then holds."""

import math
from collections.abc import Callable
from typing import Any

import pulp

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.pulp_form import build
from edgeplace.milp.own.statement import (
    Row,
    Statement,
    Variable,
    maximised,
    member_names,
    not_linear,
)
from edgeplace.problem.errors import InputError


def state(base: LinearModel, change: Callable[[Any], None]) -> Statement:
    problem = build(base)
    columns = [
        each
        for family in base.variables
        for members in [getattr(problem, family.name)]
        for each in (members.values() if family.axes else [members])
    ]
    constant = [problem.constant] if base.offset else []  # it carries the objective's offset
    reader = _Reader(columns, constant)
    change(problem)
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise not_linear("A special ordered set")
    stated, names = reader.stated, member_names(base.variables)
    stated.variables += map(_variable, columns, names)
    ours = (name for family in base.constraints for name in family.safe_names())
    number_of = {name: number for number, name in enumerate(ours)}
    stated.touched = dict.fromkeys(number_of.values())
    for constraint in problem.constraints():
        row = reader.row(constraint, constraint.name or f"_C{len(stated.added) + 1}")
        if constraint.name in number_of:
            stated.touched[number_of[constraint.name]] = row
        else:
            stated.added.append(row)
    if problem.sense != pulp.LpMinimize:
        raise maximised(f"of {problem.name}")
    if problem.objective is None:
        raise InputError("It leaves no objective. Keep `objective`, or set another.")
    stated.costs, stated.offset = reader.terms(problem.objective)
    return stated


class _Reader:
    def __init__(self, columns: list[Any], constant: list[Any]) -> None:
        self.stated = Statement()
        self._column_of = {_key(each): column for column, each in enumerate(columns)}
        self._constant = set(map(_key, constant))

    def row(self, constraint: Any, name: str) -> Row:
        terms, constant = self.terms(constraint)
        lower = -math.inf if constraint.sense == pulp.LpConstraintLE else -constant
        upper = math.inf if constraint.sense == pulp.LpConstraintGE else -constant
        return Row(name, terms, lower, upper)

    def terms(self, expression: Any) -> tuple[dict[int, float], float]:
        terms, constant = {}, float(expression.constant)
        for variable, value in expression.items():
            if (key := _key(variable)) in self._constant:
                constant += value
            elif value:
                if key not in self._column_of:
                    self._column_of[key] = len(self.stated.variables)
                    self.stated.variables.append(_variable(variable, variable.name))
                terms[self._column_of[key]] = float(value)
        return terms, constant


def _key(variable: Any) -> int:
    """PuLP 4 makes a new object each time that it hands a variable out."""
    return variable.id if hasattr(variable, "id") else id(variable)


def _variable(variable: Any, name: str) -> Variable:
    lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
    upper = math.inf if variable.upBound is None else float(variable.upBound)
    return Variable(name, lower, upper, variable.cat != pulp.LpContinuous)
