"""The columns of a table of pairs: its two ends, its distances, and what describes either end."""

from dataclasses import dataclass, replace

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
from edgeplace.networks.doubts.unused import unused_distances
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import InputError, name_some

_NO_WAY = {None, "", "NULL", "null", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "<Null>"}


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


def distances_in(field: Field) -> Floats:
    """Routing tools leave a blank, or write NULL, where they find no way."""
    try:
        values = ["inf" if value in _NO_WAY else value for value in field.values]
    except TypeError:  # a list, which is named below
        values = list(field.values)
    return replace(field, values=values).amounts("distance", allow_inf=True)


def end_fields(
    others: Records, clients: End, sites: End, choices: Choices, warnings: list[str]
) -> tuple[list[Field], list[Field]]:
    """Return the columns that describe the clients, and those that describe the sites."""
    given = (choices.candidates, choices.fixed, choices.capacity)
    limits = [*SITE_FIELDS, *(plain_name(each) for each in given if isinstance(each, str))]
    wanted = [*limits, *DEMAND, *map(plain_name, choices.field_names)]
    node_fields: list[Field] = []
    site_fields: list[Field] = []
    unused: list[Field] = []
    for field in others.fields:
        is_limit = is_named(field.name, limits)
        if is_named(field.name, TRAVEL) and not is_named(field.name, wanted):
            unused.append(field)
        elif found := (sites if is_limit else clients).per_id(field):
            (site_fields if is_limit else node_fields).append(found)
        elif is_named(field.name, wanted):
            kind, option = ("site", "--sites") if is_limit else ("client", "--nodes")
            warnings.append(
                f"{others.origin}: {field.name!r} is not used, since it differs among the rows "
                f"of one {kind}. Give one value for each, there or with {option}."
            )
        else:
            unused.append(field)
    if choices.distance is None:
        warnings += unused_distances(Records(others.origin, unused))
    return node_fields, site_fields
