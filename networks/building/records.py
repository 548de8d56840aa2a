"""Named columns of raw values from any source, which can say where each value came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from edgeplace.networks.building.numbers import (
    Notation,
    is_blank,
    is_measure,
    is_number,
    parse_numbers,
)
from edgeplace.networks.limits import check_limit
from edgeplace.networks.maps.systems import System
from edgeplace.networks.terms import ignored, is_named, plain_name
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.errors import InputError, name_some, unknown_choice

Place = Callable[[int], str]  # names the record at an index, for a message

YES = {"1", "1.0", "1,0", "yes", "y", "true", "t", "x", "✓", "ja", "wahr", "oui", "vrai", "sí"}
_NO = {"0", "0.0", "0,0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "falso"}
NOTHING = {None, "", "NULL", "null", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "<Null>"}


@dataclass(frozen=True)
class Field:
    """One column or attribute: a raw value per record, None or blank where there is none."""

    name: str
    values: Sequence[Any]
    where: Place
    notation: Notation = field(default_factory=Notation)
    origin: str = ""  # its file, if that differs from the origin of its `Records`
    system: System | None = None  # of a map's coordinates
    is_geometry: bool = False  # it is the x or y of a map's geometry, and not an attribute

    def sample(self, most: int = 200) -> list[str]:
        """Return the first values that are not missing, as text."""
        present = (str(value).strip() for value in self.values if not _is_missing(value))
        return list(islice(present, most))

    @property
    def holds_numbers(self) -> bool:
        """Whether at least half of the first values are numbers, with or without a unit."""
        sample = self.sample()
        return 2 * sum(is_number(c) or is_measure(c) for c in sample) >= len(sample) > 0

    @property
    def distinct(self) -> int:
        """The number of different values."""
        return len(set(map(str, self.values)))

    @property
    def can_be_ids(self) -> bool:
        """Whether every value is present and unique."""
        return self.distinct == len(self.values) and not any(map(_is_missing, self.values))

    def numbers(self, small: bool = False) -> Floats:
        """Return the values as floats, with NaN for a blank. Raise if one is not a number.

        Set `small` for values such as degrees, which never have a thousands separator.
        """
        return parse_numbers(self.values, self.notation, self.where, small)

    def amounts(self, kind: str, blank: float | None = None, allow_inf: bool = False) -> Floats:
        """Parse the values as numbers of 0 or more, or raise an error that calls them `kind`.

        `blank` replaces missing values, which are errors if it is None. Infinity is an error unless
        `allow_inf` is set.
        """
        numbers = self.numbers()
        if blank is not None:
            absent = np.flatnonzero(np.isnan(numbers)).tolist()
            numbers[[index for index in absent if is_blank(self.values[index])]] = blank
        wrong = ~(numbers >= 0) | (np.isinf(numbers) & (not allow_inf))
        advice = ", or inf." if allow_inf else "."
        self.refuse(wrong, kind, f"Give a number of 0 or more{advice}")
        return numbers + 0.0  # turns -0 into 0

    def distances(self) -> Floats:
        """Parse the values as distances. A blank or NULL, as routing tools write, becomes inf."""
        try:
            values = ["inf" if value in NOTHING else value for value in self.values]
        except TypeError:  # an unhashable value, which `amounts` reports
            values = list(self.values)
        return replace(self, values=values).amounts("distance", allow_inf=True)

    def flags(self, default: bool) -> Flags:
        """Parse a column of yes and no as a boolean array. Raise for any other value.

        If `default` is False, a blank means no. If it is True, a blank means yes, unless some cell
        says yes: then it means no, or is an error if another cell says no.
        """
        words = list(map(_word, self.values))
        yes, no = (np.array([word in known for word in words], bool) for known in (YES, _NO))
        blank = np.array([not word for word in words], bool)
        self.refuse(~(yes | no | blank), "value", "Write yes or no, or 1 or 0.")
        if default and yes.any() and no.any():
            self.refuse(blank, "value", "Others say yes and no, so write one of them here.")
        return ~no if default and not yes.any() else yes

    def ids(self) -> list[str]:
        """Return the values as strings. Raise if one is missing."""
        if set(map(type, self.values)) == {str} and all(map(str.strip, self.values)):
            return list(self.values)
        self.refuse(np.array([_is_missing(value) for value in self.values]), "id", "Give one.")
        return [str(value) for value in self.values]

    def keys(self) -> list[str]:
        """Return the values as references to node ids, with a float such as 7.0 written as "7"."""
        ids = self.ids()
        if any(isinstance(value, float) for value in self.values[:1]):
            return [name.removesuffix(".0") for name in ids]
        return ids

    def refuse(self, wrong: Flags, kind: str, advice: str) -> None:
        """Raise an `InputError` for the first value that the mask `wrong` marks, if any."""
        if wrong.any():
            index = int(wrong.argmax())
            value = self.values[index]
            text = f"{value!s:.60}".strip()
            is_word = isinstance(value, str) and not is_number(text)
            shown = "missing" if is_blank(value) else repr(text) if is_word else text
            raise InputError(f"{self.where(index)}: the {kind} is {shown}. {advice}")

    def picked(self, rows: Sequence[int], absent: Place) -> "Field":
        """Return a copy with the values at the indices `rows`, where -1 gives a blank.

        For such a blank, `absent` maps its new index to the location that error messages give.
        """
        return replace(
            self,
            values=[self.values[row] if row >= 0 else None for row in rows],
            where=lambda index: self.where(rows[index]) if rows[index] >= 0 else absent(index),
        )


def is_flag(value: Any) -> bool:
    """Whether a value says yes or no, or is blank."""
    return not (word := _word(value)) or word in YES or word in _NO


def _word(value: Any) -> str:
    """Return a value as stripped, lower-case text; empty if it is missing."""
    return "" if _is_missing(value) else str(value).strip().lower()


def _is_missing(value: Any) -> bool:
    """Whether a value is None, blank text, NaN or pandas' NA."""
    if value is None or isinstance(value, str):
        return is_blank(value)
    return value != value if isinstance(value, float) else type(value).__name__ == "NAType"


