"""Where the best known placement is poor, list the clusters under a lower cutoff than it sets.

That finds the cheapest placements if they lie so low, and raises the bound if they do not.
"""

from edgeplace.milp.policy.lagrangian.exhausting import Exhauster
from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.steps.exhaust import list_root
from edgeplace.milp.policy.tuning import LISTING, STEPS, Turns
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.question import Question
from edgeplace.problem.runtime.budget import Budget


class Deepen:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        wanted = run.suits_listing and run.has_branched and run.gap > LISTING.poor_gap
        return STEPS.deepen if wanted and not worker.number else None

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        space, question, known = run.space, run.question, run.climb.root
        allowance, bound = min(budget.work_left, LISTING.most_work), known.bound
        relaxation = space.relaxation(question.low)
        at_most = max(space.ledger.bound_at(question.high), bound * (1 + LISTING.poor_gap / 2))
        while 0 < bound < at_most < question.cutoff and not (budget.expired or question.settled):
            at_most = bound + LISTING.deepening * (at_most - bound)
            goal = Cheapest(space.archive, at_most=min(at_most, question.cutoff))
            lower = Question(space.ledger, goal, question.low, question.high)
            root = Root(lower, relaxation, known.cuts, known.node.multipliers)
            list_root(root, Exhauster(allowance), budget)
            if not lower.settled:
                return
