"""Minimising the worst distance: is there a placement within this reach, or within that one?"""

import math

from edgeplace.heuristics.search.shrinking import Shrinker
from edgeplace.milp.policy.limits.feasibility import FirstPlacement, find_first
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.worst_distance import ReachLedger
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.budget import Budget

_FIRST_WORK = 0.02  # for the search, and for each try at a proof; it doubles when nothing moves


class ReachSearch:
    """The search lowers the best placement, and proofs raise the bound towards it.

    Too few sites to cover some of the clients is the quickest proof. With capacities or a budget a
    cover may be no placement, and then the engine decides whether anything fits within the reach.
    """

    def __init__(self, plain: Workspace) -> None:
        self.ledger, self._plain = ReachLedger(plain.ledger), plain
        self._archive = self.ledger.archive
        self._shrinker = Shrinker(self._archive, plain.settings.seed)
        self._covered = math.inf  # the shortest reach that is known to have a cover
        self._allowance = _FIRST_WORK
        self._fitting: FirstPlacement | None = None

    def minimise(self, budget: Budget, tolerance: float) -> None:
        archive, ledger, shrinker = self._archive, self.ledger, self._shrinker
        if archive.best is None:
            shrinker.start(budget)
        if archive.best is None:
            find_first(self._plain, budget)
            for point in self._plain.archive.points:
                archive.offer(point.placement)

        def wanted() -> float:
            """The longest reach that is still of interest."""
            return min(shrinker.next_reach, archive.worst_distance * (1 - tolerance + TIE))

        def is_open() -> bool:
            is_short = ledger.least <= wanted() and ledger.least < archive.worst_distance
            return archive.best is not None and is_short and not budget.expired

        while is_open():
            shrinker.shrink(ledger.least, budget.allow(self._allowance))
            if is_open() and not self._decide(reach := wanted(), budget):
                self._raise_bound(reach, budget)
                self._allowance *= 2

    def _raise_bound(self, undecided: float, budget: Budget) -> None:
        """Shorter reaches are easier to rule out, and a run that is cut off needs some bound."""
        turn, failures = budget.allow(2 * self._allowance), 0
        while failures < 2 and not turn.expired:
            least, highest = self.ledger.least, min(undecided, self._shrinker.next_reach)
            if highest - least < 1e-3 * highest:
                return
            if not self._decide(middle := (least + highest) / 2, turn):
                undecided, failures = middle, failures + 1

    def _decide(self, reach: float, budget: Budget) -> bool:
        """Return whether the reach is ruled out, or a placement within it is found."""
        archive, ledger = self._archive, self.ledger

        def is_decided() -> bool:
            return not ledger.least <= reach < archive.worst_distance

        sites = None
        if reach < self._covered:
            sites = self._shrinker.cover_lazily(reach, budget.allow(self._allowance), ledger.cover)
            self._covered = self._covered if sites is None else reach
        if not (is_decided() or self._shrinker.covers_suffice):
            if self._fitting is None or self._fitting.space.problem.reach != reach:
                space = Workspace(ledger.ledger_within(reach), self._plain.settings)
                self._fitting = FirstPlacement(space, covers=False)
            self._fitting.work(budget.allow(self._allowance))
            for point in self._fitting.space.archive.points:
                archive.offer(point.placement)
        return is_decided()
