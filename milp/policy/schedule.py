"""Sharing the work on one interval of caps among steps, without knowing what each does."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_OVERRUN = 2.0  # a step that takes this many times its turn is assumed unable to stop sooner


class Worker(NamedTuple):
    """One of the threads of a solve, with its own local search."""

    number: int
    team: int  # how many threads there are
    searcher: Searcher


class Turns(NamedTuple):
    """A solver step's request to the scheduler: its share of the work, and each turn's length."""

    share: float  # of the work, relative to the other steps' shares
    first: float  # work in its first turn
    growth: float = 0.0  # later turns are this fraction of its work so far; 1 if it cannot resume
    of_all: bool = False  # whether the share is relative to all other steps' work together

    def scaled(self, factor: float) -> "Turns":
        """Return the same turns, with their share of the work multiplied by a factor."""
        return self._replace(share=factor * self.share)


class Step(ABC):
    """A technique, such as cuts or local search, that a scheduler runs in turns with others.

    Each narrows the optimality gap on one interval of load caps (limits on a server's load). A step
    only proposes placements, duals, cuts or splits; `proof/` checks each.
    """

    @abstractmethod
    def turns(self, worker: Worker) -> Turns | None:
        """Return the share of the work and the turn lengths that this step asks the scheduler for.

        Return None if the step is of no use on this worker thread just now. This must have no side
        effects.
        """

    @abstractmethod
    def work(self, worker: Worker, quota: Quota) -> None:
        """Run this step's technique for one scheduled turn, on the given worker thread.

        It returns when the quota of work ends or nothing is left to do. The placements and bounds
        that it finds are recorded in the solve's shared state.
        """

    @property
    def needs_whole_interval(self) -> bool:
        """Whether splitting the interval of load caps in two now would waste this step's work."""
        return False


class TurnLengths(dict[type, float]):
    """Maps each class of solver step that overran its allotted work to its usual work per turn."""


class Schedule:
    """Runs the solver steps of one interval of load caps in turns, each for its share of work."""

    def __init__(self, steps: Sequence[Step], shortest_turn: TurnLengths) -> None:
        self._steps, self._shortest_turn = steps, shortest_turn
        self._spent: dict[tuple[Step, int], float] = defaultdict(float)

    @property
    def needs_whole_interval(self) -> bool:
        """Whether splitting the interval of load caps now would waste some step's work."""
        return any(step.needs_whole_interval for step in self._steps)

    def take_turn(self, worker: Worker, quota: Quota) -> bool:
        """Give one turn to the step that is furthest behind its share, counting this turn.

        Return False if no step is of use.
        """
        offers, shortest = [], self._shortest_turn
        for order, step in enumerate(self._steps):
            if turns := step.turns(worker):
                spent = self._spent[step, worker.number]
                length = max(turns.first, turns.growth * spent)
                expected = max(length, shortest.get(type(step), 0.0))
                due = (spent + expected) / turns.share
                if turns.of_all:  # it goes first once it is due, and otherwise last
                    others = sum(self._spent[each, worker.number] for each in self._steps) - spent
                    due = -math.inf if due <= others else math.inf
                offers.append((due, order, length, step))
        if not offers:
            return False
        *_, length, step = min(offers)
        turn = quota.allow(length)
        step.work(worker, turn)
        quota.spend(work.TURN)
        if turn.spent > _OVERRUN * length:
            shortest[type(step)] = (shortest.get(type(step), 0.0) + turn.spent) / 2
        # A step that returns early is charged its whole turn, or it would be picked again at once.
        self._spent[step, worker.number] += max(turn.spent, length)
        return True
