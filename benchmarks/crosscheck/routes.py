"""Ways to force the engine: a list of steps, with a search that finds nothing."""

import math
from dataclasses import replace
from typing import Any

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.pricing.root import PricedRoot
from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import EFFORT, Turns
from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime.budget import Budget
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options


class EagerCut(steps.Cut):
    """On a tiny problem, a tree would be done before the first round of cuts."""

    def turns(self, run: Run, worker: Worker) -> Turns | None:
        turns = super().turns(run, worker)
        return turns and turns._replace(first=0.005)


class EagerDeepen(steps.Deepen):
    """On a tiny problem, a tree would be done before any lower cutoff is tried."""

    def turns(self, run: Run, worker: Worker) -> Turns | None:
        is_ready = run.has_idle_root(worker) and not run.is_uncapacitated
        return Turns(share=1.0, first=0.005, growth=1.0) if is_ready else None


class EagerPrice(steps.Price):
    """On a small problem, rounds of cuts would leave nothing to fix, list or divide."""

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        priced = run.priced = run.priced or PricedRoot(run.climb)
        while not (priced.has_stalled or budget.expired or run.question.settled):
            priced.make_round(budget)
            priced.has_stalled |= priced.is_solved
        super().work(run, worker, budget)


_BOUND, _PLAIN_BRANCH = steps.Bound(), steps.Branch(lists=False)
_ANY_PRICE, _EAGER_PRICE = (kind(math.inf, few_clients=0) for kind in (steps.Price, EagerPrice))
_UNCAPACITATED = steps.Radius()  # which the programme over clusters leaves to others
_ROUGH = EFFORT._replace(
    table_cells=0, spare_cells=0, search_steps=4, few_items=1, core_items=2, core_rooms=1.0
)
ROUTES: dict[str, dict[str, Any]] = {
    "branching": {"steps": (_BOUND, _PLAIN_BRANCH)},
    "rough": {"steps": (_BOUND, _PLAIN_BRANCH), "effort": _ROUGH},
    "cuts": {"steps": (_BOUND, EagerCut(), _PLAIN_BRANCH)},
    "listing": {"steps": (_BOUND, EagerCut(), steps.Branch())},
    "exhaust": {"steps": (_BOUND, steps.Exhaust(), _PLAIN_BRANCH)},
    "deepen": {"steps": (_BOUND, EagerDeepen(), _PLAIN_BRANCH)},
    "lighten": {"steps": (steps.Lighten(), _BOUND, _PLAIN_BRANCH)},
    "pricing": {"steps": (_BOUND, _ANY_PRICE, steps.DivePriced(), _UNCAPACITATED)},
    "priced tree": {"steps": (_BOUND, replace(_EAGER_PRICE, lists=False), _UNCAPACITATED)},
    "priced lists": {"steps": (_BOUND, _EAGER_PRICE, _UNCAPACITATED)},
    "partition": {"steps": (_BOUND, EagerCut(), steps.Partition(least_servers=1), steps.Radius())},
    "assignment": {"steps": (_BOUND, steps.Assignment(pairs_per_work=math.inf))},
    "unaided": {},
}


class IdleSearcher(Searcher):
    """A good search would hide a step that drops the optimum, by having found it already."""

    def _rest(self, *_: object) -> None:
        pass

    improve = under_cap = from_sites = from_draft = lower_load = _rest  # type: ignore[assignment]


def forced_solver(instance: Instance, options: Options, route: str | None) -> Solver:
    solver = Solver(instance, options)
    if route is not None:
        solver.settings = replace(solver.settings, searcher=IdleSearcher, **ROUTES[route])
    return solver
