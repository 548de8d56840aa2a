"""The objectives that are the cost of the same instance, with its costs stated anew."""

from abc import abstractmethod

import numpy as np

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.minimiser import Kind, LocalSearch, Minimiser, TermsSearch
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict, judge
from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import allowed_distance
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import COST_ALONE, Terms
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import Servers


class CostMinimiser(Minimiser[Kind]):
    """The base class for objectives that can be minimised as the total cost of another instance.

    A subclass builds that instance in `scaled`, with its costs set to express the objective.
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        super().__init__(instance, plain)
        self.space = Workspace.of(self.scaled(instance), plain.asked, plain.settings)

    @classmethod
    @abstractmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        """Return the scaled instance whose cost, times its cost unit, is the objective's value."""

    def minimise(self, objective: Kind, quota: Quota, tolerance: float) -> None:
        minimise(self.space, COST_ALONE, quota, tolerance)

    def judge(self, objective: Kind) -> Verdict:
        return judge(self.space.ledger, COST_ALONE)

    def certified(self, objective: Kind) -> tuple[Workspace, Terms]:
        return self.space, COST_ALONE

    def offer(self, placement: Placement) -> None:
        self.space.archive.offer(placement)

    @classmethod
    def local_search(
        cls, instance: Instance, plain: ScaledInstance, n: Servers, objective: Kind, seed: int
    ) -> LocalSearch:
        return TermsSearch(cls.scaled(instance), n, COST_ALONE, seed)


class RestatedMinimiser(CostMinimiser[Objective]):
    """Minimises a sum over the clients. A subclass says what each client costs at each site."""

    @classmethod
    @abstractmethod
    def costs(cls, instance: Instance) -> tuple[Floats, Floats]:
        """Return the unweighted cost of each client at each site, and each client's weight.

        The first is a matrix of clients by sites. The objective is the sum, over the clients, of
        the weight times the entry of the site that serves the client.
        """

    @classmethod
    def restated(cls, instance: Instance) -> Instance:
        """Return a copy of the instance whose distances and client weights are from `costs`.

        A pair of a client and a site beyond the distance limit gets the distance inf.
        """
        matrix, weights = cls.costs(instance)
        is_allowed = instance.distances <= allowed_distance(instance)
        return instance.with_costs(np.where(is_allowed, matrix, np.inf), weights)

    @classmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        return scale(cls.restated(instance))

    @classmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Objective) -> WholeModel:
        return WholeModel(cls.restated(instance), n, 1.0)
