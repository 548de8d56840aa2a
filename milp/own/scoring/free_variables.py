"""The variables that a placement leaves open: a user's own, and `W` or `R` where they matter."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edgeplace.milp.own.exact import Number, Range, Row, Variable, exact, whole_range
from edgeplace.milp.own.scoring.completing import Completer, Group, Part, Values, connected_groups
from edgeplace.milp.own.scoring.simplex import UnboundedError
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.runtime.quota import Quota

Held = Mapping[int, Number]  # by row, what a placement's `x` and `y` add up to, where not 0

_MOST_NAMED = 4
_MOST_REMEMBERED = 50_000  # cached solutions of groups


class Completion(NamedTuple):
    """The cheapest values of the variables of a user's model that a placement does not fix."""

    values: Values | None  # the best for the free variables, where not 0; None if there are none
    is_best: bool = True  # unless the time ran out
    stuck: int = -1  # the group that has no values


class FreeVariables:
    """Finds the cheapest values of the variables that a placement does not fix."""

    def __init__(
        self,
        variables: Sequence[Variable],
        first: int,
        costs: Mapping[int, Number],
        rows: Mapping[int, Row],
        roomy: Sequence[Row],
    ) -> None:
        """Take the `variables` from column `first` on as those that a placement does not fix.

        `rows` has, by number, the constraints that contain one of them. `roomy` has every
        constraint, with its bounds widened by the rounding tolerance.
        """
        self._variables, columns = variables, range(first, len(variables))
        self._integer = [each.integer for each in variables]
        self._costs = {column: exact(costs.get(column, 0)) for column in columns}
        self._ranges = {column: _range(variables[column]) for column in columns}
        self._strict, self._choosing, self._roomy = dict[int, Row](), {}, {}
        for number, row in rows.items():
            terms = {at: exact(value) for at, value in row.terms.items() if at >= first}
            loose = self._roomy[number] = Row(row.name, terms, *roomy[number][2:])
            strict = Row(row.name, terms, exact(row.lower), exact(row.upper))
            paid = [self._costs[at] != 0 for at in terms if not self._integer[at]]
            self._strict[number] = strict if paid else loose
            self._choosing[number] = strict if any(paid) else loose
        self._groups = {each.columns[0]: each for each in connected_groups(self._roomy, columns)}
        self._group_of = {at: name for name, each in self._groups.items() for at in each.columns}
        self._known: dict[tuple[object, ...], Values | None] = {}

    @property
    def has_empty_range(self) -> bool:
        """Whether some variable's bounds allow no value at all."""
        return any(lower > upper for lower, upper in self._ranges.values())

    def complete(self, held: Held, quota: Quota) -> Completion:
        """Return the cheapest feasible values of the variables that a placement does not fix.

        `held` has, by constraint number, what the placement's `x` and `y` add to that constraint.
        The result's `values` are None if there are no feasible values.
        """
        completer, values = Completer(self._costs, self._integer, quota), Values()
        touched = defaultdict[int, list[object]](list)
        for number in sorted(held.keys() & self._roomy.keys()):
            touched[self._group_of[next(iter(self._roomy[number].terms))]] += number, held[number]
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {}
        known = self._known
        for name, group in self._groups.items():
            if (key := (name, *touched[name])) in known:
                found = known[key]
            else:
                found = self._solve(completer, group, held)
                if completer.is_best:
                    known[key] = found
            if found is None:
                return Completion(None, stuck=name)
            values |= found
        return Completion(values, completer.is_best)

    def _solve(self, completer: Completer, group: Group, held: Held) -> Values | None:
        """Minimise the cost of one connected group of variables, with the placement fixed.

        `held` has what the placement adds to each constraint. Return the nonzero values by column,
        or None if there is no solution.

        Integer variables may use the constraints' rounding tolerance, but continuous ones only if
        they must. Otherwise a penalty would multiply that tolerance, and take it off the objective
        value.
        """
        strict, choosing = (self._part(group, held, at) for at in (self._strict, self._choosing))
        whole, found = [column for column in group.columns if self._integer[column]], None
        try:
            if not whole or strict == choosing:
                found = completer.solve(strict)
            elif (found := completer.solve(choosing)) is not None:
                ranges = strict.ranges | {column: (found[column],) * 2 for column in whole}
                found = completer.solve(Part(strict.rows, ranges)) or found
            if found is None and (roomy := self._part(group, held, self._roomy)) != strict:
                found = completer.solve(roomy)
        except UnboundedError as error:
            raise self._unbounded(error.args[0]) from None
        return found and {column: value for column, value in found.items() if value}

    def _part(self, group: Group, held: Held, kind: Mapping[int, Row]) -> Part:
        """Return the integer programme on one connected group of variables, with a placement fixed.

        `held` has what the placement adds to each constraint, which is moved into its bounds.
        `kind` has the constraints by number, in the version to use: exact, or widened by the
        rounding tolerance.
        """
        rows, ranges = [], {column: self._ranges[column] for column in group.columns}
        for number in group.rows:
            name, terms, lower, upper = kind[number]
            rows.append(Row(name, terms, lower - held.get(number, 0), upper - held.get(number, 0)))
        for column, (lower, upper) in ranges.items() if kind is self._roomy else ():
            if not self._integer[column] and lower <= upper:
                room = (exact(ROUNDING * abs(float(end))) for end in (lower, upper))
                ranges[column] = lower - next(room), upper + next(room)
        return Part(rows, ranges)

    def refuse_unbounded(self, quota: Quota) -> None:
        """Raise an InputError if the objective falls along a ray that the rows allow."""
        costs, continuous = self._costs, [False] * len(self._integer)
        falling = (
            at for at, cost in costs.items() if cost and math.isinf(self._ranges[at][cost < 0])
        )
        for name in sorted({self._group_of[column] for column in falling}):
            rows, ranges = self._part(self._groups[name], {}, self._strict)
            rays = [
                Row(row.name, row.terms, *(side if math.isinf(side) else 0 for side in row[2:]))
                for row in rows
            ]
            box = {at: (-math.isinf(low), +math.isinf(high)) for at, (low, high) in ranges.items()}
            ray = Completer(costs, continuous, quota).solve(Part(rays, box)) or {}
            if sum(costs[column] * value for column, value in ray.items()) < 0:
                raise self._unbounded(min((costs[at] * value, at) for at, value in ray.items())[1])

    def _unbounded(self, column: int) -> InputError:
        """Return the error that names this column as the cause of an unbounded objective."""
        return InputError(
            f"It is unbounded: the variable {self._variables[column].name} can lower the "
            "objective without end. Give that variable bounds."
        )

    def conflict(self, stuck: int, held: Held, quota: Quota) -> str:
        """Return a message that names a minimal set of constraints which cannot hold together.

        `stuck` is the first column of the connected group of variables that has no feasible values,
        and `held` has what the placement adds to each constraint.
        """
        rows, ranges = self._part(self._groups[stuck], held, self._roomy)
        completer = Completer(dict.fromkeys(ranges, 0), self._integer, quota)

        def fail(some: list[int]) -> bool:
            return completer.solve(Part([rows[row] for row in some], ranges)) is None

        needed, left = list[int](), len(rows)
        while len(needed) <= _MOST_NAMED and left and not fail(needed):
            low = 0  # with the first `left` rows they fail, and with the first `low` they do not
            while low + 1 < left:
                middle = (low + left) // 2
                low, left = (low, middle) if fail([*needed, *range(middle)]) else (middle, left)
            needed.append(left := left - 1)
        names = list(dict.fromkeys(rows[row].name for row in sorted(needed[:_MOST_NAMED])))
        what = name_some(names) + " and others" * (len(needed) > _MOST_NAMED)
        if len(ranges) > 1:
            return f"No values of the model's own variables meet {what or 'their bounds'}."
        name = self._variables[stuck].name
        return f"The model's variable {name} has no value that meets {what or 'its bounds'}."


def _range(variable: Variable) -> Range:
    """Return a variable's exact bounds, rounded inwards if it is an integer."""
    return whole_range(*variable.exact_range) if variable.integer else variable.exact_range
