"""Large numbers, such as 9999, that may mean "no route" and would distort the diameter D."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError

_LEAST_MARKER = 999
_MOST_MARKERS = 5  # the most distinct markers to look for in one table
_LIMITS_OF_INTEGERS = {2.0**bits - 1 for bits in (15, 16, 31, 32)}


def without_markers(
    origin: str, values: Floats, ends: Callable[[int], tuple[str, str]], no_route: Sequence[Any]
) -> Floats:
    """Return the distances with the values of `--no-route` replaced by inf.

    It adds a doubt if other values look like such markers. `ends` gives the two ids of a flat
    index.
    """
    numbers = [_marker(each) for each in no_route if str(each).lower() != "none"]
    if numbers:
        values = np.where(np.isin(values, numbers), np.inf, values)
    if len(numbers) == len(no_route) and (usual := _below_markers(flat := values.ravel())):
        marked = np.flatnonzero((flat > usual) & np.isfinite(flat))
        tail, head = ends(int(marked[0]))
        fact = f"{tail!r} to {head!r} is {flat[marked[0]]:.15g}, and the rest reach only {usual:g}"
        each = [f"--no-route {float(v)!r}".removesuffix(".0") for v in np.unique(flat[marked])]
        fix = " ".join(each) if len(each) <= _MOST_MARKERS else "write inf, or drop the link"
        readings = {"it means that there is no route": fix, "it is a distance": "--no-route none"}
        doubt(origin, fact, readings)
    return values


def _marker(given: Any) -> float:
    """Parse one value of `--no-route` as a number above 0."""
    with suppress(TypeError, ValueError):
        if float(given) > 0:
            return float(given)
    raise InputError(f"--no-route is {given!r}. Give a number above 0, or none.")


def _below_markers(values: Floats) -> float | None:
    """Return the largest real distance, if the larger values look like codes for "no route".

    Such a code, or marker, is a number such as 9999 that lies far above all other distances. The
    result is None if no value looks like one.
    """
    if np.isinf(largest := float(values.max(initial=0))):
        largest = _largest_below(values, np.inf)
    usual, sample = largest, values[:: 1 + len(values) // 10_000]  # usually spares a full pass
    for _ in range(_MOST_MARKERS):
        if usual < _LEAST_MARKER:
            break
        # Values within 0.1% count as one marker, since a distance may have been added to it.
        limit, ratio = 0.999 * usual, _suspicious_ratio(usual)
        if _largest_below(sample, limit) * ratio >= usual:
            break
        if not 0 < (below := _largest_below(values, limit)) * ratio < usual:
            break
        usual = below
    return None if usual == largest else usual


def _largest_below(values: Floats, limit: float) -> float:
    """Return the largest of the values that are below a limit, or 0 if there is none."""
    return float(values.max(where=values < limit, initial=0))


def _suspicious_ratio(value: float) -> int:
    """Return how many times the next smaller distance a value must be to look like "no route".

    It is 2 for values such as 9999 or 65535, 10 for round ones such as 5000, and otherwise 100.
    """
    if value in _LIMITS_OF_INTEGERS or re.fullmatch(r"[9.]+", f"{value:.15g}"):
        return 2
    return 10 if value == float(f"{value:.0e}") else 100
