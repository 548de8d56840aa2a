"""Running a heuristic, and checking what it gave."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from edgeplace.heuristics.baselines import BASELINES, baseline
from edgeplace.heuristics.schemes import LOCAL_SEARCHES, scheme
from edgeplace.problem.errors import InputError, NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.placement import Placement, placement_from_ids
from edgeplace.problem.result import Result, make_result
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.assigning import best_assignment
from edgeplace.solving.custom.calling import call
from edgeplace.solving.custom.heuristic import Answer, Call
from edgeplace.solving.custom.thinning import Thinner
from edgeplace.solving.methods import Method
from edgeplace.solving.progress import Work

if TYPE_CHECKING:
    from edgeplace.solving.exact import Solver

_OF_THE_LIMIT = 0.9  # A user's function is told this share of the time, so that it can answer.
_SCHEME_GRACE = 0.5  # Extra seconds, since a scheme that is cut short has nothing to show.


@dataclass(frozen=True)
class Attempt:
    """The unchecked outcome of one run of a heuristic.

    It has a `placement`, or the `reason` that there is none, or several such outcomes in `many`.
    """

    placement: Placement | None
    seconds: float
    reason: str | None = None
    retry_above: float | None = None  # a time limit above this may end otherwise
    many: tuple["Attempt", ...] = ()  # each with a placement, or the reason that it is none
    note: str | None = None  # a remark that does not keep it from being scored
    steps: tuple["Attempt", ...] = ()  # the earlier placements of `search`, each with its time

    @property
    def applies(self) -> bool:
        """Whether the heuristic is defined for this request, even if its run then failed.

        A failed run is told from an inapplicable one by having taken time, or by being marked for a
        retry.
        """
        return bool(self.placements or self.many or self.seconds or self.retry_above is not None)

    @property
    def history(self) -> tuple["Attempt", ...]:
        """The run's successive placements, each with its time, or () if it recorded no times."""
        if self.steps:
            return *self.steps, self
        return self.many if any(each.seconds for each in self.many) else ()

    @property
    def solutions(self) -> tuple["Attempt", ...]:
        """The run's single outcomes, each a placement or a failure: `many`, or else just itself."""
        return self.many or (self,)

    @property
    def placements(self) -> list[Placement]:
        """All placements that the run gave."""
        return [each.placement for each in self.solutions if each.placement is not None]


@dataclass(frozen=True)
class MethodRun:
    """The outcome of one run of a named method, on one instance and number of servers.

    `run` is the label that tells repeated runs apart in a user's file of placements.
    """

    method: str
    run: str | None
    made: Attempt
    sites_of: str | None = None  # the method whose sites it keeps


def attempt(
    method: Method,
    solver: "Solver",
    n: Servers,
    objective: Objective,
    work: Work,
    start: Placement | None = None,
    enough: float = -math.inf,
) -> Attempt:
    """Run a heuristic once for `n` servers, and return its unchecked placements or its failure.

    A local search begins at `start` if that is given. The method `search` stops early once its
    objective value is down to `enough`, a proven optimum. Raises NotApplicableError where the
    method is not defined.
    """
    instance, options = solver.instance, solver.options
    if n != ANY and (fixed := int(instance.fixed.sum())) > n:
        return Attempt(
            None, 0.0, f"N is {n}, but {fixed} sites are fixed open. Give N of {fixed} or more."
        )
    if method.base is not None:
        made = attempt(method.base, solver, n, objective, work, start)
        return reassigned(made, solver, n, objective, work)
    if method.heuristic is not None:
        return _attempt_custom(method, solver, n, objective, work)
    quota: Quota
    steps: list[tuple[Placement, float]] = []
    if method.kind == "search":
        solver = solver.with_options(options := replace(options, **dict(method.options)))
        quota = work.quota.part(options.search_seconds)
        placement = solver.search(n, objective, start, quota, work, enough, steps)
    elif n == ANY:
        raise NotApplicableError(
            "The schemes and baselines need a number of servers, and N is any. Give a number, or "
            "use exact, search or a function of your own."
        )
    elif method.kind in BASELINES:
        place = baseline(method.kind)
        if instance.metric.is_dense:
            instance.distances  # noqa: B018 (part of reading, so before the clock starts)
        quota = work.clock = work.quota.part(options.seconds + _SCHEME_GRACE)
        placement = place(instance, n, int(options.seed), quota)
    else:
        run = scheme(method.kind)
        instance.distances  # noqa: B018 (part of reading, so before the clock starts)
        quota = work.clock = work.quota.part(options.seconds + _SCHEME_GRACE)
        placement = run(instance, n, start, quota)
        if quota.expired and placement is not None and method.kind in LOCAL_SEARCHES:
            reason = f"{method.name} was stopped before its end."
            return Attempt(placement, quota.elapsed, reason, options.seconds)
    if placement is None:
        reason = f"{method.name} found no placement in time."
        return Attempt(None, quota.elapsed, reason, options.seconds)
    return Attempt(placement, quota.elapsed, steps=tuple(Attempt(*step) for step in steps))