@dataclass(frozen=True)
class Records:
    """The columns of one table, and the name of its source."""

    origin: str
    fields: Sequence[Field] = ()
    left_out: Sequence[Field] = ()  # columns that were set aside, kept to be reported as unused

    def matching(self, names: Iterable[str]) -> list[Field]:
        """Return the fields with any of these names, ignoring case, punctuation and units."""
        wanted = tuple(names)
        return [found for found in self.fields if is_named(found.name, wanted)]

    def find(self, names: Iterable[str], advice: str = "Rename all but one.") -> Field | None:
        """Return the field with any of these names, or None. Raise if there are several."""
        found = self.matching(names)
        if len(found) > 1:
            listed = name_some([each.name for each in found])
            raise InputError(f"{self.origin}: which of the fields {listed} is meant? {advice}")
        return found[0] if found else None

    def called(self, name: str) -> list[Field]:
        """Return the fields with this name: exactly, else in any case, else by `plain_name`."""
        for spelling in (str, str.casefold, plain_name):
            if found := [each for each in self.fields if spelling(each.name) == spelling(name)]:
                return found
        return []

    def named(self, name: str, kind: str, others: Sequence[str] = ()) -> Field:
        """Return the one field with this name, or raise. The error also suggests `others`."""
        if len(found := self.called(name)) > 1:
            raise InputError(f"{self.origin} has several fields {name!r}. Rename all but one.")
        if found:
            return found[0]
        choices = [each.name for each in self.fields if each.name]
        raise InputError(f"{self.origin}: {unknown_choice(kind, name, [*choices, *others])}")

    def other_than(self, columns: Sequence[int]) -> "Records":
        """Return the records without the fields at these indices."""
        return Records(self.origin, [f for at, f in enumerate(self.fields) if at not in columns])

    def without(self, words: Iterable[str]) -> "Records":
        """Return the records with the fields of `--ignore` left out."""
        names = {*chain(*ignored(words, [each.name for each in self.fields]).values())}
        dropped = [each for each in self.fields if each.name in names]
        kept = [each for each in self.fields if each.name not in names]
        return Records(self.origin, kept, [*self.left_out, *dropped])


def records_from_dicts(origin: str, rows: Sequence[Mapping[Any, Any]], place: Place) -> Records:
    """Turn a mapping per row into a field per key. `place` names a row in messages."""
    names = dict.fromkeys(name for row in rows for name in row)
    check_limit(origin, len(names) * len(rows), "cells")
    columns = ((name, [row.get(name) for row in rows]) for name in names)
    return Records(origin, [column_field(origin, *column, place) for column in columns])


def column_field(origin: str, name: Any, values: Sequence[Any], place: Place) -> Field:
    """Wrap an attribute's values as a field whose messages name the source, row and attribute."""
    return Field(str(name), values, lambda i: f"{origin}, {place(i)}, attribute {name!r}")
