"""The sections of docs/results.md that hold figures, with a row for each instance."""

import math
import re
from collections.abc import Sequence

from benchmarks import cells
from benchmarks.instances import PRINTED_TO
from benchmarks.measuring import Run
from benchmarks.results.records import Verdict

TITLES = {
    "ceselli": "Ceselli and Righini: proven values",
    "ceselli-open": "Ceselli and Righini: no proven value",
    "stefanello": "Stefanello",
    "ceselli-peers": "Beside GCG and CP-SAT",
    "uflp": "Expense with no capacities",
    "holmberg": "Expense: Holmberg",
    "diaz-fernandez": "Expense: Díaz and Fernández",
    "yang": "Expense: Yang",
    "melbourne": "Cost under a budget",
    "centers": "Worst distance",
    "capacitated-centers": "Worst distance with capacities",
    "coverage": "Uncovered demand",
}


def of_records(verdicts: Sequence[Verdict]) -> str:
    """Return a Markdown table of the checked records."""
    header = ("Instance", "Published", "Ours", "Difference", "Check")
    rows = [
        (
            f"`{each.name}`",
            _amount(each.published),
            _amount(each.value),
            _difference(each.value, each.published),
            f"Fails. {each.fault}" if each.fault else "within the limits, and below",
        )
        for each in verdicts
    ]
    return _table(header, rows)


def of_runs(runs: Sequence[Run]) -> str:
    """Return a summary and a Markdown table of runs: a row per instance, and a column per peer."""
    ours = [run for run in runs if run.protocol.solver == "exact"]
    theirs: dict[str, dict[str, str]] = {}
    for run in runs:
        if run.protocol.solver != "exact":
            theirs.setdefault(run.protocol.solver, {})[run.task.name] = _of_peer(run)
    header = ("Instance", "Published", "Ours", "Difference", "Our bound", "Proven", "Seconds")
    rows = [
        (
            f"`{run.task.name}`",
            _amount(run.task.known) + " †" * bool(run.task.known and run.task.best_known),
            _amount(run.value),
            _difference(run.value, run.task.known),
            _bound(run),
            "yes" if run.proven else "no",
            f"{run.seconds:.2f}",
            *(column.get(run.task.name, "") for column in theirs.values()),
        )
        for run in ours
    ]
    allowed = "; or ".join(dict.fromkeys(cells.allowance(run.protocol) for run in runs))
    summary = f"Each run has {allowed}. We prove {cells.proven(ours)}."
    return f"{summary}\n\n{_table((*header, *theirs), rows)}"


def with_section(page: str, title: str, body: str) -> str:
    """Return a page with the section of this title replaced, or else added at the end."""
    section = f"## {title}\n\n{body}\n\n"
    pattern = re.compile(rf"^## {re.escape(title)}\n.*?(?=^## |\Z)", re.M | re.S)
    changed, count = pattern.subn(lambda _: section, page)
    return (changed if count else f"{page.rstrip()}\n\n{section}").strip() + "\n"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join([cells.heading(header), *map(cells.line, rows)])


def _of_peer(run: Run) -> str:
    """Return a peer's cell: its time if it has a proof, and otherwise its value and bound."""
    if run.proven:
        return f"{run.seconds:.2f} s"
    return f"{_amount(run.value) or 'no placement'}, bound {_bound(run) or 'none'}"


def _bound(run: Run) -> str:
    """Format a run's bound, rounded down so that it is still a bound."""
    if run.proven or run.bound is None or not math.isfinite(run.bound):
        return _amount(run.bound)
    return _amount(math.floor(100 * run.bound) / 100)


def _amount(value: float | None) -> str:
    """Format a value with two decimals unless it is whole, or as "" for None."""
    return "" if value is None else f"{value:,.2f}".removesuffix(".00")


def _difference(value: float | None, published: float | None) -> str:
    """Format the relative difference from a published value, or "" if they agree."""
    if value is None or not published or abs(value - published) <= PRINTED_TO:
        return ""
    return f"{value / published - 1:+.4%}"
