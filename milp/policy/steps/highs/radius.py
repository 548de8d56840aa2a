"""Close with the radius model, where no cap binds."""

from edgeplace.milp.policy.run import Run
from edgeplace.milp.policy.steps.highs.closing import ClosingStep
from edgeplace.milp.policy.tuning import CLOSING, STEPS
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.closing.radius import close_by_radius
from edgeplace.milp.proof.closing.remains import remains
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.runtime.budget import Budget


class Radius(ClosingStep):
    place = STEPS.radius

    def suits(self, run: Run) -> bool:
        return run.is_uncapacitated

    def close(self, closing: Closing, relaxation: Relaxation, fixed: Node, budget: Budget) -> None:
        pairs, must_open = remains(relaxation, fixed)
        if len(pairs.cost) <= CLOSING.radius_pairs_per_work * budget.work_left:
            close_by_radius(closing, pairs, must_open, budget)
