"""`weighted-variance`: the cost against the loads' sample variance, which is the paper's (8)."""

import math
from dataclasses import dataclass
from typing import Self

from edgeplace.problem.checker import Measures
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import TradeOff, most_cost
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.servers import ANY, Servers


@dataclass(frozen=True, kw_only=True)
class WeightedVariance(TradeOff):
    """The objective `weighted-variance`: a mix by λ of the scaled cost and the loads' variance."""

    name, label, balance = "weighted-variance", "weighted-variance objective", "load_std"
    front_is_hull = True

    n: int
    total_demand: float

    @classmethod
    def check(cls, instance: Instance, n: Servers) -> None:
        if instance.is_varying:
            raise InputError(
                "The objective weighted-variance does not take periods, since the servers' largest "
                "loads have no fixed sum to spread. Give --objective weighted, or one period as "
                "--weights."
            )
        super().check(instance, n)

    @classmethod
    def on(cls, instance: Instance, n: Servers, lam: float) -> Self:
        assert n != ANY
        total = math.fsum(instance.weights)
        return cls(
            lam=lam, most_cost=most_cost(instance), mean_load=total / n, n=n, total_demand=total
        )

    @property
    def per_variance(self) -> float:
        """What a unit of the loads' sample variance adds to the value."""
        total = self.total_demand
        return (1 - self.lam) * self.n / total / total if total > 0 and self.n > 1 else 0.0

    @property
    def in_cost_and_variance(self) -> tuple[float, float]:
        return self.per_cost, self.per_variance

    def value(self, measures: Measures) -> float:
        return self.weigh(measures.total_cost, measures.load_variance)

    def weigh(self, total_cost: float, variance: float) -> float:
        """Return the value of a placement with this total cost and this variance of its loads."""
        variance = 0.0 if is_rounding(variance, self.mean_load) else variance
        return (self.per_cost * total_cost if self.per_cost else 0.0) + self.per_variance * variance


def is_rounding(variance: float, mean_load: float) -> bool:
    """Return whether this variance is so small that the loads count as equal."""
    return variance <= (ROUNDING * mean_load) ** 2
