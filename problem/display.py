"""What all answers share: a versioned JSON form, and plain text for terminals and notebooks."""

import codecs
import html
import locale
import math
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cache, partial
from typing import Any, ClassVar, Generic, NoReturn, TypeVar

from edgeplace.problem.errors import InputError

FORMAT_VERSION = 1
NOT_JSON = {"json": False}  # metadata for a field that documents leave out
LATER = {"later": True}  # metadata for a field that goes last, so that no released column moves
SPELLING = "edgeplace.spell"  # the name of our handler of encoding errors
_SYMBOLS = {"λ": "lambda", "ε": "epsilon", "×": "x"}

Value = TypeVar("Value")
Table = tuple[Sequence[str], Sequence[Sequence[Any]]]  # a header, and rows


class FrozenDict(dict[str, Value]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles and dumps as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        """Raise a TypeError, in place of any method that would change the dict."""
        raise TypeError("A result is read-only. Change a copy: dict(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class OnFirstUse(Generic[Value]):
    """A record's field that may be given as a `partial`, which makes its value when it is read."""

    def __set_name__(self, owner: type, name: str) -> None:
        """Note the name of the field that this descriptor stands for."""
        self._name = name

    def __set__(self, record: object, given: Value | partial[Value]) -> None:
        """Store the field's value, or a call that will compute it."""
        vars(record)[self._name] = given

    def __get__(self, record: object, owner: type | None = None) -> Value:
        """Return the field's value, and compute it first if that was put off."""
        if record is None:
            return self  # type: ignore[return-value]
        value = vars(record)[self._name] = _made(vars(record)[self._name])
        return value


def _made(value: Any) -> Any:
    """Return a value, calling it first if it is a `partial`."""
    return value() if isinstance(value, partial) else value


class Record:
    """A base for dataclasses whose fields are JSON keys."""

    leading: ClassVar[str] = ""  # the fields that documents and tables list first, between spaces

    def __str__(self) -> str:
        """Return the `repr` with λ, ε and × spelt in ASCII, as `print` may use any encoding."""
        return encodable(re.sub(r"\b[λε]\b|×", lambda found: _SYMBOLS[found[0]], repr(self)))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, in which NaN and infinity are None."""
        return plain(self.json_fields())

    def json_fields(self) -> dict[str, Any]:
        """Return the fields' values by JSON key. Lazy ones are computed, but not cached."""
        kind: type = type(self)
        return {key: _made(vars(self)[name]) for key, name in _field_names(kind).items()}


@cache
def _field_names(kind: Any) -> dict[str, str]:
    """Return the name of the field behind each JSON key of a kind of record, in their order."""
    shown = {each.name: each.metadata for each in fields(kind) if each.metadata.get("json", True)}
    names = (*kind.leading.split(), *sorted(shown, key=lambda name: "later" in shown[name]))
    return {shown[name].get("key", name): name for name in names}


class Document(Record, ABC):
    """A base for the answers of the public calls, with their JSON, table and text forms.

    Its `repr` is a readable summary.
    """

    format_version = FORMAT_VERSION

    def json_fields(self) -> dict[str, Any]:
        """Return the fields of the JSON document, with its format version first."""
        return {"format_version": self.format_version, **super().json_fields()}

    def __repr__(self) -> str:
        return encodable(self.as_text())

    @abstractmethod
    def as_text(self) -> str:
        """Return a summary for people to read."""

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
        """Return the summary as a notebook shows it."""
        return f"<pre>{html.escape(self.as_text())}</pre>"


def records_table(kind: Any, records: Iterable[Record]) -> Table:
    """Return a header of the JSON keys of the `Record` class `kind`, and a row for each record."""
    return list(_field_names(kind)), [list(record.to_dict().values()) for record in records]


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
    """Return the value as a float, or None if it is infinite or NaN."""
    return float(value) if math.isfinite(value) else None


def number(value: float | None) -> str:
    """Format a value for reading: whole numbers in full, others to six or more digits."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) < 1e15 and value == round(value):
        return str(round(value))
    return f"{value:.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"


def number_down(bound: float | None) -> str:
    """Format a lower bound as `number` does, but rounded down, so that it holds as it is shown."""
    text = number(bound)
    if bound is None or text == "-" or float(text) <= bound:
        return text
    exact = Decimal(repr(float(bound)))
    step = Decimal(1).scaleb(-2 if 1e4 <= abs(bound) < 1e15 else exact.adjusted() - 5)
    return number(float(exact.quantize(step, ROUND_FLOOR)))


def in_full(value: float) -> str:
    """Format a number that the user gave, such as λ or a limit, with none of its digits lost."""
    return repr(float(value)).removesuffix(".0")


def lambda_range(ends: tuple[float, float]) -> str:
    """Format a range of λ to four digits, or more where an end would else look like 1."""
    texts = (
        f"{end:.4g}" if end < 0.9999 else f"{1 - float(f'{1 - end:.2g}'):.15g}" for end in ends
    )
    return " to ".join(dict.fromkeys(texts))


def percent(fraction: float | None) -> str:
    """Format a fraction as a percentage, never rounding a positive one to 0; "-" if None or inf."""
    if fraction is None or math.isinf(fraction):
        return "-"
    return f"{100 * fraction:.1g}%" if 0 < fraction < 1e-4 else f"{fraction:.2%}"


def share(fraction: float | None) -> str:
    """Format a fraction as a percentage, never rounding one that is below 1 up to 100%."""
    return "99.99%" if fraction and 0.9999 < fraction < 1 else percent(fraction)


def percent_up(fraction: float | None) -> str:
    """Format a fraction as a percentage of three digits, rounded up so that a bound stays valid."""
    if fraction is None:
        return "-"
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(str(fraction))
    return f"{(100 * rounded).normalize():f}%"


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for characters that an encoding lacks: a symbol's name, or else an escape."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SYMBOLS.get(each, ascii(each)[1:-1]) for each in lacking), error.end


codecs.register_error(SPELLING, _spell)


def encodable(text: str) -> str:
    """Spell out the characters that standard output, or a file opened as usual, could not take."""
    of_files = locale.getpreferredencoding(False)
    encodings = (getattr(sys.stdout, "encoding", None) or of_files, of_files)
    for encoding in encodings:
        text = text.encode(encoding, SPELLING).decode(encoding)
    return text


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table as plain text, with its columns aligned to the left."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
