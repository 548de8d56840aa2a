"""How far a value lies above the optimum, as a share of the optimum and in words."""

import math
from collections.abc import Callable

from edgeplace.problem.display import number, number_down, percent


def excess(value: float, base: float) -> float | None:
    """Return by what share a value lies above a base; None if it does and the base is 0."""
    if math.isinf(base) or value <= base + 1e-12 * abs(base):
        return None if base == -math.inf else 0.0
    return (value - base) / abs(base) if base else None


def most_excess(value: float, best: float, bound: float) -> float | None:
    """Return the largest share by which `value` can exceed an optimum in [`bound`, `best`].

    The share is relative to the optimum. Return None if it has no limit, as when the optimum may be
    0.
    """
    may_be_zero = bound < best and bound <= 0 < value
    return None if may_be_zero else excess(value, bound)


def above_bound(value: float, bound: float) -> float:
    """Return the most by which a value can exceed an optimum of at least `bound`; it may be inf."""
    share = most_excess(value, value, bound)
    return math.inf if share is None else share


def bound_gap(fraction: float | None, form: Callable[[float], str] = percent) -> str:
    """Format a gap to a lower bound. A bound near 0 gives ">999%", and so does one of 0 (None)."""
    return ">999%" if fraction is None or fraction > 9.99 else form(fraction)


def against_optimum(value: float, best: float, bound: float) -> str:
    """Return a sentence on how far a feasible value is above the optimum.

    The optimum lies from `bound` to `best`.
    """
    least, most = excess(value, best), most_excess(value, best, bound)
    if most == 0:
        return f"This placement meets the optimum, which {_extent(best, bound)}."
    if least is None:
        amount = number(value)
    elif most is None:
        amount = f"at least {_share(least)}"
    else:
        amount = " to ".join(dict.fromkeys([_share(least), _share(most)]))
    return f"This placement is {amount} above the optimum, which {_extent(best, bound)}."


def beside_optimum(value: float | None, best: float, bound: float) -> str:
    """Return the sentences that compare the value of a violating placement with the optimum.

    It breaks a limit, so it can lie below the optimum.
    """
    sentence = f"Within the limits, the optimum {_extent(best, bound)}."
    if value is None or not best or value == best:
        return sentence
    side = f"{_share(abs((value - best) / best))} {'above' if value > best else 'below'}"
    base = f"the best known value, {number(best)}" if bound < best else "it"
    return f"{sentence} This placement, which breaks them, is {side} {base}."


def _extent(best: float, bound: float) -> str:
    """Return the phrase "is 5" for a proven optimum, or else "lies from 4 to 5"."""
    return (
        f"lies from {number_down(bound)} to {number(best)}"
        if bound < best
        else f"is {number(best)}"
    )


def _share(fraction: float) -> str:
    """Format a fraction as a percentage with one decimal, or with more if it is tiny."""
    return percent(fraction) if 0 < fraction < 0.001 else f"{fraction:.1%}"
