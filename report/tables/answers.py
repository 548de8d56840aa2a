"""The table of each kind of answer."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from edgeplace.problem.display import Table, lambda_range, number, number_down
from edgeplace.problem.result import Result
from edgeplace.report.answers import Answer
from edgeplace.report.plan.tables import summary
from edgeplace.report.plan.workbook import write_plan_workbook
from edgeplace.report.tables import Cell, write_table
from edgeplace.report.tables.gap_grids import distances_note, gap_grids
from edgeplace.report.tables.latex import (
    Caption,
    joined_floats,
    latex_floats,
    latex_table,
    write_latex,
)
from edgeplace.report.tables.measure_grids import measure_grids
from edgeplace.validation.front_types import FrontPoint, SweepRow, verdict
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.scores.types import (
    SHORT_HEADINGS,
    Score,
    ScoredPoint,
    percent_range,
    score_table,
)
from edgeplace.validation.worst.types import WorstCase

_MEASURE_HEADINGS = ("max load", "total cost", *SHORT_HEADINGS)


def write_answer(path: Path, answer: Answer, title: str | None = None) -> None:
    """Write a placement, plan, gap table, front or worst case as a table file.

    The path's ending gives the format. LaTeX gets tables formatted for reading. For a placement or
    a plan with its instance, .xlsx gets the several sheets of `write_plan_workbook`.
    """
    has_instance = isinstance(answer, Plan | Result) and answer.instance is not None
    if path.suffix.lower() == ".xlsx" and has_instance:
        write_plan_workbook(path, cast(Plan | Result, answer), title)
    elif path.suffix.lower() != ".tex" or isinstance(answer, WorstCase):
        write_table(path, *answer.as_table())
    elif isinstance(answer, Plan):
        write_table(path, *summary(answer))
    elif isinstance(answer, Result):
        header, rows = answer.as_table()
        write_table(path, header, [(node or "", site) for node, site in rows])
    elif isinstance(answer, GapTable):
        write_latex(path, _printed_gaps(answer, path.stem))
    else:
        sweep = answer.sweep
        tables = [readable_points(answer.points) if sweep is None else readable_sweep(sweep)]
        tables += [score_table(answer.scores)] if answer.scores else []
        latex = "\n\\bigskip\n\n".join(latex_table(*table) for table in tables)
        write_latex(path, latex, about=f"N = {answer.n}: {verdict(answer)}.")


def readable_points(points: Sequence[FrontPoint]) -> Table:
    """Return a front's points as a table for people."""

    def lambdas(ends: tuple[float, float] | None) -> str:
        """Format the range of λ for which a point is best, or a dash if there is none."""
        return lambda_range(ends) if ends else "-"

    rows = [(*_readable_measures(at), lambdas(at.lambda_range), at.proven) for at in points]
    return (*_MEASURE_HEADINGS, "best for λ", "proven"), rows


def readable_sweep(sweep: Sequence[SweepRow]) -> Table:
    """Return a display table of the best placement found for each trade-off weight λ.

    A row has the objective value, its lower bound, the status, and the placement's loads and
    distances.
    """
    rows = [
        (
            at.lam,
            at.objective,
            number(at.bound) if at.status == "optimal" else number_down(at.bound),
            at.max_load,
            at.total_cost,
            at.status,
            *_usual_measures(at),
        )
        for at in sweep
    ]
    return ("λ", "objective", "bound", "max load", "total cost", "status", *SHORT_HEADINGS), rows


def readable_scored(scores: Sequence[Score]) -> Table:
    """Return a table for people, with a row for each placement that has a score."""
    rows = [
        (score.label, *_readable_measures(at), percent_range(at.excess_cost, at.excess_cost_max))
        for score in scores
        for at in score.points
        if at.reason is None
    ]
    return ("method", *_MEASURE_HEADINGS, "excess cost"), rows


def _readable_measures(at: FrontPoint | SweepRow | ScoredPoint) -> tuple[Cell, ...]:
    """Return a placement's maximum load and total cost, followed by its `_usual_measures`.

    Those are the mean distance, the standard deviation of the loads and the worst distance.
    """
    return at.max_load, at.total_cost, *_usual_measures(at)


def _usual_measures(at: FrontPoint | SweepRow | ScoredPoint) -> tuple[Cell, ...]:
    """Return the mean distance, the deviation of the loads and the worst distance."""
    return at.mean_distance, at.load_std, at.worst_distance


def _printed_gaps(table: GapTable, stem: str) -> str:
    """Return the LaTeX of a gap table: each network's grids of gaps, then its measures.

    The labels begin with the file's `stem`, so that a paper can hold several such files.
    """
    floats: list[str] = []
    uses: Counter[str] = Counter()

    def label(*names: str) -> str:
        """Return a label, such as tab:gaps:grid-7x7:cost, with a number if it is taken."""
        words = ("-".join(re.findall("[a-z0-9]+", name.lower())) for name in (stem, *names))
        uses[key := ":".join(["tab", *words])] += 1
        return key + f":{uses[key]}" * (uses[key] > 1)

    for grids in gap_grids(table):
        network, instance = grids[0].network, grids[0].instance
        remark = distances_note({network: instance} if instance else {})
        for grid in grids:
            notes, rows = " ".join(grid.notes()), grid.body() + grid.means()
            caption = Caption(grid.title, remark, label(network, grid.objective))
            floats += latex_floats(caption, notes, grid.header, rows, keys=len(grid.leading))
        for name, title, header, rows in measure_grids(grids):
            caption = Caption(title, remark if "distance" in name else "", label(network, name))
            floats += latex_floats(caption, "", header, rows, keys=1)
    return joined_floats(floats)
