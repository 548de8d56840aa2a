"""Long tables, which have a row for each place and period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeplace.networks import terms
from edgeplace.networks.building.choices import Choices, chosen_names, several_fit
from edgeplace.networks.building.numbers import is_blank
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.columns import holds_amounts, kind_of_column, unused
from edgeplace.networks.doubts.rule import doubt, settled
from edgeplace.networks.limits import check_limit
from edgeplace.networks.maps.axes import both_kinds, joining_field
from edgeplace.networks.periods.coded_columns import (
    Coded,
    coded_periods,
    one_row_each,
    repeated_rows,
)
from edgeplace.networks.periods.patterns import matches, typed_words
from edgeplace.networks.periods.signs import PLACES, place_columns, sums_up
from edgeplace.problem.arrays import Floats, TwoD
from edgeplace.problem.errors import InputError, option

_MOST_AT_A_POINT = 20  # earlier places are compared with each further one at the same coordinates


@dataclass(frozen=True, kw_only=True)
class ByPeriod(Field):
    """A long table's demands as one node field. A node's value is its row of `table`, or None."""

    periods: tuple[str, ...]
    table: TwoD[Floats]
    note: str  # says which columns gave the periods
    place_is: str = "row"  # or "column", in a table with a row for each period

    def demands(self) -> TwoD[Floats]:
        """Return the table of nodes by periods, with 0 for a node that has no row."""
        rows = np.array([-1 if row is None else row for row in self.values])
        found = self.table[rows]
        found[rows < 0] = 0.0
        return found

    def numbers(self, small: bool = False) -> Floats:
        """Return each node's mean demand."""
        return self.demands().mean(axis=1)


def period_columns(records: Records, choices: Choices) -> list[Field]:
    """Return the fields that `--period-column` names, or none if the table lacks the first."""
    headings = [field.name for field in records.fields]
    names = [name for name, _, _ in matches(typed_words(choices.period_column) or (), headings)]
    if not (names and records.called(names[0])):
        return []
    return [records.named(name, "period column") for name in names]


def by_place(records: Records, choices: Choices, key: Field | None = None) -> Records:
    """Turn a long table into one with a row for each place, whose demands are one `ByPeriod`.

    Its first field is "id", unless only coordinates tell the places apart. `key` is the column of
    the ids, if that is known.
    """
    records = records.without(choices.ignore)
    columns = period_columns(records, choices)
    rest = _without(records, columns)
    joined = joining_field(rest) if not any(both_kinds(rest)) else None
    axes = [joined] if joined else [axis for kind in both_kinds(rest) for axis in kind]
    periods = coded_periods(columns)
    note = " and ".join(repr(column.name) for column in columns)
    if not (key or axes or choices.weights) and _may_have_places_as_columns(rest):
        if len(periods.values) == len(periods.codes):
            return _turned(rest, periods, note, choices)
        _doubt_repeated_period(rest, periods, columns, choices)
    key, places = _places(rest, key, axes, periods, choices)
    check_limit(records.origin, len(places.values) * len(periods.values), "cells")
    demand = _demand(_without(rest, [*axes, *[key] * bool(key)]), places, choices)
    _refuse_repeats(_without(rest, [demand, *axes]), key, places, periods, columns)
    if key:
        _doubt_respellings(records.origin, places, periods, axes)
    table = np.zeros((len(places.values), len(periods.values)))
    table[places.codes, periods.codes] = demand.amounts("demand")

    first = places.first_rows.tolist()
    fields, left_out = list[Field](), [*records.left_out]
    limits = [*terms.SITE_FIELDS, *choices.field_names, *choices.site_options.columns]
    for field in _without(rest, [demand, *[key] * bool(key)]).fields:
        rows, clash = one_row_each(field, places)
        if clash is None:
            is_hidden = key and terms.is_named(field.name, ["id"])  # it only counted the rows
            (left_out if is_hidden else fields).append(field.picked(rows, str))
        elif field.name in [axis.name for axis in axes] or terms.is_named(field.name, limits):
            raise _clash(field, places, rows, clash)
        else:
            left_out.append(field)
            if kind := kind_of_column(field):
                fix = {"it limits the sites": "give each place one value for all periods"}
                unused(replace(field, origin=records.origin), f"{kind}, and varies", fix)
    demands = ByPeriod(
        demand.name,
        range(len(first)),
        lambda place: demand.where(first[place]),
        periods=tuple(periods.values),
        table=table,
        note=note,
    )
    ids = [replace(key.picked(first, str), name="id")] if key else []
    return Records(records.origin, [*ids, *fields, demands], left_out)


