"""The table of each kind of answer."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from edgeplace.problem.result import Result
from edgeplace.report.tables import Cell, write_table
from edgeplace.report.tables.gap_grids import LEADING, gap_grids
from edgeplace.report.tables.latex import (
    joined_floats,
    latex_floats,
    latex_table,
    warn_of_letters,
    write_latex,
)
from edgeplace.validation.front_types import Front, FrontPoint, SweepRow, verdict
from edgeplace.validation.gap_table import GapRow, GapTable

Table = tuple[Sequence[str], Sequence[Sequence[Cell]]]


def write_answer(path: Path, answer: Result | GapTable | Front) -> None:
    for_print = path.suffix.lower() == ".tex"
    if isinstance(answer, Result):
        write_table(path, *_placement(answer, "" if for_print else None))
    elif isinstance(answer, GapTable) and for_print:
        write_latex(path, latex := _printed_gaps(answer))
        warn_of_letters(path, latex)
    elif isinstance(answer, GapTable):
        write_table(path, *_records(GapRow, answer.rows))
    elif for_print:
        sweep = answer.sweep
        table = readable_points(answer.points) if sweep is None else _records(SweepRow, sweep)
        write_latex(path, latex_table(*table), about=f"N = {answer.n}: {verdict(answer)}.")
    elif answer.sweep is not None:
        write_table(path, *_records(SweepRow, answer.sweep))
    else:
        write_table(path, *_front(answer))


def readable_points(points: Sequence[FrontPoint]) -> Table:
    def lambdas(ends: tuple[float, float] | None) -> str:
        return " to ".join(f"{end:.4g}" for end in dict.fromkeys(ends)) if ends else "-"

    rows = [
        (each.max_load, each.total_cost, each.mean_cost, lambdas(each.lambda_range), each.proven)
        for each in points
    ]
    return ("max load", "total cost", "mean cost", "best for λ", "proven"), rows


def _placement(result: Result, nobody: str | None) -> Table:
    """An open site that serves nobody has a row with no node."""
    serving = set(result.assignment.values())
    idle = [(nobody, site) for site in result.sites if site not in serving]
    return ("node", "site"), [*result.assignment.items(), *idle]


def _records(kind: type[GapRow | SweepRow], rows: Sequence[GapRow | SweepRow]) -> Table:
    header = [field.metadata.get("key", field.name) for field in fields(kind)]
    return header, [list(row.to_dict().values()) for row in rows]


def _front(front: Front) -> Table:
    header = ("max_load", "total_cost", "mean_cost", "proven", "lambda_low", "lambda_high", "sites")
    rows: list[Sequence[Cell]] = []
    for point in front.points:
        low, high = point.lambda_range or (None, None)
        values = (point.max_load, point.total_cost, point.mean_cost)
        rows.append((*values, point.proven, low, high, ", ".join(point.sites)))
    return header, rows


def _printed_gaps(table: GapTable) -> str:
    floats: list[str] = []
    for grid in (grid for grids in gap_grids(table) for grid in grids):
        notes, rows = " ".join(grid.notes()), grid.body() + grid.means()
        floats += latex_floats(grid.title, notes, grid.header, rows, keys=len(LEADING))
    return joined_floats(floats)
