"""Running the methods that are to be set against a front."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from edgeplace.problem.objectives.base import Objective
from edgeplace.solving.attempts import Attempt, MethodRun, attempt_or_reason, reassigned
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method
from edgeplace.solving.progress import Work


def run_methods(
    methods: Sequence[Method],
    given: Sequence[MethodRun],
    solver: Solver,
    n: int,
    objectives: Sequence[Objective],
    work: Work,
) -> list[MethodRun]:
    """Run the heuristics to be scored against a Pareto front, and return one run for each.

    A method that depends on the weight λ runs for each of the `objectives`, and all its placements
    count. The runs `given` in the user's files follow, with their clients reassigned where they ask
    for "+assign".
    """

    @cache
    def run(method: Method) -> Attempt:
        """Return all the placements of a method. It runs once, even if "+assign" needs it too."""
        if method.base is not None:
            return assign(method.name, run(method.base))
        work.label = method.name
        if not method.depends_on_objective:
            return attempt_or_reason(method, solver, n, objectives[0], work)
        shares_time = method.kind == "search" and solver.options.time_limit is not None
        each = (
            limited(search_time=solver.options.seconds / len(objectives)) if shares_time else solver
        )
        return _for_each(objectives, lambda at: attempt_or_reason(method, each, n, at, work), work)

    def assign(name: str, made: Attempt) -> Attempt:
        """Return the best assignments to an attempt's sites, for all the objectives."""
        work.label, each = name, limited(time_limit=solver.options.seconds / len(objectives))
        untimed = replace(made, seconds=0.0)
        found = _for_each(objectives, lambda at: reassigned(untimed, each, n, at, work), work)
        return replace(found, seconds=made.seconds + found.seconds)

    def limited(**limits: Any) -> Solver:
        """Return the solver with other time limits."""
        return solver.with_options(replace(solver.options, **limits))

    return [
        *(MethodRun(method.name, None, run(method)) for method in methods),
        *(replace(at, made=assign(at.method, at.made)) if at.sites_of else at for at in given),
    ]


def _for_each(
    objectives: Sequence[Objective], run: Callable[[Objective], Attempt], work: Work
) -> Attempt:
    """Call `run` for each objective; return one Attempt that holds all the distinct outcomes.

    Its time is the sum of theirs. It stops early on Ctrl-C, or if a run times out with no
    placement.
    """
    distinct: dict[object, Attempt] = {}
    seconds = 0.0
    for objective in objectives:
        made = run(objective)
        seconds += made.seconds
        for each in made.solutions:
            at = each.placement
            key = each.reason if at is None else (at.sites.tobytes(), at.site_of.tobytes())
            distinct.setdefault(key, each)
        if work.quota.cancelled or (made.retry_above is not None and not made.placements):
            break  # a function that hangs would take the time limit once for each λ
    return Attempt(None, seconds, many=tuple(distinct.values()))
