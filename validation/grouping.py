"""Sorting rows into groups, in the order in which they first appear, and a group's mean."""

from collections.abc import Iterable
from operator import attrgetter
from statistics import fmean
from typing import Any, TypeVar

Item = TypeVar("Item")


def grouped(items: Iterable[Item], *attributes: str) -> dict[Any, list[Item]]:
    """Return the items by their value of an attribute, or by a tuple of several such values.

    The groups come in the order of their first items.
    """
    key = attrgetter(*attributes)
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def mean_of_all(values: Iterable[float | None]) -> float | None:
    """Return the mean, or None if there is no value or one is missing."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    return fmean(known) if known and len(known) == len(listed) else None


def in_common(groups: Iterable[Iterable[Item]]) -> set[Item]:
    """Return the items that are in every group that is not empty."""
    filled = [group for group in map(set, groups) if group]
    return set.intersection(*filled) if filled else set()
