"""Showing a placement, a worst case, a gap table or a front in the terminal."""

import math
from collections import Counter
from collections.abc import Sequence

from edgeplace.problem.checker import optional_measures
from edgeplace.problem.display import Table, finite, in_full, number, number_down, percent_up
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.own_model import on_model
from edgeplace.problem.result import GIVEN, Result
from edgeplace.report.answers import capacities, type_counts
from edgeplace.report.plan.assumptions import PERIODS_NOTE, limits
from edgeplace.report.plan.words import fewest_claim, further_remarks
from edgeplace.report.tables.answers import readable_points, readable_scored, readable_sweep
from edgeplace.report.tables.cells import Cell, fullness
from edgeplace.report.tables.gap_grids import GapGrid, gap_grids
from edgeplace.report.tables.measure_grids import measure_grids
from edgeplace.report.terminal.screen import Screen
from edgeplace.validation.front_types import MOST_ROWS, Front, SweepRow, guarantee, verdict
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.outline import outline
from edgeplace.validation.plans.loads import ServerLoads
from edgeplace.validation.plans.types import mean_kinds
from edgeplace.validation.scores.types import Score, score_notes, score_table
from edgeplace.validation.worst.types import WorstCase

_MOST_SITES = 50
_MOST_VIOLATIONS = 20
_MOST_NAMED = 10  # sites in a list of limits
_MOST_MEASURED = 6  # values of N: the measures of more would push the gaps off the screen
_STATUS = {
    "optimal": ("optimal (proven)", "bold green"),
    "feasible": ("feasible (not proven optimal)", "bold"),
    "infeasible": ("infeasible (proven)", "bold red"),
    "unknown": ("unknown", "bold red"),
    "violating": ("violating (it breaks a limit)", "bold red"),
}


def show_result(screen: Screen, result: Result) -> None:
    """Add a result to the screen: its status, its measures, and a table of its sites."""
    show_source(screen, result.network, result.source)
    words, style = _STATUS[result.status]
    if result.is_beaten:
        words = "feasible (proven not optimal)"
    method = GIVEN.get(result.method, result.method)
    if fewest := fewest_claim(result):
        screen.line(fewest, "bold")
    screen.line(f"N = {result.count_label}, {method}: {words}, in {result.seconds:.2f} s", style)
    for violation in result.violations[:_MOST_VIOLATIONS]:
        screen.line(violation)
    _show_rest(screen, len(result.violations) - _MOST_VIOLATIONS, "violation")
    for sentence in further_remarks(result):
        screen.line(sentence)
    if figures := _figures(result):
        screen.line()
        screen.pairs(figures)
    if result.sites:
        _show_servers(screen, result)
    if result.instance:
        show_limits(screen, result.instance)
        show_unit_hint(screen, result.instance)


def _show_servers(screen: Screen, result: Result) -> None:
    """Add the table of a result's open sites. With periods, those over their capacity lead."""
    instance, served = result.instance, Counter(result.assignment.values())
    loads = ServerLoads.of(result) if instance and instance.is_varying else None
    labels, sites = instance.site_names.labels if instance else {}, result.sites
    shares = [(result.utilisation or {}).get(site) for site in sites]
    shares = shares if loads is None else list(map(finite, loads.utilisation.tolist()))
    columns: dict[str, Sequence[Cell]] = {
        "site": sites,
        "name": [labels.get(site, "") for site in sites],
        "type": [(result.server_types or {}).get(site, "") for site in sites],
        "largest load" if loads else "load": [result.loads[site] for site in sites],
        "capacity": capacities(result, instance) if result.utilisation or loads else [],
        "utilisation": list(map(fullness, shares)),
        "busiest period": list((result.busiest_period or {}).values()) if loads else [],
        "periods over": loads.periods_over.tolist() if loads else [],
        "nodes": [served[site] for site in sites],
    }
    for name in ("name", "type", "capacity", "utilisation", "busiest period", "periods over"):
        if not any(columns[name]):
            del columns[name]
    rows = list(zip(*columns.values(), strict=True))
    if loads and loads.is_over.any():
        rows = [rows[server] for server in loads.fullest_first]
    screen.line()
    screen.table(list(columns), rows[:_MOST_SITES], wrapped_header=bool(loads))
    _show_rest(screen, len(sites) - _MOST_SITES, "site")


