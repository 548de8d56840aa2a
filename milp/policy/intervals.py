"""Settling a goal: always work on the interval of caps whose gap is the widest."""

import math
from functools import partial

from edgeplace.milp.policy.schedule import Schedule, TurnLengths, Worker
from edgeplace.milp.policy.tuning import INTERVALS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Goal
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.runtime.threads import side_by_side

_OFF_CENTRE = 0.25  # a first split lies within this share of the width from the middle


class _Piece:
    """An interval of load caps, with the schedule of the steps that work on it."""

    def __init__(self, space: Workspace, interval: CapInterval) -> None:
        self.interval = interval
        self.gap = math.inf  # as last measured; it can only have fallen since
        self.jump = math.nan  # the cap at which its cutoff had fallen halfway, at the last split
        self.start(space)

    def start(self, space: Workspace) -> None:
        """Start this interval's solver steps afresh, dropping any earlier multipliers and trees."""
        self.dearest = space.problem.dearest_to_heed(self.interval.cutoff)
        steps = space.settings.steps(space, self.interval)
        self.schedule = Schedule(steps, space.memory(TurnLengths))


class Intervals:
    """Runs the exact solver on the load caps from `low` to `high`, split into intervals.

    The `goal` gives, for each cap on a server's load, the cutoff: the most that an improving
    placement may cost. The interval with the widest gap between lower bound and cutoff is worked on
    first. A later call of `settle` resumes the work.
    """

    def __init__(self, space: Workspace, goal: Goal, low: float, high: float) -> None:
        self._space, self._goal = space, goal
        self._pieces: list[_Piece] = []
        self._spent = 0.0
        if low < high and space.problem.is_uncapacitated(high):  # that cap is far quicker alone
            self._add(high, high)
            high -= 1
        self._add(low, high)

    def settle(self, quota: Quota) -> bool:
        """Solve until no load cap can have an improving placement, or the quota ends.

        Return whether that has been proven for every cap in the range.
        """
        space, team = self._space, len(self._space.searchers)
        alone = quota.allow(math.inf if team == 1 else INTERVALS.work_alone - self._spent)
        self._lead(Worker(0, 1, space.searcher), alone)
        self._spent += alone.spent
        if team > 1 and self._pieces and not quota.expired:
            leader, *others = (Worker(k, team, each) for k, each in enumerate(space.searchers))
            helpers = [partial(self._help, worker) for worker in others]
            side_by_side([partial(self._lead, leader), *helpers], quota)
        return self._weakest(quota) is None

    def _add(self, low: float, high: float) -> _Piece:
        """Create, register and return the record of work on the load caps `low` to `high`."""
        added = _Piece(self._space, CapInterval(self._space.ledger, self._goal, low, high))
        self._pieces = [*self._pieces, added]  # replaced whole, as helpers read it
        return added

    def _lead(self, worker: Worker, quota: Quota) -> None:
        """Run the main thread's loop, until all intervals are solved or the quota ends.

        Each pass picks the interval of load caps with the widest optimality gap, splits it if it is
        too wide, and runs one of its solver steps. The loop also ends if no step is of use.
        """
        while (worst := self._weakest(quota)) and not quota.expired:
            if self._space.problem.dearest_to_heed(worst.interval.cutoff) < worst.dearest:
                worst.start(self._space)  # its multipliers were made for far higher costs
            if self._is_too_wide(worst):
                worst = self._split(worst)
            if not worst.schedule.take_turn(worker, quota):
                return

    def _help(self, worker: Worker, quota: Quota) -> None:
        """Run an extra thread's loop: solver steps on the open interval with the widest gap.

        Unlike the main thread, it never splits an interval of load caps.
        """
        while not quota.expired:
            worst_first = sorted(self._pieces, key=_urgency, reverse=True)
            piece = next((each for each in worst_first if not each.interval.settled), None)
            if piece is None or not piece.schedule.take_turn(worker, quota):
                return

    def _split(self, whole: _Piece) -> _Piece:
        """Split an interval of load caps in two, and return the lower part; `whole` keeps the rest.

        The split is at the cap where the cutoff (the most that an improving placement may cost) is
        halfway between its values at the two ends.

        That cap is the load of a known placement. One near an end may lie there only because the
        middle has not been searched, so the first time the split is moved towards the middle.
        """
        goal, low, high = self._goal, whole.interval.low, whole.interval.high
        halfway = (goal.cutoff(low) + goal.cutoff(high)) / 2
        cap = jump = goal.last_open(low, high, min(halfway, goal.cutoff(low)))
        if jump != whole.jump:
            middle, reach = (low + high) // 2, _OFF_CENTRE * (high - low) // 1
            cap = min(max(jump, middle - reach), middle + reach)
        cap = min(cap, high - 1)
        lower = self._add(low, cap)
        whole.interval.give_up_to(cap)
        whole.jump = lower.jump = jump
        return lower

    def _weakest(self, quota: Quota) -> _Piece | None:
        """Return the interval of load caps with the widest optimality gap; None if all are solved.

        On the way it trims the caps that the bounds have ruled out, and drops the solved intervals.
        """
        fresh = set()
        while self._pieces and (worst := max(self._pieces, key=_urgency)) not in fresh:
            stairs = worst.interval.narrow()
            quota.spend(work.CALL + len(stairs) * work.STAIR)
            if stairs:
                worst.gap = max(self._goal.gap(low, bound) for low, _, bound in stairs)
                fresh.add(worst)
            else:
                self._pieces = [each for each in self._pieces if each is not worst]
        return worst if self._pieces else None

    def _is_too_wide(self, piece: _Piece) -> bool:
        """Whether to split an interval, because its low caps have a much wider gap than its top.

        The bound is computed at the top, and is weak at the low caps, whose cutoffs are higher.
        """
        low, high = piece.interval.low, piece.interval.high
        if low == high or piece.schedule.needs_whole_interval:
            return False
        width = INTERVALS.narrow_width if self._space.is_large else INTERVALS.width
        return self._goal.gap(high, self._space.ledger.bound_at(high)) < (1 - width) * piece.gap


def _urgency(piece: _Piece) -> tuple[float, float]:
    """Return the key by which intervals are ranked: the widest gap, then the highest load cap."""
    return piece.gap, piece.interval.high


def settle_cap(space: Workspace, goal: Goal, cap: float, quota: Quota) -> bool:
    """Run the exact solver under one load cap, until the goal is met or the quota ends.

    The goal is met once it is proven that no placement under the cap improves enough on those
    known. Return whether it is met.
    """
    return Intervals(space, goal, cap, cap).settle(quota)
