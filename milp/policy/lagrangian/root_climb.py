"""Climbing a root in passes, which can stop and go on later."""

import math

from edgeplace.milp.policy.lagrangian.climbing import Climber
from edgeplace.milp.policy.lagrangian.guesses import Starts
from edgeplace.milp.policy.tuning import BOUNDING, ROOT_PACE
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.question import Question
from edgeplace.problem.runtime.budget import Budget


class RootClimb:
    def __init__(self, question: Question, relaxation: Relaxation, starts: Starts) -> None:
        self.root = Root(question, relaxation, starts.near(question.high))
        self.scale = starts.step_scale(relaxation.model.uncapacitated)
        self.climber = Climber(relaxation, self.scale)
        self.passes = 0
        self.stalled = False
        self._starts, self._pace, self._step = starts, ROOT_PACE, BOUNDING.first_step
        self._bounds: list[float] = []

    def make_pass(self, budget: Budget) -> bool:
        """Return whether another pass looks worth making."""
        question = self.root.question
        if self.stalled:
            self._step *= BOUNDING.step_revival

        def climb(node: Node, limit: float) -> float:
            return self.climber.climb(node, limit, self._pace, self._step, budget, resume=True)

        is_open = self.root.raise_bound(climb)
        self.passes += 1
        self._bounds.append(self.root.bound)
        self._starts.keep(question.high, self.root.node.multipliers)
        self._step = max(self.climber.step, BOUNDING.least_step)
        memory = max(BOUNDING.least_memory, self._pace.memory * BOUNDING.memory_decay)
        self._pace = self._pace._replace(memory=memory)
        self.stalled = not is_open or self._gains_little(question.limit(question.low))
        return not self.stalled

    def _gains_little(self, limit: float) -> bool:
        bounds = self._bounds
        if len(bounds) <= BOUNDING.stall_passes:
            return False
        gap = min(limit - bounds[-1], BOUNDING.widest_gap * abs(bounds[-1]) + 1)
        gain = bounds[-1] - bounds[-1 - BOUNDING.stall_passes]
        slow = math.isnan(gain) or gain <= BOUNDING.stall_gain * gap
        return slow or self.passes % BOUNDING.most_passes == 0
