"""`expense`: the opening costs, the distance price times the total cost, and the loads' prices."""

from dataclasses import dataclass
from typing import Self

from edgeplace.problem.checker import Measures
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.servers import Servers, fewest_hint


@dataclass(frozen=True, kw_only=True)
class Expense(Objective):
    """The objective `expense`: the opening costs, plus the distance price times the total cost."""

    name, label = "expense", "expense"
    in_words = "the opening costs plus the price of distance"
    aim = Aim.EXPENSE

    distance_price: float

    @classmethod
    def check(cls, instance: Instance, n: Servers) -> None:
        if not instance.is_priced:
            raise InputError(
                "The objective expense needs the sites' opening costs. Give --opening-cost "
                "(opening_cost= in Python), with a number or a field of the sites, or --servers "
                f"with a price for each type.{fewest_hint(instance)}"
            )

    @classmethod
    def on(cls, instance: Instance, n: Servers, lam: float) -> Self:
        return cls(distance_price=instance.distance_price)

    def value(self, measures: Measures) -> float:
        assert measures.opening_cost is not None
        assert measures.aim in (None, self.aim), "Measure with `Objective.measures`."
        running = self.distance_price * measures.total_cost + (measures.load_cost or 0.0)
        return measures.opening_cost + running
