"""Naming a heuristic, and running it into a checked result."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from edgeplace.heuristics.baselines import BASELINES, SEEDED_BASELINES, baseline
from edgeplace.heuristics.schemes import CONVERGED, LOCAL_SEARCHES, SCHEMES, scheme
from edgeplace.problem.errors import InputError, NotApplicableError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement, placement_from_ids
from edgeplace.problem.result import Result, make_result
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.custom.calling import call
from edgeplace.solving.custom.from_file import from_file, names_a_file
from edgeplace.solving.custom.heuristic import Answer, Heuristic
from edgeplace.solving.progress import Work

if TYPE_CHECKING:
    from edgeplace.solving.exact import Solver

RESERVED = ("exact", *SCHEMES, *CONVERGED, "search")  # no method of a user has these names
BUILT_IN = (*RESERVED, *BASELINES)
DEFAULT_METHODS = (*SCHEMES, "search")
_SCHEME_GRACE = 0.5  # seconds: a scheme that is cut short has nothing to show

MethodLike = str | Callable[..., Any]


@dataclass(frozen=True)
class Method:
    name: str  # a user's heuristic can have the name of a baseline
    heuristic: Heuristic | None = None

    @property
    def takes_start(self) -> bool:
        return self.name in ("exact", "search", *LOCAL_SEARCHES)

    @property
    def is_seeded(self) -> bool:
        return self.heuristic is not None or self.name in ("search", *SEEDED_BASELINES)

    @property
    def depends_on_objective(self) -> bool:
        return self.heuristic.takes_lam if self.heuristic else self.name in ("exact", "search")


@dataclass(frozen=True)
class Attempt:
    """What one run of a heuristic gave: a placement that is not checked yet, a reason, or many."""

    placement: Placement | None
    seconds: float
    reason: str | None = None
    retry_above: float | None = None  # a time limit above this may end otherwise
    many: tuple["Attempt", ...] = ()  # each with a placement, or the reason that it is none

    @property
    def solutions(self) -> tuple["Attempt", ...]:
        return self.many or (self,)

    @property
    def placements(self) -> list[Placement]:
        return [each.placement for each in self.solutions if each.placement is not None]


@dataclass(frozen=True)
class MethodRun:
    """`run` tells apart the repeats that a table of placements holds."""

    method: str
    run: str | None
    made: Attempt


def resolve_method(given: MethodLike, folder: Path = Path()) -> Method:
    """Take a built-in name, FILE.py:FUNCTION with the file's path from `folder`, or a callable."""
    if isinstance(given, str):
        if given in BUILT_IN:
            return Method(given)
        if not names_a_file(given):
            raise InputError(
                f"{unknown_choice('method', given, BUILT_IN)} Your own is FILE.py:FUNCTION."
            )
        heuristic = from_file(given, folder)
    elif callable(given):
        from edgeplace.solving.custom.from_callable import from_callable

        heuristic = from_callable(given)
    else:
        raise InputError(f"A method is a name or a function, not {type(given).__name__}.")
    name = heuristic.function
    return Method(_longer_name(heuristic) if name in RESERVED else name, heuristic)


def distinct_methods(methods: Iterable[Method]) -> list[Method]:
    """Drop repeats, and give different functions of one name different names."""
    unique = list(dict.fromkeys(methods))
    uses = Counter(method.name for method in unique)
    built_in = {method.name for method in unique if method.heuristic is None}
    named: dict[str, Method] = {}
    for method in unique:
        stem = method.name
        own = method.heuristic
        if own and uses[stem] > 1 and (own.file_name or stem in built_in):
            stem = _longer_name(own)
        name, count = stem, 1
        while name in named:
            count += 1
            name = f"{stem}-{count}"
        named[name] = replace(method, name=name)
    return list(named.values())


def _longer_name(heuristic: Heuristic) -> str:
    return f"{heuristic.file_name or 'own'}:{heuristic.function}"


