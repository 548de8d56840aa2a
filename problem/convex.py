"""Convex hulls in the plane: the one scan that finds them, and the corners that weights select."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Weight = TypeVar("Weight")


def convex_chain(
    items: Iterable[Item], is_inside: Callable[[Item, Item, Item], bool]
) -> list[Item]:
    """Return one side of the convex hull of points that are in order along an axis.

    `is_inside(before, point, after)` says whether the middle one of three is no corner.
    """
    chain: list[Item] = []
    for item in items:
        while len(chain) > 1 and is_inside(chain[-2], chain[-1], item):
            chain.pop()
        chain.append(item)
    return chain


def selected(weights: Sequence[Weight], best_at: Callable[[Weight], Item]) -> list[Item]:
    """Return the distinct hull corners that `best_at` picks over the ascending `weights`, in order.

    `best_at(weight)` is the corner that is optimal at that weight. A corner that is optimal at two
    weights is optimal between them too, so bisection saves most of the calls.
    """

    def between(low: int, first: Item, high: int, last: Item) -> list[Item]:
        """Return the corners after `first`, up to `last`, for the weights from `low` to `high`."""
        if first is last or low + 1 >= high:
            return [] if first is last else [last]
        best = best_at(weights[middle := (low + high) // 2])
        return between(low, first, middle, best) + between(middle, best, high, last)

    first = best_at(weights[0])
    return [first, *between(0, first, len(weights) - 1, best_at(weights[-1]))]
