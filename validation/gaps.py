"""`gaps`: every heuristic and the exact method, over networks, N and objectives."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, Unpack

from edgeplace.milp.objectives import check_objective, default_objectives, make_objective
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.result import make_result
from edgeplace.problem.servers import Servers, servers_asked
from edgeplace.solving.attempts import MethodRun
from edgeplace.solving.custom.model import refuse_model_objects
from edgeplace.solving.exact import Solver
from edgeplace.solving.given import TablesLike, methods_and_tables
from edgeplace.solving.keywords import RequestKeywords
from edgeplace.solving.methods import DEFAULT_METHODS, Method, MethodLike
from edgeplace.solving.options import Options, one_or_several
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work
from edgeplace.solving.request import Request
from edgeplace.validation.contest import Contest
from edgeplace.validation.gap_table import GapRow, GapTable, gap_row
from edgeplace.validation.study.plan import Goal, Plan


@spelt_out
def gaps(
    instance: Instance | Iterable[Instance],
    n: Servers | Iterable[Servers] | None = None,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    objectives: str | Iterable[str] | None = None,
    lam: float = 0.5,
    *,
    placements: TablesLike = None,
    search_time: float | None = None,
    iterations: int | None = None,
    **keywords: Unpack[RequestKeywords],
) -> GapTable:
    """Measure how far heuristics are from the optimum. The time limit holds for each solve.

    >>> import edgeplace as ep
    >>> table = ep.gaps(ep.read("lattice:7x7"), n=5, methods=["snlb"], objectives=["load"])
    >>> [(row.value, row.optimum, row.proven) for row in table.rows]
    [(11.0, 10.0, True)]

    Args:
        instance: One network or several, from `read` or `Instance.from_*`.
        n: One number of servers or several, or "any". A benchmark file brings its own.
        methods: One or several, as in `solve`. The default is the eight schemes and "search".
        objectives: One or several, as in `solve`. The default is "cost", "load" and "weighted".
        lam: As in `solve`.
        placements: The files of one or more tables of placements that were made elsewhere. Each
            of their methods and runs adds a row.
        search_time: Seconds for each run of "search", if not the time limit.
        iterations: Stop "search" after so many rounds, so that it repeats exactly.

    Returns:
        A table with a row for each network, N, objective and method.

    Raises:
        InputError: An argument is not valid.
        Interrupted: Ctrl-C stopped the work. Its `result` is the table so far.
    """
    refuse_model_objects(instance, n, methods, placements)
    requests = [
        Request.of(each, keywords, iterations=iterations, search_time=search_time)
        for each in _listed("network", instance)
    ]
    instances, options = [each.instance for each in requests], requests[0].options
    own = options.model
    named = [(each, Path()) for each in one_or_several(methods, DEFAULT_METHODS)]
    chosen, given = methods_and_tables(named, placements)
    if not given:
        _listed("method", chosen)
    names = _listed("objective", objectives, default_objectives(instances, n))
    kinds = [check_objective(name, lam, options.engine) for name in names]
    asked = _listed("N", n, [None])
    cases = [(each, servers_asked(each, count)) for each in instances for count in asked]
    for (each, count), kind in product(cases, kinds):
        kind.check(each, count)
    given.require_known_sites([(each, count, each.name) for each, count in cases])
    for name in names if own is not None else ():
        _require_a_case(cases, options, name, lam)
    plan, rows = _plan(chosen, options), list[GapRow]()
    with requests[0].working() as work:
        for done, (each, count) in enumerate(cases):
            if done % len(asked) == 0:  # a network's first case
                solver = Solver(each, options)
            if not work.quota.cancelled:
                work.done = done / len(cases)
                rows += _rows(plan, solver, count, given.runs(each, count), names, lam, work)
        sources = tuple(each.source for each in instances)
        files = (*(name for each in instances for name in each.files), *given.files)
        model = own.name if own else None
        return work.finish(GapTable(tuple(rows), sources, model, files, tuple(instances)))


def _listed(kind: str, given: Any, default: Iterable[Any] = ()) -> list[Any]:
    """Return an argument that may be one value or several as a list, which must not be empty."""
    if items := one_or_several(given, default):
        return items
    raise InputError(f"No {kind} is given. Give at least one.")


def _require_a_case(
    cases: list[tuple[Instance, Servers]], options: Options, name: str, lam: float
) -> None:
    """Raise the first error of a user's custom model, if it fails on every (instance, N) pair.

    It builds the objective `name` for each pair, so that a broken model is reported before any
    solve.
    """
    errors = []
    for instance, n in cases:
        try:
            options.objective(instance, n, name, lam)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _plan(methods: list[Method], options: Options) -> Plan:
    """Return the run settings for `gaps`: each method once, with the options' seed and limits.

    The objectives (`goals`) are left empty, and are filled in for each instance and N.
    """
    return Plan(
        methods=tuple(methods),
        goals=(),
        seeds=(options.seed,),
        time_limit=options.seconds,
        tolerance=options.tolerance,
        heuristic_time_limit=options.seconds,
        search_time=options.search_time or options.time_limit,
        iterations=options.iterations,
        engine=options.engine,
        model=options.model,
        is_stored=False,
    )


def _rows(
    plan: Plan,
    solver: Solver,
    n: Servers,
    given: list[MethodRun],
    names: list[str],
    lam: float,
    work: Work,
) -> list[GapRow]:
    """Run the methods and the exact solver for one instance and N, and return the gap rows.

    `names` are the objectives, and `given` the placements from the user's files. If a user's custom
    model fails for an objective, its rows hold only that error.
    """
    instance, objectives, rows = solver.instance, {}, []
    prepare_distances(instance)
    for name in names:
        try:
            objective = solver.options.objective(instance, n, name, lam)
            objectives[Goal(objective.name, objective.lam)] = objective
        except InputError as error:
            if plan.model is None:
                raise
            empty = make_result(instance, n, make_objective(instance, n, name, lam), "", None)
            empty = replace(empty, reason=str(error), model=plan.model.name)
            labels: list[tuple[str, str | None]] = [(at.name, None) for at in plan.methods]
            labels += [(at.method, at.run) for at in given]
            rows += [gap_row(replace(empty, method=each), empty, run) for each, run in labels]
    contest = Contest(replace(plan, goals=tuple(objectives)), instance, n, objectives, given)
    return sorted(rows + contest.gap_rows(solver, work), key=lambda row: names.index(row.objective))
