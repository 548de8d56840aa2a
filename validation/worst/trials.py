"""One try: a method against the proven optimum, on one draw of the demands."""

from dataclasses import dataclass, replace

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement, placement_from_ids
from edgeplace.problem.result import Result, make_result
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.attempts import attempt, describe
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.validation.gap_table import gap_row

_MOST_WORK = 5.0  # The engine may spend so much counted work on one optimum.
# A method has hung if it takes so many times as long as on any earlier try, and the margin more.
_SLOWER, _MARGIN_SECONDS = 10, 0.5


@dataclass(frozen=True)
class Trial:
    """The method's result and the optimum, on one draw of the demands.

    `gap` is None if the method failed, or the optimum is not proven, infeasible or 0.
    """

    instance: Instance
    found: Result
    best: Result
    gap: float | None

    @property
    def has_failed(self) -> bool:
        """Whether the method gave no valid placement, though one exists."""
        return self.best.status == "optimal" and self.found.flaw is not None


@dataclass
class Judge:
    """Measures one heuristic's gap to the proven optimum, on one instance after another.

    It counts these trials, and keeps the first in which the heuristic gave no valid placement.
    """

    n: int
    method: Method
    objective: str
    lam: float
    options: Options
    whole: Quota  # of the request, beyond the search's own time
    slowest: float = 0.0  # seconds, of the method on the tries so far
    tried: int = 0
    failures: int = 0
    first_failure: Trial | None = None

    def trial(self, instance: Instance, near: Trial | None, quota: Quota) -> Trial:
        """Run the method and the exact solver on an instance, and return both results.

        The solver starts from the optimum of the trial `near`. A method that is not defined here
        raises NotApplicableError.
        """
        solver, work = Solver(instance, self.options), Work(quota)
        goal = self.options.objective(instance, self.n, self.objective, self.lam)
        made = attempt(self.method, solver, self.n, goal, work)
        found = describe(instance, self.n, goal, self.method.name, made)
        found = replace(found, as_assigned=self.method.as_assigned)
        margin = min(_MARGIN_SECONDS, self.options.seconds / 2)
        if made.seconds > max(_SLOWER * self.slowest + margin, quota.remaining):
            quota = self.whole  # the method used up the time, and is judged all the same
        self.slowest = max(self.slowest, made.seconds * (found.flaw is None))
        for placement in (*made.placements, *_start_from(near, instance)):
            solver.case(self.n).offer(placement)
        with quota.keeping_the_best():
            solver.case(self.n).minimise(goal, quota.allow(_MOST_WORK), 0.0)
        verdict = solver.judge(self.n, goal)
        if verdict.point is None:  # the reason would take longer than the try
            best = make_result(instance, self.n, goal, "exact", None)
            best = replace(best, status="infeasible" if verdict.proven else "unknown")
        else:
            best = solver.result(self.n, goal, Quota())
        gap = gap_row(found, best).gap if best.status == "optimal" else None
        trial = Trial(instance, found, replace(best, seconds=0.0), gap)
        self.tried += 1
        if trial.has_failed and not quota.out_of_time:
            self.failures += 1
            self.first_failure = self.first_failure or trial
        return trial


def with_demands(instance: Instance, demands: Floats, as_cost_weights: bool) -> Instance:
    """Return the instance with new demands, also used as cost weights if `as_cost_weights`."""
    demands = np.array(demands, float)
    weights = demands if as_cost_weights else instance.cost_weights
    return replace(instance, weights=demands, cost_weights=weights, periods=(), period_demands=None)


def _start_from(near: Trial | None, instance: Instance) -> list[Placement]:
    """Return an earlier trial's optimum as a placement on this instance, if there is one."""
    if near is None or not near.best.sites:
        return []
    return [placement_from_ids(instance, near.best.sites, near.best.assignment)]