def _may_have_places_as_columns(rest: Records) -> bool:
    """Whether a table has, beside its periods, several columns of numbers and no known field."""
    numeric = [field for field in rest.fields if field.holds_numbers]
    # Among many columns of numbers, "Station" may be a place's name.
    keys = [field for field in rest.matching(PLACES) if len(numeric) < 3 or not field.holds_numbers]
    return len(numeric) > 1 and not (keys or rest.matching((*terms.ID, *terms.DEMAND_LIKE)))


def _doubt_repeated_period(
    rest: Records, periods: Coded, columns: Sequence[Field], choices: Choices
) -> None:
    """Stop for a doubt if only a repeated period speaks against a column for each place."""
    others = [field for field in rest.fields if not terms.names_a_time(field.name)]
    is_keyed = any(terms.plain_name(field.name).endswith(" id") for field in others)
    is_long = is_keyed or rest.matching((*PLACES, *terms.SITE_FIELDS)) or len(others) < 3
    rows = repeated_rows(Coded([None], np.zeros_like(periods.codes)), periods)
    if is_long or rows is None or not all(field.holds_numbers for field in others):
        return
    extra = _with_further_column(rest, rows, columns)
    readings = {
        "each column is a place": extra[1] if extra else "keep one row for it, or add them up",
        "one column names the places": "call it id",
    }
    fact = f"the period {periods.values[periods.codes[rows[1]]]!r} has a second row"
    doubt(columns[0].where(rows[1]), fact, readings)
    settled(stops=not choices.as_given)  # as a long table, it would raise errors that mislead


def _turned(rest: Records, periods: Coded, note: str, choices: Choices) -> Records:
    """Turn a table with a row for each period and a column for each place into one of places.

    Columns of text are left out. One with a heading and no values is a place that lacks demands.
    """
    fields = [f for f in rest.fields if f.holds_numbers or (f.name and not f.sample(1))]
    if total := next((field.name for field in fields if sums_up(field.name)), None):
        readings = {"it does": option("ignore", total), "it is a place": "rename it"}
        doubt(rest.origin, f"the column {total!r} seems to sum up the others", readings)
        settled(stops=not choices.as_given)  # before it is refused as an unknown node
    order = np.argsort(periods.codes)
    table = np.array([field.amounts("demand")[order] for field in fields])
    ids = Field("id", [field.name for field in fields], lambda _: f"{rest.origin}, header")
    demands = ByPeriod(
        "demand",
        range(len(fields)),
        ids.where,
        periods=tuple(periods.values),
        table=table,
        note=note,
        place_is="column",
    )
    return Records(rest.origin, [ids, demands], [*rest.left_out, *_without(rest, fields).fields])


def _without(records: Records, dropped: Sequence[Field | None]) -> Records:
    """Return the records without these fields."""
    gone = set(map(id, dropped))
    return replace(records, fields=[field for field in records.fields if id(field) not in gone])


def _places(
    records: Records, key: Field | None, axes: Sequence[Field], periods: Coded, choices: Choices
) -> tuple[Field | None, Coded]:
    """Return the column that names the places, or None if coordinates do, and each row's place."""
    taken = [*(axis.name for axis in axes), *chosen_names(records, choices.weights)]
    keys = [key] if key else [each for each in place_columns(records) if each.name not in taken]
    if not (keys or axes):
        raise InputError(f"{records.origin} must name the place of each row. Add a column 'id'.")
    if not keys:
        points = zip(*(axis.values for axis in axes[:2]), strict=True)
        return None, Coded.of(list(points))
    best = None
    for each in keys:  # an "id" may only count the rows, and two places may share a "name"
        places = Coded.of(each.values)
        repeats = len(places.values) < len(places.codes)
        rank = (repeats, repeated_rows(places, periods) is None)
        best = (rank, each, places) if best is None or rank > best[0] else best
        if all(rank) or len(periods.values) == 1:
            break
    assert best
    _, key, places = best
    key.picked(places.first_rows.tolist(), str).ids()  # refuses a blank
    return key, places


