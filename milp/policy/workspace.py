"""All that is known about one instance and one N. Every objective, λ and cap adds to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy.lagrangian.exhausting import Exhauster
from edgeplace.milp.policy.lagrangian.guesses import Starts
from edgeplace.milp.policy.limits.patterns import Patterns
from edgeplace.milp.policy.tuning import EFFORT, SIZE
from edgeplace.milp.proof.hull import Hull
from edgeplace.milp.proof.lagrangian.kernels.state import Effort
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation, relax
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.verdicts import Verdict
from edgeplace.problem.objectives import Objective
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.problem import Scaled

if TYPE_CHECKING:
    from edgeplace.milp.policy.run import Step
    from edgeplace.milp.policy.variance import AtLambda


@dataclass(frozen=True)
class Settings:
    steps: tuple["Step", ...]
    threads: int = 1
    seed: int = 0
    searcher: Callable[[Archive, int], Searcher] = Searcher
    effort: Effort = EFFORT

    @cached_property
    def lists_roots(self) -> bool:
        """Whether a step waits for roots that are within reach of listing."""
        return any(getattr(step, "lists_roots", False) for step in self.steps)


class Workspace:
    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self.ledger, self.archive, self.settings = ledger, ledger.archive, settings
        self.problem, self.n = ledger.problem, ledger.archive.n
        self.searchers = [
            settings.searcher(self.archive, settings.seed + thread)
            for thread in range(settings.threads)
        ]
        self.searcher = self.searchers[0]
        self.exhauster, self.patterns = Exhauster(), Patterns()
        self.cuts_have_paid = False
        self.cut_success = 1.0  # the share of recent rounds of cuts that paid
        self.offers_recombined = 0
        self.pricing_work = 0.0  # that a programme over clusters took to pass the ascent, or more
        self.shortest_turn: dict[Step, float] = {}
        self.lambdas: dict[Objective, AtLambda] = {}  # of `weighted-variance`; the latest is last
        self._starts: dict[float, Starts] = {}
        self._relaxations: dict[bool, Relaxation] = {}

    @classmethod
    def of(cls, problem: Scaled, n: int, settings: Settings) -> "Workspace":
        if not problem.metric.is_dense:
            problem = replace(problem, most_listed=SIZE.listed_clusters * (problem.sites // n + 1))
        return cls(Ledger(Archive(problem, n)), settings)

    @cached_property
    def hull(self) -> Hull:
        return Hull(self.ledger)

    def judge(self, objective: Objective) -> Verdict:
        return self.hull.judge(objective)

    @property
    def is_large(self) -> bool:
        return self.problem.clients > SIZE.large or not self.problem.metric.is_dense

    def starts(self, cutoff: float) -> Starts:
        """Multipliers that suit costs of one size are useless for those of another."""
        dearest = self.problem.dearest_to_heed(cutoff)
        if dearest not in self._starts:
            self._starts[dearest] = Starts(self.problem, self.n, dearest)
        return self._starts[dearest]

    def relaxation(self, cap: float) -> Relaxation:
        """The roots share one, which on a large problem is most of the memory."""
        uncapacitated = self.problem.is_uncapacitated(cap)
        if uncapacitated not in self._relaxations:
            self._relaxations = {
                uncapacitated: relax(self.problem, self.n, uncapacitated, self.settings.effort)
            }
        return self._relaxations[uncapacitated]
