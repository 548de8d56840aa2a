"""Columns that go unused, though they may hold demands, lengths, or the limits of sites."""

import difflib
import re
from collections.abc import Sequence
from itertools import chain, groupby

from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import YES, Field, is_flag
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.axes import DEGREES, PLANE, axis_columns
from edgeplace.networks.periods.order import series_of
from edgeplace.networks.periods.signs import wide_option
from edgeplace.networks.terms import DEMAND_LIKE, LENGTH, TRAVEL, is_named, plain_name
from edgeplace.problem.errors import name_some, option

YES_AND_NO, STATUS, CAPACITY = "holds yes and no", "looks like a status", "looks like a capacity"
_MOST_OFFERED = 8
_CAPACITY = re.compile(r"\b(cap|[ck]apa[cz]i\w+|max\w*|limit|slots|ports|throughput)\b")
_STATE = re.compile(
    r"exist(s|ing)|built|installed|planned|proposed|candidates?|required|mandatory|(un)?availab\w+"
    r"|allowed|(in)?eligible|excluded?|forbidden|refused|rejected|competitor|closed|inactive"
)
_STATUS = re.compile(
    rf"\b({_STATE.pattern}|status|fixed|open|active|(en|dis)abled|blocked|operational|must)\b"
)
# Headings that clearly name no demand, length or limit, by their last word or as a whole.
_OTHER = re.compile(
    r"(?!.*\bper\b)(.* )?(\w*code|zip\d?|plz|fips|elev(ation)?|alt(itude)?|height|azimuth|tilt"
    r"|id|key|index|idx|[fog]id|objectid|osmid|serial|no|nr|ref|\w+ number|year|date|timestamp"
    r"|phone|floor|type|class|category|group|cluster|colou?r|version|rank|tier|lanes|precision"
    r"|temp(erature)?|speed( limit)?)( (ft|amsl|asl|agl))?|(year|date) .*|z|s n|hour|month|zone"
    r"|region|district|street count|unnamed 0|.*\b(costs?|prices?|[co]a?pex|rent(al)?|fees?)\b.*|"
)


def kind_of_column(field: Field) -> str | None:
    """Classify a column as YES_AND_NO, STATUS or CAPACITY if it seems to limit sites, or None."""
    name, varies = plain_name(field.name), field.distinct > 1
    words = [cell.lower() for cell in field.sample() if not is_number(cell)]
    says_status = (_STATUS.search(name) or "?" in field.name) and not _OTHER.fullmatch(name)
    if (words or says_status) and all(map(is_flag, field.values)):
        return YES_AND_NO if varies else None
    is_misspelt = difflib.get_close_matches(name, ["capacity"], cutoff=0.8)
    if field.holds_numbers and (_CAPACITY.search(name) or is_misspelt):
        is_length = set(name.split()) & {*LENGTH, *TRAVEL} - {"weight"}
        return None if is_length or _OTHER.fullmatch(name) else CAPACITY
    if words:
        answers = [word for word in words if len(word) > 1 and is_flag(word)]  # skips "maybe"
        says_yes = 2 * len(answers) >= len(words) and not YES.isdisjoint(answers)
        is_status = bool(says_status) or says_yes or any(map(_STATE.fullmatch, words))
    else:  # numeric status codes, as in ArcGIS, but not an amount such as "Existing load"
        is_status = bool(re.fullmatch(rf"facility ?ty(pe)?|.*status.*|{_STATUS.pattern}", name))
    return STATUS if is_status and varies else None


def holds_amounts(field: Field) -> bool:
    """Whether a column's numbers may be demands or lengths, and not flags, codes or a count."""
    name, sample = plain_name(field.name), field.sample()
    counts = any(sample == list(map(str, range(at, at + max(5, len(sample))))) for at in (0, 1))
    is_other = _OTHER.fullmatch(name) or all(map(is_flag, field.values))
    return field.holds_numbers and not is_other and (not counts or name in DEMAND_LIKE)


def unused_numbers(fields: Sequence[Field], what: str, flag: str, ones: str) -> None:
    """Flag each table as ambiguous whose unused numeric columns may hold demands or lengths.

    `what` is "demand" or "length", `flag` is its option, and `ones` is the value that sets each to
    1.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    # Columns count as coordinates only if both axes are present: "lat" alone can be a latency.
    words = [set(plain_name(field.name).split()) for field in fields]
    degrees = [[at for at, each in enumerate(words) if each & {*axis}] for axis in DEGREES]
    axes = {*chain(*axis_columns([f.name for f in fields], PLANE), *degrees * all(degrees))}
    amounts = (each for at, each in enumerate(fields) if at not in axes and holds_amounts(each))
    for origin, group in groupby(amounts, lambda field: field.origin):
        names = [field.name for field in group]
        readings = {f"{name!r} is the {what}": option(flag, name) for name in names[:_MOST_OFFERED]}
        if what == "demand" and len(names) > 1:
            # A quiet hour may hold only 0 and 1, and is a period all the same.
            series = set(map(series_of, names))
            alike = [f.name for f in fields if f.origin == origin and series_of(f.name) in series]
            periods = {"each is the demand in a period": wide_option(alike)}
            readings = periods | readings if len(names) > _MOST_OFFERED else readings | periods
        few = " ".join(option("ignore", name) for name in names if len(names) <= _MOST_OFFERED)
        readings[f"every {what} is 1"] = few or option(flag, ones)
        doubt(origin, f"no {what} is named, and {name_some(names)} may hold it", readings)


def site_column(field: Field, kind: str, elsewhere: str, may_be_demand: bool) -> None:
    """Flag as ambiguous an unused column that seems to limit the sites (see `kind_of_column`).

    `elsewhere` names the sites' own table, if the column is in another one.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    readings = {"it is the most load on a site": option("capacity", field.name)}
    if elsewhere:
        readings = {"it describes the sites": f"move it to {elsewhere}"}
    elif kind == YES_AND_NO:
        cases = {"fixed": "must", "candidates": "alone may", "exclude": "may not"}
        readings = {f"the sites with yes {cases[c]} open": option(c, field.name) for c in cases}
    elif kind == STATUS:
        fix = "write it as yes and no; or give their ids to --fixed and --exclude, and ignore it"
        readings = {"it tells which sites must open, or may not": fix}
    if kind == CAPACITY and may_be_demand:
        readings["it is the demand"] = option("weights", field.name)
    unused(field, f"{kind}, and is not used", readings)


def link_column(field: Field, in_table: bool, lacks_demand: bool) -> None:
    """Flag as ambiguous an unused link column that may mark closed links or hold nodes' demands.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    if lacks_demand and is_named(field.name, DEMAND_LIKE) and holds_amounts(field):
        unused(field, "is of the links", {"it has the nodes' demands": "give those by --nodes"})
    # The links of a street map have many flags, such as `bridge`, that close none.
    texts = [plain_name(field.name), *map(str.lower, field.sample())]
    may_close = in_table or _STATUS.search(texts[0]) or any(map(_STATE.fullmatch, texts))
    if may_close and (kind := kind_of_column(field)) in (STATUS, YES_AND_NO):
        unused(field, f"{kind}, and is not used", {"it marks closed links": "delete those links"})


def unused(field: Field, fact: str, readings: dict[str, str]) -> None:
    """Record that the input is ambiguous because a column that may matter is not used.

    `fact` says what is suspicious about the column. `readings` maps each possible meaning to what
    the user should do about it; the advice to `--ignore` the column is added to it.
    """
    readings["it does not matter"] = option("ignore", field.name)
    doubt(field.origin, f"{field.name!r} {fact}", readings)
