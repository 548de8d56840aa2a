"""`expense`: an opening cost only adds to its site's value, so the engine takes it as it is."""

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.restated import CostMinimiser
from edgeplace.problem.checker import measure
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.expense import Expense
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import Servers


class ExpenseMinimiser(CostMinimiser[Expense]):
    """Minimises `expense`, as the cost of a scaled instance whose sites have opening costs."""

    is_certifiable = True

    @classmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        return scale(instance, expense=True)

    @classmethod
    def ignores_cost(cls, objective: Expense) -> bool:
        return not objective.distance_price

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Expense, start: Placement
    ) -> ScaledInstance:
        if objective.distance_price:
            return cls.scaled(instance)
        return scale(instance.with_limits(budget=measure(instance, start).opening_cost))

    @classmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Expense) -> WholeModel:
        opening = 0.0 if instance.opening_costs is None else instance.opening_costs
        return WholeModel(instance, n, objective.distance_price, opening, pays_for_types=True)
