"""Columns that are compared with each other, though their headings give different units."""

import re
from itertools import combinations

from edgeplace.networks.building.choices import Choices, chosen_names
from edgeplace.networks.building.fields import DEMAND
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.sites import Sites
from edgeplace.networks.maps.coordinates import Coordinates

_LENGTHS = {"m", "km", "mi", "ft"}
_UNBRACKETED = re.compile(r"[ _]([kmgt]?(bps|bit|byte|b|wh?|hz|ips|flops)|k?m|mi|ft|rp[sm])$")
_SPELLINGS = {
    r"(bit|b)s?[/_ ]?(per )?s(ec)?\b": "bps",
    r"(req(uest)?s?)[/_ ](per )?s(ec(ond)?)?\b": "rps",
    r"\bkilomet(re|er)s?\b": "km",
    r"\bmet(re|er)s?\b": "m",
    r"\bmiles?\b": "mi",
    r"\bfeet\b": "ft",
}
_NO_UNIT = re.compile(r"\b(\d{4}|in|peak|max|mean|avg|average|total|est|estimated|approx)\b")


def differing_units(
    network: Network, choices: Choices, sites: Sites, coordinates: Coordinates | None
) -> list[str]:
    """Compare the demand's unit with the capacity's, and those of the coordinates."""
    loads = chosen_names(network.nodes.records, choices.weights, DEMAND)
    loads += chosen_names(sites.listed.records, choices.capacity, ["capacity"])
    axes = [name for each in (coordinates, sites.coordinates) if each for name in each.columns]
    found = []
    for names in (filter(_unit, loads), (name for name in axes if _unit(name) in _LENGTHS)):
        differing = [two for two in combinations(names, 2) if _unit(two[0]) != _unit(two[1])]
        found += [
            f"{network.origin}: {one!r} and {other!r} seem to have different units, and their "
            "numbers were taken as they stand. If so, convert one of the columns."
            for one, other in differing[:1]
        ]
    return found


def _unit(heading: str) -> str:
    """Return the unit in brackets or at the end, in one spelling; or nothing."""
    text = re.sub(r"B(/s|ps)", "byte", heading[:200]).casefold()
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    found = re.search(r"[(\[]([^)\]]*)", text) or _UNBRACKETED.search(text)
    words = re.findall(r"[^\W_]+", _NO_UNIT.sub("", found[1])) if found else []
    return " ".join(word.removesuffix("s") for word in words if word != "per")
