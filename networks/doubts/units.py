"""Numbers that are compared with each other, though they seem to be in different units."""

from collections.abc import Iterable

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import largest_finite
from edgeplace.problem.units import any_unit_in, unit_in


def differing_units(origin: str, headings: Iterable[str]) -> None:
    """Flag an ambiguity if two of the column headings name different units.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    readings = {"they do": "convert one column, and its heading", "not": "write one unit in both"}
    one, other, *_ = *{any_unit_in(h): h for h in headings if any_unit_in(h)}.values(), "", ""
    if other:
        doubt(origin, f"{one!r} and {other!r} seem to have different units", readings)


def beyond_every_distance(instance: Instance, choices: Choices) -> None:
    """Flag an ambiguity if a radius or a limit on distance with no unit exceeds every distance.

    The user may have meant a smaller unit, such as metres where the distances are in km.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    unit = unit_in(instance.distance_unit or "")
    smaller = {"km": "m", "miles": "ft", "minutes": "seconds", "hours": "minutes"}.get(unit or "")
    radius, reach, backup = map(choices.limits.get, ("radius", "max_distance", "backup_distance"))
    limits = {"radius": radius} if smaller or not choices.distance or unit == "m" else {}
    limits |= {"max-distance": reach, "backup-distance": backup} if unit == "km" else {}
    for flag, given in limits.items():
        if given is None or choices.as_given or str(given).strip()[-1].isalpha():
            continue
        # A radius in km, miles, minutes or hours is suspect once it exceeds the longest distance.
        # Other limits are often generous, so they are suspect only at 10 to 1000 times that.
        limit, given = float(given), f"--{flag} {float(given):.15g}"
        least, most = (0, limit) if flag == "radius" and smaller else (limit / 1000, limit / 10)
        to_one = instance.metric.block(np.arange(len(instance.nodes)), np.zeros(1, np.int64))
        if largest_finite(to_one) >= most or not least < (longest := instance.diameter) < most:
            continue
        if 2 * longest > limit and np.isinf(to_one).any():
            continue  # a table of pairs is often cut off at the radius
        other = given + smaller if smaller else "give it in that of the distances"
        readings = {"it is in a smaller unit": other, "not": f"{given}{unit or 'units'}"}
        fact = f"{given} is beyond every distance, the longest being {longest:g} {unit or ''}"
        doubt(instance.name, fact.strip(), readings)
