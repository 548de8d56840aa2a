"""Finding the unit of which all values are whole multiples, so that a change of unit is moot."""

from fractions import Fraction

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.metrics.base import CHUNK_PAIRS

_ROUNDING = 2e-14
_FINEST = 10**9  # a finer unit than largest / this would fit any values by chance


def common_unit(values: Floats) -> float | None:
    """Return the greatest common divisor of the finite values, or None if they have none."""
    flat = values.ravel()
    unit = largest = 0.0
    for start in range(0, len(flat), CHUNK_PAIRS):
        piece = flat[start : start + CHUNK_PAIRS]
        for sample in (piece[:500], piece):  # a sample settles most cases cheaply
            found = _refine(unit, largest, sample[(sample > 0) & (sample < np.inf)])
            if found is None:
                return None
            unit, largest = found
    return unit or 1.0


def _refine(unit: float, largest: float, values: Floats) -> tuple[float, float] | None:
    """Return the greatest common divisor of `unit` and these values, and the new `largest` value.

    A `unit` of 0 means that there is none yet. Return None if, up to rounding, the values have no
    common divisor, or only one so small that it would fit by chance.
    """
    if not len(values):
        return unit, largest
    largest = max(largest, float(values.max()))
    if unit.is_integer() and largest < 2**53 and (values == np.rint(values)).all():
        if unit != 1:
            unit = float(np.gcd.reduce(values.astype(np.int64), initial=int(unit)))
        return unit, largest
    unit = unit or float(values.min())
    while largest <= _FINEST * unit:
        ratios = values / unit
        ratios = ratios[np.abs(ratios - np.rint(ratios)) > _ROUNDING * ratios]
        if not len(ratios):
            return unit, largest
        ratio = float(ratios.min())
        fraction = Fraction(ratio).limit_denominator(10**6)
        if abs(fraction - ratio) > _ROUNDING * ratio:
            return None
        unit /= fraction.denominator
    return None
