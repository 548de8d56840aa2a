"""The signs that a table has demands by period, though no option says so."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from edgeplace.networks import terms
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import Hint, warn
from edgeplace.networks.periods.order import series_of
from edgeplace.networks.tables.ids import KEYS
from edgeplace.problem.errors import option

PLACES = (*KEYS[1:], *terms.AREAS, "stop", "cell", "place", "location", "base station", "bs")
_MOST_LISTED = 8
_PERIOD_ROWS = "each row is a period and each column a place"
_A_TIME = re.compile(r"(?i)\d{1,4}([-/.])\d\d?\1\d{2,4}|\d\d?:\d\d|(h|hour ?)\d+$")
_SUMMARY = re.compile(r"\b(totals?|sum|mean|average|avg|median|max(imum)?|min(imum)?|all)$")


def place_columns(records: Records) -> list[Field]:
    """Return the columns of a long table that may name its places, the likeliest first."""
    fields = [field for field in records.fields if not terms.names_a_time(field.name)]
    keyed = [field for field in fields if terms.plain_name(field.name).endswith(" id")]
    named = [field for name in (*terms.ID, terms.SHOWN) for field in records.matching([name])]
    named = sorted([*named, *keyed], key=lambda field: terms.is_named(field.name, terms.LABEL))
    first = [field for field in fields if not terms.is_named(field.name, ("", "unnamed 0"))][:1]
    is_other = first and terms.is_named(first[0].name, (*terms.NODE_FIELDS, *terms.DEMAND_LIKE))
    found = [*named, *records.matching(PLACES), *([] if is_other else first)]
    return list({id(field): field for field in found}.values())


def long_option(records: Records) -> str | None:
    """Return the option that reads a table as a long one, if a column of it names times."""
    times = [field for field in records.fields[:50] if terms.names_a_time(field.name)]
    names = [field.name for field in times if 1 < field.distinct < len(field.values)]
    names.sort(key=terms.is_time_of_day)
    return option("period-column", ",".join(names)) if names else None


def hint_at_period_rows(origin: str, headings: Sequence[str]) -> None:
    """If a table starts with columns of times, add a hint that each row may be a period."""
    names = sorted(takewhile(terms.names_a_time, headings[:3]), key=terms.is_time_of_day)
    if names and len(headings) > len(names) + 1:
        fix = option("period-column", ",".join(names))
        warn(Hint(f"If {origin} has a row for each period and a column for each node, give {fix}."))


def reading_as_period_rows(corner: str, labels: Sequence[str]) -> dict[str, str]:
    """Return a doubt's further reading, if a table given as the network may have periods as rows.

    `corner` is the heading over the rows' `labels`. The result is empty if neither suggests times.
    """
    if terms.names_a_time(corner):
        fix = option("period-column", corner)
    elif labels and all(map(_A_TIME.match, labels)):
        fix = option("period-column", corner or "period")
        fix += " and the heading 'period' over its first column" * (not corner)
    else:
        return {}
    return {_PERIOD_ROWS: f"give it as --nodes of a network of those places, with {fix}"}


def sums_up(name: str) -> bool:
    """Whether a name stands for several periods or places together, as "Total" and "mean" do."""
    return bool(_SUMMARY.search(terms.plain_name(name)))


def wide_option(names: Sequence[str]) -> str:
    """Return the option that takes these columns, or the longest series among them, as periods."""
    kind, count = Counter(map(series_of, names)).most_common(1)[0]
    if count <= 2 and len(names) <= _MOST_LISTED:
        return option("periods", ",".join(names))
    if count == 1:
        return option("periods", "*")
    start = next(name for name in names if series_of(name) == kind)[: kind.find("#")]
    return option("periods", f"{start}*" if start else "[0-9]*")
