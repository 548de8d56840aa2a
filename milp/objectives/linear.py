"""The objectives that are linear in the total cost and the largest load."""

from collections.abc import Sequence

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.minimiser import LocalSearch, Minimiser, TermsSearch
from edgeplace.milp.policy.fronts.base import FrontSearch
from edgeplace.milp.policy.fronts.pareto import ParetoSearch
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Linear
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.servers import Servers


class LinearMinimiser(Minimiser[Linear]):
    """Minimises `cost`, `load` and `weighted`, which share their placements and bounds."""

    is_certifiable = True

    def certified(self, objective: Linear) -> tuple[Workspace, Terms]:
        return self.plain, objective.terms

    def minimise(self, objective: Linear, quota: Quota, tolerance: float) -> None:
        minimise(self.plain, objective.terms, quota, tolerance)

    def judge(self, objective: Linear) -> Verdict:
        return judge(self.plain.ledger, objective.terms)

    def front(
        self, objective: Linear, sweep: Sequence[Linear] | None, tolerance: float
    ) -> FrontSearch:
        assert isinstance(objective, Weighted)
        terms = None if sweep is None else [each.terms for each in sweep]
        return ParetoSearch(self.plain, objective, terms, tolerance)

    @classmethod
    def local_search(
        cls, instance: Instance, plain: ScaledInstance, n: Servers, objective: Linear, seed: int
    ) -> LocalSearch:
        return TermsSearch(plain, n, objective.terms, seed)

    @classmethod
    def ignores_cost(cls, objective: Linear) -> bool:
        return not objective.terms.per_cost and bool(objective.terms.per_load)

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Linear, start: Placement
    ) -> ScaledInstance:
        return plain.under(float(plain.loads_of(start).max()))

    @classmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Linear) -> WholeModel:
        largest = objective.terms if objective.heeds_balance else None
        return WholeModel(instance, n, objective.terms.per_cost, largest_load=largest)
