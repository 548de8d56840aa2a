"""What all answers share: a versioned JSON form, and plain text for terminals and notebooks."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any, Generic, NoReturn, TypeVar

from edgeplace.problem.errors import InputError

FORMAT_VERSION = 1
NOT_JSON = {"json": False}  # metadata for a field that documents leave out

Value = TypeVar("Value")
Table = tuple[Sequence[str], Sequence[Sequence[Any]]]  # a header, and rows


class FrozenDict(dict[str, Value]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles and dumps as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A result is read-only. Change a copy: dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class OnFirstUse(Generic[Value]):
    """A record's field that may be given as a `partial`, which makes its value when it is read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, record: object, given: Value | partial[Value]) -> None:
        vars(record)[self._name] = given

    def __get__(self, record: object, owner: type | None = None) -> Value:
        if record is None:
            return self  # type: ignore[return-value]
        value = vars(record)[self._name] = _made(vars(record)[self._name])
        return value


def _made(value: Any) -> Any:
    return value() if isinstance(value, partial) else value


class Record:
    """A base for dataclasses whose fields are JSON keys."""

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, in which NaN and infinity are None."""
        return plain(self.json_fields())

    def json_fields(self) -> dict[str, Any]:
        """Return the values by their keys. What is made for this is not kept in the record."""
        return {
            field.metadata.get("key", field.name): _made(vars(self)[field.name])
            for field in fields(self)  # type: ignore[arg-type]
            if field.metadata.get("json", True)
        }


class Document(Record, ABC):
    """A whole answer. Its `repr` is a readable summary."""

    format_version = FORMAT_VERSION

    def json_fields(self) -> dict[str, Any]:
        return {"format_version": self.format_version, **super().json_fields()}

    @abstractmethod
    def as_table(self) -> Table:
        """Return the header and the rows of its table files."""

    def to_frame(self) -> Any:
        """Return the table that a CSV file of this answer holds, as a pandas data frame."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame() needs pandas. Run: pip install pandas") from None
        header, rows = self.as_table()
        return pandas.DataFrame(list(rows), columns=list(header))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def records_table(kind: Any, records: Iterable[Record]) -> Table:
    """Return a row for each record of a kind, under the JSON keys."""
    header = [field.metadata.get("key", field.name) for field in fields(kind)]
    return header, [list(record.to_dict().values()) for record in records]


def plain(value: Any) -> Any:
    """Return a value in JSON's own types."""
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        if set(map(type, value.values())) == {str}:  # an assignment, which can be long
            return dict(value)
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return finite(value)
    return value


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def number(value: float | None) -> str:
    """Format a value for reading: whole numbers in full, others to six or more digits."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) < 1e15 and value == round(value):
        return str(round(value))
    return f"{value:.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"


def percent(fraction: float | None) -> str:
    """Format a gap, never showing a real one as zero."""
    if fraction is None or math.isinf(fraction):
        return "-"
    return f"{100 * fraction:.1g}%" if 0 < fraction < 1e-4 else f"{fraction:.2%}"


def share(fraction: float | None) -> str:
    """Format a share, never showing a part as the whole."""
    return "99.99%" if fraction and 0.9999 < fraction < 1 else percent(fraction)


def percent_up(fraction: float | None) -> str:
    """Format a guarantee to three digits, rounded up so that it holds as it is shown."""
    if fraction is None:
        return "-"
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(str(fraction))
    return f"{(100 * rounded).normalize():f}%"


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
