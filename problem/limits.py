"""The limits and prices that a request may set anew on its instance."""

import math
from typing import Any

from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Capacity, Instance, OpeningCost


def limited(
    instance: Any,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    opening_cost: OpeningCost | None = None,
    budget: float | None = None,
    radius: float | None = None,
    distance_price: float | None = None,
) -> Instance:
    """Return the instance that a request is about."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"Expected an instance, not {type(instance).__name__}. Make one with edgeplace.read "
            "or Instance.from_graph, from_matrix or from_points."
        )
    instance = instance.with_limits(
        capacity,
        max_distance,
        opening_cost=opening_cost,
        budget=budget,
        radius=radius,
        distance_price=distance_price,
    )
    if math.isfinite(instance.budget) and instance.opening_costs is None:
        raise InputError(
            "A budget needs the sites' opening costs. Give --opening-cost (opening_cost= in "
            "Python), with a number or a field of the sites."
        )
    return instance
