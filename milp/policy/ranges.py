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
    jump: float = math.nan  # where its cutoff fell most when it was last split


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

    def _add(self, low: float, high: float) -> _Range:
        added = _Range(Run(self._space, Question(self._space.ledger, self._goal, low, high)))
        self._ranges = [*self._ranges, added]  # replaced whole, as helpers read it
        return added

    def _lead(self, worker: Worker, budget: Budget) -> None:
        while (worst := self._weakest(budget)) and not budget.expired:
            question = worst.run.question
            if self._space.problem.dearest_to_heed(question.cutoff) < worst.run.dearest:
                worst.run = Run(self._space, question)  # its multipliers were made for huge costs
            if self._is_too_wide(worst):
                worst = self._split(worst)
            if not worst.run.take_turn(worker, budget):
                return

    def _split(self, whole: _Range) -> _Range:
        """Split off the lower caps, at the known placement where the cutoff has fallen by half.

        One that lies near an end may be there only because the middle has not been searched.
        """
        goal, question = self._goal, whole.run.question
        low, high = question.low, question.high
        halfway = (goal.cutoff(low) + goal.cutoff(high)) / 2
        cap = jump = goal.last_open(low, high, min(halfway, goal.cutoff(low)))
        if jump != whole.jump:
            reach = RANGES.off_centre * (high - low)
            cap = min(max(jump, (low + high) // 2 - reach // 1), (low + high) // 2 + reach // 1)
        cap = min(cap, high - 1)
        lower = self._add(low, cap)
        question.give_up_to(cap)
        whole.jump = lower.jump = jump
        return lower

    def _help(self, worker: Worker, budget: Budget) -> None:
        while not budget.expired:
            worst_first = sorted(self._ranges, key=_urgency, reverse=True)
            runs = (each.run for each in worst_first if not each.run.question.settled)
            if (run := next(runs, None)) is None or not run.take_turn(worker, budget):
                return

    def _weakest(self, budget: Budget) -> _Range | None:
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
        return worst if self._ranges else None

    def _is_too_wide(self, each: _Range) -> bool:
        """Whether some of its caps leave much more than the highest does, where the bound is."""
        run, high = each.run, each.run.question.high
        if run.question.low == high or run.has_branched:  # a tree divides its caps by itself
            return False
        if run.is_listable or run.is_climbing:
            return False
        width = (
            RANGES.narrow_width
            if self._space.problem.clients > RANGES.many_clients
            else RANGES.width
        )
        at_high = self._goal.shortfall(high, self._space.ledger.bound_at(high))
        return at_high < (1 - width) * each.shortfall


def _urgency(each: _Range) -> tuple[float, float]:
    return each.shortfall, each.run.question.high


def settle_cap(space: Workspace, goal: Goal, cap: float, budget: Budget) -> bool:
    return Ranges(space, goal, cap, cap).settle(budget)
