"""The limits and prices that a request may set anew on its instance."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from edgeplace.problem.arrays import Flags
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Capacity, Instance, OpeningCost
from edgeplace.problem.parts import on_sites

SiteIds = str | Iterable[Any] | None


def limited(
    instance: Any,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    opening_cost: OpeningCost | None = None,
    budget: float | None = None,
    radius: float | None = None,
    distance_price: float | None = None,
    fixed: SiteIds = None,
    exclude: SiteIds = None,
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
    if fixed is None and exclude is None:
        return instance
    is_fixed, is_excluded = instance.fixed | _named(instance, fixed), _named(instance, exclude)
    if (both := is_fixed & is_excluded).any():
        site = instance.sites[int(both.argmax())]
        raise InputError(f"The site {site!r} is both fixed and excluded. Make it one.")
    return on_sites(replace(instance, fixed=is_fixed), np.flatnonzero(~is_excluded))


def _named(instance: Instance, given: SiteIds) -> Flags:
    flags, known = np.zeros(len(instance.sites), bool), instance.site_lookup
    if isinstance(given, str):
        given = [given] if given in known else filter(None, map(str.strip, given.split(",")))
    for name in map(str, () if given is None else given):
        if name not in known:
            raise instance.site_names.unknown("site", name, instance.sites)
        flags[known[name]] = True
    return flags
