"""A plan or a placement as a workbook: a summary, the servers and the clients."""

from collections.abc import Callable
from pathlib import Path

from edgeplace.networks.tables.workbook import FIRST_SHEET, SECOND_SHEET
from edgeplace.problem.display import Table
from edgeplace.problem.result import Result
from edgeplace.report.plan import tables
from edgeplace.report.tables.cells import Cell
from edgeplace.report.tables.workbook import write_sheets
from edgeplace.validation.plans.request import as_plan
from edgeplace.validation.plans.types import Plan


def write_plan_workbook(path: Path, answer: Result | Plan) -> None:
    """Write a plan or a placement as a workbook: summary, gains, servers, clients and what-ifs.

    For a placement, the first sheet is its table of nodes and sites, which `check` can read back.
    """
    plan = as_plan(answer)
    sheets = {} if isinstance(answer, Plan) else {FIRST_SHEET: answer.as_table()}
    header, rows = tables.summary(plan, in_full=True)
    notes = [tables.goal_sentence(plan), plan.note, f"Read {plan.network} ({plan.source})"]
    sheets[SECOND_SHEET] = header, [*rows, [], *([note] for note in notes if note)]
    if (gains := tables.gains(plan, in_full=True))[1]:
        sheets["Gains"] = gains
    sheets["Servers"] = _for_each_n(plan, tables.servers)
    sheets["Clients"] = _for_each_n(plan, tables.clients)
    if plan.what_if:
        header, rows = tables.what_if_table(plan, plan.what_if)
        cells: list[list[Cell]] = [
            [
                at.n,
                *row,
                *(each and 100 * each for each in (at.failure_rise, at.rise)),
                at.fails.max_load if at.fails else None,
                at.fails.reason if at.fails else None,
            ]
            for at, row in zip(plan.what_if, rows, strict=True)
        ]
        more = [
            "rise of cost if it fails (%)",
            "rise if it is refused (%)",
            "largest load if it fails",
            "remark on its failure",
        ]
        note = f"{tables.ROLES_NOTE} {tables.failure_sentence(plan.instance)}".strip()
        sheets["What if"] = ["servers", *header, *more], [*cells, [], [note]]
    write_sheets(path, sheets)


def _for_each_n(plan: Plan, table_of: Callable[[Result], Table]) -> Table:
    """Stack the tables of all N into one, with a column "servers" and all of their columns."""
    records = [
        {"servers": result.n, **dict(zip(header, row, strict=True))}
        for result in plan.results
        if result.sites
        for header, rows in [table_of(result)]
        for row in rows
    ]
    names = list(dict.fromkeys(name for record in records for name in record))
    return names, [[record.get(name) for name in names] for record in records]
