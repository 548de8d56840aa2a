"""The variables that a placement leaves open: a user's own, and `W` or `R` where they matter."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.own.statement import Variable
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.runtime.budget import Budget

_TOLERANCE = 1e-9  # by which a row may be missed, beside its room for rounding
_OPTIONS = {
    "mip_feasibility_tolerance": _TOLERANCE,
    "primal_feasibility_tolerance": _TOLERANCE,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,  # it takes longer than the rest
}
_MOST_BITS = 40  # of a term: any lower, and the tolerance would be wider than it says
_MOST_NAMED = 4


class Completion(NamedTuple):
    values: Floats | None  # the best for the free variables, if there are any
    violations: tuple[str, ...] = ()


class FreeVariables:
    """`rows` are those with a free variable. Their columns begin at `first`."""

    def __init__(
        self, variables: Sequence[Variable], costs: Floats, rows: Rows, first: int
    ) -> None:
        self.names, self.costs, self._rows = [each.name for each in variables], costs, rows
        self.lower, self.upper = np.array([each[1:3] for each in variables]).reshape(-1, 2).T
        self.integer = np.array([each.integer for each in variables], bool)
        self._table = rows.table[:, first:]
        self._is_used = np.bincount(rows.table.indices, minlength=first) > 0
        self._are_apart = bool((np.diff(self._table.indptr) == 1).all())

    @property
    def has_empty_range(self) -> bool:
        return bool((np.where(self.integer, np.ceil(self.lower), self.lower) > self.upper).any())

    def add_to(self, model: LinearModel, which: Ints, costs: Floats) -> Ints:
        """Add some of the variables to a model. Return their columns there."""
        columns = np.empty(len(which), np.int64)
        labels = self.names if len(set(self.names)) == len(self.names) else range(len(self.names))
        for name, integer in (("own_whole", True), ("own", False)):
            if (some := self.integer[which] == integer).any():
                axes, limits = (
                    ((labels, which[some]),),
                    (self.lower[which[some]], self.upper[which[some]]),
                )
                columns[some] = model.add_variables(name, axes, costs[some], *limits, integer)
        return columns

    def key(self, ones: Ints) -> bytes:
        """Placements with the same key have the same completion."""
        return ones[self._is_used[ones]].tobytes()

    def complete(self, ones: Ints) -> Completion:
        """Return the cheapest values, given which of the other columns are 1."""
        held, (lower, upper) = self._rows.sums(ones), self._rows.allowed
        exact = Rows(
            self._rows.names, self._table, self._rows.lower - held, self._rows.upper - held
        )
        room = 1e-13 * np.abs(held)
        loose = Rows(exact.names, self._table, lower - held - room, upper - held + room)
        if self._are_apart:
            return self._each_alone(exact, loose)
        for rows in (exact, loose):
            if (values := self._by_highs(rows, self.costs)) is not None:
                return Completion(values)
        return Completion(None, (self._conflict(loose),))

    def refuse_unbounded(self) -> None:
        """The objective has no least value if it falls along a ray that the rows allow."""
        may_fall = np.where(self.costs > 0, self.lower == -np.inf, self.upper == np.inf)
        if not (may_fall & (self.costs != 0)).any():
            return
        model, everyone = LinearModel(), np.arange(len(self.names))
        limits = -1.0 * np.isinf(self.lower), 1.0 * np.isinf(self.upper)
        costs = self.costs / np.abs(self.costs).max()
        model.add_variables("ray", ((everyone.tolist(), everyone),), costs, *limits, integer=False)
        sides = (
            np.where(np.isinf(side), side, 0.0) for side in (self._rows.lower, self._rows.upper)
        )
        Rows(self._rows.names, self._table, *sides).scaled(1).add_to(model, everyone)
        if (ray := _solved(model)) is not None and costs @ ray < -_TOLERANCE:
            name = self.names[int((costs * ray).argmin())]
            raise InputError(
                f"It is unbounded: the variable {name} can lower the objective without end. "
                "Give that variable bounds."
            )

    def _each_alone(self, exact: Rows, loose: Rows) -> Completion:
        """No row has two free variables, so each row only bounds one."""
        (lower, upper), (least, most) = self._ranges(exact, 0.0), self._ranges(loose, _TOLERANCE)
        least = np.where(self.integer, np.ceil(least), least)
        most = np.where(self.integer, np.floor(most), most)
        if len(stuck := np.flatnonzero(least > most)):
            return Completion(None, tuple(self._no_value(each, exact) for each in stuck.tolist()))
        lower, upper = np.where(self.integer, least, lower), np.where(self.integer, most, upper)
        nearest_to_0 = np.minimum(np.maximum(0.0, lower), upper)
        return Completion(np.select([self.costs > 0, self.costs < 0], [lower, upper], nearest_to_0))

    def _ranges(self, rows: Rows, room: float) -> tuple[Floats, Floats]:
        ends = np.array([rows.lower, rows.upper]) / self._table.data
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, self._table.indices, ends.min(axis=0) - room)
        np.minimum.at(upper, self._table.indices, ends.max(axis=0) + room)
        return lower, upper

    def _no_value(self, variable: int, rows: Rows) -> str:
        """Name the rows that bound a variable most tightly."""
        its = np.flatnonzero(self._table.indices == variable)
        ends = np.array([rows.lower[its], rows.upper[its]]) / self._table.data[its]
        names = []
        if (lows := ends.min(axis=0)).max(initial=-np.inf) > self.lower[variable]:
            names.append(rows.names[its[lows.argmax()]])
        if (highs := ends.max(axis=0)).min(initial=np.inf) < self.upper[variable]:
            names.append(rows.names[its[highs.argmin()]])
        what = name_some(list(dict.fromkeys(names))) or "its bounds"
        return f"The model's variable {self.names[variable]} has no value that meets {what}."

    def _by_highs(self, rows: Rows, costs: Floats) -> Floats | None:
        model = LinearModel()
        columns = self.add_to(model, np.arange(len(costs)), costs / (np.abs(costs).max() or 1.0))
        model.costs *= 2.0**20
        rows.scaled(_MOST_BITS).add_to(model, columns)
        if (values := _solved(model)) is None:
            return None
        return np.where(self.integer, np.rint(values[columns]), values[columns])

    def _conflict(self, rows: Rows) -> str:
        """Name rows that cannot hold together, though they can with any one of them left out."""
        nothing = np.zeros(len(self.names))

        def fail(some: list[int]) -> bool:
            return self._by_highs(rows.some(np.isin(np.arange(len(rows)), some)), nothing) is None

        needed, left = list[int](), len(rows)
        while len(needed) <= _MOST_NAMED and not fail(needed):
            low = 0  # with the first `left` rows they fail, and with the first `low` they do not
            while low + 1 < left:
                middle = (low + left) // 2
                low, left = (low, middle) if fail([*needed, *range(middle)]) else (middle, left)
            needed.append(left := left - 1)
        names = [rows.names[row] for row in sorted(needed[:_MOST_NAMED])]
        what = name_some(names) + " and others" * (len(needed) > _MOST_NAMED) or "their bounds"
        return f"No values of the model's own variables meet {what}."


def _solved(model: LinearModel) -> Any:
    if not model.rows:
        model.add_constraints("none", (), [(0, 0, 0.0)], upper=math.inf)
    return run(Job(model, options=_OPTIONS, is_brief=True), Budget()).values
