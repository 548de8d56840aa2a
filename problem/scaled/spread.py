"""`weighted-variance` as a plain cost: that of the clients, plus the loads' weighted spread."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from edgeplace.problem.objectives.weighted_variance import WeightedVariance, is_rounding
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.ladder import NO_LADDER, Ladder

_FINER = 2.0**20  # whole costs get a finer unit, as their sum with the spread is no longer whole


class Spreads:
    """The problems of one instance and N, a λ each. A cost times its unit is the objective."""

    def __init__(self, plain: ScaledInstance, n: int) -> None:
        self._plain, self._n = plain, n
        self._finer = _FINER if plain.whole_costs else 1.0

    @cached_property
    def _with_costs(self) -> ScaledInstance:
        plain = self._plain
        if not plain.whole_costs:
            return plain
        return replace(plain, cost_weights=plain.cost_weights * self._finer, whole_costs=False)

    @property
    def least_spread(self) -> float:
        """The sum of squares where no two loads differ by more than a unit."""
        n, heavier = self._n, self._plain.total_demand % self._n
        return heavier * (n - heavier) / n if self._units_count else 0.0

    @property
    def _units_count(self) -> bool:
        """Whether loads are whole, and so small that a unit between them is more than rounding."""
        plain = self._plain
        return plain.whole_loads and not is_rounding(0.5 / self._n, plain.total_demand / self._n)

    def problem(
        self, objective: WeightedVariance, least_cost: float = 0.0, best: float = 0.0
    ) -> ScaledInstance:
        """No placement's plain cost is under `least_cost`. Values above `best` are of no interest.

        A sum of whole squares is as even or odd as the sum of their roots, so it moves in twos.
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
        return base.with_spread(weight, unit, ladder)