def _demand(records: Records, places: Coded, choices: Choices) -> Field:
    """Return the column of the demands: that of `--weights`, a usual name, or the only one left."""
    if choices.weights is not None:
        return records.named(choices.weights, "field for weights")
    taken = [name for each in choices.field_names for name in chosen_names(records, each)]
    found = records.matching(terms.DEMAND)
    if not found:
        free = (f for f in records.fields if not terms.is_named(f.name, terms.SITE_FIELDS))
        found = [f for f in free if f.name not in taken and holds_amounts(f)]
        found = [f for f in found if one_row_each(f, places)[1] is not None] or found
    if not found or (len(found) > 1 and choices.as_given):
        raise InputError(f"{records.origin}: which column has the demands? Name it by --weights.")
    if len(found) > 1:
        several_fit(records.origin, found, "weights")
    return found[0]


def _refuse_repeats(
    rest: Records, key: Field | None, places: Coded, periods: Coded, columns: Sequence[Field]
) -> None:
    """Raise if two rows have the same place and period, and name a column that tells them apart."""
    if (rows := repeated_rows(places, periods)) is None:
        return
    one, other = rows
    advice = "Keep one, or add them up."
    if extra := _with_further_column(rest, rows, columns):
        advice += f" If {extra[0]!r} is part of the period, give {extra[1]}."
    place, period = places.values[places.codes[one]], periods.values[periods.codes[one]]
    where = (key or columns[0]).where
    raise InputError(
        f"{where(other)}: {place!r} has a second row for the period {period!r}, after "
        f"{where(one)}. {advice}"
    )


def _with_further_column(
    rest: Records, rows: tuple[int, int], columns: Sequence[Field]
) -> tuple[str, str] | None:
    """Return a column of times that tells two rows apart, and the option that adds it."""
    one, other = rows
    for field in rest.fields:
        if terms.names_a_time(field.name) and field.values[one] != field.values[other]:
            names = sorted((each.name for each in (field, *columns)), key=terms.is_time_of_day)
            return field.name, option("period-column", ",".join(names))
    return None


def _doubt_respellings(origin: str, places: Coded, periods: Coded, axes: Sequence[Field]) -> None:
    """Add a doubt if two ids share no period, and may name one place.

    They may if they differ only in case or a final point, or if they have the same coordinates.
    """
    has_row = np.zeros((len(places.values), len(periods.values)), bool)
    has_row[places.codes, periods.codes] = True
    columns = [[axis.values[row] for row in one_row_each(axis, places)[0]] for axis in axes]
    first, at_point = dict[str, int](), dict[str, list[int]]()
    for at, name in enumerate(places.values):
        other = first.setdefault(str(name).casefold().rstrip(". "), at)
        if other != at and not (has_row[at] & has_row[other]).any():
            fact = f"{places.values[other]!r} has rows only for periods that {name!r} lacks"
            readings = {"they are one place": "spell them alike", "they are two": "rename one"}
            return doubt(origin, fact, readings)
        point = [column[at] for column in columns]
        if not point or any(map(is_blank, point)):
            continue
        earlier = at_point.setdefault(str(point), [])
        for other in earlier[-_MOST_AT_A_POINT:]:
            if not (has_row[at] & has_row[other]).any():
                both = f"{places.values[other]!r} and {name!r}"
                readings = {
                    "they are one place": "spell them alike",
                    "they are two": "give one a row with the demand 0 for a period of the other",
                }
                return doubt(
                    origin, f"{both} have the same coordinates, and share no period", readings
                )
        earlier.append(at)


def _clash(field: Field, places: Coded, rows: Sequence[int], row: int) -> InputError:
    """Return the error for a row whose coordinate or limit is not that of its place's others."""
    first = rows[places.codes[row]]
    return InputError(
        f"{field.where(row)}: {places.values[places.codes[row]]!r} has the {field.name} "
        f"{field.values[row]!s:.40} here, and {field.values[first]!s:.40} at {field.where(first)}. "
        "Give a place one value for all periods, or give each place its own id."
    )
