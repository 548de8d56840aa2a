"""Calling a user's function on the whole model in Pyomo, and reading the result."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.own.exact import Number, Row, Variable, exact, exact_sum, ratio, times
from edgeplace.milp.own.reading.on_demand import OnDemand
from edgeplace.milp.own.reading.statement import (
    Statement,
    maximised,
    member_names,
    not_linear,
    refuse_strays,
)
from edgeplace.problem.errors import InputError

_HARMLESS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)
_PAIR_COSTS = -1  # the column of the stand-in for the costs of pairs that have no variable
_HOW_TO_ADD = "Add it in place, as in model.rule = pyo.Constraint(expr=...)."


def state(whole: WholeModel, change: Callable[[Any], Any]) -> Statement:
    """Build the full MILP in Pyomo, run the user's function `change` on it, and read it back.

    Return the resulting variables, constraints and objective.
    """
    built = OnDemand(whole)
    returned = change(built.model)
    built.close()
    _refuse_other_components(built.model)
    try:
        reader = _read(built)
    except _PairCostsInRowError:
        built.add_all_pairs()
        reader = _read(built)
    named = {each.name: each.expr for each in built.model.component_data_objects(pyo.Expression)}
    refuse_strays(returned, vars(built.model) | named, reader.is_stray, _HOW_TO_ADD)
    return reader.stated


class _PairCostsInRowError(Exception):
    """A constraint contains the objective, so every pair needs a variable before it is read."""


def _read(built: OnDemand) -> "_Reader":
    """Read the model's constraints and objective. Return the reader, which has them in `stated`."""
    reader = _Reader(built)
    stated = reader.stated
    ours = {
        id(each): (family.first + at, expression)
        for family in stated.base.constraints
        for at, (each, expression) in enumerate(built.rows.get(family.name, ()))
    }
    for constraint in built.model.component_data_objects(pyo.Constraint, active=True):
        number, expression = ours.pop(id(constraint), (None, None))
        if number is None:
            stated.added.append(reader.row(constraint))
        elif constraint.expr is not expression:
            stated.touched[number] = reader.row(constraint)
    stated.touched |= {number: None for number, _ in ours.values()}
    objective = _objective(built.model)
    stated.costs, stated.offset = reader.terms(objective.expr, f"The objective {objective.name}")
    if not built.has_all_pairs:
        stated.factor = exact(stated.costs.pop(_PAIR_COSTS, 0))
        for column, cost in enumerate(stated.base.costs[: stated.base.variables[1].first].tolist()):
            is_usual = stated.factor == 1 and column not in stated.costs
            stated.costs[column] = (
                cost
                if is_usual
                else exact(stated.costs.get(column, 0)) + stated.factor * exact(cost)
            )
    return reader


