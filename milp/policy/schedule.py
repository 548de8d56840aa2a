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
    """The share of the work that a step asks for, and the length of its turns."""

    share: float  # of the work, relative to the other steps' shares
    first: float  # work in its first turn
    growth: float = 0.0  # later turns are this fraction of its work so far; 1 if it cannot resume
    of_all: bool = False  # whether the share is relative to all other steps' work together

    def scaled(self, factor: float) -> "Turns":
        """Return the same turns, with their share of the work multiplied by a factor."""
        return self._replace(share=factor * self.share)


class Step(ABC):
    """One way of narrowing the gap on an interval of load caps, which gets turns of work.

    A step only proposes duals, cuts, splits or placements; `proof/` checks each.

    A step only proposes placements, duals, cuts or splits; `proof/` checks each.
    """

    @abstractmethod
    def turns(self, worker: Worker) -> Turns | None:
        """Return the share and turns that the step asks for, or None if it is of no use just now.

        This must have no side effects.
        """

    @abstractmethod
    def work(self, worker: Worker, quota: Quota) -> None:
        """Take one turn, and return when the quota ends or nothing is left to do."""

    @property
    def needs_whole_interval(self) -> bool:
        """Whether splitting the interval just now would waste this step's work."""
        return False


class TurnLengths(dict[type, float]):
    """For each kind of step that overran its turn, how long its turns really are."""


class Schedule:
    """Gives turns to the steps of one interval, so that each gets its share of the work."""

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
