"""Let the search look for a placement that would shrink the shortfall."""

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import STEPS, Turns
from edgeplace.milp.proof.goals import Weighted
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Search:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        if not (run.has_root or worker.number):
            return None  # the bound says first whether this range needs a search at all
        if run.space.is_large and (run.branching is None or run.gap > STEPS.narrow_gap):
            return STEPS.search._replace(share=STEPS.large_search_share)
        return STEPS.search

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        question, searcher, goal = run.question, worker.searcher, run.question.goal
        while not (question.settled or budget.expired):
            cap = question.high
            if (
                isinstance(goal, Weighted)
                and searcher.rng.random() < STEPS.polishing[run.space.is_large]
            ):
                best = goal.archive.best(goal.objective)
                cap = cap if best is None else best.load
            searcher.under_cap(cap, 1, budget)
            budget.spend(work.CALL)
