"""What is proven about f(W), the least cost under load cap W."""

import math
from collections.abc import Iterator
from typing import NamedTuple


class Step(NamedTuple):
    """Every placement with a load from `low` to `high` costs at least `bound`."""

    low: float
    high: float
    bound: float


class Ledger:
    """f never rises with W, so a bound at one cap holds for all lower ones."""

    def __init__(self, least_load: float, top: float) -> None:
        self.least_load = least_load  # no placement has a lower load
        self.top = top  # nor a higher one
        self._bounds = {top: 0.0}

    def record(self, cap: float, bound: float) -> None:
        if math.isinf(bound):
            self.least_load = max(self.least_load, cap + 1)
        else:
            self._bounds = {**self._bounds, cap: max(bound, self._bounds.get(cap, 0.0))}

    def has(self, cap: float) -> bool:
        return self._bounds.get(cap, 0.0) > 0

    @property
    def infeasible(self) -> bool:
        return self.least_load > self.top

    def bound_at(self, cap: float) -> float:
        if cap < self.least_load:
            return math.inf
        return max(bound for at, bound in self._bounds.items() if at >= min(cap, self.top))

    def steps(self) -> Iterator[Step]:
        """Yield the ranges between recorded caps, from the highest loads down."""
        bounds, bound = self._bounds, 0.0
        caps = sorted((cap for cap in bounds if cap >= self.least_load), reverse=True)
        for index, cap in enumerate(caps, 1):
            bound = max(bound, bounds[cap])
            yield Step(caps[index] + 1 if index < len(caps) else self.least_load, cap, bound)
