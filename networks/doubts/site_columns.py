"""Unused columns that seem to say which sites may open, or what each can carry or costs."""

import re
from collections.abc import Collection, Iterable

from edgeplace.networks.building.fields import LENGTH, OPENING_COST, TRAVEL, plain_name
from edgeplace.networks.building.network import Nodes
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records, is_flag
from edgeplace.networks.doubts.unused import is_key

YES_AND_NO, STATUS = "holds yes and no", "looks like a status"
_PRICE = re.compile(r"\b(costs?|prices?|capex|opex|rent(al)?|fees?|kosten|preis|usd|eur|gbp|aud)\b")
_CAPACITY = re.compile(r"\b(cap|max\w*|limit|slots|ports|throughput|kapazität)\b")
_STATUS = re.compile(
    r"\b(status|exist(s|ing)|built|installed|planned|proposed|candidate|required|mandatory"
    r"|(un)?availab\w+|allowed|eligible|excluded|forbidden|refused|rejected)\b"
)
# By kind of column: each field that it could be, and how to have it used as that.
_USES = {
    YES_AND_NO: {
        "fixed": "If yes marks the sites that must open, {fix}.",
        "candidate": "If it marks those that may open, {fix}.",
    },
    STATUS: {
        "fixed": "If it tells which sites must open, write it as yes and no, and {fix}.",
        "candidate": "If it tells which may open, write it as yes and no, and {fix}.",
    },
    "looks like a capacity": {"capacity": "If it is the most load on a site, {fix}."},
    "looks like a price": {OPENING_COST: "If it is the cost of opening a site, {fix}."},
}


def kind_of_site_column(field: Field) -> str | None:
    """Say what the column seems to be, in the words of a warning. Most columns seem nothing."""
    name, alone = plain_name(field.name), Records("", [field])
    if is_key(field) or not (sample := field.sample()):
        return None
    words = [cell for cell in sample if not is_number(cell)]
    if 2 * len(words) > len(sample):
        is_marking = 2 * sum(map(is_flag, words)) > len(words)  # some may say "n/a"
    else:  # a number that is the same in every row, such as 1, marks nothing
        is_marking = all(map(is_flag, field.values)) and field.distinct > 1
    if is_marking:
        return YES_AND_NO
    if _PRICE.search(name) or re.search("[$€£¥]", field.name):
        return "looks like a price"
    if _CAPACITY.search(name) or alone.resembling(["capacity"]):
        is_length = any(word in (*LENGTH, *TRAVEL) for word in name.split())
        return None if is_length else "looks like a capacity"
    if not words and " " in name:  # an amount, such as "Existing load"
        return None
    is_status = _STATUS.search(name) or any(_STATUS.fullmatch(cell.lower()) for cell in words)
    return STATUS if is_status or alone.resembling(["candidate", "fixed"]) else None


def site_columns(unused: Iterable[Field], sites: Nodes, stated: Collection[str]) -> list[str]:
    """`stated` are the fields of sites that an option replaces, which ends the doubt on them."""
    found = []
    for field in unused:
        if (kind := kind_of_site_column(field)) is None:
            continue
        uses = {name: text for name, text in _USES[kind].items() if name not in stated}
        advice = [text.format(fix=_fix(field, name, sites)) for name, text in uses.items()]
        if text := " ".join(advice):
            found.append(f"{field.origin}: {field.name!r} {kind}, and is not used. {text}")
    return found


def _fix(field: Field, name: str, sites: Nodes) -> str:
    """Say how the column comes to be used as the sites' field of this name."""
    taken = sites.records.matching([name])
    fix = f"merge it into {taken[0].name!r}" if taken else f"call it {name!r}"
    if name == OPENING_COST:
        fix = f"give --opening-cost {field.name!r}"
    if field.origin != sites.records.origin and not sites.records.called(field.name):
        return f"move it to {sites.records.origin} and {fix}"
    return f"{fix}, or give --capacity {field.name!r}" if name == "capacity" else fix


def link_columns(unused: Iterable[Field]) -> list[str]:
    """A table of links may mark those that are closed, or only planned."""
    return [
        f"{field.origin}: {field.name!r} {kind}, and is not used. Every row is a link. If it "
        "marks rows that should be none, delete those."
        for field in unused
        if (kind := kind_of_site_column(field)) in (YES_AND_NO, STATUS) and field.distinct > 1
    ]
