"""Which column of a table names its nodes."""

from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.maps.axes import any_axes, joins_both
from edgeplace.networks.terms import ID, NODE_FIELDS, SHOWN, are_serial, is_named, plain_name

KEYS = ("", "no", "nr", "number", "index", "key", "code", "station", "client", "zip", "postcode")


def id_fields(records: Records) -> list[Field]:
    """Return the columns that may hold the ids, the likeliest first."""
    named = [field for name in ID for field in records.matching([name])]
    if not records.fields or is_named(records.fields[0].name, (*ID, *NODE_FIELDS)):
        return named
    first = records.fields[0]
    if first.name == SHOWN or joins_both(first.name, first.sample(20)) or first.system:
        return named
    if plain_name(first.name).endswith(" id") and first.distinct == len(first.values):
        return sorted([first, *named], key=lambda field: not is_named(field.name, ["id"]))
    if _is_log(records):
        keys = [field for field in records.fields if plain_name(field.name).endswith(" id")]
        return [*named, *(key for key in keys if key.distinct == len(key.values))]
    is_text = not all(is_number(str(value)) for value in first.values)
    is_number_of = is_named(first.name, KEYS) or are_serial(first.values)
    is_key = (is_text or is_number_of) and first.distinct == len(first.values)
    return [*named, first] if is_key else named


def _is_log(records: Records) -> bool:
    """Whether a table is a log: its first column is a time, and one holds both coordinates."""
    is_timed = bool({"time", "date", "timestamp"} & {*plain_name(records.fields[0].name).split()})
    is_joined = is_timed and any(joins_both(each.name, each.sample(20)) for each in records.fields)
    return is_joined and not any_axes([field.name for field in records.fields])
