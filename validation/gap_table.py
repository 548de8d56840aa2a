"""A gap table, and how one row compares a heuristic with the optimum or its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from edgeplace.problem.checker import Measured, measures_of
from edgeplace.problem.comparison import bound_gap, excess, most_excess
from edgeplace.problem.display import (
    NOT_JSON,
    Document,
    Table,
    number,
    number_down,
    percent,
    records_table,
    text_table,
)
from edgeplace.problem.instance import Instance
from edgeplace.problem.own_model import Route
from edgeplace.problem.result import Result
from edgeplace.problem.servers import ANY, Servers

ZERO_OPTIMUM = "The optimum is 0, so no relative gap exists."
BEST_KNOWN = "best known"  # what reports call an optimum that is not proven


@dataclass(frozen=True, kw_only=True)
class GapRow(Measured[float | None]):
    """One run of a method set against the optimum, for one network, N and objective.

    `gap` is against the best value known, and `gap_max` against the bound. They are equal if the
    optimum is `proven`.
    """

    leading = """network n method objective lam value optimum bound proven gap gap_max reason
        seconds total_cost mean_cost max_load mean_distance load_std worst_distance run"""

    network: str
    n: int | None  # under `any_n` the method's own count, if it has a placement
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
    run: str | None = None  # of a table of placements
    any_n: bool = False  # the optimum is over all N
    model: str | None = None  # the name of a user's model
    route: Route | None = None  # how the optimum was solved under that model
    sites_of: str | None = None  # under "+assign": the method whose sites it keeps

    @property
    def asked(self) -> Servers:
        """The number of servers that was asked for, or "any" if the method could choose it."""
        return ANY if self.any_n or self.n is None else self.n

    @property
    def has_failed(self) -> bool:
        """Whether the method gave no placement that can be scored.

        A placement above an optimum of 0 has no gap either, but is no failure.
        """
        return self.gap is None and self.reason != ZERO_OPTIMUM

    @property
    def label(self) -> str:
        """The method's name, with that of its run if it has one."""
        return run_label(self.method, self.run)


@dataclass(frozen=True, repr=False)
class GapTable(Document):
    """The answer of `gaps`: a row for each network, N, objective and method.

    >>> import edgeplace as ep
    >>> table = ep.gaps(ep.read("lattice:3x3"), [1, 2], "topk", "cost")
    >>> [(row.n, row.optimum) for row in table]
    [(1, 10.0), (2, 7.0)]

    Attributes:
        rows: Each has the method's `value`, the `optimum`, whether that is `proven`, and the `gap`
            as a share of it, or else the `reason` for none. Iterating over the table gives them.
        sources: A line on what was read, for each network.
    """

    rows: tuple[GapRow, ...]
    sources: tuple[str, ...] = ()  # what was read, a line per network
    model: str | None = None
    files: tuple[str, ...] = field(default=(), compare=False, metadata=NOT_JSON)  # its inputs
    instances: tuple[Instance, ...] = field(default=(), compare=False, metadata=NOT_JSON)

    def __iter__(self) -> Iterator[GapRow]:
        """Iterate over the rows."""
        return iter(self.rows)

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self.rows)

    def as_table(self) -> Table:
        return records_table(GapRow, self.rows)

    def as_text(self) -> str:
        """Return the gaps as a plain-text table, with any reasons as numbered notes under it."""
        is_open = any(not row.proven and row.optimum is not None for row in self.rows)
        reasons = list(dict.fromkeys(row.reason for row in self.rows if row.reason))
        header = ["network", "N", "objective", "method", "value"]
        header += [BEST_KNOWN, "gap", "bound", "gap to bound"] if is_open else ["optimum", "gap"]
        marks = {reason: f"({mark})" for mark, reason in enumerate(reasons, 1)}
        rows = [[*_cells(row)[: len(header)], marks.get(row.reason or "", "")] for row in self.rows]
        notes = (f"{mark} {reason}" for reason, mark in marks.items())
        return "\n".join([text_table([*header, "note" * bool(reasons)], rows), *notes])


def run_label(method: str, run: str | None) -> str:
    """Return the name under which a method's run is shown, such as "ga #2"."""
    return method if run is None else f"{method} #{run}"


def _cells(row: GapRow) -> list[str]:
    """Return a row's cells for a text table. The last two are the bound, and the gap to it."""
    key = [row.network, str(row.asked), row.objective, row.label, number(row.value)]
    bound = number(row.optimum) if row.proven else number_down(row.bound)
    to_bound = "-" if row.gap is None else bound_gap(row.gap_max)
    return [*key, number(row.optimum), percent(row.gap), bound, to_bound]


def gap_row(
    found: Result, best: Result, run: str | None = None, sites_of: str | None = None
) -> GapRow:
    """Return the table row with the relative gap of a heuristic's result to the exact one.

    `found` is the heuristic's result, and `best` the exact solver's for the same request. `run`
    names a repeat in a file of placements, and `sites_of` the method whose sites a "+assign" run
    reuses.
    """
    reason = found.flaw
    if best.status == "infeasible":
        reason = f"The request is infeasible. {best.reason}"
    value, optimum, proven = found.objective, best.objective, best.status == "optimal"
    gap = gap_max = None
    if value is not None and reason is None:
        optimum = value if optimum is None else optimum if proven else min(optimum, value)
        gap, gap_max = excess(value, optimum), most_excess(value, optimum, best.bound or 0.0)
        reason = ZERO_OPTIMUM if gap is None else None if found is best else found.reason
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
        **measures_of(found),
        run=run,
        any_n=found.any_n,
        model=found.model,
        route=best.route,
        sites_of=sites_of,
    )
