"""The number of servers that a request asks for."""

import math
from numbers import Integral
from typing import Any, Final, Literal

from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.instance import Instance

ANY: Final = "any"  # the best over all N
Servers = int | Literal["any"]


def servers_asked(instance: Instance, n: Any) -> Servers:
    """Validate `n`, and return it as a number of servers or "any". None means `default_n`.

    That is the instance's default, which a benchmark file sets.
    """
    n = instance.default_n if n is None else n
    if n is None and (instance.servers or instance.min_load):
        raise InputError(
            f"The number of servers is missing. Give N (-n) from 1 to {len(instance.sites)}, or "
            f"-n any with --objective cost or expense for the best number.{fewest_hint(instance)}"
        )
    return ANY if isinstance(n, str) and n == ANY else server_count(instance, n)


def server_count(instance: Instance, n: Any) -> int:
    """Validate `n` as a number of servers, from 1 to the number of sites, and return it.

    None stands for the instance's `default_n`, which a benchmark file sets.
    """
    most = len(instance.sites)
    n = instance.default_n if n is None and instance.default_n != ANY else n
    if n is None:
        hint = fewest_hint(instance)
        raise InputError(f"The number of servers is missing. Give N (-n) from 1 to {most}.{hint}")
    if not isinstance(n, Integral) or isinstance(n, bool):
        raise InputError(f"N is {n!r}. Give a whole number from 1 to {most}.")
    if not 1 <= int(n) <= most:
        raise InputError(
            f"N is {n}, but {instance.name} has {counted(most, 'candidate site')}. "
            f"Give N from 1 to {most}; the nearest is {min(max(int(n), 1), most)}."
        )
    return int(n)


def fewest_hint(instance: Instance) -> str:
    """Return a hint at `-n auto` if a limit may need several servers, or else ""."""
    capacities = [instance.capacity.min(), *(each.capacity for each in instance.servers)]
    if math.isinf(min(*capacities, instance.max_distance, instance.backup_distance)):
        return ""
    return " For the fewest servers that keep the limits, use solve -n auto --objective cost."


def by_count(n: Servers) -> float:
    """Return a key that sorts numbers of servers, with "any" last."""
    return float("inf") if n == ANY else n
