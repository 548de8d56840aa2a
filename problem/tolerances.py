"""The limits on loads and on money, with the room that rounding needs."""

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.precision import ROUNDING


def most_loads(instance: Instance, capacities: Floats, rounding: Floats | float = 0.0) -> Floats:
    """Return the most load that passes for each capacity. `rounding` is from `load_rounding`.

    Where the demands are whole numbers, that is always less than 1 above the capacity.
    """
    allowed = capacities + _room(instance, capacities)
    return allowed + np.minimum(rounding, TIE * allowed)


def least_loads(
    instance: Instance, floors: Floats | float, rounding: Floats | float = 0.0
) -> Floats:
    """Return the least load that passes for each floor, as `most_loads` does for a capacity.

    Given capacities, it returns the loads from which a queue counts as full.
    """
    finite = np.where(np.isfinite(floors), floors, 0.0)
    return floors - _room(instance, finite) - np.minimum(rounding, TIE * finite)


def load_rounding(instance: Instance, placement: Placement) -> Floats:
    """Return how far each server's load may be off for a solver; 0 with whole demands.

    Solvers see each demand only to the total's last bits.
    """
    if instance.has_whole_demands:
        return np.zeros(len(placement.sites))
    served = np.bincount(placement.site_of, minlength=len(instance.sites))[placement.sites]
    return served * instance.total_demand * 2.0**-51


def allowed_opening_cost(instance: Instance) -> float:
    """Return the budget with the room that rounding needs."""
    return instance.budget * (1 + ROUNDING)


def _room(instance: Instance, limits: Floats) -> Floats:
    """Return by how much a load may pass each of these limits."""
    room = limits * ROUNDING
    return np.minimum(room, 0.25) if instance.has_whole_demands else room
