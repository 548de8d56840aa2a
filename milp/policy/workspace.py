"""All that is known about one instance and one N. Every objective, λ and cap adds to it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy.lagrangian.guesses import Starts
from edgeplace.milp.policy.tuning import EFFORT, SIZE
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation, relax
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.problem import Scaled

if TYPE_CHECKING:
    from edgeplace.milp.policy.run import Step


@dataclass(frozen=True)
class Settings:
    steps: tuple["Step", ...]
    threads: int = 1
    seed: int = 0
    searcher: Callable[[Archive, int], Searcher] = Searcher


class Workspace:
    def __init__(self, problem: Scaled, n: int, settings: Settings) -> None:
        self.problem, self.n, self.settings = problem, n, settings
        self.archive = Archive(problem, n)
        self.ledger = Ledger(self.archive)
        self.searchers = [
            settings.searcher(self.archive, settings.seed + thread)
            for thread in range(settings.threads)
        ]
        self.searcher = self.searchers[0]
        self._relaxations: dict[bool, Relaxation] = {}

    @property
    def is_large(self) -> bool:
        return self.problem.clients > SIZE.large or not self.problem.metric.is_dense

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.problem, self.n)

    def relaxation(self, cap: float) -> Relaxation:
        """The roots share one, which on a large problem is most of the memory."""
        uncapacitated = self.problem.is_uncapacitated(cap)
        if uncapacitated not in self._relaxations:
            self._relaxations = {uncapacitated: relax(self.problem, self.n, uncapacitated, EFFORT)}
        return self._relaxations[uncapacitated]
