"""`gaps`: every heuristic and the exact method, over networks, N and objectives."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, Unpack

from edgeplace.milp.objectives import check_objective, default_objectives, make_objective
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.result import make_result
from edgeplace.problem.servers import Servers, servers_asked
from edgeplace.solving.attempts import Attempt, MethodRun, attempt_or_reason, describe, reassigned
from edgeplace.solving.custom.model import refuse_model_objects
from edgeplace.solving.exact import Solver
from edgeplace.solving.given import TablesLike, methods_and_tables
from edgeplace.solving.keywords import RequestKeywords
from edgeplace.solving.methods import DEFAULT_METHODS, Method, MethodLike
from edgeplace.solving.options import Options, one_or_several
from edgeplace.solving.placing import prepare_distances
from edgeplace.solving.progress import Work
from edgeplace.solving.request import Request
from edgeplace.validation.gap_table import GapRow, GapTable, gap_row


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
    counts = [[servers_asked(each, count) for count in asked] for each in instances]
    for each, its_counts in zip(instances, counts, strict=True):
        for kind, count in product(kinds, its_counts):
            kind.check(each, count)
    for name in names if own is not None else ():
        _require_a_case(instances, counts, options, name, lam)
    rows: list[GapRow] = []
    with requests[0].working() as work:
        cases, done = sum(map(len, counts)), 0
        for each, its_counts in zip(instances, counts, strict=True):
            solver = Solver(each, options)
            for count in its_counts:
                if not work.quota.cancelled:
                    work.done, done = done / cases, done + 1
                    rows += _case(solver, count, chosen, given.runs(each, count), names, lam, work)
        sources = tuple(each.source for each in instances)
        files = (*(name for each in instances for name in each.files), *given.files)
        return work.finish(GapTable(tuple(rows), sources, own.name if own else None, files))


def _listed(kind: str, given: Any, default: Iterable[Any] = ()) -> list[Any]:
    if items := one_or_several(given, default):
        return items
    raise InputError(f"No {kind} is given. Give at least one.")


def _require_a_case(
    instances: list[Instance], counts: list[list[Servers]], options: Options, name: str, lam: float
) -> None:
    """Raise a model's first error, before any work, if it fails on every network and N."""
    errors = []
    for instance, its_counts in zip(instances, counts, strict=True):
        for n in its_counts:
            try:
                options.objective(instance, n, name, lam)
            except InputError as error:
                errors.append(error)
            else:
                return
    raise errors[0]


def _case(
    solver: Solver,
    n: Servers,
    methods: list[Method],
    given: list[MethodRun],
    names: list[str],
    lam: float,
    work: Work,
) -> list[GapRow]:
    """Return the rows of one network and N. Where a model fails, they hold only its error."""
    instance, model = solver.instance, solver.options.model
    prepare_distances(instance)
    objectives, rows = list[Objective](), list[GapRow]()
    for name in names:
        try:
            objectives.append(solver.options.objective(instance, n, name, lam))
        except InputError as error:
            if model is None:
                raise
            empty = make_result(instance, n, make_objective(instance, n, name, lam), "", None)
            empty = replace(empty, reason=str(error), model=model.name)
            labels = [*((at.name, None) for at in methods), *((at.method, at.run) for at in given)]
            rows += [gap_row(replace(empty, method=each), empty, run) for each, run in labels]
    rows += _compared(solver, n, methods, given, objectives, work) if objectives else []
    return sorted(rows, key=lambda row: names.index(row.objective))


def _compared(
    solver: Solver,
    n: Servers,
    methods: list[Method],
    given: list[MethodRun],
    objectives: list[Objective],
    work: Work,
) -> list[GapRow]:
    """Every placement met is offered to the exact method, so no gap can be negative."""
    instance = solver.instance
    runs: dict[tuple[Method, Objective | None], Attempt] = {}

    def run(method: Method, objective: Objective, enough: float = -math.inf) -> Attempt:
        key = (method, objective if method.depends_on_objective else None)
        if key not in runs:
            base = method.base and run(method.base, objective, enough)
            work.label = f"{instance.name}, N = {n}, {method.name}"
            if isinstance(base, Attempt):
                runs[key] = reassigned(base, solver, n, objective, work)
            else:
                runs[key] = attempt_or_reason(method, solver, n, objective, work, enough)
        return runs[key]

    def offer(attempts: Iterable[Attempt]) -> None:
        for each in attempts:
            for placement in each.placements:
                solver.case(n).offer(placement)

    for method in methods:
        if not method.depends_on_objective:
            run(method, objectives[0])
    offer([*runs.values(), *(each.made for each in given)])
    solved = {}
    for objective in objectives:
        work.label = f"{instance.name}, N = {n}, {objective.name}"
        best = solved[objective] = solver.solve(
            n, objective, work.quota.part(solver.options.seconds), work
        )
        for method in methods:
            if method.kind != "exact" and best.status != "infeasible":
                run(method, objective, best.bound or 0.0 if best.status == "optimal" else -math.inf)
    tabled = {
        objective: [
            replace(at, made=reassigned(at.made, solver, n, objective, work)) if at.sites_of else at
            for at in given
        ]
        for objective in objectives
    }
    offer(at.made for its in tabled.values() for at in its if at.sites_of)
    offer(runs.values())  # only now, as `search` runs by the clock and must not steer a proof
    rows = []
    for objective in objectives:
        best = replace(solver.result(n, objective, work.quota), seconds=solved[objective].seconds)
        for method in methods:
            found = best
            if method.kind != "exact":
                key = (method, objective if method.depends_on_objective else None)
                made = runs.get(key, Attempt(None, 0.0))
                found = describe(instance, n, objective, method.name, made)
            rows.append(gap_row(found, best, None, method.base.name if method.base else None))
        for each in tabled[objective]:
            found = describe(instance, n, objective, each.method, each.made)
            rows.append(gap_row(found, best, each.run, each.sites_of))
    return rows
