"""Choosing from a file that holds several instances."""

from collections.abc import Sequence
from typing import TypeVar

from edgeplace.networks.building.given import whole_number
from edgeplace.problem.errors import InputError, counted

Item = TypeVar("Item")


def pick_instance(path: str, items: Sequence[Item], instance: int | None) -> Item:
    if not items:
        raise InputError(f"{path} holds no graph. Is it the right file?")
    if instance is None and len(items) == 1:
        return items[0]
    if instance is None or whole_number("instance", instance, least=1) > len(items):
        advice = f"Pick one with --instance, from 1 to {len(items)}."
        raise InputError(
            f"{path} holds {counted(len(items), 'instance')}. "
            + (advice if len(items) > 1 else "Leave out --instance.")
        )
    return items[instance - 1]