def show_limits(screen: Screen, instance: Instance) -> None:
    """Add a line with the instance's limits and prices, and one on its periods, if it has any."""
    if found := limits(instance, _MOST_NAMED):
        screen.line(f"Assumed: {'; '.join(f'{name} {value}' for name, value in found)}.")
    if instance.is_varying:
        screen.line(PERIODS_NOTE)


def show_unit_hint(screen: Screen, instance: Instance) -> None:
    """Add a line on how to name the unit, if a table's coordinates have none."""
    if instance.distance_unit is None and instance.source.startswith("points"):
        screen.line('Distances have no unit. Headings such as "x (m)" and "y (m)" give them one.')


def show_worst(screen: Screen, case: WorstCase) -> None:
    """Add to the screen a summary of the demands on which a heuristic did worst.

    For a small instance, a table gives each node's site under the heuristic and in the optimum.
    """
    show_source(screen, case.network, case.source)
    heading, *sentences = case.lines
    screen.line(f"{heading}, in {case.seconds:.1f} s", "bold")
    for sentence in sentences:
        screen.line(sentence)
    if case.placement is None or case.best is None or len(case.demands) > _MOST_SITES:
        return
    header, rows = (
        ["node", "demand"],
        [[node, number(demand)] for node, demand in case.demands.items()],
    )
    for name, result in ((case.method, case.placement), ("optimum", case.best)):
        header += [f"site in {name}", "distance"]
        sites = [case.instance.site_index[site] for site in result.assignment.values()]
        for node, (row, site) in enumerate(zip(rows, sites, strict=True)):
            row += [case.instance.sites[site], number(case.instance.distances[node, site])]
    screen.line()
    screen.table(header, rows)


def show_gaps(screen: Screen, table: GapTable) -> None:
    """Add a gap table to the screen, with a grid for each network and objective."""
    networks = gap_grids(table)
    if not networks:
        screen.line("No case was finished.")
    for index, (grids, source) in enumerate(zip(networks, table.sources, strict=False)):
        if index:
            screen.line()
        show_source(screen, grids[0].network, source)
        routes = {row.route for row in table.rows if row.route}
        if sentence := on_model(table.model, routes.pop() if len(routes) == 1 else None):
            screen.line(sentence)
        for grid in grids:
            screen.line()
            screen.line(grid.title, "bold")
            screen.table(grid.header, grid.body(), grid.means())
            for note in grid.notes():
                screen.line(note)
        _show_measures(screen, grids)


def _show_measures(screen: Screen, grids: Sequence[GapGrid]) -> None:
    """Add the tables of each method's other measures or, for many N, say where to find them."""
    if len(grids[0].cases) > _MOST_MEASURED:
        screen.line()
        screen.line("--json and -o files also hold each placement's distances and load std.")
        return
    for _, title, header, rows in measure_grids(grids):
        screen.line()
        screen.line(title, "bold")
        screen.table(header, rows)


def show_front(screen: Screen, front: Front) -> None:
    """Add a Pareto front of cost against load to the screen: what is proven, and some points.

    If the front has them, it also shows the best placement for each weight λ, and how well each
    method approximates the front.
    """
    words, style = _STATUS[front.status]
    screen.line(
        f"N = {front.n}: {verdict(front) if front.points else words}, in {front.seconds:.2f} s",
        style,
    )
    show_source(screen, front.network, front.source)
    for sentence in filter(
        None, (on_model(front.model, front.route), front.reason, guarantee(front))
    ):
        screen.line(sentence)
    if not front.points:
        return
    shown = [front.points[index] for index in outline(front.points, MOST_ROWS, front.balance)]
    screen.line()
    screen.table(*readable_points(shown))
    _show_share(screen, len(shown), len(front.points), "points, spread over the curve")
    if any(point.lambda_range is None for point in shown):
        screen.line("A point with no λ lies above the convex hull: no weighting selects it.")
    if front.sweep is not None:
        stride = math.ceil((len(front.sweep) - 1) / MOST_ROWS)
        rows = (*front.sweep[:-1:stride], front.sweep[-1])
        screen.line()
        screen.table(*_narrow_sweep(rows, "load std" if front.is_hull else "max load"))
        _show_share(screen, len(rows), len(front.sweep), "values of λ")
    if front.scores:
        _show_scores(screen, front.scores)


