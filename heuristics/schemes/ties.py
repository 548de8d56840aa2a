"""Comparisons within a relative tolerance of 1e-9, in which the earliest index wins a tie."""

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import TIE


def at_least(values: Floats, threshold: float) -> Flags:
    """Return which values reach the threshold, within the tolerance for ties."""
    return values >= threshold * (1 - TIE)


def first_least(values: Floats) -> int:
    """Return the first index whose value is the least, within the tolerance for ties."""
    return int((values * (1 - TIE) <= values.min()).argmax())


def rising_order(values: Floats) -> Ints:
    """Return the indices by ascending value, with tied values in the order of their indices."""
    order = values.argsort(kind="stable")
    ordered = values[order]
    group = np.zeros(len(values), np.int64)
    np.cumsum(ordered[1:] * (1 - TIE) > ordered[:-1], out=group[1:])
    return order[np.lexsort((order, group))]
