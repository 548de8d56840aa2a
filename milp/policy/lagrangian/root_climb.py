"""Climbing a root in passes, which can stop and go on later."""

import math

import numpy as np

from edgeplace.milp.policy.lagrangian.climbing import Climber
from edgeplace.milp.policy.lagrangian.guesses import Starts
from edgeplace.milp.policy.lagrangian.separation import broken_cuts
from edgeplace.milp.policy.tuning import BOUNDING, CUTTING, ROOT_PACE, Pace
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.question import Question
from edgeplace.problem.runtime.budget import Budget


class RootClimb:
    def __init__(self, question: Question, relaxation: Relaxation, starts: Starts) -> None:
        self.root = Root(question, relaxation, *starts.near(question.high))
        self.passes, self._idle_rounds = 0, np.zeros(len(self.root.cuts))
        self._starts = starts
        self._start(BOUNDING.first_step, ROOT_PACE)

    @property
    def gap(self) -> float:
        question = self.root.question
        bound = min(question.ledger.bound_at(question.high), question.cutoff)
        return min(question.cutoff - bound, BOUNDING.widest_gap * (bound or question.cutoff))

    def renew_cuts(self, budget: Budget) -> bool:
        """Drop the idle cuts, and add broken ones. Return whether there were any."""
        root, watcher = self.root, Climber(self.root.relaxation, self.scale, watches_pairs=True)

        def watch(node: Node, limit: float) -> float:
            return watcher.climb(node, limit, self.gap, CUTTING.pace, CUTTING.watching_step, budget)

        if not root.raise_bound(watch) or root.relaxation.is_attained:
            return False
        root.relaxation.certify(root.node)  # for the knapsacks of the closed sites
        of_clients, of_cuts = np.split(root.node.multipliers, [root.cuts.problem.clients])
        self._idle_rounds = np.where(of_cuts > 0, 0, self._idle_rounds + 1)
        kept = self._idle_rounds <= CUTTING.most_idle_rounds
        room = root.relaxation.effort.most_cuts - int(kept.sum())
        added = broken_cuts(root.relaxation, watcher.service(), room, budget)
        if not len(added):
            return False
        multipliers = np.concatenate([of_clients, of_cuts[kept], np.zeros(len(added))])
        self._idle_rounds = np.append(self._idle_rounds[kept], np.zeros(len(added)))
        root.change_cuts(root.cuts.renewed(kept, added), multipliers)
        self._start(CUTTING.step, ROOT_PACE._replace(memory=CUTTING.memory))
        return True

    def _start(self, step: float, pace: Pace) -> None:
        root, relaxation = self.root, self.root.relaxation
        uncapacitated = relaxation.model.uncapacitated
        cap, cutoff = root.question.high, root.question.cutoff
        self.scale = self._starts.step_scale(uncapacitated, root.cuts, cap, cutoff)
        self.climber = Climber(relaxation, self.scale)
        self._step, self._pace, self.stalled = step, pace, False
        self._bounds: list[float] = []

    def make_pass(self, budget: Budget) -> bool:
        """Return whether another pass looks worth making."""
        question = self.root.question
        if self.stalled:
            self._step *= BOUNDING.step_revival

        def climb(node: Node, limit: float) -> float:
            return self.climber.climb(
                node, limit, self.gap, self._pace, self._step, budget, resume=True
            )

        is_open = self.root.raise_bound(climb)
        self.passes += 1
        self._bounds.append(self.root.bound)
        self._starts.keep(question.high, self.root.cuts, self.root.node.multipliers)
        self._step = max(self.climber.step, BOUNDING.least_step)
        memory = max(BOUNDING.least_memory, self._pace.memory * BOUNDING.memory_decay)
        self._pace = self._pace._replace(memory=memory)
        self.stalled = not is_open or self._gains_little(question.limit(question.low))
        return not self.stalled

    def extend_bound(self, budget: Budget) -> None:
        """Bound the lower caps too, in steps that are small beside the gap at the highest."""
        question = self.root.question
        if not (stairs := question.narrow()) or question.low == question.high:
            return
        shortfall, bound = question.goal.shortfall, stairs[-1].bound
        at_low, at_high = shortfall(question.low, bound), shortfall(question.high, bound)
        steps = min(1 - at_high / at_low, 1.0) / BOUNDING.stair if 0 < at_low < math.inf else 0
        caps = np.unique(np.linspace(question.low, question.high, int(steps) + 1)[1:-1] // 1)
        self.root.bound_below(caps[::-1].tolist(), budget)
        for _ in caps:
            self.climber.pay(1, budget)

    def _gains_little(self, limit: float) -> bool:
        bounds = self._bounds
        if len(bounds) <= BOUNDING.stall_passes:
            return False
        gap = min(limit - bounds[-1], BOUNDING.widest_gap * abs(bounds[-1]))
        gain = bounds[-1] - bounds[-1 - BOUNDING.stall_passes]
        slow = math.isnan(gain) or gain <= BOUNDING.stall_gain * gap
        return slow or self.passes % BOUNDING.most_passes == 0
