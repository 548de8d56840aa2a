"""Gap tables: how far each heuristic is from the optimum, or from its bounds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from edgeplace.problem.display import Document, Record, number, percent, text_table
from edgeplace.problem.errors import InputError, NotApplicableError
from edgeplace.problem.instance import Capacity, Instance
from edgeplace.problem.objectives import (
    OBJECTIVES,
    Objective,
    check_objective,
    make_objective,
    server_count,
)
from edgeplace.problem.result import Result
from edgeplace.validation.exact import Solver
from edgeplace.validation.methods import (
    DEFAULT_METHODS,
    Attempt,
    Method,
    MethodLike,
    attempt,
    describe,
    distinct_methods,
    resolve_method,
)
from edgeplace.validation.options import Options, limited
from edgeplace.validation.progress import OnProgress, Work, working
from edgeplace.validation.solving import prepare_distances


@dataclass(frozen=True, kw_only=True)
class GapRow(Record):
    """`gap` is against the best value known and `gap_max` against the bound; equal if `proven`."""

    network: str
    n: int
    method: str
    objective: str
    lam: float | None = field(metadata={"key": "lambda"})
    value: float | None
    optimum: float | None
    bound: float | None
    proven: bool
    gap: float | None
    gap_max: float | None
    reason: str | None
    seconds: float
    total_cost: float | None
    mean_cost: float | None
    max_load: float | None


@dataclass(frozen=True, repr=False)
class GapTable(Document):
    rows: tuple[GapRow, ...]
    sources: tuple[str, ...] = ()  # what was read, a line per network

    def __iter__(self) -> Iterator[GapRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        header = ("network", "N", "objective", "method", "value", "optimum", "gap")
        return text_table(header, [_cells(row) for row in self.rows])


def _cells(row: GapRow) -> tuple[str, ...]:
    optimum, gap = number(row.optimum), percent(row.gap)
    if not row.proven and row.optimum is not None:
        optimum, gap = f"{number(row.bound)} to {optimum}", f"{gap} to {percent(row.gap_max)}"
    key = (row.network, str(row.n), row.objective, row.method)
    return *key, number(row.value), optimum, row.reason or gap


def gaps(
    instance: Instance | Iterable[Instance],
    n: int | Iterable[int] | None = None,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    objectives: str | Iterable[str] | None = None,
    lam: float = 0.5,
    *,
    engine: str = "auto",
    time_limit: float | None = None,
    search_time: float | None = None,
    capacity: Capacity | None = None,
    max_distance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    iterations: int | None = None,
    progress: OnProgress | None = None,
) -> GapTable:
    """Return a row per network, N, objective and method. The time limit holds for each solve.

    The default methods are the paper's eight schemes and `search`.

    >>> import edgeplace as ep
    >>> table = ep.gaps(ep.read("lattice:7x7"), n=5, methods=["snlb"], objectives=["load"])
    >>> [(row.value, row.optimum, row.proven) for row in table.rows]
    [(11.0, 10.0, True)]
    """
    options = Options(engine, time_limit, seed, threads, iterations, search_time)
    instances = [limited(each, capacity, max_distance) for each in _listed("network", instance)]
    chosen = distinct_methods(map(resolve_method, _listed("method", methods, DEFAULT_METHODS)))
    names = _listed("objective", objectives, OBJECTIVES)
    for name in names:
        check_objective(name, lam)
    asked = _listed("N", n, [None])
    counts = [[server_count(each, count) for count in asked] for each in instances]
    rows: list[GapRow] = []
    with working(progress) as work:
        cases, done = sum(map(len, counts)), 0
        for each, its_counts in zip(instances, counts, strict=True):
            solver = Solver(each, options)
            for count in its_counts:
                if not work.budget.cancelled:
                    work.done, done = done / cases, done + 1
                    rows += _case(solver, count, chosen, names, lam, work)
        return work.finish(GapTable(tuple(rows), tuple(each.source for each in instances)))


def _listed(kind: str, given: Any, default: Iterable[Any] = ()) -> list[Any]:
    given = default if given is None else given
    single = isinstance(given, str) or not isinstance(given, Iterable)
    if items := [given] if single else list(dict.fromkeys(given)):
        return items
    raise InputError(f"No {kind} is given. Give at least one.")


def _case(
    solver: Solver, n: int, methods: list[Method], names: list[str], lam: float, work: Work
) -> list[GapRow]:
    """Every placement met is offered to the exact method, so no gap can be negative."""
    instance = solver.instance
    prepare_distances(instance)
    objectives = [make_objective(instance, n, name, lam) for name in names]
    runs: dict[tuple[Method, Objective | None], Attempt] = {}

    def run(method: Method, objective: Objective, enough: float = -math.inf) -> Attempt:
        key = (method, objective if method.depends_on_objective else None)
        if key not in runs:
            work.label = f"{instance.name}, N = {n}, {method.name}"
            runs[key] = attempt_or_reason(method, solver, n, objective, work, enough)
            if (placement := runs[key].placement) is not None:
                solver.workspace(n).archive.offer(placement)
        return runs[key]

    for method in methods:
        if not method.depends_on_objective:
            run(method, objectives[0])
    solved = {}
    for objective in objectives:
        work.label = f"{instance.name}, N = {n}, {objective.name}"
        best = solved[objective] = solver.solve(
            n, objective, work.budget.part(solver.options.seconds), work
        )
        for method in methods:
            if method.name != "exact" and best.status != "infeasible":
                run(method, objective, best.bound or 0.0 if best.status == "optimal" else -math.inf)
    rows = []
    for objective in objectives:
        best = replace(solver.result(n, objective, work.budget), seconds=solved[objective].seconds)
        for method in methods:
            found = best
            if method.name != "exact":
                key = (method, objective if method.depends_on_objective else None)
                found = describe(instance, n, objective, method, runs.get(key, Attempt(None, 0.0)))
            rows.append(gap_row(found, best))
    return rows


def attempt_or_reason(
    method: Method,
    solver: Solver,
    n: int,
    objective: Objective,
    work: Work,
    enough: float = -math.inf,
) -> Attempt:
    try:
        return attempt(method, solver, n, objective, work, enough=enough)
    except NotApplicableError as error:
        return Attempt(None, 0.0, str(error))


def gap_row(found: Result, best: Result) -> GapRow:
    """Compare a heuristic's result with the exact method's for the same request."""
    assert found.n is not None
    reason = found.violations[0] if found.violations else found.reason
    if best.status == "infeasible":
        reason = f"The request is infeasible. {best.reason}"
    value, optimum, proven = found.objective, best.objective, best.status == "optimal"
    gap = gap_max = None
    if value is not None and reason is None:
        optimum = value if optimum is None else optimum if proven else min(optimum, value)
        gap, gap_max = _excess(value, optimum), _excess(value, best.bound or 0.0)
        reason = "The optimum is 0, so no relative gap exists." if gap is None else None
    return GapRow(
        network=found.network,
        n=found.n,
        method=found.method,
        objective=found.objective_name,
        lam=found.lam,
        value=value,
        optimum=optimum,
        bound=best.bound,
        proven=proven,
        gap=gap,
        gap_max=gap_max,
        reason=reason,
        seconds=found.seconds,
        total_cost=found.total_cost,
        mean_cost=found.mean_cost,
        max_load=found.max_load,
    )


def _excess(value: float, base: float) -> float | None:
    if value <= base * (1 + 1e-12):
        return 0.0
    return (value - base) / base if base > 0 else None
