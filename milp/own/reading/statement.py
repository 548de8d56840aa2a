"""A user's model apart from Pyomo and PuLP, and the check that it still describes placements."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from edgeplace.milp.models.linear import Family, LinearModel, all_bounds
from edgeplace.milp.own.exact import Number, Row, Variable, exact, extent
from edgeplace.problem.errors import InputError

_KEEP = "A model may add to what is there, but a solution must remain a placement."


@dataclass
class Statement:
    """The full MILP after a user's function has changed it, in a form free of Pyomo and PuLP.

    `base` is the built-in model, whose variables keep their column numbers. The other fields hold
    all variables, the added or changed constraints, and the objective.
    """

    base: LinearModel  # our model, on the pairs that have a variable
    variables: list[Variable] = field(default_factory=list)
    added: list[Row] = field(default_factory=list)
    touched: dict[int, Row | None] = field(default_factory=dict)  # our rows that may have changed
    costs: dict[int, Number] = field(default_factory=dict)
    offset: Number = 0.0
    factor: Number = 1  # on the usual cost of each pair that has no variable


def member_names(families: list[Family]) -> list[str]:
    """Return names such as `x[a,b]`, as a user would write them."""
    return [
        f"{family.name}[{','.join(map(str, key))}]" if key else family.name
        for family in families
        for key in family.labels()
    ]


def base_rows(base: LinearModel) -> list[Row]:
    """Return the constraints of our model as named rows."""
    sides = all_bounds(base.constraints)
    rows = zip(member_names(base.constraints), base.row_terms(), *sides, strict=True)
    return [Row(name, {c: v for c, v in terms if v}, low, up) for name, terms, low, up in rows]


def demanded_rows(stated: Statement) -> list[Row]:
    """Return every row that the user's function added or tightened, bounds included.

    Raise an InputError if it has removed or loosened anything.
    """
    base = stated.base
    rows = [*stated.added, *_tighter_bounds(base, stated)]
    ours = base_rows(base) if stated.touched else []
    for number, new in stated.touched.items():
        old = ours[number]
        if new is None:
            raise InputError(f"It removes the constraint {old.name}. {_KEEP}")
        if new[1:] != old[1:]:
            if not _implies(new, old, stated.variables):
                raise InputError(f"It loosens or changes the constraint {old.name}. {_KEEP}")
            rows.append(new._replace(name=old.name))
    for row in rows:
        has_nan = math.isnan(row.lower) or math.isnan(row.upper)
        if has_nan or not all(map(math.isfinite, row.terms.values())):
            raise InputError(f"The constraint {row.name} has a number that is not finite.")
        if row.lower == math.inf or row.upper == -math.inf:
            raise InputError(f"The constraint {row.name} has an infinite side that nothing meets.")
    for name, lower, upper, _ in stated.variables[len(base.costs) :]:
        if not (lower < math.inf and upper > -math.inf):
            raise InputError(f"The variable {name} has a bound that no number meets.")
    if not all(map(math.isfinite, [stated.offset, stated.factor, *stated.costs.values()])):
        raise InputError("The objective has a number that is not finite.")
    return [row for row in rows if row.lower > -math.inf or row.upper < math.inf]


def _tighter_bounds(base: LinearModel, stated: Statement) -> list[Row]:
    """Return a constraint for each built-in variable whose bounds the user's function tightened.

    Raise an InputError if it loosened a bound, or changed whether a variable is integer.
    """
    rows = []
    for family in base.variables:
        limits = zip(family.lower.tolist(), family.upper.tolist(), strict=True)
        for column, (lower, upper) in enumerate(limits, family.first):
            now = stated.variables[column]
            if now.lower < lower or now.upper > upper:
                raise InputError(f"It loosens the bounds of the variable {now.name}. {_KEEP}")
            if now.integer != family.integer:
                raise InputError(f"It changes the kind of the variable {now.name}. {_KEEP}")
            if now.lower > lower or now.upper < upper:
                low = now.lower if now.lower > lower else -math.inf
                high = now.upper if now.upper < upper else math.inf
                rows.append(Row(f"on the bounds of {now.name}", {column: 1.0}, low, high))
    return rows


def _implies(new: Row, old: Row, variables: list[Variable]) -> bool:
    """Whether the old row holds wherever the new one does, going by the variables' bounds."""
    terms = {
        column: difference
        for column in old.terms.keys() | new.terms.keys()
        if (difference := exact(old.terms.get(column, 0)) - exact(new.terms.get(column, 0)))
    }
    ranges = {at: variables[at].exact_range for at in terms}
    least, most = extent(terms, ranges)  # of the old row's sum, less the new one's
    keeps_lower = old.lower == -math.inf or exact(new.lower) + least >= old.lower
    return keeps_lower and (old.upper == math.inf or exact(new.upper) + most <= old.upper)


def refuse_strays(
    returned: Any, attributes: Mapping[str, Any], is_stray: Callable[[Any, bool], bool], how: str
) -> None:
    """Raise an InputError if the user's function made a row but did not add it to the model.

    Such a row would be ignored silently. `is_stray` is also told whether the function returned the
    object, and `how` tells the user how to add a row.
    """
    if any(is_stray(each, True) for each in _members(returned)):
        raise InputError(f"It returns a row or a term that is not in the model. {how}")
    for name, value in attributes.items():
        if any(is_stray(each, False) for each in _members(value)):
            raise InputError(f"It sets model.{name} to a row, which does not add that row. {how}")


def _members(value: Any, depth: int = 3) -> Iterator[Any]:
    """Yield the items of nested containers, down to this depth, or else the value itself."""
    if depth and type(value) in (list, tuple, set, dict, np.ndarray):
        members = value.values() if isinstance(value, dict) else value
        if isinstance(value, np.ndarray):
            members = value.flat if value.dtype == object else ()
        for each in members:
            yield from _members(each, depth - 1)
    else:
        yield value


def not_linear(what: str) -> InputError:
    """Return the error for a part of a user's model that is not linear."""
    return InputError(f"{what} is not linear. State it with linear terms and further variables.")


def maximised(name: str) -> InputError:
    """Return the error for an objective that is maximised."""
    return InputError(f"The objective {name} is maximised. Minimise its negative.")
