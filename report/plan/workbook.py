"""A plan or a placement as a workbook: a summary, the servers and the clients."""

from collections.abc import Callable
from pathlib import Path

from edgeplace.networks.tables.workbook import FIRST_SHEET, SECOND_SHEET
from edgeplace.problem.display import Table
from edgeplace.problem.result import Result
from edgeplace.report.answers import capacities
from edgeplace.report.plan import tables
from edgeplace.report.plan.assumptions import PERIODS_NOTE, assumptions
from edgeplace.report.plan.servers import clients, servers
from edgeplace.report.plan.what_if import what_if_notes, what_if_table
from edgeplace.report.plan.words import advice, aim_sentences, fewest_claim
from edgeplace.report.tables.cells import Cell
from edgeplace.report.tables.workbook import write_sheets
from edgeplace.validation.plans.request import as_plan
from edgeplace.validation.plans.types import Plan


def write_plan_workbook(path: Path, answer: Result | Plan, title: str | None = None) -> None:
    """Write a plan or a placement as a workbook: summary, gains, servers, clients and what-ifs.

    For a placement, the first sheet is its table of nodes and sites, which `check` can read back.
    """
    plan = as_plan(answer)
    sheets = {} if isinstance(answer, Plan) else {FIRST_SHEET: _placement(answer)}
    header, rows = tables.summary(plan, in_full=True)
    sheets[SECOND_SHEET] = header, [*rows, [], *([note] for note in _notes(plan, title) if note)]
    header, rows = tables.gains(plan, in_full=True)
    if rows:
        more, moves = tables.changes(plan)
        rows = [[*row, *its[1:]] for row, its in zip(rows, moves, strict=True)]
        sheets["Gains"] = [*header, *more[1:]], [*rows, [], [tables.AFRESH_NOTE]]
    sheets["Servers"] = _for_each_n(plan, servers)
    sheets["Clients"] = _for_each_n(plan, clients)
    if plan.what_if:
        header, rows = what_if_table(plan, plan.what_if, most=None)
        cells: list[list[Cell]] = [
            [
                at.n,
                *row,
                *(each and 100 * each for each in (at.failure_rise, at.rise)),
                at.fails.max_load if at.fails else None,
                at.fails.reason if at.fails else None,
                at.unserved,
            ]
            for at, row in zip(plan.what_if, rows, strict=True)
        ]
        more = [
            "rise of cost if it fails (%)",
            "rise if it is refused (%)",
            "largest load if it fails",
            "remark on its failure",
            "least demand unserved if it fails",
        ]
        sheets["What if"] = ["servers", *header, *more], [*cells, [], [what_if_notes(plan)]]
    write_sheets(path, sheets)


def _placement(result: Result) -> Table:
    """Return the table of nodes and sites, with the type and capacity of typed servers."""
    header, rows = result.as_table()
    if not (types := result.server_types):
        return header, rows
    room = dict(zip(result.sites, capacities(result, result.instance), strict=True))
    return [*header, "type", "capacity"], [[node, at, types[at], room[at]] for node, at in rows]


def _notes(plan: Plan, title: str | None) -> list[str | None]:
    """Return the lines under the summary: the advice, the aim, and all that was assumed."""
    instance = plan.instance
    return [
        title,
        *map(fewest_claim, plan.results),
        " ".join(advice(plan) or ()),
        aim_sentences(plan),
        *(f"{name.capitalize()}: {value}." for name, value in assumptions(plan)),
        PERIODS_NOTE * instance.is_varying,
        f"Read {plan.network} ({plan.source})",
    ]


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
