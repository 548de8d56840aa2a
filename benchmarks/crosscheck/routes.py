"""Ways to force the engine: a list of steps, with a search that finds nothing."""

import math
from dataclasses import replace

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy import steps
from edgeplace.problem.instance import Instance
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options

ROUTES = {
    "branching": (steps.Bound(), steps.Branch()),
    "partition": (steps.Bound(), steps.Partition(), steps.Radius()),
    "assignment": (steps.Bound(), steps.Assignment(pairs_per_work=math.inf)),
    "unaided": None,  # the engine's own steps
}


class IdleSearcher(Searcher):
    """A good search would hide a step that drops the optimum, by having found it already."""

    def _rest(self, *_: object) -> None:
        pass

    improve = under_cap = from_sites = lower_load = _rest  # type: ignore[assignment]


def forced_solver(instance: Instance, options: Options, route: str | None) -> Solver:
    solver = Solver(instance, options)
    if route is not None:
        its_steps = ROUTES[route] or solver.settings.steps
        solver.settings = replace(solver.settings, steps=its_steps, searcher=IdleSearcher)
    return solver