class _Reader:
    """Turns Pyomo expressions into terms by column, and records each new variable in `stated`."""

    def __init__(self, built: OnDemand) -> None:
        self._model, (base, columns) = built.model, built.base_and_columns()
        self._column_of = {id(each): column for column, each in enumerate(columns)}
        self._column_of[id(built.pair_costs)] = _PAIR_COSTS
        names = member_names(base.variables)
        for variable, name in zip(columns, names, strict=True):
            if not built.is_present(variable):
                raise InputError(f"It removes the variable {name}. Leave ours in the model.")
        self.stated = Statement(base, list(map(_variable, columns, names)))

    def is_stray(self, value: Any, is_returned: bool) -> bool:
        """Whether `value` is a constraint or component that the user made but did not add.

        If the user's function returned it (`is_returned`), an expression other than the objective
        counts too.
        """
        if isinstance(value, nodes.RelationalExpression):
            used = self._model.component_data_objects(pyo.Constraint, active=True)
            return all(each.expr is not value for each in used)
        if getattr(value, "ctype", None) in (pyo.Constraint, pyo.Objective, pyo.Block):
            return value.model() is not self._model
        is_term = is_returned and isinstance(value, nodes.NumericExpression)
        return is_term and value is not _objective(self._model).expr

    def row(self, constraint: Any) -> Row:
        """Return a Pyomo constraint as a linear row with a lower and an upper bound."""
        what = f"The constraint {constraint.name}"
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f"{what} cannot be read: {' '.join(str(error).split())}") from None
        terms, constant = self.terms(body, what)
        if _PAIR_COSTS in terms:
            raise _PairCostsInRowError
        sides = -math.inf if lower is None else lower, math.inf if upper is None else upper
        lower, upper = (
            exact(float(side)) - constant if constant else float(side) for side in sides
        )
        return Row(constraint.name, terms, lower, upper)

    def terms(self, expression: Any, what: str) -> tuple[dict[int, Number], Number]:
        """Return an expression's coefficients by column, and its constant. Errors name `what`.

        Pyomo's own reading adds in floats, where `3.5 + 1e15 * (1 - u)` loses digits of 3.5.
        """
        terms: dict[int, Number] = {}
        constants, waiting = [], [(1, expression)]
        try:
            while waiting:
                factor, node = waiting.pop()
                if isinstance(node, nodes.MonomialTermExpression):
                    factor, node = times(factor, pyo.value(node.args[0])), node.args[1]
                if _is_number(node):
                    constants.append(times(factor, pyo.value(node)))
                elif not node.is_variable_type():
                    waiting += _parts(factor, node, what)
                elif factor:
                    column = self._column(node)
                    terms[column] = (
                        exact_sum((terms[column], factor)) if column in terms else factor
                    )
        except InputError:
            raise
        except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
            raise InputError(f"{what} cannot be read: {' '.join(str(error).split())}") from None
        return {column: value for column, value in terms.items() if value}, exact_sum(constants)

    def _column(self, variable: Any) -> int:
        """Return a variable's column, and give it a new one if it has none yet."""
        if id(variable) not in self._column_of:
            self._column_of[id(variable)] = len(self.stated.variables)
            self.stated.variables.append(_variable(variable, variable.name))
        return self._column_of[id(variable)]


def _parts(factor: Number, node: Any, what: str) -> list[tuple[Number, Any]]:
    """Split `factor * node` into (coefficient, simpler expression) terms, if it is linear."""
    if isinstance(node, nodes.SumExpression) or node.is_named_expression_type():
        return [(factor, each) for each in reversed(node.args)]
    if isinstance(node, nodes.NegationExpression):
        return [(-factor, node.args[0])]
    if isinstance(node, nodes.ProductExpression):
        for is_known in (_is_number, pyo.is_fixed):
            for known, other in (node.args, node.args[::-1]):
                if is_known(known):
                    return [(times(factor, pyo.value(known)), other)]
    if isinstance(node, nodes.DivisionExpression) and pyo.is_fixed(node.args[1]):
        return [(ratio(exact(factor), exact(float(pyo.value(node.args[1])))), node.args[0])]
    if isinstance(node, nodes.RelationalExpression):
        raise not_linear(what)
    if not (form := generate_standard_repn(node, quadratic=False)).is_linear():
        raise not_linear(what)
    pairs = zip([form.constant, *form.linear_coefs], [1.0, *form.linear_vars], strict=True)
    return [(times(factor, value), each) for value, each in pairs]


def _is_number(node: Any) -> bool:
    """Return whether a node of a Pyomo expression can hold no variable."""
    return not pyo.is_potentially_variable(node)


def _variable(variable: Any, name: str) -> Variable:
    """Return a Pyomo variable's bounds and kind under this name. A fixed one has equal bounds."""
    integer = variable.is_integer()
    if not (integer or variable.is_continuous()):
        raise InputError(f"The variable {name} is neither integer nor continuous. Make it one.")
    if variable.fixed and variable.value is None:
        raise InputError(f"The variable {name} is fixed at no value. Give it one.")
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    lower = -math.inf if lower is None else float(lower)
    return Variable(name, lower, math.inf if upper is None else float(upper), integer)


def _objective(model: Any) -> Any:
    """Return the model's one active objective. Raise an InputError unless it is minimised."""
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
    """Refuse special ordered sets, disjunctions and logical constraints, which are not read."""
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in _HARMLESS:
            raise not_linear(f"The {component.ctype.__name__} {component.name}")
        if component.ctype is pyo.Suffix and component.local_name in ("sosno", "ref"):
            raise not_linear(f"The special ordered set in the suffix {component.name}")
