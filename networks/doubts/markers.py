"""A large number that may stand for "no way", and would then set the largest distance D."""

import re
from collections.abc import Callable

import numpy as np

from edgeplace.problem.arrays import Floats

_LEAST_MARKER = 999
_MOST_MARKERS = 5  # different ones in one table
_LIMITS_OF_INTEGERS = {2.0**bits - 1 for bits in (15, 16, 31, 32)}


def no_way_markers(
    origin: str, values: Floats, ends: Callable[[int], tuple[str, str]], fix: str = "write inf"
) -> list[str]:
    """Name the first of the values that stand far above all others. `ends` gives its two ids."""
    if np.isinf(largest := float(values.max(initial=0))):
        largest = _largest_below(values, np.inf)
    usual, sample = largest, values[:: 1 + len(values) // 10_000]  # which mostly settles it
    for _ in range(_MOST_MARKERS):
        if usual < _LEAST_MARKER:
            break
        limit, ratio = 0.999 * usual, _suspicious_ratio(usual)  # a distance may be added to it
        if _largest_below(sample, limit) * ratio >= usual:
            break
        if not 0 < (below := _largest_below(values, limit)) * ratio < usual:
            break
        usual = below
    if usual == largest:
        return []
    marked = np.flatnonzero((values > usual) & np.isfinite(values))
    tail, head = ends(int(marked[0]))
    more = f" (one of {len(marked):,} such)" if len(marked) > 1 else ""
    return [
        f"{origin}: the distance from {tail!r} to {head!r} is {values[marked[0]]:.15g}{more}, "
        f"while the rest reach only {usual:g}. That stretches the largest distance D. If it means "
        f"that there is no way, {fix}."
    ]


def _largest_below(values: Floats, limit: float) -> float:
    return float(values.max(where=values < limit, initial=0))


def _suspicious_ratio(value: float) -> int:
    """Return how far above the next a value must be. The more it looks chosen, the less far."""
    if value in _LIMITS_OF_INTEGERS or re.fullmatch(r"[9.]+", f"{value:.15g}"):
        return 2
    return 10 if value == float(f"{value:.0e}") else 100
