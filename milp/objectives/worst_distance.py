"""`worst-distance`: the least reach within which there is a placement."""

from edgeplace.heuristics.search.shrinking import Shrinker
from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.minimiser import LocalSearch, Minimiser
from edgeplace.milp.policy.bisecting import ReachSearch
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.checker import measure
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import archive_for
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.nearest_archive import NearestArchive
from edgeplace.problem.servers import Servers

_ROUND_WORK = 0.03


class WorstDistanceMinimiser(Minimiser[Objective]):
    """Minimises the largest distance from a client to its server (`worst-distance`).

    It tests, for one distance limit after another, whether some placement keeps within it.
    """

    def __init__(self, instance: Instance, plain: Workspace) -> None:
        super().__init__(instance, plain)
        self._search = ReachSearch(plain)

    def minimise(self, objective: Objective, quota: Quota, tolerance: float) -> None:
        self._search.minimise(quota, tolerance)

    def judge(self, objective: Objective) -> Verdict:
        return self._search.ledger.judge()

    def offer(self, placement: Placement) -> None:
        self._search.ledger.archive.offer(placement)

    @classmethod
    def local_search(
        cls, instance: Instance, plain: ScaledInstance, n: Servers, objective: Objective, seed: int
    ) -> LocalSearch:
        return _ShrinkingSearch(NearestArchive(archive_for(plain, n)), seed)

    @classmethod
    def ignores_cost(cls, objective: Objective) -> bool:
        return True

    @classmethod
    def equals_of(
        cls, instance: Instance, plain: ScaledInstance, objective: Objective, start: Placement
    ) -> ScaledInstance:
        return plain.within(measure(instance, start).worst_distance)

    @classmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: Objective) -> WholeModel:
        return WholeModel(instance, n, 0.0, has_worst_distance=True)


class _ShrinkingSearch(LocalSearch):
    """The heuristic for `worst-distance`, the largest distance from a client to its server.

    It keeps lowering a distance limit, and tries to repair the placement to meet that limit.
    """

    def __init__(self, archive: NearestArchive, seed: int) -> None:
        self._archive, self._shrinker = archive, Shrinker(archive, seed)
        self._least = float(archive.problem.metric.to_nearest_site().max())

    def start(self, placement: Placement | None, quota: Quota) -> None:
        if placement is not None:
            self._archive.offer(placement)
        self._shrinker.start(quota)

    def make_round(self, quota: Quota) -> None:
        self._shrinker.shrink(self._least, quota.allow(_ROUND_WORK))

    @property
    def value(self) -> float:
        return self._archive.worst_distance

    @property
    def best(self) -> Placement | None:
        return self._archive.best.placement if self._archive.best else None
