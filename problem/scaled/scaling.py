"""From an instance to its scaled form: the units of load and cost, and the rows on the sites."""

import math

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import allowed_backup_distance, allowed_distance, allowed_radius
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.metrics.base import largest_finite
from edgeplace.problem.placement import TIE
from edgeplace.problem.scaled.instance import ScaledInstance, TrueLoads
from edgeplace.problem.scaled.periods import Periods
from edgeplace.problem.scaled.server_types import MOST_UNITS, ScaledTypes
from edgeplace.problem.scaled.site_rows import NO_USE, SiteRows, site_rows
from edgeplace.problem.scaled.units import common_unit


def scale(
    instance: Instance,
    *,
    expense: bool = False,
    uncovered: bool = False,
    queues: bool = False,
    may_fill: bool = True,
    opening: Floats | None = None,
) -> ScaledInstance:
    """Return an instance in the solvers' units, with whole demands and if possible whole costs.

    A placement's cost is its total cost, or else its `expense` or its `uncovered` weight. With
    `queues`, the time at the servers adds to the total cost. With `opening`, each open site does.
    No server may be full under `queues`, or unless it `may_fill`.
    """
    instance.require_known(Part.ENGINE)
    total, load_unit = instance.total_demand, common_unit(instance.demands)
    whole_loads = load_unit is not None and total < 2**52 * load_unit
    if load_unit is None or not whole_loads:
        load_unit = 2.0 ** (math.ceil(math.log2(total)) - 52)
    demands = instance.demands
    if load_unit != 1 or not instance.has_whole_demands:  # or else the table is shared
        demands = (np.rint if whole_loads else np.floor)(demands / load_unit)
    busiest = int(demands.sum(axis=0).argmax())
    demand = demands[:, busiest].copy()
    may_fill &= not queues
    types = ScaledTypes(instance, demand, load_unit, whole_loads, expense, queues, may_fill)
    allowed = types.true_capacity
    is_coarse = not whole_loads and len(demand) * load_unit > TIE / 2 * allowed.min()

    weights, model = instance.cost_weights, instance.own_model
    opening = np.zeros(len(instance.sites)) if opening is None else opening
    if expense:
        weights, opening = instance.distance_price * weights, types.opening
    is_steady = whole_loads and not instance.is_varying  # so that a load's price is whole
    may_be_whole = not queues and (is_steady or not types.load_price.any())
    cost_unit, whole_costs = _cost_unit(instance, weights, opening, types, uncovered, may_be_whole)
    server_cost, periods = types.server_cost(cost_unit, whole_costs), None
    if instance.is_varying:
        mean, load_price = instance.weights / load_unit, types.load_price.max(axis=0) / cost_unit
        # A server may reach its floor in any period, so no bound may leave one out.
        periods = Periods.of(demands, busiest, mean, load_price, server_cost.has_floors)
    rows, backups = _site_rows(instance, types, float(demand.sum()), expense), None
    if instance.has_backups:
        from edgeplace.problem.scaled.backups import Backups

        backups = Backups.of(instance.backup_metric, allowed_backup_distance(instance))

    return ScaledInstance(
        metric=instance.metric,
        reach=allowed_distance(instance),
        cost_weights=weights / cost_unit,
        demand=demand,
        capacity=types.capacity,
        own_client=np.array(instance.own_client),
        fixed=np.array(instance.fixed),
        opening=np.rint(opening / cost_unit) if whole_costs else opening / cost_unit,
        site_rows=backups.after(rows) if backups else rows,
        backups=backups,
        cost_unit=cost_unit,
        load_unit=load_unit,
        whole_costs=whole_costs,
        whole_loads=whole_loads,
        true_loads=TrueLoads(instance.demands, allowed) if is_coarse else None,
        true_ranges=types.true_ranges,
        server_cost=server_cost,
        periods=periods,
        radius=allowed_radius(instance) if uncovered else math.inf,
        further=model if model and model.has_other_rows else None,
    )


def _cost_unit(
    instance: Instance,
    weights: Floats,
    opening: Floats,
    types: ScaledTypes,
    uncovered: bool,
    may_be_whole: bool,
) -> tuple[float, bool]:
    """Return the unit of cost, and whether every cost is a whole number of them."""
    weight, metric = math.fsum(weights), instance.metric
    prices = np.concatenate([opening, np.unique(types.price), np.unique(types.load_price)])
    units, farthest = [common_unit(prices)] if prices.any() else [], 1.0
    if uncovered:
        units.append(common_unit(weights))
    elif weight or not units:
        weight_unit = common_unit(weights) if metric.is_dense else None
        distance_unit = weight_unit and common_unit(metric.matrix)
        units.append(distance_unit and weight_unit and weight_unit * distance_unit)
        farthest = largest_finite(metric.matrix) if distance_unit else metric.diameter
    most = weight * farthest + math.fsum(opening) + types.most_cost
    unit = units[0] if all(units) and may_be_whole else None
    if unit and len(units) > 1:
        unit = common_unit(np.array(units))
    if unit and most <= MOST_UNITS * unit:
        return unit, True
    # Any unit would do here, since every margin is relative to the costs that it compares.
    return (most * 1e-9 or 1.0), False


def _site_rows(instance: Instance, types: ScaledTypes, demand: float, expense: bool) -> SiteRows:
    """Return the rows on sites: the budget, stocks, a user's rows, and that sites hold the demand.

    The last says that the open sites can hold the total `demand`. It is implied, but worth stating
    where large sites come at a price: beside other constraints, or if the objective is `expense`.
    """
    best, use = types.row_weights()
    rows = [*zip(best, (row.need for row in types.rows), strict=True), *types.all_stock_row()]
    if model := instance.own_model:
        rows += zip(model.site_weights, model.site_needs, strict=True)
    if (rows or expense) and types.capacity.min() < demand:
        rows.append((types.capacity, demand))
    weights = np.reshape([weights for weights, _ in rows], (len(rows), len(types.capacity)))
    return site_rows(weights, [need for _, need in rows], use if types.has_type_rows else NO_USE)