def attempt(
    method: Method,
    solver: "Solver",
    n: Servers,
    objective: Objective,
    work: Work,
    start: Placement | None = None,
    enough: float = -math.inf,
) -> Attempt:
    """Run a heuristic. `search` stops early at a value of `enough`, a proven optimum.

    Raises NotApplicableError where the method is not defined.
    """
    instance, options = solver.instance, solver.options
    if n != ANY and (fixed := int(instance.fixed.sum())) > n:
        return Attempt(
            None, 0.0, f"N is {n}, but {fixed} sites are fixed open. Give N of {fixed} or more."
        )
    if method.heuristic is not None:
        return _attempt_custom(method.name, method.heuristic, solver, n, objective, work)
    budget: Budget
    if method.name == "search":
        budget = work.budget.part(options.search_seconds)
        placement = solver.search(n, objective, start, budget, work, enough)
    elif n == ANY:
        raise NotApplicableError(
            "The schemes and baselines need a number of servers, and N is any. Give a number, or "
            "use exact, search or a function of your own."
        )
    elif method.name in BASELINES:
        place = baseline(method.name)
        if instance.metric.is_dense:
            instance.distances  # noqa: B018 (part of reading, so before the clock starts)
        budget = work.clock = work.budget.part(options.seconds + _SCHEME_GRACE)
        placement = place(instance, n, int(options.seed), budget)
    else:
        run = scheme(method.name)
        instance.distances  # noqa: B018 (part of reading, so before the clock starts)
        budget = work.clock = work.budget.part(options.seconds + _SCHEME_GRACE)
        placement = run(instance, n, start, budget)
        if budget.expired and placement is not None and method.name in LOCAL_SEARCHES:
            reason = f"{method.name} was stopped before its end."
            return Attempt(placement, budget.elapsed, reason, options.seconds)
    if placement is None:
        reason = f"{method.name} found no placement in time."
        return Attempt(None, budget.elapsed, reason, options.seconds)
    return Attempt(placement, budget.elapsed)


def attempt_or_reason(
    method: Method,
    solver: "Solver",
    n: Servers,
    objective: Objective,
    work: Work,
    enough: float = -math.inf,
) -> Attempt:
    try:
        return attempt(method, solver, n, objective, work, enough=enough)
    except NotApplicableError as error:
        return Attempt(None, 0.0, str(error))


def _attempt_custom(
    name: str, heuristic: Heuristic, solver: "Solver", n: Servers, objective: Objective, work: Work
) -> Attempt:
    instance, options = solver.instance, solver.options
    if instance.metric.is_dense:
        instance.distances  # noqa: B018 (travels with the instance, off the clock)
    extras = {
        "lam": objective.cost_share,
        "capacity": _capacity(instance),
        "seed": int(options.seed),
    }
    budget = work.clock = work.budget.part(options.seconds)
    answer = call(heuristic, instance, None if n == ANY else n, extras, budget)
    if answer.failure is not None:
        retry_above = options.seconds if budget.expired else None if answer.lasting else 0.0
        return Attempt(None, answer.seconds, f"{name} {answer.failure}", retry_above)
    if answer.many:
        many = tuple(_read_answer(name, instance, each) for each in answer.many)
        return Attempt(None, answer.seconds, many=many)
    return _read_answer(name, instance, answer)


def _read_answer(name: str, instance: Instance, answer: Answer) -> Attempt:
    if answer.failure is not None:
        return Attempt(None, answer.seconds, f"{name} {answer.failure}")
    try:
        placement = placement_from_ids(instance, answer.sites, answer.assignment)
    except InputError as error:
        return Attempt(None, answer.seconds, f"{name} returned an invalid placement. {error}")
    return Attempt(placement, answer.seconds)


def _capacity(instance: Instance) -> Any:
    """Return None for no limit, the one number that all sites share, or an array by site."""
    first = float(instance.capacity[0])
    if np.any(instance.capacity != first):
        return instance.capacity
    return first if math.isfinite(first) else None


def describe(
    instance: Instance, n: Servers, objective: Objective, method: str, run: Attempt
) -> Result:
    """Of many placements, take the best that keeps the limits, or else the first."""
    results = describe_each(instance, n, objective, method, run)
    valid = (each for each in results if each.status == "feasible" and not each.reason)
    return min(valid, key=_rank, default=results[0])


def describe_each(
    instance: Instance, n: Servers, objective: Objective, method: str, run: Attempt
) -> list[Result]:
    return [
        replace(
            make_result(instance, n, objective, method, each.placement),
            seconds=run.seconds,
            reason=each.reason,
        )
        for each in run.solutions
    ]


def _rank(result: Result) -> tuple[float | None, ...]:
    return result.objective, result.total_cost, result.max_load
