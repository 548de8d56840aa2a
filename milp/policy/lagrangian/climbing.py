"""Running the ascent on a loaded node, and counting its work."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.lagrangian.ascent import BOUND, MASS, STEP, Ascent, ascend
from edgeplace.milp.policy.lagrangian.decisions import Hints, pick_pair
from edgeplace.milp.policy.tuning import (
    ASCENT,
    BOUNDING,
    BRANCHING,
    CUTTING,
    LEAF_PACE,
    SPREAD,
    Pace,
)
from edgeplace.milp.proof.lagrangian.kernels.knapsack import ERROR, LAXNESS
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.splits import Leaf
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Service(NamedTuple):
    """A fractional optimum: how far each site opens, and how often it then serves a client."""

    opening: Floats
    site: Ints
    client: Ints
    share: Floats


class Climber:
    """The state of one ascent. Several may take turns on one relaxation."""

    def __init__(self, relaxation: Relaxation, scale: Floats, watches_pairs: bool = False) -> None:
        self.relaxation, model = relaxation, relaxation.model
        entries = len(relaxation.lists.cost) if watches_pairs and not model.uncapacitated else 0
        self.ascent = Ascent(
            scale=scale,
            trial=np.zeros(len(scale)),
            direction=np.zeros(len(scale)),
            opening=np.zeros(len(relaxation.sites)),
            usage=np.zeros(entries),
            figures=np.zeros(3),
        )

    def climb(
        self,
        node: Node,
        aim: float,
        gap: float,
        pace: Pace,
        step: float,
        budget: Budget,
        resume: bool = False,
    ) -> float:
        """Return the bound reached; inf if the relaxed solution is a placement.

        The wider the `gap`, in cost, the more roughly the knapsacks are solved.
        """
        relaxation, ascent, figures = self.relaxation, self.ascent, self.ascent.figures
        entries = int(relaxation.lists.first_entry[-2])
        resume = resume and figures[MASS] > 0
        if resume:
            ascent.opening[:] /= figures[MASS]
        else:
            ascent.opening[:] = ascent.direction[:] = ascent.usage[:entries] = 0.0
        figures[:] = (-math.inf, step, resume)
        state = (
            relaxation.model,
            node,
            relaxation.lists,
            relaxation.choice,
            relaxation.sack,
            ascent,
        )
        left = pace.iterations
        per_slice = max(int(ASCENT.slice_work / self._iteration_work), ASCENT.least_slice)
        tolerance, gap = relaxation.sack.tolerance, gap / relaxation.model.n
        tolerance[ERROR], tolerance[LAXNESS] = ASCENT.climbing_error * gap, 1.0
        while left > 0 and figures[BOUND] < math.inf and not figures[BOUND] > aim:
            asked = min(left, per_slice)
            made = ascend(*state, pace, self._boost(), float(aim), asked)
            self.pay(made, budget)
            left = 0 if made < asked or budget.out_of_time else left - made
        tolerance[ERROR] = ASCENT.final_error * gap
        return float(figures[BOUND])

    def climb_leaf(self, leaf: Leaf, limit: float, parent: Hints | None, budget: Budget) -> float:
        gap = max(1 - leaf.bound / limit, 0.0) if limit > 0 else 1.0  # small: u need move little
        step = min(max(BRANCHING.step * math.sqrt(gap), BRANCHING.least_step), BRANCHING.most_step)
        gap = min(gap, BOUNDING.widest_gap) * max(leaf.bound, 0.0)
        return self.climb(leaf.node, limit, gap, LEAF_PACE, step, budget)

    def hints(self, node: Node) -> Hints:
        if self.relaxation.model.uncapacitated:
            return Hints(self.opening, (-1, -1))
        lists, usage = self.relaxation.lists, self.ascent.usage
        return Hints(self.opening, pick_pair(node, lists, usage, self.mass, BRANCHING.least_doubt))

    def pay(self, iterations: int, budget: Budget) -> None:
        """Count the work of loading a node, and of so many iterations on it."""
        counts = self.relaxation.sack.work
        budget.spend(work.LEAF + (iterations + ASCENT.overhead) * self._iteration_work)
        budget.spend(float(counts @ work.KNAPSACK))
        counts[:] = 0.0

    @property
    def _iteration_work(self) -> float:
        lists, nodes = self.relaxation.lists, len(self.ascent.trial) + len(self.ascent.opening)
        entries, terms = int(lists.first_entry[-2]), int(lists.terms.first[-1])
        return entries * work.ENTRY + terms * work.TERM + nodes * work.NODE

    def service(self) -> Service:
        """After a climb that watched the pairs."""
        lists, (entries, site), opening = (
            self.relaxation.lists,
            self.relaxation.entries(),
            self.opening,
        )
        is_open = opening > CUTTING.least_share
        share = self.ascent.usage[entries] / self.mass / np.where(is_open, opening, np.inf)[site]
        used = share > CUTTING.least_share
        hosts = np.flatnonzero((lists.host >= 0) & is_open)
        forced = np.flatnonzero(lists.forced_to >= 0)
        return Service(
            opening=opening,
            site=np.concatenate([site[used], hosts, lists.forced_to[forced]]),
            client=np.concatenate([lists.client[entries][used], lists.host[hosts], forced]),
            share=np.append(share[used], np.ones(len(hosts) + len(forced))),
        )

    def _boost(self) -> float:
        relaxation, model = self.relaxation, self.relaxation.model
        if model.uncapacitated:
            return 0.0
        full = min(relaxation.problem.total_demand / (model.n * model.cap.mean() + 1), 1.0)
        boost = float(ASCENT.boost * full**2 / (1 + ASCENT.boost_slack - full))
        if not model.spread_price:
            return boost
        steps = self.ascent.scale[: len(model.demand)].sum()
        price = 2 * model.spread_price * model.mean_load * relaxation.problem.total_demand / steps
        return max(boost, min(SPREAD.boost * float(price), SPREAD.most_boost))

    @property
    def step(self) -> float:
        """The length of step at which the last climb ended."""
        return float(self.ascent.figures[STEP])

    @property
    def mass(self) -> float:
        return float(self.ascent.figures[MASS]) or 1.0

    @property
    def opening(self) -> Floats:
        """Per site, an estimate of its share in the fractional optimum."""
        return self.ascent.opening / self.mass
