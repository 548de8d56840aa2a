"""What a placement is worth under a user's rows and costs, and which rows it breaks."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from edgeplace.milp.own.exact import Number, Row, exact
from edgeplace.milp.own.reading.statement import Statement
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.own.scoring.completing import Values
from edgeplace.milp.own.scoring.free_variables import Completion, FreeVariables
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.quota import Quota

_MOST_REMEMBERED = 256  # placements


class Given(NamedTuple):
    """What a user's rows can see of a placement."""

    ones: Ints  # the columns that are 1
    largest: Number  # its largest load or distance, if the model has `W` or `R`

    @property
    def key(self) -> tuple[bytes, Number]:
        """A hashable form of the placement, for the cache."""
        return self.ones.tobytes(), self.largest


class Scored(NamedTuple):
    """A placement's row sums, the rows that it breaks, and the free variables' best values."""

    held: Values  # by row, what the placement's `x` and `y` add up to
    broken: list[int]  # the rows with no free variable that it breaks
    completion: Completion


class Scorer:
    """Checks placements against a user's rows in exact arithmetic, and caches the results."""

    def __init__(
        self, stated: Statement, first: int, largest: int | None, rows: Sequence[Row], roomy: Rows
    ) -> None:
        """The columns from `first` on are free. `largest` is that of `W` or `R`, if there is one.

        `roomy` are the same as `rows`, with their sides widened by the rounding tolerance.
        """
        floor = (
            []
            if largest is None
            else [Row(stated.base.constraints[-1].name, {largest: 1}, 0, math.inf)]
        )
        self._rows, self._roomy = [*rows, *floor], [*roomy.stated, *floor]
        self._floor, self._by_column = len(rows), roomy.table.tocsc()
        self._has_free = [*(roomy.terms_on(slice(first, None)) > 0).tolist(), True]
        with_free = {at: row for at, row in enumerate(self._rows) if self._has_free[at]}
        self.free = FreeVariables(stated.variables, first, stated.costs, with_free, self._roomy)
        self._broken_by_nothing = {
            at for at, row in enumerate(self._roomy) if not row.lower <= 0 <= row.upper
        }
        self._known: dict[tuple[bytes, Number], Scored] = {}

    def forget_unproven(self) -> None:
        """Drop the completions that a time limit cut short."""
        self._known = {key: at for key, at in self._known.items() if at.completion.is_best}

    def allows(self, given: Given, quota: Quota) -> bool:
        """Whether some values of the free variables let the placement meet every row."""
        if given.key not in self._known and self._broken(self._held(given)):
            return False
        _, broken, completion = self.scored(given, quota)
        return not broken and completion.values is not None

    def scored(self, given: Given, quota: Quota) -> Scored:
        """Check a placement against the rows, and find the free variables' best values."""
        if (known := self._known.get(given.key)) is None:
            held = self._held(given)
            known = Scored(held, self._broken(held), self.free.complete(held, quota))
            if len(self._known) > _MOST_REMEMBERED:
                self._known = {}
            self._known[given.key] = known
        return known

    def violations(self, scored: Scored, quota: Quota) -> tuple[str, ...]:
        """Return a sentence for each broken row, and one if the free variables have no values."""
        held, broken, completion = scored
        found = [
            f"The model's constraint {self._rows[at].name} is broken: its terms add up to "
            f"{float(held.get(at, 0)):.15g}, and must be {_asked(self._rows[at])}."
            for at in broken
        ]
        if completion.values is None:
            found.append(self.free.conflict(completion.stuck, held, quota))
        return tuple(found)

    def _held(self, given: Given) -> Values:
        """Return, by row, the sum of the terms that the placement fixes."""
        ones = given.ones
        held, cells = defaultdict[int, Number](int), self._by_column[:, ones].tocoo()
        for row, column in zip(cells.row.tolist(), ones[cells.col].tolist(), strict=True):
            held[row] += exact(self._rows[row].terms[column])
        return {**held, self._floor: -given.largest}

    def _broken(self, held: Values) -> list[int]:
        """Return the violated rows among those that have no free variable."""
        return sorted(
            at
            for at in held.keys() | self._broken_by_nothing
            if not self._has_free[at]
            and not self._roomy[at].lower <= held.get(at, 0) <= self._roomy[at].upper
        )


def _asked(row: Row) -> str:
    """Describe a row's sides in words, such as "at least 1 and at most 3"."""
    lower, upper = float(row.lower) + 0.0, float(row.upper) + 0.0
    if lower == upper:
        return f"{lower:.15g}"
    sides = (("at least", lower), ("at most", upper))
    return " and ".join(f"{words} {side:.15g}" for words, side in sides if math.isfinite(side))
