"""Raise the Lagrangian bound at the root, and make a placement of the sites that it opens."""

from dataclasses import dataclass

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import BOUNDING, STEPS, Turns
from edgeplace.problem.runtime.budget import Budget


@dataclass(frozen=True)
class Bound:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        if worker.number or run.branching is not None:
            return None
        run.is_climbing = run.is_climbing or not run.has_root
        return (
            STEPS.bound._replace(share=STEPS.first_climb_share) if run.is_climbing else STEPS.bound
        )

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        if not run.space.problem.list_neighbours(budget):
            return
        climb, question = run.climb, run.question

        def build() -> None:
            if not (question.settled or budget.out_of_time):
                worker.searcher.from_sites(climb.root.relaxation.chosen, question.high, budget)

        while climb.make_pass(budget) and not question.settled:
            if run.is_uncapacitated and climb.passes % BOUNDING.passes_per_placement == 0:
                build()
            if budget.expired or run.is_listable:
                return
        run.is_climbing = False
        climb.extend_bound(budget)
        build()
