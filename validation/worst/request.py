"""`worst`, from its arguments to its answer."""

import math
import re
from dataclasses import replace
from numbers import Integral
from statistics import fmean
from typing import Any, Unpack

from edgeplace.problem.display import FrozenDict
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import Limits, Part
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import server_count
from edgeplace.solving.methods import MethodLike
from edgeplace.solving.options import require_whole
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import OnProgress, working
from edgeplace.solving.request import Request
from edgeplace.validation.worst.searching import DemandSearch, Effort
from edgeplace.validation.worst.shrinking import Shrinker
from edgeplace.validation.worst.trials import Judge, Trial
from edgeplace.validation.worst.types import Failure, WorstCase

# Random draws give the mean gap. They take this share of the effort, and at most so many tries.
_RANDOM_SHARE, _MOST_RANDOM = 0.1, 100
_SEARCH_ROUNDS = 3  # As the method, `search` makes so many rounds, so that it repeats.


@spelt_out
def worst(
    instance: Instance,
    n: int | None,
    method: MethodLike,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    demands: tuple[int, int] | str = (3, 9),
    shrink: bool = False,
    iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: OnProgress | None = None,
    **limits: Unpack[Limits],
) -> WorstCase:
    """Search for the whole demands on which a heuristic is furthest from the proven optimum.

    >>> import edgeplace as ep
    >>> case = ep.worst(ep.read("lattice:3x3"), 2, "snnp", "cost", iterations=5)
    >>> case.tried, case.gap >= case.mean_gap
    (5, True)

    Args:
        instance: The network, from `read` or `Instance.from_*`. Its demands are replaced.
        n: The number of servers, or None for a benchmark file's own.
        method: A heuristic, as in `solve`.
        objective: As in `solve`.
        lam: As in `solve`.
        demands: The least and the most demand of a node, as a pair or as "3-9".
        shrink: Then remove nodes while nine tenths of the gap stay, with the same limit again.
        iterations: Stop after so many tries, so that the search repeats exactly.
        time_limit: Seconds for the search: 60, unless `iterations` is given.
        seed: Seeds all randomness.
        progress: As in `solve`.

    Returns:
        The case with the largest gap, with the method's placement and the best one.

    Raises:
        InputError: An argument is not valid, or no draw has a proven optimum above 0.
        Interrupted: Ctrl-C stopped the work. Its `result` is the worst case so far.
    """
    request = Request.of(
        instance, limits, objective, lam, method, time_limit=time_limit, seed=seed, threads=1
    )
    instance, chosen, seconds = request.instance, request.method, request.options.seconds
    instance.require_known(Part.ENGINE)
    if instance.is_varying:
        raise InputError(
            "worst does not take periods, since it replaces the demands by one of its own for each "
            "node. Leave out --periods or --period-column; gaps scores a method on the periods."
        )
    if iterations is not None:
        require_whole("The number of iterations", iterations, 1)
        seconds = seconds if time_limit else math.inf
    elif math.isinf(seconds):
        raise InputError("With no time limit the search would not end. Give --iterations.")
    n, span = server_count(instance, n), _demand_range(demands)
    if chosen.kind == "exact":
        raise InputError("exact has no gap. Give a heuristic as the method.")
    prepare_distances(instance)
    goal, options = request.goal(n), replace(request.options, iterations=_SEARCH_ROUNDS)
    with working(progress) as work:
        whole = work.quota.part()
        judge = Judge(n, chosen, goal.name, lam, options, whole)
        search = DemandSearch(instance, judge, span, seed)
        effort = Effort(allowed := work.quota.part(seconds), judge, iterations)
        work.clock, work.label = allowed, f"demands for {chosen.name}"
        work.figures = lambda: (
            100 * (search.worst.gap or 0) if search.worst else math.inf,
            math.inf,
        )
        with allowed.keeping_the_best():
            _require_provable(first := search.draw(allowed), allowed, seconds)
            while effort.done < _RANDOM_SHARE and judge.tried < _MOST_RANDOM:
                search.draw(allowed)
            search.anneal(effort)
        found, tried = search.worst, judge.tried
        if found is None and judge.first_failure is None:
            work.finish(None)
            _require_time_left(first, seconds)
            raise InputError(
                f"None of the {tried:,} draws has a proven optimum above 0. Most likely they break "
                "a limit: give other --demands, or loosen the limits."
            )
        unshrunk = found.gap if found and shrink else None
        if found is not None and unshrunk:
            work.clock = allowed = work.quota.part(seconds)
            work.label = "shrinking"
            shrinker = Shrinker(found, Effort(allowed, replace(judge), iterations), seed)
            with allowed.keeping_the_best():
                shrinker.run()
            found = shrinker.smallest
        answer = _described(found, judge, search, span, whole)
        return work.finish(replace(answer, unshrunk_gap=unshrunk, lam=goal.lam))


