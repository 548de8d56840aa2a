"""Sorting rows into groups, in the order in which they first appear."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, TypeVar

Item = TypeVar("Item")


def grouped(items: Iterable[Item], *attributes: str) -> dict[Any, list[Item]]:
    key = attrgetter(*attributes)
    groups: dict[Any, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
