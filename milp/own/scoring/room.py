"""The rounding tolerance, or room, by which a user's constraint may be missed."""

import math
from collections.abc import Sequence

from edgeplace.milp.own.exact import Number, Row, Variable, exact, whole_range
from edgeplace.problem.precision import ROUNDING

_CANCELLING = 1e-15  # of its terms: lets 0.1 + 0.2 - 0.3 be 0
_BIG_M = 1e3  # a term above this multiple of all smaller terms together is a big-M constant
_BESIDE_BIG_M = 1e-10  # the most room in such a row, relative to its small terms and remaining side


def with_room(row: Row, variables: Sequence[Variable]) -> Row:
    """Return a row with its sides widened by the rounding tolerance.

    Big-M constants do not add to the tolerance.
    """
    terms = sorted((abs(float(value)), column) for column, value in row.terms.items())
    total, ordinary, big = math.fsum(size for size, _ in terms), 0.0, []
    for at, (size, _) in enumerate(terms):
        if 0 < _BIG_M * ordinary < size:
            big = [column for _, column in terms[at:]][::-1]
            break
        ordinary += size
    is_whole = total < 2**53 and all(
        value % 1 == 0 and variables[column].integer for column, value in row.terms.items()
    )

    def room(side: Number) -> Number:
        """Return the tolerance for one side of the row."""
        if math.isinf(left := float(side)) or (is_whole and side % 1 == 0):
            return 0
        usual = ROUNDING * abs(left) + _CANCELLING * total
        for column in big:
            value, (_, lower, upper, integer) = float(row.terms[column]), variables[column]
            many = integer and upper - lower > 1
            left = math.remainder(left, value) if many else min(left, left - value, key=abs)
        # A side such as 3.3 + 1e9 that came as one float has already lost its last digits.
        lost = math.ulp(side) / 2 if isinstance(side, float) and side % 1 else 0.0
        return exact(max(min(usual, _BESIDE_BIG_M * (ordinary + abs(left))), lost))

    sides = exact(row.lower) - room(row.lower), exact(row.upper) + room(row.upper)
    return Row(row.name, row.terms, *(whole_range(*sides) if is_whole else sides))
