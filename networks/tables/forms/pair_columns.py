"""The columns of a table of pairs: its two ends, its distances, and what describes either end."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.fields import (
    DEMAND,
    LENGTH,
    SITE_FIELDS,
    TRAVEL,
    is_named,
    plain_name,
)
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.site_columns import kind_of_site_column
from edgeplace.networks.doubts.unused import unused_distances
from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError, name_some

_FRACTION = re.compile(r"\d+[.,]\d*[1-9]\d*")
_MOST_COLUMNS = 8  # to try as the ends


@dataclass(frozen=True)
class End:
    """One of the two columns of ids."""

    ids: list[str]  # each once, as they first come
    index: Ints  # per row

    @classmethod
    def of(cls, field: Field) -> "End":
        names = field.keys()
        index_of = {name: index for index, name in enumerate(dict.fromkeys(names))}
        return cls(list(index_of), np.fromiter(map(index_of.get, names), np.int64, len(names)))

    def per_id(self, field: Field) -> Field | None:
        """Return the field by id, if the rows of each id that give a value agree on it."""
        rows, values = [-1] * len(self.ids), field.values
        for row, (at, value) in enumerate(zip(self.index.tolist(), values, strict=True)):
            if value is None or value == "":
                continue
            if rows[at] < 0:
                rows[at] = row
            elif values[rows[at]] != value:
                return None
        return field.picked(rows, lambda at: f"{field.name} of {self.ids[at]!r}")


def require_ends_first(records: Records, distance: str | None, has_header: bool = True) -> None:
    """Refuse to take the first two columns as the ends, where names or content speak against it."""
    fields, lengths = (
        records.fields[:_MOST_COLUMNS],
        (*LENGTH, *TRAVEL, plain_name(distance or "km")),
    )
    are_lengths = [has_header and is_named(f.name, lengths) and f.holds_numbers for f in fields]
    others = [field for field, is_length in zip(fields, are_lengths, strict=True) if not is_length]
    fractions = [any(map(_FRACTION.fullmatch, field.sample())) for field in fields]
    is_unlikely = any(fractions[:2]) and not any(fractions[2:] + are_lengths)
    if any(are_lengths[:2]) or (
        not _cross(*fields[:2])
        and (is_unlikely or any(_cross(*two) for two in combinations(others, 2)))
    ):
        raise InputError(
            f"{records.origin}: which columns are the two ends of a pair? The first two do not "
            "seem to be. Call them 'client' and 'site' in the header."
        )


def _cross(one: Field, other: Field) -> bool:
    """Whether nearly every value of one column meets every value of the other, and just once."""
    rows, counts = len(one.values), (one.distinct, other.distinct)
    if min(counts) < 2 or not rows <= counts[0] * counts[1] <= 1.25 * rows:
        return False
    return len(set(zip(map(str, one.values), map(str, other.values), strict=True))) == rows


def distance_field(records: Records, clients: End, given: str | None) -> Field:
    if given in ("hops", "geo", "euclid", "floor") and not records.matching([given]):
        raise InputError(
            f"{records.origin} lists pairs with their distances. Leave out --distance {given}; "
            "or, if the rows are links, give --format links."
        )
    if given is not None:
        return records.named(given, "distance")
    advice = "Name the distance with --distance."
    # Beside any other distance, a weight that each client has just one of is its demand.
    varying = [each.name for each in records.matching(["weight"]) if not clients.per_id(each)]
    lengths = [name for name in LENGTH if name != "weight"]
    for names in (["total cost"], lengths, map(plain_name, varying), TRAVEL):
        if found := records.find(names, advice):
            return found
    numeric = [field for field in records.fields if field.holds_numbers]
    unknown = [field for field in numeric if not is_named(field.name, (*DEMAND, *SITE_FIELDS))]
    choices = unknown or Records(records.origin, numeric).matching(["weight"])
    if len(choices) > 1:
        listed = name_some([field.name for field in choices])
        raise InputError(f"{records.origin}: which of the fields {listed} is meant? {advice}")
    if not choices:
        raise InputError(
            f"{records.origin} lists pairs, but no distances. Add a column 'distance'; or, if "
            "the rows are links, give --format links."
        )
    return choices[0]


def end_fields(
    others: Records, clients: End, sites: End, choices: Choices, warnings: list[str]
) -> tuple[Records, list[Field]]:
    """Return the columns that describe the clients, and those that describe the sites."""
    given = choices.per_site.values()
    limits = [*SITE_FIELDS, *(plain_name(each) for each in given if isinstance(each, str))]
    wanted = [*limits, *DEMAND, *map(plain_name, choices.field_names)]
    node_fields: list[Field] = []
    site_fields: list[Field] = []
    unused: list[Field] = []
    uneven: list[Field] = []
    for field in others.fields:
        is_limit = is_named(field.name, limits)
        if is_named(field.name, TRAVEL) and not is_named(field.name, wanted):
            unused.append(field)
        elif found := (sites if is_limit else clients).per_id(field):
            (site_fields if is_limit else node_fields).append(found)
        elif is_named(field.name, wanted):
            uneven.append(field)
            kind, option = ("site", "--sites") if is_limit else ("client", "--nodes")
            warnings.append(
                f"{others.origin}: {field.name!r} is not used, since it differs among the rows "
                f"of one {kind}. Give one value for each, there or with {option}."
            )
        elif kind_of_site_column(field) and (found := sites.per_id(field)):
            site_fields.append(found)
        else:
            unused.append(field)
    if choices.distance is None:
        warnings += unused_distances(Records(others.origin, unused))
    return Records(others.origin, node_fields, [*unused, *uneven]), site_fields
