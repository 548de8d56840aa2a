"""A tolerance: reading one, and saying how a run that proved nothing stands to it."""

import math
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

from edgeplace.problem.display import percent_up
from edgeplace.problem.errors import InputError, respelt_number
from edgeplace.problem.runtime.quota import Quota

# A run counts as stopped by the clock if no more is left than this share of the time that it used.
_LITTLE_LEFT = 0.1
_SPELLINGS = "Give a fraction from 0 to below 1, such as 0.001, or a percentage, such as 0.1%."


def read_tolerance(given: Any) -> float:
    """Return the fraction that a number, or a text such as "0.001" or "0.1%", stands for."""
    text = given.strip() if isinstance(given, str) else ""
    value = math.nan
    with suppress(ArithmeticError, ValueError):
        if text.endswith("%"):
            value = float(Decimal(text[:-1]) / 100)  # in floats, 0.7 / 100 is not 0.007
        elif text or (isinstance(given, Real | Decimal) and not isinstance(given, bool)):
            value = float(given)
    if 0 <= value < 1:
        return abs(value)
    shown = repr(given) if isinstance(given, str) and math.isnan(value) else text or str(given)
    offer = f" Did you mean {value:g}%?" if 1 <= value < 100 and "%" not in text else ""
    advice = ("," in text and respelt_number(text)) or f"{_SPELLINGS}{offer}"
    raise InputError(f"The tolerance is {shown:.60}. {advice}")


def meets(reached: float | None, tolerance: float) -> bool:
    """Whether a proven gap or ε is within the tolerance. Only a proof meets a tolerance of 0."""
    return tolerance > 0 and reached is not None and reached <= tolerance


def why_stopped(
    reached: float | None, tolerance: float, quota: Quota, proof: str, run: str = "run"
) -> str:
    """Return a message on why a run ended before proving optimality, and how close it came.

    `reached` is the proven relative gap, or a Pareto front's ε, or None if there is none. `proof`
    completes "The time ran out before ..." where the `tolerance` is 0, and `run` names what ended.
    """
    asked = f"tolerance of {100 * tolerance:.12g}%"
    if meets(reached, tolerance):
        return f"The {asked} is met: the {run} reached {percent_up(reached)}."
    cause = "The run was interrupted" if quota.cancelled else "The time ran out"
    aim = f"the {asked} was met" if tolerance else proof
    return f"{cause} before {aim}. {reached_sentence(f'The {run}', reached)}"


def why_nothing_found(quota: Quota) -> str:
    """Say why a run has neither a placement nor a proof that there is none, and what may help."""
    if quota.cancelled:
        return "The run was interrupted before it found a placement, and none is ruled out."
    if quota.remaining <= _LITTLE_LEFT * quota.elapsed:
        return "No placement was found in time, and none is ruled out. Raise the time limit."
    return (
        "No placement was found, and none is ruled out. More time would not help; loosen a limit, "
        "or give a placement to start from."
    )


def reached_sentence(subject: str, reached: float | None, is_worst: bool = False) -> str:
    """Return a sentence on the proven relative gap or ε of `subject`, such as "The run".

    A gap of None, or of 100% and more, proves nothing, so the sentence then gives no figure.
    `is_worst` says that the gap is the largest of several.
    """
    if reached is None or reached >= 1 or float(percent_up(reached)[:-1]) >= 100:
        verb = "did not all reach a" if is_worst else "reached no"
        return f"{subject} {verb} useful lower bound."
    return f"{subject} reached a tolerance of {percent_up(reached)}."
