"""Comparisons in which values within a relative 1e-9 are equal, and the earliest wins a tie."""

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import TIE


def at_least(values: Floats, threshold: float) -> Flags:
    return values >= threshold * (1 - TIE)


def first_least(values: Floats) -> int:
    return int((values * (1 - TIE) <= values.min()).argmax())


def rising_order(values: Floats) -> Ints:
    """Sort indices by value, equal values by index."""
    order = values.argsort(kind="stable")
    ordered = values[order]
    group = np.zeros(len(values), np.int64)
    np.cumsum(ordered[1:] * (1 - TIE) > ordered[:-1], out=group[1:])
    return order[np.lexsort((order, group))]
