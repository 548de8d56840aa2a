"""Wide tables, which have a node field for each period."""

import os
import re
from collections import Counter
from collections.abc import Sequence

from edgeplace.networks.building.choices import Choices, chosen_names
from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.axes import DEGREES, PLANE, axis_columns
from edgeplace.networks.periods.order import in_natural_order, series_of
from edgeplace.networks.periods.patterns import matches
from edgeplace.networks.periods.signs import sums_up, wide_option
from edgeplace.networks.terms import (
    DEMAND_LIKE,
    ID,
    LABEL,
    OPENING_COST,
    SERVER_TYPE,
    SITE_FIELDS,
    is_named,
)
from edgeplace.problem.errors import InputError, name_some, option, unknown_choice
from edgeplace.problem.periods import check_period_count

_MOST_DOUBTS = 5


def period_fields(nodes: Nodes, words: Sequence[str], choices: Choices) -> list[Field]:
    """Return the fields that the names and patterns of `--periods` select, in the periods' order.

    Names keep the order in which they are given, and a pattern's fields take their natural one.
    """
    records, chosen = nodes.records, dict[int, Field]()
    fields, taken = records.fields, _with_other_roles(nodes, choices)
    headings = [field.name for field in fields]
    for word, fit, is_name in matches(words, headings):
        if is_name and (role := taken.get(headings[fit[0]])) in ("ids", "coordinates"):
            raise InputError(f"{records.origin}: {word!r} holds the {role}, so it is no period.")
        if not is_name:
            fit = [at for at in fit if headings[at] not in taken]
            fit = [at for at in fit if fields[at].origin] or fit  # those of --nodes
            check_period_count(records.origin, len(fit))
            strays = _strays(records, [fields[at] for at in fit], word, words, choices)
            fit = [at for at in fit if headings[at] not in strays]
            fit = [fit[at] for at in in_natural_order([headings[at] for at in fit])] if fit else []
        if not fit:
            raise _no_match(records, word, [name for name in headings if name not in taken])
        chosen |= {at: fields[at] for at in fit}
    if not chosen:
        raise InputError('--periods is empty. Give fields, as in day,night, or a pattern: "h*".')
    return list(chosen.values())


def _with_other_roles(nodes: Nodes, choices: Choices) -> dict[str, str]:
    """Map each heading that no pattern may catch to what its field holds, such as "ids"."""
    records = nodes.records
    names = [field.name for field in records.fields]
    of_sites = [*choices.per_site.values(), *choices.site_options.columns]
    roles = {name: "limits" for each in of_sites for name in chosen_names(records, each)}
    usual = records.matching((*ID, *LABEL, *SITE_FIELDS, OPENING_COST, SERVER_TYPE, "unnamed 0"))
    roles |= {field.name: "names or limits" for field in usual}
    for axes in (DEGREES, PLANE):
        roles |= {names[at]: "coordinates" for axis in axis_columns(names, axes) for at in axis}
    return roles | ({nodes.id_field.name: "ids"} if nodes.id_field else {})


def _strays(
    records: Records, fields: Sequence[Field], word: str, words: Sequence[str], choices: Choices
) -> set[str]:
    """Return the headings that a pattern caught by chance, and add a doubt for any that may be.

    Beside h0 to h23, "homepage" holds text and is left out, while "households" is a doubt.
    """
    kinds = Counter(series_of(field.name) for field in fields)
    has_series = max(kinds.values(), default=0) > 1
    summaries = {field.name for field in fields if _may_sum_up(field.name)}
    weighting = chosen_names(records, choices.cost_weights)
    named = {*words, *(part.strip() for each in words for part in each.split(","))}
    strays, doubtful = set(), []
    for field in fields:
        name = field.name
        if kinds[series_of(name)] > 1 or name in named or len(fields) == 1:
            continue
        is_odd = has_series or (name in summaries and len(summaries) < len(fields))
        if (field.sample(1) and not field.holds_numbers) or (is_odd and name in weighting):
            strays.add(name)
        elif is_odd or name in weighting:
            doubtful.append(field)
    for field in doubtful[:_MOST_DOUBTS]:
        name = field.name
        readings = {
            "it is a period": option("periods", ",".join([*words, name])),
            "it is not": "name the periods" if name in weighting else option("ignore", name),
        }
        doubt(field.origin or records.origin, f"{word!r} also fits {name!r}", readings)
    return strays


def _may_sum_up(heading: str) -> bool:
    """Whether a heading may stand for all periods together, as "Total" and "population" do."""
    return sums_up(heading) or is_named(heading, DEMAND_LIKE)


def _meant_by_range(word: str, headings: Sequence[str]) -> Sequence[str]:
    """Return the headings that a range such as "h0-h23" or "Mon-Fri" is about; none for a name."""
    folded = [name.casefold() for name in headings]
    for dash in re.finditer(r"\s*(-|–|:|\.\.+| to )\s*", word := word.casefold()):
        first, last = word[: dash.start()], word[dash.end() :]
        if first not in folded:
            continue
        if (series := series_of(first)) != first and series_of(last) in (series, "#"):
            return [name for name in headings if series_of(name) == series]
        if last in folded:
            return headings[folded.index(first) : folded.index(last) + 1]
    return []


def _no_match(records: Records, word: str, free: Sequence[str]) -> InputError:
    """Return the error for a name or a pattern that fits none of the fields that are `free`."""
    if os.path.exists(word):
        return InputError(
            f"--periods takes node fields, and {word!r} is a file. If the shell made that of a "
            'pattern, put the pattern in quotes, as in --periods "h*". A table of demands goes '
            "to --nodes."
        )
    if not free:
        return InputError(
            f"{records.origin} has no node field that {word!r} could mean. Give a table with a "
            "column for each period by --nodes."
        )
    if span := _meant_by_range(word, free):
        return InputError(
            f"{records.origin}: --periods takes names or a pattern, but no range such as {word!r}. "
            f"Give {wide_option(span)} for all such columns, or list some with commas."
        )
    if not re.search(r"[*?\[]", word):
        return InputError(f"{records.origin}: {unknown_choice('field for periods', word, free)}")
    return InputError(
        f"{records.origin}: the pattern {word!r} of --periods fits no column of demands. "
        f"There are {name_some(free)}."
    )
