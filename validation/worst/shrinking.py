"""Removing nodes from a worst case, while most of its gap stays."""

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError
from edgeplace.problem.parts import on_nodes
from edgeplace.validation.worst.searching import Effort
from edgeplace.validation.worst.trials import Trial

_KEPT_SHARE = 0.9  # of the gap
_CHOICES = 6  # nodes that are tried for each removal
_SWAPS = 150  # of a node for a removed one, after each descent


class Shrinker:
    """A search for a smaller instance on which a heuristic still has most of its worst gap.

    It removes nodes from the instance of the trial `whole`. `smallest` is the trial with the fewest
    nodes so far that keeps nine tenths of that trial's gap to the optimum.
    """

    def __init__(self, whole: Trial, effort: Effort, seed: int) -> None:
        self._whole, self._effort, self._rng = whole, effort, np.random.default_rng(seed)
        self._everyone = np.arange(len(whole.instance.nodes))
        self.smallest, self._kept = whole, self._everyone

    def run(self) -> None:
        """Look for a smaller instance, updating `smallest`, until the search's budget is used.

        Each round removes nodes greedily by the gap that remains, and then tries swaps with removed
        nodes. One removal can lose the gap and the next restore it, so a round goes on even when
        the gap is lost.
        """
        fewest, rng = 2 * self._effort.judge.n, self._rng
        size = fewest
        while self._effort.done < 1 and len(self._kept) > fewest:
            nodes, gap = self._kept, 0.0
            while len(nodes) > size and self._effort.done < 1:
                options = [np.delete(nodes, at) for at in rng.permutation(len(nodes))[:_CHOICES]]
                gap, nodes = max(((self._gap_on(at), at) for at in options), key=lambda at: at[0])
            for _ in range(_SWAPS):
                if len(self._kept) <= len(nodes) or self._effort.done >= 1:
                    break
                added = rng.choice(np.setdiff1d(self._everyone, nodes))
                swapped = np.union1d(np.delete(nodes, rng.integers(len(nodes))), [added])
                if (other := self._gap_on(swapped)) >= gap:
                    gap, nodes = other, swapped
            size = fewest + int((len(self._kept) - fewest) * rng.random() ** 2)

    def _gap_on(self, nodes: Ints) -> float:
        """Return the heuristic's gap to the optimum on the instance restricted to these nodes.

        It updates `smallest` if they are fewer and keep enough of the gap. It returns -1 if there
        is no gap, as when the restricted instance is invalid for this N or heuristic, or the budget
        is used.
        """
        effort = self._effort
        try:
            part = on_nodes(self._whole.instance, nodes)
            is_case = effort.done < 1 and len(part.sites) >= effort.judge.n
            trial = effort.judge.trial(part, None, effort.quota) if is_case else None
        except InputError:
            trial = None
        if trial is None:
            effort.judge.tried += 1
        if trial is None or trial.gap is None:
            return -1.0
        if trial.gap >= _KEPT_SHARE * (self._whole.gap or 0.0) and len(nodes) < len(self._kept):
            self.smallest, self._kept = trial, nodes
        return trial.gap
