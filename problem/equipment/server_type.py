"""A type of server, as a user describes it.

`edgeplace --help` imports this module, so it may load no heavy library.
"""

import math
from dataclasses import dataclass
from typing import Any

from edgeplace.problem.errors import InputError

_SMALLEST, _LARGEST = 1e-50, 1e50  # of a number other than 0: keeps products finite and above 0
_MOST_PROCESSORS = 1_000_000


@dataclass(frozen=True)
class ServerType:
    """A size or a model of server. Each open site has one type.

    >>> import edgeplace as ep
    >>> ep.ServerType("large", capacity=200, price=8.5).stock is None
    True

    Args:
        name: What answers call it.
        capacity: The most load. The site's own capacity holds too.
        price: What it adds to its site's opening cost.
        min_load: The least load of an open server.
        load_price: What a unit of its load adds to `expense`, as energy does.
        stock: The most servers of this type, beside those that are built. None is unlimited.
        service_time: The mean time of a request on one processor, in the unit of the distances.
        processors: How many requests it serves at once.

    Raises:
        InputError: A value is not valid, or the least load is above the capacity.
    """

    name: str
    capacity: float = math.inf
    price: float = 0
    min_load: float = 0
    load_price: float = 0
    stock: int | None = None
    service_time: float | None = None
    processors: int = 1

    def __post_init__(self) -> None:
        if self.name is None or not str(self.name).strip():
            raise InputError("A server type has no name. Give it one, such as small.")
        checked: dict[str, Any] = {"name": str(self.name).strip()}
        for field in ("capacity", "price", "min_load", "load_price"):
            checked[field] = self._amount(field)
        if self.service_time is not None:
            checked["service_time"] = self._amount("service_time")
        is_unlimited = self.stock is None or self.stock == math.inf
        checked["stock"] = None if is_unlimited else self._count("stock", 0, 10**15)
        checked["processors"] = self._count("processors", 1, _MOST_PROCESSORS)
        vars(self).update(checked)
        if self.min_load > self.capacity:
            raise InputError(
                f"The server type {self.name!r} has a min_load of {self.min_load:.15g}, above its "
                f"capacity of {self.capacity:.15g}. Lower the one, or raise the other."
            )

    def _amount(self, field: str) -> float:
        """Return a field as a number of 0 or more, or raise an InputError."""
        number = _as_number(getattr(self, field))
        if not number >= 0:
            raise self._refusal(field, "a number of 0 or more")
        is_unlimited = field == "capacity" and number == math.inf
        if number and not (is_unlimited or _SMALLEST <= number <= _LARGEST):
            raise self._refusal(field, f"0, or a number from {_SMALLEST:g} to {_LARGEST:g}")
        return number + 0.0  # turns -0 into 0

    def _count(self, field: str, least: int, most: int) -> int:
        """Return a field as a whole number in a range, or raise an InputError."""
        number = _as_number(getattr(self, field))
        if not number >= least or number % 1:
            raise self._refusal(field, f"a whole number of {least} or more")
        if number > most:
            raise self._refusal(field, f"at most {most:,}")
        return int(number)

    def _refusal(self, field: str, wanted: str) -> InputError:
        """Return the error for a field's value, which says what is `wanted` instead."""
        given = getattr(self, field)
        shown = f"{given:.15g}" if isinstance(given, float) else repr(given)
        return InputError(
            f"The server type {str(self.name)!r} has {shown} as its {field}. Give {wanted}."
        )


def are_types(given: Any) -> bool:
    """Whether a user gave a server type or a list of them, and not a table that must be read."""
    several = given if isinstance(given, list | tuple) else [given]
    return all(isinstance(each, ServerType) for each in several)


def _as_number(given: Any) -> float:
    """Return a value as a float, or NaN if it is no number."""
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan
