"""The simplex method in rational arithmetic, for the few variables that a placement leaves open."""

import math
from collections.abc import Callable, Mapping, Sequence

from edgeplace.milp.own.exact import Number, Range, Row, ratio

Terms = dict[int, Number]


class UnboundedError(Exception):
    """The objective falls without end. The argument is a column that lowers it."""


def least_point(
    costs: Mapping[int, Number],
    rows: Sequence[Row],
    ranges: Mapping[int, Range],
    on_pivot: Callable[[], None],
) -> Terms | None:
    """Return an optimum of a linear programme, or None if it has no solution."""
    tableau = _Tableau(costs, rows, ranges)
    if not tableau.make_feasible(on_pivot):
        return None
    tableau.descend(on_pivot)
    return {column: tableau.values[column] for column in ranges}


class _Tableau:
    """A simplex tableau with bounded variables, in exact arithmetic and under Bland's rule.

    The sum of row i is a variable too, with the number `~i`.
    """

    def __init__(
        self, costs: Mapping[int, Number], rows: Sequence[Row], ranges: Mapping[int, Range]
    ) -> None:
        self._ranges = {**ranges, **{~at: row[2:] for at, row in enumerate(rows)}}
        self._basis = {~at: dict(row.terms) for at, row in enumerate(rows)}
        self._costs = {column: costs[column] for column in ranges if costs[column]}
        self._reduced = dict(self._costs)
        self.values = {column: min(max(0, low), high) for column, (low, high) in ranges.items()}
        for basic, terms in self._basis.items():
            self.values[basic] = sum(value * self.values[at] for at, value in terms.items())

    def make_feasible(self, on_pivot: Callable[[], None]) -> bool:
        """Pivot until every variable is within its range. Return False if that is impossible."""
        while outside := [basic for basic in self._basis if self._shortfall(basic)]:
            on_pivot()
            basic = min(outside)
            terms, change = self._basis[basic], self._shortfall(basic)
            able = [at for at, value in terms.items() if self._leeway(at, value * change > 0)]
            if not able:
                return False
            self._move(min(able), ratio(change, terms[min(able)]))
            self._pivot(basic, min(able))
        return True

    def descend(self, on_pivot: Callable[[], None]) -> None:
        """Pivot from a feasible point to an optimum, or raise UnboundedError."""
        while able := [at for at, cost in self._reduced.items() if self._leeway(at, cost < 0)]:
            on_pivot()
            entering = min(able)
            sign = 1 if self._reduced[entering] < 0 else -1
            rates = {at: sign * row[entering] for at, row in self._basis.items() if entering in row}
            rates[entering] = sign
            step, leaving = min(
                (ratio(self._leeway(at, rate > 0), abs(rate)), at) for at, rate in rates.items()
            )
            if step == math.inf:
                raise UnboundedError(min(rates, key=lambda at: self._costs.get(at, 0) * rates[at]))
            self._move(entering, sign * step)
            if leaving != entering:
                self._pivot(leaving, entering)

    def _shortfall(self, column: int) -> Number:
        """Return the signed change that would bring a variable within its bounds, or 0 if it is."""
        (lower, upper), value = self._ranges[column], self.values[column]
        return min(max(value, lower), upper) - value

    def _leeway(self, column: int, upwards: bool) -> Number:
        """Return how far a variable can rise, or fall, before it meets its bound."""
        (lower, upper), value = self._ranges[column], self.values[column]
        return upper - value if upwards else value - lower

    def _move(self, column: int, change: Number) -> None:
        """Change a nonbasic variable's value, and update the basic ones."""
        self.values[column] += change
        for basic, terms in self._basis.items():
            if column in terms:
                self.values[basic] += terms[column] * change

    def _pivot(self, leaving: int, entering: int) -> None:
        """Make one simplex pivot: swap a basic variable for the entering one, in exact numbers."""
        old = self._basis.pop(leaving)
        pivot = old.pop(entering)
        new = {at: ratio(-value, pivot) for at, value in old.items()} | {leaving: ratio(1, pivot)}
        for terms in (*self._basis.values(), self._reduced):
            if factor := terms.pop(entering, 0):
                for at, value in new.items():
                    if total := terms.pop(at, 0) + factor * value:
                        terms[at] = total
        self._basis[entering] = new
