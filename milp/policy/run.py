"""The work on one question. Its steps take turns, each getting its share of the work."""

import math
from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy.lagrangian.branching import Branching
from edgeplace.milp.policy.lagrangian.climbing import Climber
from edgeplace.milp.policy.lagrangian.root_climb import RootClimb
from edgeplace.milp.policy.tuning import LISTING, PRICING, STEPS, Turns
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.clusters.exact_cover import MOST_ELEMENTS
from edgeplace.milp.proof.question import Question
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget

if TYPE_CHECKING:
    from edgeplace.milp.policy.pricing.root import PricedRoot


class Worker(NamedTuple):
    """One of the threads at work."""

    number: int
    team: int
    searcher: Searcher


class Step(Protocol):
    """A way of narrowing a gap. It acts through the proof, so it may be as rash as it likes."""

    def turns(self, run: "Run", worker: Worker) -> Turns | None:
        """Return the step's place in the schedule, or None if it is of no use just now."""

    def work(self, run: "Run", worker: Worker, budget: Budget) -> None: ...


class Run:
    def __init__(self, space: Workspace, question: Question) -> None:
        self.space, self.question = space, question
        self.dearest = space.problem.dearest_to_heed(question.cutoff)
        self.is_climbing = False  # whether the root's first climb is under way
        self.branching: Branching[Climber] | None = None
        self.priced: PricedRoot | None = None
        self.priced_by = 0  # the worker that has its root
        self.gap_at_last_fixing = math.inf
        self.gap_at_last_listing = math.inf
        self.vain_cut_rounds = 0
        self.has_branched = False
        self._spent: dict[tuple[Step, int], float] = defaultdict(float)

    @cached_property
    def climb(self) -> RootClimb:
        space, question = self.space, self.question
        return RootClimb(question, space.relaxation(question.low), space.starts(question.cutoff))

    @property
    def has_root(self) -> bool:
        return "climb" in vars(self)

    def has_idle_root(self, worker: Worker) -> bool:
        """Whether this worker may work on a root that has been climbed, and lists every pair.

        The root is the first worker's until it has a tree, and then the last one's.
        """
        owner = 0 if self.branching is None else worker.team - 1
        is_ready = self.has_root and not self.is_climbing and self.space.problem.metric.is_dense
        return is_ready and worker.number == owner

    @property
    def is_uncapacitated(self) -> bool:
        return self.space.problem.is_uncapacitated(self.question.low)

    @property
    def gap(self) -> float:
        """The share of the cutoff that the bound at the highest cap leaves open."""
        bound = self.space.ledger.bound_at(self.question.high)
        return 1 - bound / self.question.cutoff if self.question.cutoff > 0 else 1.0

    @property
    def suits_listing(self) -> bool:
        problem = self.space.problem
        is_small = problem.clients <= MOST_ELEMENTS and problem.metric.is_dense
        return is_small and self.space.settings.lists_roots and not self.is_uncapacitated

    @property
    def is_listable(self) -> bool:
        """Whether listing the root's clusters looks as if it would settle the question."""
        reach = min(self.space.exhauster.reach, LISTING.shrink * self.gap_at_last_listing)
        return not self.has_branched and self.suits_listing and self.gap < reach

    @property
    def cluster_size(self) -> float:
        return self.space.problem.clients / self.space.n

    @property
    def has_small_clusters(self) -> bool:
        return self.cluster_size <= PRICING.small_clusters

    @property
    def is_led_by_pricing(self) -> bool:
        """Whether the programme over clusters bounds better than the ascent, or is sure to."""
        if (priced := self.priced) is None:
            return False
        if self.has_small_clusters and not priced.has_stalled:
            return True
        return priced.bound > (
            self.climb.root.bound if self.branching is None else self.branching.bound
        )

    def take_turn(self, worker: Worker, budget: Budget) -> bool:
        """Run the step that will have had least of its share. Return False if none applies."""
        offers, is_led = [], self.is_led_by_pricing
        for order, step in enumerate(self.space.settings.steps):
            if turns := step.turns(self, worker):
                share = turns.share * (turns.beside_pricing if is_led else 1.0)
                spent = self._spent[step, worker.number]
                length = max(turns.first, turns.growth * spent)
                expected = max(length, self.space.shortest_turn.get(step, 0.0))
                offers.append(((spent + expected) / share, order, length, step))
        if not offers:
            return False
        *_, length, step = min(offers)
        turn = budget.allow(length)
        step.work(self, worker, turn)
        budget.spend(work.TURN)
        if turn.spent > STEPS.overrun * length:  # it cannot stop sooner, here or in other runs
            shortest = self.space.shortest_turn
            shortest[step] = (shortest.get(step, 0.0) + turn.spent) / 2
        # A step that had nothing to do waits as long as if it had.
        self._spent[step, worker.number] += max(turn.spent, length)
        return True
