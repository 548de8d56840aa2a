"""The columns of a table of pairs: its two ends, its distances, and what describes either end."""

import re
from dataclasses import dataclass, replace
from itertools import combinations

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import indices_in
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.columns import kind_of_column, link_column, unused
from edgeplace.networks.doubts.look_alikes import one_spelling
from edgeplace.networks.terms import ANY_DEMAND, LENGTH, SITE_FIELDS, TRAVEL, is_named, plain_name
from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError, name_some

_FRACTION = re.compile(r"\d+[.,]\d*[1-9]\d*")
_MOST_COLUMNS = 8  # to try as the ends


@dataclass(frozen=True)
class End:
    """The client column or the site column of a table of pairs, encoded as indices."""

    ids: list[str]  # the distinct ids, in order of first appearance
    index: Ints  # for each row, the index of its id

    @classmethod
    def of(cls, field: Field) -> "End":
        """Encode a column of ids, merging those that differ only in unseen characters."""
        names = field.keys()
        if first := one_spelling(list(dict.fromkeys(names))):
            names = [first.get(name, name) for name in names]
        ids = list(dict.fromkeys(names))
        return cls(ids, indices_in(names, ids))

    def per_id(self, field: Field) -> Field | None:
        """Reduce a column to one value for each id; None if the rows of some id disagree."""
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
    """Raise unless a table of client-site pairs seems to start with its two columns of ids."""
    fields = records.fields[:_MOST_COLUMNS]
    lengths = (*LENGTH, *TRAVEL, plain_name(distance or "km"))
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
    """Whether the rows of two columns list nearly all combinations of their values, each once.

    The client and site columns of a table of distances do so.
    """
    rows, counts = len(one.values), (one.distinct, other.distinct)
    if min(counts) < 2 or not rows <= counts[0] * counts[1] <= 1.25 * rows:
        return False
    return len(set(zip(map(str, one.values), map(str, other.values), strict=True))) == rows


def distance_field(records: Records, clients: End, given: str | None) -> Field:
    """Return the distance column of a table of pairs: the `given` one, or the likeliest."""
    if given in ("hops", "geo", "euclid", "floor") and not records.matching([given]):
        raise InputError(
            f"{records.origin} lists pairs with their distances. Leave out --distance {given}; "
            "or, if the rows are links, give --format links."
        )
    if given is not None:
        return records.named(given, "distance")
    advice = "Name the distance with --distance."
    # A "weight" that is constant for each client is a demand, unless nothing else is a distance.
    varying = [each.name for each in records.matching(["weight"]) if not clients.per_id(each)]
    lengths = [name for name in LENGTH if name != "weight"]
    for names in (["total cost"], lengths, map(plain_name, varying), TRAVEL):
        if found := records.find(names, advice):
            return found
    numeric = [field for field in records.fields if field.holds_numbers]
    unknown = [field for field in numeric if not is_named(field.name, (*ANY_DEMAND, *SITE_FIELDS))]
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


def of_ends(others: Records, clients: End, sites: End, choices: Choices) -> tuple[Records, Records]:
    """Split the extra columns of a table of client-site pairs into client and site attributes.

    It returns two tables, with a row per client and a row per site. A column qualifies only if it
    has one value in all the rows of each client, or of each site. The rest are listed as left out,
    and may be recorded as ambiguities.
    """
    given = [*choices.per_site.values(), *choices.site_options.columns]
    limits = [*SITE_FIELDS, *(plain_name(each) for each in given if isinstance(each, str))]
    wanted = [*limits, *ANY_DEMAND, *map(plain_name, choices.field_names)]
    of_clients, of_sites, left_out = [], [], [*others.left_out]
    for field in (replace(each, origin=others.origin) for each in others.fields):
        is_limit, is_wanted = is_named(field.name, limits), is_named(field.name, wanted)
        is_travel = is_named(field.name, (*LENGTH, *TRAVEL)) and not is_wanted
        if not (is_limit or is_travel) and (found := clients.per_id(field)):
            of_clients.append(found)
        elif (is_limit or kind_of_column(field)) and (found := sites.per_id(field)):
            of_sites.append(found)
        else:
            left_out.append(field)
            link_column(field, in_table=False, lacks_demand=False)
            if is_wanted:
                end, flag = ("site", "--sites") if is_limit else ("client", "--nodes")
                readings = {f"it is of the {end}s": f"give each one value, there or by {flag}"}
                unused(field, f"differs among the rows of one {end}", readings)
    return Records(others.origin, of_clients, left_out), Records(others.origin, of_sites)