def _demand_range(given: Any) -> tuple[int, int]:
    """Return the least and the most demand, from a pair or a text such as "3-9"."""
    ends = given
    if isinstance(given, str):
        match = re.fullmatch(r"\s*(\d{1,15})\s*-\s*(\d{1,15})\s*", given)
        ends = tuple(map(int, match.groups())) if match else ()
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    if not (
        is_pair and all(isinstance(end, Integral) for end in ends) and 0 <= ends[0] <= ends[1] > 0
    ):
        raise InputError(f"The demands are {given!r}. Give a range of whole numbers, such as 3-9.")
    return int(ends[0]), int(ends[1])


def _require_time_left(first: Trial, seconds: float) -> None:
    """Raise an InputError if the heuristic's first run took over half the time limit `seconds`."""
    found = first.found
    if found.seconds > seconds / 2:
        raise InputError(
            f"{found.flaw or f'{found.method} took {found.seconds:.1f} s on the first draw.'} That "
            "left no time for other draws. Make it quicker, or give a longer --time-limit."
        )


def _require_provable(first: Trial, quota: Quota, seconds: float) -> None:
    """Raise an InputError if the optimum for the first random demands was not proven in time."""
    if first.best.status in ("feasible", "unknown") and not quota.cancelled:
        _require_time_left(first, seconds)
        raise InputError(
            f"{first.instance.name} is too large for worst in this time: it needs a proven optimum "
            "for each of hundreds of draws, and the first was not proven within a few seconds. "
            "Give a smaller network, or the objective cost, which is the quickest."
        )


def _described(
    found: Trial | None, judge: Judge, search: DemandSearch, span: tuple[int, int], quota: Quota
) -> WorstCase:
    """Build the `WorstCase` answer from `found`, the trial with the heuristic's largest gap.

    If that is None, it shows the first trial in which the heuristic failed. `span` is the range of
    the demands.
    """

    def demands_of(trial: Trial) -> FrozenDict[float]:
        return FrozenDict(zip(trial.instance.nodes, trial.instance.weights.tolist(), strict=True))

    failed = judge.first_failure
    shown, failure = found or failed, None
    assert shown is not None
    if failed is not None:
        reason = failed.found.flaw or ""
        failure = Failure(reason=reason, demands=demands_of(failed), instance=failed.instance)
    return WorstCase(
        gap=shown.gap,
        value=shown.found.objective,
        optimum=shown.best.objective,
        mean_gap=fmean(search.random_gaps) if search.random_gaps else None,
        tried=judge.tried,
        demands=demands_of(shown),
        unshrunk_gap=None,
        placement=replace(shown.found, seconds=0.0) if shown.found.sites else None,
        best=shown.best,
        failures=judge.failures,
        failure=failure,
        n=judge.n,
        method=judge.method.name,
        objective_name=judge.objective,
        lam=None,
        demand_range=span,
        network=shown.instance.name,
        source=shown.instance.source,
        seconds=quota.elapsed,
        instance=shown.instance,
    )
