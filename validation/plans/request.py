"""`plan`, from its arguments to its answer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, Unpack

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.checker import measures_of
from edgeplace.problem.equipment.queue_needs import why_no_response_time
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import Part
from edgeplace.problem.objectives.response_time import ResponseTime
from edgeplace.problem.objectives.uncovered import Uncovered
from edgeplace.problem.result import Result
from edgeplace.problem.servers import server_count
from edgeplace.solving.exact import Solver
from edgeplace.solving.keywords import RequestKeywords
from edgeplace.solving.options import Options, one_or_several
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work, working
from edgeplace.solving.request import Request
from edgeplace.validation.plans.types import Plan, PlanRow, WhatIf
from edgeplace.validation.plans.what_if import what_ifs, with_the_worst_marked

_GAINS = {
    "mean_cost": -1,
    "mean_distance": -1,
    "worst_distance": -1,
    "max_load": -1,
    "coverage": 1,
    "response_time": -1,
}
_PAGE_SECONDS, _EACH_SECONDS = 20.0, 1.0  # for the failures that only a page shows


@spelt_out
def plan(
    instance: Instance,
    n: int | Iterable[int] | None = None,
    objective: str | None = "cost",
    lam: float = 0.5,
    *,
    what_if: bool = False,
    **keywords: Unpack[RequestKeywords],
) -> Plan:
    """Find the best placement for each of several N, and what each further server gains.

    With `what_if`, each open site is also tested in two ways. In a failure, all clients are
    reassigned to the remaining open sites. In a refusal, all N servers are placed anew without that
    site.

    The time limit holds for each solve. A `model` of your own holds for the plans and the
    refusals, and lapses after a failure.

    >>> import edgeplace as ep
    >>> [row.worst_distance for row in ep.plan(ep.read("lattice:3x3"), [1, 9]).rows]
    [2.0, 0.0]

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The numbers of servers, as a list or a range. A benchmark file brings its own.
        objective: As in `solve`, but the default is "cost".
        lam: As in `solve`.
        what_if: Also see, for each open site, what happens if it fails and if it is refused.

    Returns:
        A result for each N, their figures in `rows`, and any what-ifs.

    Raises:
        InputError: An argument is not valid.
        Interrupted: Ctrl-C stopped the work. Its `result` holds the plans so far.
    """
    request = Request.of(instance, keywords, objective or "cost", lam)
    instance, options, name = request.instance, request.options, request.objective
    if not (counts := sorted(server_count(instance, each) for each in one_or_several(n, [None]))):
        raise InputError("No N is given. Give at least one.")
    prepare_distances(instance)
    goals = {count: request.goal(count) for count in counts}
    solver, results, asides = Solver(instance, options), list[Result](), list[WhatIf]()
    solves = len(counts) + what_if * sum(counts)
    with request.working() as work:
        whole = work.quota.part()
        for count, goal in goals.items():
            if not work.quota.cancelled:
                work.label, work.done = f"N = {count}", len(results) / solves
                results.append(solver.solve(count, goal, work.quota.part(options.seconds), work))
        del solver  # its memory is needed for the what-ifs
        for result in results if what_if else ():
            rows = []
            for row in what_ifs(result, goals[result.n or 0], options, work):
                rows.append(row)
                work.done = (len(results) + len(asides) + len(rows)) / solves
            asides += with_the_worst_marked(rows)
        found = of_results(instance, results, whole.elapsed, goals[counts[0]].lam, name)
        return work.finish(replace(found, what_if=tuple(asides) if what_if else None))


def of_results(
    instance: Instance, results: Sequence[Result], seconds: float, lam: float | None, name: str
) -> Plan:
    """Build a `Plan`, the comparison of several numbers of servers, from one result for each.

    `name` and `lam` are the objective that was minimised and its weight, and `seconds` the time
    taken.
    """
    notes = []
    if instance.radius is not None and not objective_named(name).heeds_coverage:
        notes.append(
            "These plans do not aim at coverage, so others may cover more. "
            f"For the most, give --objective {Uncovered.name}."
        )
    if objective_named(name).aim is not ResponseTime.aim and why_no_response_time(instance) is None:
        notes.append(
            f"The objective {name} pays no heed to queues, and may fill a server. For the least "
            f"response time, give --objective {ResponseTime.name}."
        )
    return Plan(
        rows=tuple(_rows(results)),
        results=tuple(results),
        what_if=None,
        note=" ".join(notes) or None,
        model=results[0].model if results else None,
        objective_name=name,
        lam=lam,
        distance_unit=instance.distance_unit,
        network=instance.name,
        source=instance.source,
        seconds=seconds,
        instance=instance,
    )


def as_plan(answer: Result | Plan) -> Plan:
    """Return a plan as it is, and a single result as a plan with one N."""
    if isinstance(answer, Plan):
        return answer
    if answer.instance is None:
        raise InputError("This result has lost its instance, so it cannot be shown.")
    result = replace(answer, n=len(answer.sites))
    return of_results(answer.instance, [result], answer.seconds, answer.lam, answer.objective_name)


def with_failures(found: Plan) -> Plan:
    """Return the plan with the effect of each single server's failure added as `what_if`.

    The HTML page needs these even if they were not asked for. The work has a short time limit, so
    the list may be partial. A plan that has its `what_if` already is returned as it is.
    """
    if found.what_if is not None:
        return found
    if found.instance.unknown_to(Part.ENGINE):
        return replace(found, what_if=())
    options, rows = Options(time_limit=_EACH_SECONDS, threads=1), list[WhatIf]()
    with working(None) as work:
        within = Work(work.quota.part(_PAGE_SECONDS))
        for result in found.results:
            every = what_ifs(result, None, options, within)
            its = list(takewhile(lambda _: not within.quota.expired, every))
            rows += with_the_worst_marked(its) if len(its) == len(result.sites) else its
    return replace(found, what_if=tuple(rows))


def _rows(results: Sequence[Result]) -> Iterator[PlanRow]:
    """Yield a table row for each result, with the improvement of its measures per added server.

    The improvement is against the nearest earlier result that has a placement.
    """
    before = None
    for result in results:
        gains: dict[str, Any] = {f"{at}_gain": _gain(at, before, result) for at in _GAINS}
        yield PlanRow(
            n=result.n or 0,
            status=result.status,
            objective=result.objective,
            gap=result.gap,
            **measures_of(result),
            **gains,
            reason=result.reason,
        )
        before = result if result.sites else before


def _gain(measure: str, before: Result | None, result: Result) -> float | None:
    """Return by how much a measure improves for each server that is added since `before`."""
    value, earlier = getattr(result, measure), getattr(before, measure, None)
    if before is None or value is None or earlier is None:
        return None
    added = len(result.sites) - len(before.sites)
    return _GAINS[measure] * float(value - earlier) / added + 0.0  # never -0
