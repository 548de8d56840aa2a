"""An instance's server types, floors and queues in the solvers' units, as curves and rows.

Each type is one curve of a site. A budget and the stocks are rows on the sites, off whose weights
each type takes its own `use`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.equipment.queueing import total_time, total_time_slope
from edgeplace.problem.instance import Instance
from edgeplace.problem.scaled.server_cost import NO_SERVER_COST, CostCurve, Line, ServerCost
from edgeplace.problem.scaled.units import common_unit
from edgeplace.problem.tolerances import allowed_opening_cost, least_loads, most_loads

MOST_UNITS = 1e11  # the most units in a sum of costs or prices, if they are to count as whole


@dataclass(frozen=True)
class Queue(CostCurve):
    """The load times its mean time at an M/M/c queue, over loads below the capacity."""

    capacity: float
    service_time: float
    processors: int = 1

    def cost(self, loads: Floats) -> Floats:
        return total_time(loads, self.capacity, self.service_time, self.processors)

    def slope(self, loads: Floats) -> Floats:
        return total_time_slope(loads, self.capacity, self.service_time, self.processors)


class TrueRanges(NamedTuple):
    """The demands, and the loads that each type allows at each site, in the instance's own unit."""

    demands: TwoD[Floats]  # clients by periods
    low: TwoD[Floats]
    high: TwoD[Floats]


class TypeRow(NamedTuple):
    """A linear inequality on the servers: their weights must add up to at least the need."""

    weights: TwoD[Floats]  # sites by types
    need: float


