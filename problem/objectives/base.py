"""What the rest of the product may ask of an objective."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from edgeplace.problem.checker import Measures, measure
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.own_model import OwnModel
from edgeplace.problem.placement import Placement
from edgeplace.problem.servers import ANY, Servers, fewest_hint


@dataclass(frozen=True, kw_only=True)
class Objective(ABC):
    """A value to minimise, as it is defined on one instance and N."""

    name: ClassVar[str]
    label: ClassVar[str]  # the name on the axis of a study's figure against N
    curve: ClassVar[str] = "value"  # the column of a study's rows which that figure shows
    in_words: ClassVar[str] = ""  # what is least in a best plan, for a reader with no formula
    measure: ClassVar[str] = ""  # the measure that its value is, if any, and so gives its unit
    figure: ClassVar[str] = "against-n-{}"  # that figure's file, with room for the name and λ
    heeds_distance: ClassVar[bool] = True
    heeds_cost_weights: ClassVar[bool] = True
    heeds_balance: ClassVar[bool] = False
    heeds_coverage: ClassVar[bool] = False
    if_out_of_reach: ClassVar[str] = ""  # a remark for a request that reach makes infeasible
    aim: ClassVar[Aim] = Aim.PRICE  # by which the checker chooses the servers' types
    aliases: ClassVar[tuple[str, ...]] = ()  # what people may call it, for a hint

    lam: float | None = None
    model: OwnModel | None = None  # a user's, which may ask more and may change the value

    @classmethod
    def check(cls, instance: Instance, n: Servers) -> None:
        """Raise an InputError if the objective is not defined for this instance and `n` servers."""
        if n == ANY and cls.heeds_balance:
            others = "cost or expense" if _limits_count(instance) else "expense"
            name = cls.name + ", the default objective" * (cls.name == instance.default_objective)
            raise InputError(
                f"N = any is not for {name}, since loads can be compared only among equally many "
                f"servers. Give a number, or --objective {others}.{fewest_hint(instance)}"
            )
        if n == ANY and not _limits_count(instance):
            raise InputError(
                f"With N = any and no budget, {cls.name} is least when every site opens. Give "
                "--budget, --min-load, a number of servers, or the objective expense."
                f"{fewest_hint(instance)}"
            )

    @classmethod
    def on(cls, instance: Instance, n: Servers, lam: float) -> Self:
        """Build the objective for this instance, N and weight λ, with any normalising constants."""
        return cls()

    def measures(
        self, instance: Instance, placement: Placement, n: Servers | None = None
    ) -> Measures:
        """Return a placement's measures, with the server types that are best for this aim."""
        types = None
        if self.model is not None and self.model.decides_types:
            types = self.model.score(placement.sites, placement.site_of).types
        return measure(instance, placement, n, self.aim, types)

    @abstractmethod
    def value(self, measures: Measures) -> float:
        """Return a placement's objective value, from its measures, such as its total cost."""

    @property
    def is_changed(self) -> bool:
        """Whether a user's model changes the objective, so that `value` no longer computes it."""
        return self.model is not None and not self.model.keeps_objective

    @property
    def cost_share(self) -> float:
        """The weight of distance against balance, which a user's heuristic is given as `lam`."""
        return float(self.heeds_distance) if self.lam is None else self.lam

    @property
    def in_cost_and_variance(self) -> tuple[float, float] | None:
        """The weights of the total cost and the loads' variance, if it is linear in those two.

        Figures then draw its bound as a curve.
        """
        return None


class Linear(Objective):
    """An objective that is linear in the total cost and the largest load."""

    @property
    @abstractmethod
    def terms(self) -> Terms:
        """The weights of the total cost and of the largest load."""

    def value(self, measures: Measures) -> float:
        return self.terms.value(measures.total_cost, measures.max_load)


@dataclass(frozen=True, kw_only=True)
class TradeOff(Objective):
    """λ times the cost, plus 1 - λ times the imbalance, each scaled to lie from 0 to 1."""

    figure = "figure5-{}"
    in_words = "a mix of distance and imbalance"
    heeds_balance = True
    balance: ClassVar[str]  # the measure that its front sets against the cost
    front_is_hull: ClassVar[bool] = False  # whether that front has only the points that a λ selects

    lam: float
    most_cost: float
    mean_load: float

    def at(self, lam: float) -> Self:
        """Return the same objective at another λ."""
        return replace(self, lam=lam)

    @property
    def per_cost(self) -> float:
        """The objective's coefficient of the total cost: λ divided by the cost's upper bound."""
        return self.lam / self.most_cost if self.most_cost > 0 else 0.0


def _limits_count(instance: Instance) -> bool:
    """Whether a budget, a floor or a stock may keep sites closed."""
    catalogue = instance.catalogue
    return math.isfinite(instance.budget) or catalogue.has_floors or catalogue.has_stock


def most_cost(instance: Instance) -> float:
    """Return an upper bound on the total cost: all cost weights times the largest distance."""
    return math.fsum(instance.cost_weights) * instance.diameter
