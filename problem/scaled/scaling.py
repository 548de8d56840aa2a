"""From an instance to its scaled form: the units of load and cost, and the rows on the sites."""

import math

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import (
    allowed_distance,
    allowed_loads,
    allowed_radius,
)
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.metrics.base import largest_finite
from edgeplace.problem.placement import TIE
from edgeplace.problem.scaled.instance import ScaledInstance, TrueLoads
from edgeplace.problem.scaled.site_rows import SiteRows, site_rows
from edgeplace.problem.scaled.units import common_unit
from edgeplace.problem.tolerances import allowed_opening_cost

_MOST_UNITS = 1e11  # the most cost units in a placement's cost, if costs are to count as whole


def scale(
    instance: Instance,
    *,
    expense: bool = False,
    uncovered: bool = False,
    opening: Floats | None = None,
) -> ScaledInstance:
    """Return an instance in the solvers' units, with whole demands and if possible whole costs.

    A placement's cost is its total cost, or else its `expense` or its `uncovered` weight.

    With `opening`, each open site adds so much to the total cost.
    """
    instance.require_known(Part.ENGINE)
    total = math.fsum(instance.weights)
    load_unit = common_unit(instance.weights)
    whole_loads = load_unit is not None and total < 2**52 * load_unit
    if load_unit is None or not whole_loads:
        load_unit = 2.0 ** (math.ceil(math.log2(total)) - 52)
    demand = (np.rint if whole_loads else np.floor)(instance.weights / load_unit)
    allowed = allowed_loads(instance)
    capacity = np.floor(np.minimum(allowed, 2 * total) / load_unit).clip(max=demand.sum())
    is_coarse = not whole_loads and len(demand) * load_unit > TIE / 2 * allowed.min()
    weights, model = instance.cost_weights, instance.own_model
    opening = np.zeros(len(instance.sites)) if opening is None else opening
    if expense:
        assert instance.opening_costs is not None
        weights, opening = instance.distance_price * weights, instance.opening_costs
    cost_unit, whole_costs = _cost_unit(instance, weights, opening, uncovered)
    return ScaledInstance(
        metric=instance.metric,
        reach=allowed_distance(instance),
        cost_weights=weights / cost_unit,
        demand=demand,
        capacity=capacity,
        own_client=np.array(instance.own_client),
        fixed=np.array(instance.fixed),
        opening=np.rint(opening / cost_unit) if whole_costs else opening / cost_unit,
        site_rows=_site_rows(instance, capacity, float(demand.sum()), expense),
        cost_unit=cost_unit,
        load_unit=load_unit,
        whole_costs=whole_costs,
        whole_loads=whole_loads,
        true_loads=TrueLoads(instance.weights, allowed) if is_coarse else None,
        radius=allowed_radius(instance) if uncovered else math.inf,
        further=model if model and model.has_other_rows else None,
    )


def _cost_unit(
    instance: Instance, weights: Floats, opening: Floats, uncovered: bool
) -> tuple[float, bool]:
    """Return the unit of cost, and whether every cost is a whole number of them."""
    weight, metric = math.fsum(weights), instance.metric
    units, farthest = [common_unit(opening)] if opening.any() else [], 1.0
    if uncovered:
        units.append(common_unit(weights))
    elif weight or not units:
        weight_unit = common_unit(weights) if metric.is_dense else None
        distance_unit = weight_unit and common_unit(metric.matrix)
        units.append(distance_unit and weight_unit and weight_unit * distance_unit)
        farthest = largest_finite(metric.matrix) if distance_unit else metric.diameter
    most = weight * farthest + math.fsum(opening)
    unit = units[0] if all(units) else None
    if unit and len(units) > 1:
        unit = common_unit(np.array(units))
    if unit and most <= _MOST_UNITS * unit:
        return unit, True
    # Any unit would do here, since every margin is relative to the costs that it compares.
    return (most * 1e-9 or 1.0), False


def _site_rows(instance: Instance, capacity: Floats, demand: float, expense: bool) -> SiteRows:
    """Return the rows on sites: the budget, a user's rows, and that sites hold the demand.

    The row on the demand is implied. It is worth stating where large sites come at a price.
    """
    rows, prices, budget = [], instance.opening_costs, allowed_opening_cost(instance)
    if prices is not None and math.fsum(prices) > budget:
        prices = np.where(prices > budget, 2 * budget or 1.0, prices)  # no huge one drowns the rest
        unit = common_unit(prices)
        if unit and prices.sum() < _MOST_UNITS * unit:
            prices, budget = np.rint(prices / unit), math.floor(budget / unit)
        rows.append((-prices, -budget))
    if model := instance.own_model:
        rows += zip(model.site_weights, model.site_needs, strict=True)
    if (rows or expense) and capacity.min() < demand:
        rows.append((capacity, demand))
    weights = np.reshape([weights for weights, _ in rows], (len(rows), len(capacity)))
    return site_rows(weights, [need for _, need in rows])
