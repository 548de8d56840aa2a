"""Naming a heuristic, and running it into a checked result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from edgeplace.heuristics.schemes import CONVERGED, LOCAL_SEARCHES, SCHEMES, scheme
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives import Objective
from edgeplace.problem.placement import Placement
from edgeplace.problem.result import Result, make_result
from edgeplace.problem.runtime.budget import Budget
from edgeplace.validation.progress import Work

if TYPE_CHECKING:
    from edgeplace.validation.exact import Solver

BUILT_IN = ("exact", *SCHEMES, *CONVERGED, "search")
DEFAULT_METHODS = (*SCHEMES, "search")

MethodLike = str | Callable[..., Any]


@dataclass(frozen=True)
class Method:
    name: str

    @property
    def takes_start(self) -> bool:
        return self.name in ("exact", "search", *LOCAL_SEARCHES)

    @property
    def depends_on_objective(self) -> bool:
        return self.name in ("exact", "search")


@dataclass(frozen=True)
class Attempt:
    """What one run of a heuristic gave: a placement, which is not checked yet, or a reason."""

    placement: Placement | None
    seconds: float
    reason: str | None = None


def resolve_method(given: MethodLike) -> Method:
    if isinstance(given, str) and given in BUILT_IN:
        return Method(given)
    if not isinstance(given, str):
        raise InputError(f"A method is a name or a function, not {type(given).__name__}.")
    raise unknown_choice("method", given, BUILT_IN)


def attempt(
    method: Method,
    solver: "Solver",
    n: int,
    objective: Objective,
    work: Work,
    start: Placement | None = None,
    enough: float = -math.inf,
) -> Attempt:
    """Run a heuristic. `search` stops early at a value of `enough`, a proven optimum.

    Raises NotApplicableError where the method is not defined.
    """
    instance, options = solver.instance, solver.options
    if (fixed := int(instance.fixed.sum())) > n:
        return Attempt(
            None, 0.0, f"N is {n}, but {fixed} sites are fixed open. Give N of {fixed} or more."
        )
    budget: Budget
    if method.name == "search":
        budget = work.budget.part(options.search_seconds)
        placement = solver.search(n, objective, start, budget, work, enough)
    else:
        run = scheme(method.name)
        instance.distances  # noqa: B018 (part of reading, so before the clock starts)
        budget = work.clock = work.budget.part(options.seconds)
        placement = run(instance, n, start, budget)
        if budget.expired and placement is not None and method.name in LOCAL_SEARCHES:
            return Attempt(placement, budget.elapsed, f"{method.name} was stopped before its end.")
    reason = f"{method.name} found no placement in time." if placement is None else None
    return Attempt(placement, budget.elapsed, reason)


def describe(
    instance: Instance, n: int, objective: Objective, method: Method, run: Attempt
) -> Result:
    result = make_result(instance, n, objective, method.name, run.placement)
    return replace(result, seconds=run.seconds, reason=run.reason)
