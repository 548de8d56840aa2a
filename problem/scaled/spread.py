"""`weighted-variance` as a plain cost: that of the clients, plus the loads' weighted spread."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.objectives.weighted_variance import WeightedVariance, is_rounding
from edgeplace.problem.placement import Placement
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.ladder import NO_LADDER, Ladder
from edgeplace.problem.scaled.server_cost import NO_SERVER_COST, CostCurve, ServerCost

_FINER = 2.0**20  # whole costs get a finer unit, as their sum with the spread is no longer whole


@dataclass(frozen=True)
class Spread(CostCurve):
    """A weight times the square of the load less the mean, which is the total over N."""

    weight: float
    total: float
    n: int

    def _from_mean(self, loads: Floats) -> Floats:
        """Return each load less the mean. The whole parts go first, as they cancel exactly."""
        whole, part = divmod(self.total, self.n)
        return loads - whole - part / self.n

    def cost(self, loads: Floats) -> Floats:
        return self.weight * self._from_mean(loads) ** 2

    def slope(self, loads: Floats) -> Floats:
        return 2 * self.weight * self._from_mean(loads)

    def pieces(self, most: int) -> Floats:
        start = np.full(1, float(self.low))
        return np.column_stack([start, self.cost(start), self.slope(start), [self.weight]])


def spread_cost(
    weight: float, total_demand: float, n: int, allowed: ServerCost = NO_SERVER_COST
) -> ServerCost:
    """Return the server cost that adds up to `weight (n - 1)` times the loads' sample variance.

    It forbids the loads that `allowed` does.
    """

    def spread(low: float, high: float) -> Spread:
        return Spread(low, max(min(high, total_demand), low), weight, total_demand, n)

    negligible = weight * (n - 1) * (ROUNDING * total_demand / n) ** 2
    return replace(allowed.on_same_loads(spread), negligible=negligible)


class Spreads:
    """Restates `weighted-variance` at any weight λ as a problem of total cost, for N servers.

    Each server pays for the squared deviation of its load from the mean. In each such problem, a
    cost times the cost unit is the objective's value.
    """

    def __init__(self, plain: ScaledInstance, n: int) -> None:
        self._plain, self._n = plain, n
        self._finer = _FINER if plain.whole_costs else 1.0

    def variance_of(self, placement: Placement) -> float:
        """Return the sample variance of the servers' loads, in the instance's own units."""
        loads = self._plain.loads_of(placement)[placement.sites]
        variance = float((loads - loads.min()).var(ddof=1)) if len(loads) > 1 else 0.0
        is_even = is_rounding(variance, float(loads.mean()))
        return 0.0 if is_even else variance * self._plain.load_unit**2

    @cached_property
    def _with_costs(self) -> ScaledInstance:
        """The base problem, with whole costs put into a finer unit so that variance can be added.

        The problems of all weights λ share its cost matrix.
        """
        plain = self._plain
        if not plain.whole_costs:
            return plain
        return replace(plain, cost_weights=plain.cost_weights * self._finer, whole_costs=False)

    @property
    def least_spread(self) -> float:
        """A lower bound on the sum of the loads' squared deviations from their mean.

        It is that of the most even split into whole loads, or 0 if whole loads cannot be relied on.
        """
        n, heavier = self._n, self._plain.total_demand % self._n
        return heavier * (n - heavier) / n if self._units_count else 0.0

    @property
    def _units_count(self) -> bool:
        """Whether bounds may use that loads are integers.

        They must be exact, and so small that a difference of one unit is more than rounding error.
        """
        plain = self._plain
        return plain.whole_loads and not is_rounding(0.5 / self._n, plain.total_demand / self._n)

    def problem(
        self, objective: WeightedVariance, least_cost: float = 0.0, best: float = 0.0
    ) -> ScaledInstance:
        """Return the scaled problem whose total cost is `weighted-variance` at the objective's λ.

        Where it can, it lists the values that can occur up to the objective value `best` (a
        ladder), so that bounds can be rounded up. `least_cost` must be a lower bound on the cost
        without the variance. The squares of whole loads add up to a sum that is as even or odd as
        the total demand, so it moves in twos.
        """
        plain = self._plain
        per_square = objective.per_variance * plain.load_unit**2 / (self._n - 1)
        if objective.per_cost:
            base, unit = self._with_costs, objective.per_cost * plain.cost_unit / self._finer
            cost_step, least = self._finer, self._finer * math.ceil(least_cost)
        else:
            base = replace(plain, cost_weights=np.zeros(plain.clients), whole_costs=False)
            unit, cost_step, least = per_square / _FINER, 2 * _FINER, 0.0
        weight, ladder = per_square / unit, NO_LADDER
        if self._units_count and (plain.whole_costs or not objective.per_cost):
            least += weight * self.least_spread
            ladder = Ladder.of_sums(least, (cost_step, 2 * weight), best / unit)
        cost = spread_cost(weight, plain.total_demand, self._n, plain.server_cost)
        return base.with_server_cost(cost, cost_unit=unit, ladder=ladder)
