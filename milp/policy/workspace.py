"""All that is known about one instance and one N. Every objective, λ and cap adds to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from edgeplace.heuristics.search.counts import searcher_for
from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy.schedule import Step
from edgeplace.milp.policy.service.bisection import CapBisection
from edgeplace.milp.policy.tuning import EFFORT, SIZE
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.formulation import WholeFormulations
from edgeplace.milp.proof.lagrangian.kernels.state import Effort
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.problem.scaled.archive import Archive, archive_for
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.sealed import Sealed
from edgeplace.problem.servers import ANY, Servers

Memory = TypeVar("Memory")
MakeSteps = Callable[["Workspace", CapInterval], Sequence[Step]]


@dataclass(frozen=True)
class Settings:
    """The exact solver's options: steps, threads, seed, local search and effort on knapsacks."""

    steps: MakeSteps
    threads: int = 1
    seed: int = 0
    searcher: Callable[[Archive, int], Searcher] = searcher_for
    effort: Effort = EFFORT
    is_certified: bool = False


class Workspace(Sealed):
    """The solver's shared state for one scaled instance and one number of servers, N.

    It holds the best placements found (`archive`), the proven lower bounds (`ledger`), the model's
    formulations, and a local search for each thread.
    """

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self.ledger, self.archive, self.settings = ledger, ledger.archive, settings
        self.problem, self.n = ledger.problem, ledger.archive.n
        self.formulations = WholeFormulations(self.archive, settings.effort)
        self.searchers = tuple(
            settings.searcher(self.archive, settings.seed + thread)
            for thread in range(settings.threads)
        )
        self.searcher = self.searchers[0]
        self.cap_bisection = CapBisection(ledger)
        self._memories: dict[type, Any] = {}

    @classmethod
    def of(cls, problem: ScaledInstance, n: Servers, settings: Settings) -> "Workspace":
        """Return a new workspace for a problem and N, with no placements or bounds found yet.

        If the problem has no full distance matrix, this also sets how many nearest sites are listed
        for each client.
        """
        if not problem.metric.is_dense:
            per_server = math.isqrt(problem.sites) if n == ANY else problem.sites // n
            listed = min(SIZE.listed_clusters * (per_server + 1), SIZE.listed // problem.clients)
            problem = replace(problem, most_listed=max(listed, 2))
        if settings.is_certified:
            problem = replace(problem, is_certified=True)
        return cls(Ledger(archive_for(problem, n)), settings)

    @property
    def asked(self) -> Servers:
        """The N that was asked for: a number, or `ANY`."""
        return ANY if self.archive.is_free else self.n

    def memory(self, kind: type[Memory]) -> Memory:
        """Return this workspace's single instance of the class `kind`, creating it on first use.

        Solver steps keep in it what must outlive their work on one interval of load caps.
        """
        if kind not in self._memories:
            self._memories[kind] = kind()
        return self._memories[kind]

    @property
    def is_large(self) -> bool:
        """Whether the problem has many clients, or no full distance matrix.

        A proof of optimality under load caps is then unlikely, so the solver aims at a small gap.
        """
        return self.problem.clients > SIZE.large or not self.problem.metric.is_dense
