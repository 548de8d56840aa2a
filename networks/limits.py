"""How large an input may be."""

from edgeplace.problem.errors import InputError

LIMITS = {
    "bytes": 256_000_000,
    "bytes when unpacked": 1_000_000_000,
    "cells": 30_000_000,
    "nodes": 2_000_000,
    "levels of nesting": 100,
}


def check_limit(origin: str, size: int, unit: str) -> None:
    """Raise an InputError if an input has more of a unit, such as "nodes", than is allowed."""
    if size > LIMITS[unit]:
        raise InputError(
            f"{origin} has {size:,} {unit}; the limit is {LIMITS[unit]:,}. Use a part of it."
        )
