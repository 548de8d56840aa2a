"""`weighted`: the cost against the largest load. It is the paper's (6)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Linear, TradeOff, most_cost
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.servers import ANY, Servers


@dataclass(frozen=True, kw_only=True)
class Weighted(TradeOff, Linear):
    """The objective `weighted`: a mix by λ of the scaled cost and the scaled largest load."""

    name, label, balance = "weighted", "weighted objective", "max_load"

    load_span: float  # from the mean load to the largest that can occur; 0 if they are equal

    @classmethod
    def on(cls, instance: Instance, n: Servers, lam: float) -> Self:
        assert n != ANY
        total, demands, hosts = instance.total_demand, instance.demands, instance.own_client
        # The other servers carry at least their own nodes, in each period.
        others = np.sort(np.where(hosts[:, None] >= 0, demands[hosts], 0.0), axis=0)[: n - 1]
        period = (demands.sum(axis=0) - others.sum(axis=0)).argmax()
        span = math.fsum(demands[:, period]) - math.fsum(others[:, period]) - total / n
        span = span if span > ROUNDING * total else 0.0
        return cls(lam=lam, most_cost=most_cost(instance), mean_load=total / n, load_span=span)

    @cached_property
    def terms(self) -> Terms:
        per_load = (1 - self.lam) / self.load_span if self.load_span else 0.0
        return Terms(self.per_cost, per_load, self.mean_load)
