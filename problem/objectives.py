"""The objectives, each linear in the total cost, and in the largest load or the loads' variance."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from edgeplace.problem.errors import InputError, counted, unknown_choice
from edgeplace.problem.instance import Instance

OBJECTIVES = ("cost", "load", "weighted")  # the paper's, and the default wherever several are run
VARIANCE = "weighted-variance"
ALL_OBJECTIVES = (*OBJECTIVES, VARIANCE)
_NO_SPAN = 1e-12  # of the total demand: what rounding can leave of w_max - w_min


@dataclass(frozen=True)
class Objective:
    """`per_cost * total_cost + per_load * (max_load - base_load) + per_variance * variance`."""

    name: str
    lam: float | None
    per_cost: float
    per_load: float
    base_load: float = 0.0
    per_variance: float = 0.0

    def value(self, total_cost: float, max_load: float, variance: float = 0.0) -> float:
        excess = max_load - self.base_load
        if excess <= _NO_SPAN * self.base_load:
            excess = 0.0
        if is_rounding(variance, self.base_load):
            variance = 0.0
        cost_term = self.per_cost * total_cost if self.per_cost else 0.0
        return cost_term + self.per_load * excess + self.per_variance * variance


COST = Objective("cost", None, 1.0, 0.0)


def is_rounding(variance: Any, mean_load: float) -> Any:
    """Whether loads with this variance count as equal. For an array, whether each does."""
    return variance <= (_NO_SPAN * mean_load) ** 2


def require_linear(objective: Objective) -> None:
    if objective.name == VARIANCE:
        raise InputError(
            f"{VARIANCE} is quadratic, and HiGHS takes no quadratic model with integers. Use the "
            "engine auto, or give edgeplace.milp.pyomo_model to a solver that does."
        )


def make_objective(instance: Instance, n: int, name: str | None, lam: float = 0.5) -> Objective:
    """Return `cost` (1a), `load` (4a), `weighted` (6) or its like with the variance (8).

    A term over zero is zero.
    """
    name = instance.default_objective if name is None else name
    check_objective(name, lam)
    if name == "cost":
        return COST
    if name == "load":
        return Objective(name, None, 0.0, 1.0)
    total = math.fsum(instance.weights)
    least = total / n
    cost_scale = math.fsum(instance.cost_weights) * instance.diameter
    per_cost = lam / cost_scale if cost_scale > 0 else 0.0
    if name == VARIANCE:
        per_variance = (1 - lam) * n / total / total if total > 0 and n > 1 else 0.0
        return Objective(name, float(lam), per_cost, 0.0, least, per_variance)
    span = total - math.fsum(np.sort(instance.own_weights)[: n - 1]) - least
    per_load = (1 - lam) / span if span > _NO_SPAN * total else 0.0
    return Objective(name, float(lam), per_cost, per_load, least)


def check_objective(name: str, lam: Any) -> None:
    if name not in ALL_OBJECTIVES:
        raise unknown_choice("objective", name, ALL_OBJECTIVES)
    if not isinstance(lam, Real) or not 0 <= float(lam) <= 1:
        raise InputError(f"λ (lambda) is {lam!r}. Give a number from 0 to 1.")


def server_count(instance: Instance, n: Any) -> int:
    """Return N as given, or the instance's own, if the instance has room for it."""
    most = len(instance.sites)
    n = instance.default_n if n is None else n
    if n is None:
        raise InputError(f"The number of servers is missing. Give N (-n) from 1 to {most}.")
    if not isinstance(n, Integral) or isinstance(n, bool):
        raise InputError(f"N is {n!r}. Give a whole number from 1 to {most}.")
    if not 1 <= int(n) <= most:
        raise InputError(
            f"N is {n}, but {instance.name} has {counted(most, 'candidate site')}. "
            f"Give N from 1 to {most}; the nearest is {min(max(int(n), 1), most)}."
        )
    return int(n)