class ScaledTypes:
    """What a server of each type is at each site, under one objective. Arrays are sites by types.

    With `expense` the types' prices are costs, and with `queues` the time at the servers is.
    Unless they `may_fill`, the servers' loads stay below their capacities.
    """

    def __init__(
        self,
        instance: Instance,
        demand: Floats,
        load_unit: float,
        whole_loads: bool,
        expense: bool,
        queues: bool,
        may_fill: bool,
    ) -> None:
        self._instance, self._load_unit, self._queues = instance, load_unit, queues
        catalogue, self._total = instance.catalogue, float(demand.sum())
        least, most = (
            least_loads(instance, catalogue.floor),
            most_loads(instance, catalogue.capacity),
        )
        if not may_fill:
            most = np.nextafter(least_loads(instance, catalogue.capacity), 0.0)
        # Demands that were rounded down may each fall a unit short of a floor.
        self._low = (np.ceil(least / load_unit) - (0 if whole_loads else len(demand))).clip(min=0)
        high = np.floor(np.minimum(most, 2 * instance.total_demand) / load_unit)
        high = high.clip(max=self._total)
        is_sold_out = catalogue.takes_stock & (catalogue.stock == 0)
        self._allowed = allowed = catalogue.allowed & ~is_sold_out & (self._low <= high)
        self._high = high
        self.capacity = np.where(allowed, high, 0.0).max(axis=1)
        self.true_capacity = np.where(allowed, most, 0.0).max(axis=1)

        cheapest = self._least(catalogue.price)
        site_prices = 0.0 if instance.opening_costs is None else instance.opening_costs
        self.opening = site_prices + cheapest  # per site, with its cheapest type
        self._dearer = (catalogue.price - cheapest[:, None]) * allowed
        self.price = self._dearer * expense  # as a cost beside `opening`
        self.load_price = catalogue.load_price * load_unit * allowed * expense

        budget, stocks = self._budget_row(), self._stock_rows()
        limits = [row for row in (budget, *stocks) if row is not None]
        has_choice = bool((allowed.sum(axis=1) > 1).any())
        self.has_type_rows = has_choice and bool(
            self.price.any() or (budget and self._dearer.any()) or any(stocks)
        )
        self.rows = self._with_counts(budget, stocks) if self.has_type_rows else limits
        has_floors = bool(least.any() or not allowed.any(axis=1).all())
        self._is_plain = not (has_floors or self.has_type_rows or queues or self.load_price.any())
        self.true_ranges = None
        if not (whole_loads or self._is_plain) and (has_floors or has_choice):
            self.true_ranges = TrueRanges(instance.demands, least, most)

    def _least(self, values: TwoD[Floats]) -> Floats:
        """Return each site's least value among its allowed types; 0 if it has none."""
        least = np.where(self._allowed, values, np.inf).min(axis=1)
        return np.where(least < np.inf, least, 0.0)

    def _budget_row(self) -> TypeRow | None:
        """Return the budget as a row, in whole numbers if it can be; None if it cannot bind."""
        prices, budget = self.opening[:, None] + self._dearer, allowed_opening_cost(self._instance)
        if math.fsum(prices.max(axis=1)) <= budget:
            return None
        prices = np.where(prices > budget, 2 * budget or 1.0, prices)  # no huge one drowns the rest
        unit = common_unit(prices)
        if unit and prices.sum() < MOST_UNITS * unit:
            prices, budget = np.rint(prices / unit), math.floor(budget / unit)
        return TypeRow(-prices, -budget)

    def _new_of(self, kind: int) -> TwoD[Floats]:
        """Return 1 in each cell that stands for a server of this type that is not yet built."""
        is_new = self._instance.catalogue.built[:, None] < 0
        is_kind = np.arange(self._allowed.shape[1]) == kind
        return (self._allowed & is_new & is_kind).astype(np.float64)

    def _stock_rows(self) -> list[TypeRow | None]:
        """Return each type's stock as a row, or None where it cannot run out."""
        counted = map(self._new_of, range(self._allowed.shape[1]))
        return [
            TypeRow(-cells, -stock) if stock < cells.sum() else None
            for cells, stock in zip(counted, self._instance.catalogue.stock.tolist(), strict=True)
        ]

    def _with_counts(self, budget: TypeRow | None, stocks: list[TypeRow | None]) -> list[TypeRow]:
        """Return the rows on types in the order that `SiteRows` lays down.

        A row that limits nothing is there all the same, as a split of the tree may tighten it.
        """
        counted = [self._new_of(kind) for kind in range(len(stocks))]
        at_most = (
            stock or TypeRow(-cells, -len(cells))
            for stock, cells in zip(stocks, counted, strict=True)
        )
        no_budget = TypeRow(np.zeros(self._allowed.shape), 0.0)
        return [budget or no_budget, *at_most, *(TypeRow(cells, 0.0) for cells in counted)]

    def row_weights(self) -> tuple[TwoD[Floats], Floats]:
        """Return the weights of `rows` by sites, each with its best type, and the types' `use`."""
        weights = np.reshape([row.weights for row in self.rows], (-1, *self._allowed.shape))
        best = np.where(self._allowed, weights, -np.inf).max(axis=2)
        best[best == -np.inf] = 0.0
        return best, ((best[:, :, None] - weights) * self._allowed).transpose(1, 2, 0)

    def all_stock_row(self) -> list[tuple[Floats, float]]:
        """Return the implied row that the whole stock suffices, if it may run out."""
        catalogue = self._instance.catalogue
        needs_stock = (catalogue.takes_stock | ~self._allowed).all(axis=1)
        stock = float(catalogue.stock[np.isfinite(catalogue.stock)].sum())
        is_of_use = self.has_type_rows and stock < needs_stock.sum()
        return [(-1.0 * needs_stock, -stock)] * bool(is_of_use)

    @property
    def most_cost(self) -> float:
        """About the most that the servers cost beside their opening costs, if no queue is long."""
        time = self._instance.catalogue.service_time.max() * self._load_unit if self._queues else 0
        return math.fsum(self.price.max(axis=1)) + (self.load_price.max() + time) * self._total

    def server_cost(self, cost_unit: float, is_whole: bool) -> ServerCost:
        """Return the curves of all sites. A site that may have no server gets one beyond reach."""
        if self._is_plain:
            return NO_SERVER_COST
        # Under periods a load price applies to the mean load, which no curve knows.
        per_load = self.load_price * (not self._instance.is_varying)
        catalogue, costs = self._instance.catalogue, np.array([self.price, per_load])
        costs = np.rint(costs / cost_unit) if is_whole else costs / cost_unit
        full = catalogue.capacity / self._load_unit if self._queues else np.zeros(costs.shape[1:])
        high = self._high
        if not self._queues:  # a site's capacity cuts each range, so sites can share their lines
            high = np.broadcast_to(high.max(axis=0), full.shape)
            high = np.where(high == high.max(), self._total, high)
        is_built = np.broadcast_to(catalogue.built[:, None] >= 0, full.shape)
        cells = np.stack([self._allowed, is_built, self._low, high, full, *costs], axis=2)
        kinds, kind = np.unique(
            np.where(self._allowed[..., None], cells, 0), axis=0, return_inverse=True
        )
        per_time = self._load_unit / cost_unit

        def curve(at: int, cell: list[float]) -> CostCurve | None:
            is_allowed, _, low, high, full, price, load_price = cell
            if is_allowed and self._queues:
                time, processors = catalogue.service_time[at] * per_time, catalogue.processors[at]
                return Queue(low, high, full, float(time), int(processors))
            return Line(low, high, price, load_price) if is_allowed else None

        curves = [tuple(map(curve, range(len(own)), own)) for own in kinds.tolist()]
        beyond = Line(self._total + 1, self._total + 1)
        curves = [own if any(own) else (beyond, *own[1:]) for own in curves]
        of_site: Ints | None = kind.ravel() if len(curves) > 1 else None
        return ServerCost(tuple(curves), of_site, is_whole)
