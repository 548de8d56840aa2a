"""Reading the values of a TOML table, with a message for each that is misspelt or mistyped."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.options import require_whole

_KINDS = {str: "text in quotes", bool: "true or false", int: "a whole number", float: "a number"}
_MOST_IN_RANGE = 1_000_000


class Keys:
    """A TOML table whose keys are all known, with readers that check the type of each value."""

    def __init__(self, table: Mapping[str, Any], valid: Iterable[str]) -> None:
        self._table, known = table, list(valid)
        for key in table:
            if key not in known:
                raise unknown_choice("key", key, known)

    def one(self, key: str, kind: type, default: Any = None) -> Any:
        """Return a key's one value, which must be of this type, or else the default."""
        return _typed(key, self._table[key], kind) if key in self._table else default

    def several(self, key: str, kind: type, default: Iterable[Any] = ()) -> tuple[Any, ...]:
        """Return a key's list of values without repeats, or `default` if the key is missing.

        Each value must be of the type `kind`. A single value is read as a list of one.
        """
        if key not in self._table:
            return tuple(default)
        return tuple(dict.fromkeys(_typed(key, each, kind) for each in self.listed(key)))

    def listed(self, key: str) -> list[Any]:
        """Return a key's values as a list, unchecked; it is empty if the key is missing."""
        given = self._table.get(key, [])
        return given if isinstance(given, list) else [given]

    def whole(self, key: str, least: int, default: int | None = None) -> Any:
        """Return a key's whole number of at least `least`, or else the default."""
        if key in self._table:
            require_whole(key, self._table[key], least)
        return self._table.get(key, default)

    def seconds(self, key: str, default: float | None = None) -> Any:
        """Return a key's finite number of seconds above 0, or else the default."""
        value = self.one(key, float, default)
        if value is not None and not 0 < value < float("inf"):
            raise InputError(f"{key} is {value:g}. Give a number of seconds above 0.")
        return value

    def counts(self, key: str) -> tuple[Servers, ...]:
        """Return the numbers of servers that a key such as "2,5,8-12,any" lists, in rising order.

        "any", which leaves the number to the solver, comes last. A missing key gives an empty
        tuple.
        """
        parts = [part for item in self.listed(key) for part in str(item).split(",")]
        numbers = [part for part in parts if part.strip().lower() != ANY]
        if numbers == parts:
            return self.ranges(key)
        return *Keys({key: numbers}, [key]).ranges(key), ANY

    def ranges(self, key: str, least: int = 1, default: Iterable[int] = ()) -> tuple[int, ...]:
        """Return the whole numbers of a key such as 5, [2, 5] or "2,5,8-12", rising."""
        found = set() if key in self._table else set(default)
        for item in self.listed(key):
            for part in str(item).split(","):
                match = re.fullmatch(r"\s*(\d{1,10})\s*(?:-\s*(\d{1,10})\s*)?", part)
                low, high = (int(match[1]), int(match[2] or match[1])) if match else (-1, -1)
                if not least <= low <= high <= low + _MOST_IN_RANGE:
                    raise InputError(
                        f"{key} has {item!r}. Give whole numbers of {least} or more, "
                        'as in 5, [2, 5] or "2,5,8-12".'
                    )
                found.update(range(low, high + 1))
        return tuple(sorted(found))


def _typed(key: str, value: Any, kind: type) -> Any:
    """Return the value if it is of this type, or raise an InputError. An int does for a float."""
    if kind is float and type(value) is int:
        return float(value)
    if kind is not object and type(value) is not kind:
        raise InputError(f"{key} has {value!r:.60}. Give {_KINDS[kind]}.")
    return value
