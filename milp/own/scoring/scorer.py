"""What a placement is worth under a user's rows and costs, and which rows it breaks."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edgeplace.milp.own.exact import Number, Row, Variable, exact
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.own.scoring.completing import Values
from edgeplace.milp.own.scoring.free_variables import Completion, FreeVariables
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.budget import Budget

_MOST_REMEMBERED = 256  # placements


class Scored(NamedTuple):
    held: Values  # by row, what the placement's `x` and `y` add up to
    broken: list[int]  # the rows with no free variable that it breaks
    completion: Completion


class Scorer:
    """A placement is given by its columns that are 1. Those from `first` on are left open."""

    def __init__(
        self,
        variables: Sequence[Variable],
        first: int,
        costs: Mapping[int, Number],
        rows: Sequence[Row],
        roomy: Rows,
    ) -> None:
        """`roomy` are the same rows, with their room for rounding."""
        self._rows, self._roomy, self._by_column = rows, roomy.stated, roomy.table.tocsc()
        self._has_free = (roomy.terms_on(slice(first, None)) > 0).tolist()
        with_free = {at: row for at, row in enumerate(rows) if self._has_free[at]}
        self.free = FreeVariables(variables, first, costs, with_free, self._roomy)
        self._broken_by_nothing = {
            at for at, row in enumerate(self._roomy) if not row.lower <= 0 <= row.upper
        }
        self._known: dict[bytes, Scored] = {}

    def forget_doubts(self) -> None:
        """Drop the completions that a time limit cut short."""
        self._known = {key: at for key, at in self._known.items() if at.completion.is_best}

    def allows(self, ones: Ints, budget: Budget) -> bool:
        if ones.tobytes() not in self._known and self._broken(self._held(ones)):
            return False
        _, broken, completion = self.scored(ones, budget)
        return not broken and completion.values is not None

    def scored(self, ones: Ints, budget: Budget) -> Scored:
        if (known := self._known.get(ones.tobytes())) is None:
            held = self._held(ones)
            known = Scored(held, self._broken(held), self.free.complete(held, budget))
            if len(self._known) > _MOST_REMEMBERED:
                self._known = {}
            self._known[ones.tobytes()] = known
        return known

    def violations(self, scored: Scored, budget: Budget) -> tuple[str, ...]:
        held, broken, completion = scored
        found = [
            f"The model's constraint {self._rows[at].name} is broken: its terms add up to "
            f"{float(held.get(at, 0)):.15g}, and must be {_asked(self._rows[at])}."
            for at in broken
        ]
        if completion.values is None:
            found.append(self.free.conflict(completion.stuck, held, budget))
        return tuple(found)

    def _held(self, ones: Ints) -> Values:
        held, cells = defaultdict[int, Number](int), self._by_column[:, ones].tocoo()
        for row, column in zip(cells.row.tolist(), ones[cells.col].tolist(), strict=True):
            held[row] += exact(self._rows[row].terms[column])
        return dict(held)

    def _broken(self, held: Values) -> list[int]:
        return sorted(
            at
            for at in held.keys() | self._broken_by_nothing
            if not self._has_free[at]
            and not self._roomy[at].lower <= held.get(at, 0) <= self._roomy[at].upper
        )


def _asked(row: Row) -> str:
    lower, upper = float(row.lower) + 0.0, float(row.upper) + 0.0
    if lower == upper:
        return f"{lower:.15g}"
    sides = (("at least", lower), ("at most", upper))
    return " and ".join(f"{words} {side:.15g}" for words, side in sides if math.isfinite(side))
