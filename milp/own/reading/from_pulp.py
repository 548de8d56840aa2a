"""Calling a user's function on the whole model in PuLP 3 or 4, and reading the result."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import pulp

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.pulp_form import build
from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.own.exact import Number, Row, Variable, exact
from edgeplace.milp.own.reading.statement import (
    Statement,
    maximised,
    member_names,
    not_linear,
    refuse_strays,
)
from edgeplace.problem.errors import InputError

_HOW_TO_ADD = "Add it in place, as in model += row."


def state(whole: WholeModel, change: Callable[[Any], Any]) -> Statement:
    """Build the full MILP in PuLP, run the user's function `change` on it, and read it back.

    Return the resulting variables, constraints and objective. Every client-site pair gets a
    variable, since the engine `pulp` needs them all anyway.
    """
    problem = build(base := whole.in_full())
    columns = [
        each
        for family in base.variables
        for members in [getattr(problem, family.name)]
        for each in (members.values() if family.axes else [members])
    ]
    constant = [problem.constant] if base.offset else []  # it carries the objective's offset
    reader, given = _Reader(problem, base, columns, constant), set(vars(problem))
    with _noticing_unequal():
        returned = change(problem)
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise not_linear("A special ordered set")
    if any(_variable(each, "")[1:3] != (1, 1) for each in constant):
        raise InputError("It changes the bounds of the variable constant. Leave that at 1.")
    stated, names = reader.stated, member_names(base.variables)
    stated.variables += map(_variable, columns, names)
    ours = (name for family in base.constraints for name in family.safe_names())
    number_of = {name: number for number, name in enumerate(ours)}
    stated.touched = dict.fromkeys(number_of.values())
    for constraint in problem.constraints():
        row = reader.row(constraint, constraint.name or f"_C{len(stated.added) + 1}")
        if constraint.name in number_of:  # in PuLP 4, a later row may have the same name
            stated.touched[number_of.pop(constraint.name)] = row
        else:
            stated.added.append(row)
    if problem.sense != pulp.LpMinimize:
        raise maximised(f"of {problem.name}")
    if problem.objective is None:
        raise InputError("It leaves no objective. Keep `objective`, or set another.")
    stated.costs, stated.offset = reader.terms(problem.objective)
    attributes = {name: value for name, value in vars(problem).items() if name not in given}
    refuse_strays(returned, attributes, reader.is_stray, _HOW_TO_ADD)
    _restore_costs(base, stated.costs)
    return stated


def _restore_costs(base: LinearModel, costs: dict[int, Number]) -> None:
    """Undo rounding in `costs`, in place, where a user added a penalty to a built-in cost.

    PuLP adds in floats, so a large penalty wipes out digits of the cost in `base`. Such an entry is
    replaced by the exact `cost + penalty`.
    """
    ours = {column: cost for column, cost in enumerate(base.costs.tolist()) if cost}
    changed = [column for column, cost in ours.items() if costs.get(column) != cost]
    if len(changed) < len(ours):
        for column in changed:
            added = float(f"{costs.get(column, 0.0) - ours[column]:.12g}")
            if ours[column] + added == costs.get(column):
                costs[column] = exact(ours[column]) + exact(added)


class _Unequal:
    """The result of `!=` on PuLP terms. PuLP's own result, True, would pass for a valid row."""


@contextmanager
def _noticing_unequal() -> Iterator[None]:
    """Patch PuLP's `!=` for the block, so that adding such a row gives a clear error."""
    made = []

    def noticing(usual: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
        def unequal(one: Any, other: Any) -> Any:
            if not isinstance(other, int | float | pulp.LpVariable | pulp.LpAffineExpression):
                return usual(one, other)
            made.append(True)
            is_same = isinstance(one, pulp.LpVariable) and usual(one, other) is False
            return False if is_same else _Unequal()

        return unequal

    with ExitStack() as stack:
        for kind in (pulp.LpVariable, pulp.LpAffineExpression):
            stack.enter_context(patch.object(kind, "__ne__", noticing(kind.__ne__)))
        try:
            yield
        except InputError as error:
            if made and ("Can only add" in str(error) or "_Unequal" in str(error)):
                raise not_linear("A row with !=") from None
            raise


class _Reader:
    """Turns PuLP expressions into terms by column, and records each new variable in `stated`."""

    def __init__(
        self, problem: Any, base: LinearModel, columns: list[Any], constant: list[Any]
    ) -> None:
        self._problem, self.stated = problem, Statement(base)
        self._held: set[tuple[Any, ...]] | None = None  # the problem's rows, once one is asked for
        self._column_of = {_key(each): column for column, each in enumerate(columns)}
        self._constant = set(map(_key, constant))

    def is_stray(self, value: Any, is_returned: bool) -> bool:
        """Whether `value` is a constraint that the user's function made but did not add.

        If the function returned it (`is_returned`), an expression other than the objective counts
        too.
        """
        if not isinstance(value, pulp.LpConstraint | pulp.LpAffineExpression):
            return isinstance(value, _Unequal)
        if getattr(value, "sense", None) is None:
            return is_returned and self.terms(value) != self.terms(self._problem.objective)
        if self._held is None:
            rows = filter(None, [*self.stated.added, *self.stated.touched.values()])
            self._held = set(map(_content, rows))
        return _content(self.row(value, "")) not in self._held

    def row(self, constraint: Any, name: str) -> Row:
        """Return a PuLP constraint as a linear row with a lower and an upper bound."""
        terms, constant = self.terms(constraint)
        lower = -math.inf if constraint.sense == pulp.LpConstraintLE else -constant
        upper = math.inf if constraint.sense == pulp.LpConstraintGE else -constant
        return Row(name, terms, lower, upper)

    def terms(self, expression: Any) -> tuple[dict[int, Number], Number]:
        """Return an expression's coefficients by column, and its constant."""
        terms, constant = {}, float(expression.constant)
        for variable, value in expression.items():
            if (key := _key(variable)) in self._constant:
                constant = exact(constant) + exact(float(value))
            elif value:
                if key not in self._column_of:
                    self._column_of[key] = len(self.stated.variables)
                    self.stated.variables.append(_variable(variable, variable.name))
                terms[self._column_of[key]] = float(value)
        return terms, constant


def _content(row: Row) -> tuple[Any, ...]:
    """Return a hashable form of a row's terms and sides, without its name."""
    return frozenset(row.terms.items()), row.lower, row.upper


def _key(variable: Any) -> int:
    """Return a PuLP variable's identity. PuLP 4 makes a new object for it at each access."""
    return variable.id if hasattr(variable, "id") else id(variable)


def _variable(variable: Any, name: str) -> Variable:
    """Return a PuLP variable's bounds and kind, under this name."""
    lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
    upper = math.inf if variable.upBound is None else float(variable.upBound)
    return Variable(name, lower, upper, variable.cat == pulp.LpInteger)
