"""Annealing over the demands."""

import math
from dataclasses import dataclass

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime.quota import Quota
from edgeplace.validation.worst.trials import Judge, Trial, with_demands

# The temperature falls from the first to the second of these shares of the largest gap so far.
_HOT, _COLD = 0.03, 0.004
# This share of new demands lies at an end of the range, where a ratio of sums is largest.
_AT_AN_END = 0.75
_MOST_CHANGED = 3  # demands in one move


@dataclass
class Effort:
    """The budget of a worst-case search: `tries` evaluations or, if None, the quota's time.

    `judge` counts the evaluations. The budget also ends whenever the quota expires.
    """

    quota: Quota
    judge: Judge
    tries: int | None

    def __post_init__(self) -> None:
        """Note how many demand vectors were tried before, as only later ones use up `tries`."""
        self._before = self.judge.tried

    @property
    def done(self) -> float:
        """The fraction of the search's budget that is used, in tries or time; 1 means stop."""
        quota = self.quota
        if quota.expired:
            return 1.0
        if self.tries is not None:
            return (self.judge.tried - self._before) / self.tries
        return quota.elapsed / (quota.elapsed + quota.remaining)


class DemandSearch:
    """A search for the client demands that maximise a heuristic's gap to the optimum.

    It draws demands at random from the range `demands`, and then uses simulated annealing. `judge`
    evaluates each vector of demands, and `worst` holds the trial with the largest gap so far.
    """

    def __init__(
        self, instance: Instance, judge: Judge, demands: tuple[int, int], seed: int
    ) -> None:
        self._instance, self._judge, (self._low, self._high) = instance, judge, demands
        self._rng = np.random.default_rng(seed)
        are_equal = np.array_equal(instance.weights, instance.cost_weights)
        self._as_cost_weights = are_equal and not instance.has_own_cost_weights
        self.worst: Trial | None = None
        self.random_gaps: list[float] = []

    def draw(self, quota: Quota) -> Trial:
        """Evaluate the heuristic on uniformly random demands, and return that trial.

        Its gap to the optimum, if it has one, is appended to `random_gaps`.
        """
        demands = self._rng.integers(self._low, self._high + 1, len(self._instance.nodes))
        trial = self._try(demands.astype(float), self.worst, quota)
        self.random_gaps += [] if trial.gap is None else [trial.gap]
        return trial

    def anneal(self, effort: Effort) -> None:
        """Maximise the heuristic's gap by simulated annealing, until the budget `effort` is used.

        Each move changes a few demands. The trial with the largest gap is kept in `worst`.
        """
        current = self.worst
        while (done := effort.done) < 1:
            if current is None or not current.gap:  # nothing yet says where to go
                current = self._try(self._at_ends(len(self._instance.nodes)), current, effort.quota)
                continue
            assert self.worst is not None
            heat = (self.worst.gap or 0.0) * _HOT * (_COLD / _HOT) ** done
            trial = self._try(self._changed(current.instance.weights), current, effort.quota)
            if trial.gap and trial.gap - current.gap >= heat * math.log(1 - self._rng.random()):
                current = trial

    def _changed(self, demands: Floats) -> Floats:
        """Return the demands with a few of them drawn anew."""
        changed, rng = demands.copy(), self._rng
        while self._low < self._high and np.array_equal(changed, demands):
            nodes = rng.integers(len(demands), size=rng.integers(1, _MOST_CHANGED + 1))
            changed[nodes] = self._at_ends(len(nodes))
        return changed

    def _at_ends(self, count: int) -> Floats:
        """Draw `count` random demands, most of them at one of the two ends of the allowed range."""
        rng, ends = self._rng, self._rng.choice([self._low, self._high], count)
        between = rng.integers(self._low, self._high + 1, count)
        return np.where(rng.random(count) < _AT_AN_END, ends, between) * 1.0

    def _try(self, demands: Floats, near: Trial | None, quota: Quota) -> Trial:
        """Run the heuristic and the exact solver on these demands, and return the trial.

        It becomes `worst` if its gap is the largest so far. The optimum of the earlier trial `near`
        is the solver's starting solution.
        """
        instance = with_demands(self._instance, demands, self._as_cost_weights)
        trial = self._judge.trial(instance, near, quota)
        if trial.gap is not None and (self.worst is None or trial.gap > (self.worst.gap or 0.0)):
            self.worst = trial
        return trial
