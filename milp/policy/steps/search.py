"""Let the search look for a placement that would shrink the shortfall."""

from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import STEPS, Turns
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Search:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        if run.space.is_large and (run.branching is None or run.gap > STEPS.narrow_gap):
            return STEPS.search._replace(share=STEPS.large_search_share)
        return STEPS.search

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        question = run.question
        while not (question.settled or budget.expired):
            worker.searcher.under_cap(question.high, 1, budget)
            budget.spend(work.CALL)