def reassigned(
    made: Attempt, solver: "Solver", n: Servers, objective: Objective, work: Work
) -> Attempt:
    """Keep the open sites of each placement in `made`, and assign the clients to them optimally.

    Return the new outcome, with a note if the time ran out. A run with no placement is returned as
    it is.
    """
    instance, quota = solver.instance, work.quota.part(solver.options.seconds)
    given = [each.placement for each in made.solutions if each.placement and not each.reason]
    if not given:
        return made

    def value(placement: Placement) -> tuple[bool, float]:
        """Return a key that sorts valid placements first, and then by their objective."""
        result = make_result(instance, n, objective, "", placement)
        return bool(result.violations), math.inf if result.objective is None else result.objective

    starts: dict[bytes, Placement] = {}  # the best for each set of sites, and the best set first
    for placement in sorted(given, key=value) if len(given) > 1 else given:
        starts.setdefault(placement.sites.tobytes(), placement)
    found, notes = list[Attempt](), list[str]()
    for left, start in zip(range(len(starts), 0, -1), starts.values(), strict=True):
        turn = quota.share(1 / min(left, 2))
        if found and quota.expired:
            notes.append("The time ran out before each of its placements was assigned anew.")
            break
        placement, note = best_assignment(solver, n, objective, start, turn, work)
        found.append(Attempt(placement, 0.0))
        notes += filter(None, [note])
    retry_above = solver.options.seconds if notes else made.retry_above
    whole = Attempt(None, made.seconds + quota.elapsed, None, retry_above, note=(*notes, None)[0])
    return (
        replace(whole, many=tuple(found))
        if made.many
        else replace(whole, placement=found[0].placement)
    )


def attempt_or_reason(
    method: Method,
    solver: "Solver",
    n: Servers,
    objective: Objective,
    work: Work,
    enough: float = -math.inf,
) -> Attempt:
    """Run a heuristic once, and return its unchecked placements or its failure.

    Unlike `attempt`, it raises no NotApplicableError: that error's message becomes the outcome's
    `reason`.
    """
    try:
        return attempt(method, solver, n, objective, work, enough=enough)
    except NotApplicableError as error:
        return Attempt(None, 0.0, str(error))


def _attempt_custom(
    method: Method, solver: "Solver", n: Servers, objective: Objective, work: Work
) -> Attempt:
    """Run a user's heuristic in its child process, and read the placements that it returns."""
    instance, options, name = solver.instance, solver.options, method.name
    assert method.heuristic is not None
    if instance.metric.is_dense:
        instance.distances  # noqa: B018 (travels with the instance, off the clock)
    extras = {
        "lam": objective.cost_share,
        "capacity": _capacity(instance),
        "seed": int(options.seed),
        "time_limit": _OF_THE_LIMIT * options.seconds,
    }
    quota = work.clock = work.quota.part(options.seconds)
    asked = Call(None if n == ANY else n, extras, dict(method.options))
    answer = call(method.heuristic, instance, asked, quota, Thinner(instance).keeps)
    if answer.failure is not None:
        retry_above = options.seconds if quota.expired else None if answer.lasting else 0.0
        return Attempt(None, answer.seconds, f"{name} {answer.failure}", retry_above)
    retry_above = options.seconds if answer.heeds_time else None
    if answer.many:
        many = tuple(_read_answer(name, instance, each) for each in answer.many)
        return Attempt(None, answer.seconds, None, retry_above, many)
    return replace(_read_answer(name, instance, answer), retry_above=retry_above)


def _read_answer(name: str, instance: Instance, answer: Answer) -> Attempt:
    """Turn the ids that a user's heuristic returned into a placement, or the reason for none."""
    if answer.failure is not None:
        return Attempt(None, answer.seconds, f"{name} {answer.failure}")
    try:
        placement = placement_from_ids(instance, answer.sites, answer.assignment)
    except InputError as error:
        return Attempt(None, answer.seconds, f"{name} returned an invalid placement. {error}")
    return Attempt(placement, answer.seconds)


def _capacity(instance: Instance) -> Any:
    """Return the capacity for a user's heuristic: None, one shared number, or an array by site.

    With server types, it is that of the largest which a site may have.
    """
    capacity = instance.catalogue.largest_capacity if instance.servers else instance.capacity
    first = float(capacity[0])
    if np.any(capacity != first):
        return capacity
    return first if math.isfinite(first) else None


def describe(
    instance: Instance, n: Servers, objective: Objective, method: str, run: Attempt
) -> Result:
    """Return the checked result of a heuristic's run.

    Of many placements, it takes the best that keeps the limits, or else the first.
    """
    results = describe_each(instance, n, objective, method, run)
    valid = (each for each in results if each.status == "feasible" and not each.flaw)
    return min(valid, key=_rank, default=results[0])


def describe_each(
    instance: Instance, n: Servers, objective: Objective, method: str, run: Attempt
) -> list[Result]:
    """Return a checked result for each placement or failure of a heuristic's run."""
    return [
        replace(
            make_result(instance, n, objective, method, each.placement),
            seconds=run.seconds,
            reason=each.reason or run.note,
            is_scored_anyway=not each.reason,
        )
        for each in run.solutions
    ]


def _rank(result: Result) -> tuple[float | None, ...]:
    """Return a key that sorts results by objective, then total cost, then largest load."""
    return result.objective, result.total_cost, result.max_load