def _narrow_sweep(rows: Sequence[SweepRow], balance: str) -> Table:
    """Return the λ sweep's table with only the main columns; the table of points has the rest."""
    header, cells = readable_sweep(rows)
    shown = ("λ", "objective", "bound", balance, "total cost", "status")
    return shown, [[row[header.index(name)] for name in shown] for row in cells]


def _show_scores(screen: Screen, scores: Sequence[Score]) -> None:
    """Add to the screen a table of how well each method approximates a Pareto front.

    The methods' placements are listed too, if they are few.
    """
    header, rows = readable_scored(scores)
    if 0 < len(rows) <= MOST_ROWS:
        screen.line()
        screen.table(header, rows)
    screen.line()
    screen.table(*score_table(scores))
    for note in score_notes(scores):
        screen.line(note)
    if len(rows) > MOST_ROWS:
        screen.line(f"--json and -o files hold each of the {len(rows):,} scored placements.")


def _show_share(screen: Screen, shown: int, count: int, what: str) -> None:
    """Say that only `shown` of `count` rows were printed, if some were left out."""
    if shown < count:
        screen.line(f"These are {shown} of {count:,} {what}; --json and -o files hold all.")


def show_source(screen: Screen, network: str, source: str) -> None:
    """Add the line that says which network was read, and how it was understood."""
    screen.line(f"Read {network} ({source})" if source else f"Read {network}")


def _show_rest(screen: Screen, count: int, noun: str) -> None:
    """Add a line such as "... and 3 more sites", if `count` is positive."""
    if count > 0:
        screen.line(f"... and {counted(count, f'more {noun}')}; --json lists them all.")


def _figures(result: Result) -> list[tuple[str, str]]:
    """Return the name and the formatted value of each measure that a result has."""
    goal = result.objective_name + ("" if result.lam is None else f", λ = {in_full(result.lam)}")
    is_open = result.status != "optimal" and result.optimum is None  # or else a remark compares
    unit = result.instance.distance_unit if result.instance else None
    cost_unit = result.instance.unit_of("total_cost") if result.instance else None
    cost = number if unit in (None, "hops") else lambda value: f"{number(value)} {cost_unit}"
    kinds = mean_kinds(result.instance) if result.instance else {"mean_distance": "per client"}

    def distance(value: float) -> str:
        """Format a distance with its unit."""
        return f"{number(value)} {'hop' if (value, unit) == (1, 'hops') else unit or ''}".rstrip()

    figures = (
        (f"objective ({goal})", result.objective, number),
        ("lower bound", result.bound if is_open else None, number_down),
        ("gap", result.gap if is_open else None, percent_up),
        ("total cost", result.total_cost, cost),
        *((f"mean distance {per}", getattr(result, at), distance) for at, per in kinds.items()),
        ("worst distance", result.worst_distance, distance),
        ("largest load", result.max_load, number),
        ("load variance", result.load_variance, number),
        ("load std", result.load_std, number),
    )
    usual = [(name, form(value)) for name, value, form in figures if value is not None]
    optional = dict(optional_measures(result))
    if result.response_time is not None:
        optional["response time"] = distance(result.response_time)
    if result.backup_distance is not None:
        optional["backup distance"] = distance(result.backup_distance)
    if result.load_cost is not None:
        optional["load cost"] = number(result.load_cost)
    if counts := type_counts(result):
        optional["servers"] = counts
    return [*usual, *optional.items()]
