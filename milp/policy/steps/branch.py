"""Branch and bound, with a try at a better placement now and then."""

import numpy as np

from edgeplace.milp.policy.lagrangian.branching import Branching
from edgeplace.milp.policy.lagrangian.diving import dive
from edgeplace.milp.policy.lagrangian.regions import tree_of_neighbours
from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import BRANCHING, STEPS, Turns
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Branch:
    def turns(self, run: Run, worker: Worker) -> Turns | None:
        if run.branching is not None:
            return STEPS.branch
        may_start = not (worker.number or run.is_climbing) and run.space.problem.metric.is_dense
        hopeful = run.gap < BRANCHING.retry_gap * run.gap_at_last_fixing
        return STEPS.branch if may_start and hopeful else None

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        branching = run.branching = run.branching or _start(run, budget)
        if branching is None:
            return
        branching.run(worker.number, budget)
        if not (run.question.settled or budget.out_of_time):
            _look_for_placement(run, branching, worker, budget)


def _start(run: Run, budget: Budget) -> Branching | None:
    """Start if fixing leaves few enough pairs."""
    root, problem = run.climb.root, run.space.problem
    budget.spend(len(root.node.alive) * work.PAIR)
    if (fixed := root.fix(budget)) is None:
        return None
    most = BRANCHING.most_uncapacitated_pairs if run.is_uncapacitated else BRANCHING.most_pairs
    if np.count_nonzero(fixed.alive) > most:
        run.gap_at_last_fixing = run.gap
        return None
    sites = root.relaxation.sites[root.relaxation.live_sites(fixed)]
    if (regions := tree_of_neighbours(problem.metric, sites, budget)) is None:
        return None
    root.reduce(fixed, regions)
    return Branching(root, run.climb.scale)


def _look_for_placement(run: Run, branching: Branching, worker: Worker, budget: Budget) -> None:
    climber, searcher = branching.climber(worker.number), worker.searcher
    if not run.is_uncapacitated:
        searcher.from_sites(climber.relaxation.chosen, climber.relaxation.cap, budget)
    elif branching.work_until_dive <= 0 and (leaf := branching.some_leaf(searcher.rng)):
        before, sites = budget.spent, dive(climber, leaf, searcher.rng, budget)
        branching.work_until_dive = BRANCHING.work_per_dive * (budget.spent - before)
        if sites is not None:
            searcher.from_sites(sites, leaf.high, budget)
