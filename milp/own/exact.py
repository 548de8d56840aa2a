"""Variables and rows whose numbers are kept without rounding."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

Number = Any  # an int, a Fraction or a float. Arithmetic is exact on what `exact` returns
Range = tuple[Number, Number]


class Variable(NamedTuple):
    """A variable of a user's model, with its bounds."""

    name: str
    lower: float
    upper: float
    integer: bool

    @property
    def exact_range(self) -> Range:
        """The variable's lower and upper bound, as exact numbers."""
        return exact(self.lower), exact(self.upper)


class Row(NamedTuple):
    """A linear constraint: `lower <= the sum of the terms <= upper`."""

    name: str
    terms: dict[int, Number]  # coefficients by column
    lower: Number
    upper: Number


def exact(value: Number) -> Number:
    """Return the same number as an int or a Fraction. One that is not finite stays a float."""
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    return int(value) if value.is_integer() else Fraction(value)


def exact_sum(values: Iterable[Number]) -> Number:
    """Add numbers with no rounding."""
    return sum(map(exact, values))


def times(factor: Number, value: Any) -> Number:
    """Multiply a float by a number, without rounding."""
    return float(value) if factor == 1 else exact(factor) * exact(float(value))


def rounded_down(value: Number) -> float:
    """Return the largest float that does not exceed an exact number."""
    near = float(value)
    return near if near <= value else math.nextafter(near, -math.inf)


def ratio(above: Number, below: Number) -> Number:
    """Return `above / below` exactly. Both are exact numbers, but `above` may be infinite."""
    if below in (1, -1):
        return above * below
    return above / below if isinstance(above, float) else Fraction(above, below)


def whole_range(lower: Number, upper: Number) -> Range:
    """Return the least and the greatest whole number from `lower` to `upper`."""
    return (
        lower if abs(lower) == math.inf else math.ceil(lower),
        upper if abs(upper) == math.inf else math.floor(upper),
    )


def extent(terms: Mapping[int, Number], ranges: Mapping[int, Range]) -> Range:
    """Return the least and greatest value of a sum of exact terms, given the variables' ranges."""
    least = most = 0
    for column, value in terms.items():
        lower, upper = ranges[column] if value > 0 else ranges[column][::-1]
        least, most = least + (lower and value * lower), most + (upper and value * upper)
    return least, most
