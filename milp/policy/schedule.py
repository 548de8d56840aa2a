"""Sharing the work on one interval of caps among steps. The schedule knows none of them."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_OVERRUN = 2.0  # a step that takes so many times its turn cannot stop sooner


class Worker(NamedTuple):
    """One of the threads at work."""

    number: int
    team: int  # how many there are
    searcher: Searcher


class Turns(NamedTuple):
    """A step's place in the schedule."""

    share: float  # of the work, against the other steps
    first: float  # work in its first turn
    growth: float = 0.0  # later turns are this fraction of its work so far; 1 if it cannot resume
    of_all: bool = False  # whether the share is against all other steps together

    def scaled(self, factor: float) -> "Turns":
        return self._replace(share=factor * self.share)


class Step(ABC):
    """A way of narrowing one interval's gap. It acts through the proof, so it may be rash."""

    @abstractmethod
    def turns(self, worker: Worker) -> Turns | None:
        """Return the step's place in the schedule, or None if it is of no use just now.

        Asking changes nothing.
        """

    @abstractmethod
    def work(self, worker: Worker, quota: Quota) -> None: ...

    @property
    def needs_whole_interval(self) -> bool:
        """Whether splitting the interval just now would waste this step's work."""
        return False


class TurnLengths(dict[type, float]):
    """For each kind of step that overran its turn, how long its turns really are."""


class Schedule:
    def __init__(self, steps: Sequence[Step], shortest_turn: TurnLengths) -> None:
        self._steps, self._shortest_turn = steps, shortest_turn
        self._spent: dict[tuple[Step, int], float] = defaultdict(float)

    @property
    def needs_whole_interval(self) -> bool:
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
        # A step that had nothing to do waits as long as if it had.
        self._spent[step, worker.number] += max(turn.spent, length)
        return True
