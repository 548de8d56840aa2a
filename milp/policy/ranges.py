"""Settling a goal: always work on the range of caps whose shortfall is worst."""

import math
from dataclasses import dataclass
from functools import partial

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import RANGES
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Goal
from edgeplace.milp.proof.question import Question
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import side_by_side


@dataclass(eq=False)
class _Range:
    run: Run
    shortfall: float = math.inf  # when last looked at; it can only have fallen since


class Ranges:
    """The caps from `low` to `high`, divided among runs. It can stop and go on later."""

    def __init__(self, space: Workspace, goal: Goal, low: float, high: float) -> None:
        self._space, self._goal = space, goal
        self._ranges: list[_Range] = []
        self._spent = 0.0
        if low < high and space.problem.is_uncapacitated(high):  # that cap is far quicker alone
            self._add(high, high)
            high -= 1
        self._add(low, high)

    def settle(self, budget: Budget) -> bool:
        """Work until the goal is met or the budget ends. Return whether it is met."""
        space = self._space
        alone = budget.allow(
            math.inf if len(space.searchers) == 1 else RANGES.work_alone - self._spent
        )
        self._lead(Worker(0, 1, space.searcher), alone)
        self._spent += alone.spent
        if len(space.searchers) > 1 and self._ranges and not budget.expired:
            team = [Worker(k, len(space.searchers), each) for k, each in enumerate(space.searchers)]
            helpers = [partial(self._help, worker) for worker in team[1:]]
            side_by_side([partial(self._lead, team[0]), *helpers], budget)
        return self._weakest(budget) is None

    def _add(self, low: float, high: float) -> Run:
        run = Run(self._space, Question(self._space.ledger, self._goal, low, high))
        self._ranges = [*self._ranges, _Range(run)]  # replaced whole, as helpers read it
        return run

    def _lead(self, worker: Worker, budget: Budget) -> None:
        while (run := self._weakest(budget)) and not budget.expired:
            if self._is_too_wide(run):
                question = run.question
                low, middle = question.low, (question.low + question.high) // 2
                question.low = middle + 1
                run = self._add(low, middle)
            if not run.take_turn(worker, budget):
                return

    def _help(self, worker: Worker, budget: Budget) -> None:
        while (ranges := self._ranges) and not budget.expired:
            if not max(ranges, key=_urgency).run.take_turn(worker, budget):
                return

    def _weakest(self, budget: Budget) -> Run | None:
        """Narrow ranges, worst first, until one is still the worst. Drop those that are settled."""
        fresh = set()
        while self._ranges and (worst := max(self._ranges, key=_urgency)) not in fresh:
            stairs = worst.run.question.narrow()
            budget.spend(work.CALL + len(stairs) * work.STAIR)
            if stairs:
                worst.shortfall = max(self._goal.shortfall(low, bound) for low, _, bound in stairs)
                fresh.add(worst)
            else:
                self._ranges = [each for each in self._ranges if each is not worst]
        return worst.run if self._ranges else None

    def _is_too_wide(self, run: Run) -> bool:
        """Whether one bound for all its caps would leave much more than it does at the highest."""
        low, high = run.question.low, run.question.high
        if low == high or run.branching is not None:  # a tree divides its caps by itself
            return False
        bound = self._space.ledger.bound_at(high)
        at_low, at_high = self._goal.shortfall(low, bound), self._goal.shortfall(high, bound)
        return at_high < (1 - RANGES.width) * at_low


def _urgency(each: _Range) -> tuple[float, float]:
    return each.shortfall, each.run.question.high


def settle_cap(space: Workspace, goal: Goal, cap: float, budget: Budget) -> bool:
    return Ranges(space, goal, cap, cap).settle(budget)
