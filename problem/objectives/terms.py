"""A linear function of the total cost and the largest load, which the engine can minimise."""

from typing import NamedTuple

from edgeplace.problem.precision import ROUNDING


class Terms(NamedTuple):
    """The linear objective `per_cost * total_cost + per_load * (max_load - base_load)`."""

    per_cost: float
    per_load: float = 0.0
    base_load: float = 0.0

    def value(self, total_cost: float, max_load: float) -> float:
        """Return the linear objective's value at a total cost and a largest load."""
        excess = max_load - self.base_load
        load_term = self.per_load * excess if excess > ROUNDING * self.base_load else 0.0
        return (self.per_cost * total_cost if self.per_cost else 0.0) + load_term


COST_ALONE = Terms(per_cost=1.0)
