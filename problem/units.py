"""The units that a heading gives, and limits on distance that come with one, such as "500m"."""

import re
from typing import Any

from edgeplace.problem.errors import InputError

LENGTHS = {"m": 1, "km": 1000, "miles": 1609.344, "ft": 0.3048}
_TIMES = {"ms": 1, "seconds": 1000, "minutes": 60_000, "hours": 3_600_000}
_SPELLINGS = {
    r"(bit|b)s?[/_ ]?(per )?s(ec)?\b": "bps",
    r"(req(uest)?s?)[/_ ](per )?s(ec(ond)?)?\b": "rps",
    r"\b(people|persons|subscribers|customers|inhabitants)\b(?=\W*[)\]])": "users",
    r"\bkilomet(re|er)s?\b": "km",
    r"\bmet(re|er)s?\b": "m",
    r"\bmi(le)?\b": "miles",
    r"\b(feet|(us survey )?foot)\b": "ft",
    r"\bs(ec)?s?\b": "seconds",
    r"\bmin(ute|s)?\b": "minutes",
    r"\bh(ou)?r?s?\b": "hours",
}
_UNBRACKETED = re.compile(r" ([kmgt]?(bps|bit|byte|b|wh?|hz|ips|flops)|k?m|miles|ft|rp[sm])$")
_COUNTED = re.compile(
    r"\b(users|people|inhabitants|residents|households|customers|subscribers|patients|requests)\b"
)
_NO_UNIT = re.compile(
    r"\b(\d{4}|in|peak|max|mean|avg|average|total|est|estimated|approx|forecast|planned|current)\b"
)


def _spelt(heading: str) -> str:
    """Return a heading in lower case, with each unit in one standard spelling."""
    text = re.sub(r"B(/s|ps)", "byte", heading[:200]).casefold().replace("_", " ")
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return text


def unit_in(heading: str) -> str | None:
    """Return the unit of distance at the end of a heading, as in `km` or `latency_ms`."""
    last = re.findall(r"[a-z]+", _spelt(heading))[-1:]
    return next((word for word in last if word in (*LENGTHS, *_TIMES, "hops")), None)


def any_unit_in(heading: str) -> str:
    """Return the unit of any kind that a heading has in brackets or at its end, or else ""."""
    found = re.search(r"[(\[]([^)\]]*)", text := _spelt(heading)) or _UNBRACKETED.search(text)
    words = re.findall(r"[^\W_]+", _NO_UNIT.sub("", found[1])) if found else []
    return " ".join(word.removesuffix("s") for word in words if word != "per")


def written_unit(heading: str) -> str | None:
    """Return a heading's unit as the user wrote it, as in "Traffic (Mbps)" or "Price [k€]"."""
    if found := re.search(r"[(\[]\s*([^)\]]{1,20}?)\s*[)\]]", heading):
        return found[1] if _NO_UNIT.sub("", found[1].casefold()).strip(" ,.") else None
    return re.split("[ _]", heading.strip())[-1] if any_unit_in(heading) else None


def counted_in(heading: str) -> str | None:
    """Return what a heading of demands counts, such as "users" for "Users 2024", if it says."""
    words = heading.casefold().replace("_", " ").replace("population", "people")
    found = (
        None
        if re.search(r"\bper\b|[/%]|thousand|million|00s?\b", words)
        else _COUNTED.search(words)
    )
    return found[0] if found else None


def in_unit(kind: str, given: Any, distance_unit: str | None) -> Any:
    """Convert a limit with a unit, such as "500m", to a number in `distance_unit`.

    A value with no unit is returned as it is, and "5units" is 5 whatever the unit. Raise an
    InputError, which calls the limit `kind`, if the units cannot be converted.
    """
    found = re.fullmatch(r"(?i)\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]+)\s*", str(given))
    if not found:
        return given
    number, stated, unit = float(found[1]), unit_in(found[2]), unit_in(distance_unit or "")
    if found[2] == "units" or (unit and stated == unit):
        return number
    for scale in (LENGTHS, _TIMES):
        if stated and unit and stated in scale and unit in scale:
            return number * scale[stated] / scale[unit]
    known = f"are in {unit}" if unit else "state no unit, as the heading 'length (km)' would"
    raise InputError(f"The {kind} is {given}, but the distances {known}. Give a plain number.")
