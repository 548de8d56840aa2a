"""The measures in a gap table as people read them: methods down, and N across."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from edgeplace.problem.checker import OPTIONAL_MEASURES
from edgeplace.problem.display import number
from edgeplace.problem.instance import Instance
from edgeplace.problem.servers import Servers
from edgeplace.report.tables.cells import rounded
from edgeplace.report.tables.gap_grids import GapGrid
from edgeplace.validation.gap_table import BEST_KNOWN, GapRow

_USUAL = ("mean_distance", "load_std", "worst_distance")

Cells = dict[Servers, list[str]]  # by N, then by measure


class MeasureGrid(NamedTuple):
    """A titled table of measures, with a row for each method."""

    name: str  # of its measure, or "measures" if it has all
    title: str
    header: list[str]
    rows: list[list[str]]


def measure_grids(grids: Sequence[GapGrid]) -> list[MeasureGrid]:
    """Return tables of each method's measures, such as mean distance, on one network.

    `grids` are that network's tables of optimality gaps, one per objective. The result has a table
    for each measure, with a column per number of servers N or, with a single N, one table for all
    measures.
    """
    headings = _headings([row for case in grids[0].cases.values() for row in case.values()])
    network, counts, series = grids[0].network, list(grids[0].cases), dict(_series(grids, headings))
    units = {measure: _unit(grids[0].instance, measure) for measure in headings}
    if len(counts) == 1:
        rows = [[name, *cells[counts[0]]] for name, cells in series.items()]
        kinds = {"distances": units["mean_distance"], "loads": units["load_std"]}
        said = ", ".join(f"{kind} in {unit}" for kind, unit in kinds.items() if unit)
        title = f"{network}, N = {counts[0]}: the measures" + f" ({said})" * bool(said)
        return [MeasureGrid("measures", title, ["method", *headings.values()], rows)]
    return [
        MeasureGrid(
            measure,
            f"{network}: {heading}" + f" ({units[measure]})" * bool(units[measure]),
            ["method", *(f"N = {n}" for n in counts)],
            [[name, *(cells[n][place] for n in counts)] for name, cells in series.items()],
        )
        for place, (measure, heading) in enumerate(headings.items())
    ]


def _unit(instance: Instance | None, measure: str) -> str | None:
    """Return the unit of a measure on an instance, if it is known."""
    if instance is None:
        return None
    if measure == "load_std":
        return instance.units.get("demand") or "units of demand"
    return instance.unit_of(measure) or instance.units.get(measure)


def _headings(rows: Sequence[GapRow]) -> dict[str, str]:
    """Return the heading of each measure to show: the usual ones, and any that a row has."""
    optional = [at for at in OPTIONAL_MEASURES if any(getattr(row, at) is not None for row in rows)]
    headings = {name: name.replace("_", " ") for name in (*_USUAL, *optional)}
    return {"n": "servers", **headings} if any(row.any_n for row in rows) else headings


def _series(grids: Sequence[GapGrid], measures: Iterable[str]) -> Iterator[tuple[str, Cells]]:
    """Yield each method's row label, and its formatted `measures` by number of servers.

    A method whose measures depend on the objective has a row for each objective.
    """
    for method in grids[0].methods:
        is_open = method == "exact" and not all(grid.is_proven for grid in grids)
        name = BEST_KNOWN if is_open else method
        by_objective = {
            f"{name}: {grid.objective}": {
                n: _cells(case.get(method), measures) for n, case in grid.cases.items()
            }
            for grid in grids
        }
        first, *others = by_objective.values()
        if all(each == first for each in others):
            yield name, first
        else:
            yield from by_objective.items()


def _cells(row: GapRow | None, measures: Iterable[str]) -> list[str]:
    """Format the named `measures` of one method's run, such as its mean distance, as cells.

    A missing run gets dashes. So does a placement that breaks a limit, as it would look better than
    it is.
    """
    is_valid = row is not None and not row.has_failed
    forms = {"n": number, **OPTIONAL_MEASURES}
    return [forms.get(each, rounded)(getattr(row, each) if is_valid else None) for each in measures]
