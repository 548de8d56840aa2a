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
    """A placement in a user's MILP: the binaries that are 1, and the largest load or distance."""

    ones: Ints  # the columns that are 1
    largest: Number  # its largest load or distance, if the model has `W` or `R`

    @property
    def key(self) -> tuple[bytes, Number]:
        """A hashable form of the placement, for the cache."""
        return self.ones.tobytes(), self.largest


class Scored(NamedTuple):
    """The result of checking one placement against a user's constraints.

    It has the placement's contribution to each constraint, the violated constraints, and the
    cheapest values of the variables that the placement does not fix.
    """

    held: Values  # by row, what the placement's `x` and `y` add up to
    broken: list[int]  # the rows with no free variable that it breaks
    completion: Completion


class Scorer:
    """Checks placements against a user's rows in exact arithmetic, and caches the results."""

    def __init__(
        self, stated: Statement, first: int, largest: int | None, rows: Sequence[Row], roomy: Rows
    ) -> None:
        """Prepare to check the constraints `rows` of the user's model `stated`.

        A placement fixes the columns before `first`. `largest` is the column of the largest load
        `W` or distance `R`, or None if the model has neither. `roomy` are the same as `rows`, with
        their bounds widened by the rounding tolerance.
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
        """Drop the cached evaluations of placements that ran out of time before being optimal."""
        self._known = {key: at for key, at in self._known.items() if at.completion.is_best}

    def allows(self, given: Given, quota: Quota) -> bool:
        """Whether a placement meets the user's constraints, for some values of other variables."""
        if given.key not in self._known and self._broken(self._held(given)):
            return False
        _, broken, completion = self.scored(given, quota)
        return not broken and completion.values is not None

    def scored(self, given: Given, quota: Quota) -> Scored:
        """Check a placement against the user's constraints, and return the cached or new result.

        It also finds the cheapest values of the variables that the placement does not fix, within
        the time of `quota`.
        """
        if (known := self._known.get(given.key)) is None:
            held = self._held(given)
            known = Scored(held, self._broken(held), self.free.complete(held, quota))
            if len(self._known) > _MOST_REMEMBERED:
                self._known = {}
            self._known[given.key] = known
        return known

    def violations(self, scored: Scored, quota: Quota) -> tuple[str, ...]:
        """Return a message for each of the user's constraints that the checked placement violates.

        One more is added if the variables that the placement does not fix have no feasible values.
        """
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
        """Return, by constraint number, the sum of its terms in `x` and `y` under a placement.

        The extra constraint that bounds `W` or `R` from below gets minus the placement's largest
        load or distance.
        """
        ones = given.ones
        held, cells = defaultdict[int, Number](int), self._by_column[:, ones].tocoo()
        for row, column in zip(cells.row.tolist(), ones[cells.col].tolist(), strict=True):
            held[row] += exact(self._rows[row].terms[column])
        return {**held, self._floor: -given.largest}

    def _broken(self, held: Values) -> list[int]:
        """Return the numbers of the violated constraints, among those on `x` and `y` alone.

        `held` has each constraint's sum under the placement.
        """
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
