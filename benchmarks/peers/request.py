"""What a peer is asked, and what it answers."""

from typing import Any, NamedTuple

import numpy as np

import edgeplace as ep
from edgeplace.problem.arrays import Floats


class Request(NamedTuple):
    """The problem that a peer is to solve, with its time limit and seed."""

    instance: ep.Instance
    n: Any  # a number, or "any"
    objective: str
    seconds: float
    seed: int = 0

    @property
    def costs(self) -> Floats:
        """The cost of serving each client at each site, as clients by sites."""
        return self.instance.distances * self.instance.cost_weights[:, None]

    def in_whole_numbers(self) -> tuple[list[list[int]], list[int], list[int]]:
        """Return the costs by site, the demands and the capacities."""
        arrays = self.costs.T, self.instance.weights, self.instance.capacity
        if not all(np.isfinite(each).all() and (each == np.rint(each)).all() for each in arrays):
            raise ep.InputError(
                f"GCG and CP-SAT are set up for whole costs, demands and capacities, and "
                f"{self.instance.name} has others. Leave it out of the comparison."
            )
        costs, demands, capacities = (each.astype(int).tolist() for each in arrays)
        return costs, demands, capacities


class Answer(NamedTuple):
    """A peer's best value, whether that is proven optimal, and its bound."""

    value: float | None
    proven: bool
    bound: float | None = None  # where it has one short of a proof
