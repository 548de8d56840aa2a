"""A plan's tables, with units and in plain words. Their cells are numbers where they can be."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.arrays import Floats
from edgeplace.problem.checker import allowed_radius
from edgeplace.problem.display import Table, percent, percent_up, share
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.result import Result
from edgeplace.report.answers import capacities, served, type_counts
from edgeplace.report.tables.cells import Cell, rounded
from edgeplace.validation.plans.types import Plan, WhatIf, mean_kinds
from edgeplace.validation.plans.what_if import ESSENTIAL, REPLACEABLE

MEASURES = {
    "mean_cost": "mean distance",
    "mean_distance": "mean distance",
    "worst_distance": "worst distance",
    "max_load": "largest load",
    "coverage": "coverage",
    "response_time": "mean response time",
    "opening_cost": "opening cost",
}
ROLES_NOTE = (
    "A site is essential if no plan does without it, or the best plan without it is at least "
    f"{ESSENTIAL:.0%} worse. It is replaceable if that plan is at most {REPLACEABLE:.0%} worse. "
    "After a failure the other servers stay, and all clients are assigned anew at the least total "
    "cost, whatever the objective. The failure that hurts most is the one that raises that most. "
    "The mean distance here is the plan's first, which weighs each client as the total cost does."
)
_MOST_NAMED = 3


def measures_in(plan: Plan) -> dict[str, str]:
    """Map each measure that has a value in the plan, such as "coverage", to its heading."""
    instance, labels = plan.instance, {}
    means = {at: f"{MEASURES[at]} {per}" for at, per in mean_kinds(instance).items()}
    others = {at: label for at, label in MEASURES.items() if not at.startswith("mean")}
    for measure, label in (means | others).items():
        if any(getattr(row, measure) is not None for row in plan.rows):
            labels[measure] = instance.with_unit(measure, label)
    if "coverage" in labels:
        labels["coverage"] = f"coverage within {with_unit(instance, instance.radius or 0.0)}"
    return labels


def with_unit(instance: Instance, distance: float) -> str:
    """Format a distance, rounded, with the instance's unit."""
    return f"{rounded(distance)} {instance.distance_unit or ''}".strip()


def standing(result: Result) -> str:
    """Return a result's status in plain words, such as "proven best" or "impossible"."""
    if result.status == "feasible" and result.gap is not None:
        return f"within {percent_up(result.gap)} of the best"
    words = {"optimal": "proven best", "infeasible": "impossible", "unknown": "none found in time"}
    return (words | {"feasible": "keeps the limits", "violating": "breaks a limit"})[result.status]


def goal_sentence(plan: Plan) -> str:
    """Return a sentence that says in plain words what the plan minimises."""
    words = objective_named(plan.objective_name).in_words or plan.objective_name
    mix = "" if plan.lam is None else f", {plan.objective_name} at λ = {plan.lam}"
    if plan.model is None:
        return f"A best plan minimises {words}{mix}."
    return (
        f"A best plan minimises {words}{mix}, as the model {plan.model} states it, and keeps that "
        "model's constraints. After a failure those lapse; a refusal keeps them."
    )


def failure_sentence(instance: Instance) -> str:
    """Return what becomes of the servers' types and floors after a failure, if there are any."""
    kept = "After a failure the other servers keep their types and capacities. "
    lapsed = "Least loads lapse after a failure; a refusal keeps them."
    return (kept * bool(instance.servers) + lapsed * instance.catalogue.has_floors).strip()


def summary(plan: Plan, in_full: bool = False) -> Table:
    """Return the table of the plan's measures, with a row for each N.

    `in_full` keeps every digit, and adds the total cost and the remarks.
    """
    labels, types = measures_in(plan), ["types"] * bool(plan.instance.servers)
    rows: list[list[Cell]] = []
    for row, result in zip(plan.rows, plan.results, strict=True):
        cells = [_shown(at, getattr(row, at), in_full) for at in labels]
        cells += [type_counts(result)] * len(types)
        more: list[Cell] = [row.total_cost, " ".join([*result.violations[:1], *result.remarks])]
        rows.append([row.n, *cells, standing(result), *more * in_full])
    more_labels = [plan.instance.with_unit("total_cost", "total cost"), "remark"]
    return ["servers", *labels.values(), *types, "standing", *more_labels * in_full], rows


def gains(plan: Plan, in_full: bool = False) -> Table:
    """Return a table of how much each measure, such as mean distance, improves as N grows.

    A row compares one number of servers N with the previous one that has a placement, and a loss is
    negative. `in_full` keeps the numbers unrounded.
    """
    labels = {at: label for at, label in measures_in(plan).items() if at != "opening_cost"}
    rows = [
        [row.n, *(_shown(at, getattr(row, f"{at}_gain"), in_full) for at in labels)]
        for row in plan.rows
        if row.mean_distance_gain is not None
    ]
    return [
        "servers",
        *(f"{'more' if at == 'coverage' else 'less'} {labels[at]}" for at in labels),
    ], rows


def reasons(plan: Plan) -> Iterator[str]:
    """Yield, for each N that has no placement, a sentence that says why."""
    return (
        f"N = {row.n}: {row.reason}" for row in plan.rows if row.reason and row.max_load is None
    )


def servers(result: Result) -> Table:
    """Return a table with a row for each open site: its load, clients, distances and cost."""
    instance = result.instance
    assert instance is not None
    (site_of, distances), counts = served(result), Counter(result.assignment.values())
    mean, per = next(iter(mean_kinds(instance).items()))
    all_weights = instance.cost_weights if mean == "mean_cost" else np.ones(len(site_of))
    rows: list[list[Cell]] = []
    kinds = instance.catalogue.kinds(result.sites, result.server_types)
    for site, kind, capacity in zip(result.sites, kinds, capacities(result, instance), strict=True):
        index = instance.site_index[site]
        own, weights = distances[site_of == index], all_weights[site_of == index]
        price = float(instance.catalogue.price[index, kind])
        price += 0.0 if instance.opening_costs is None else float(instance.opening_costs[index])
        rows.append(
            [
                site,
                instance.site_names.labels.get(site),
                ("existing" if instance.fixed[index] else "new") if instance.fixed.any() else None,
                (result.server_types or {}).get(site),
                result.loads[site],
                capacity,
                (result.utilisation or {}).get(site),
                counts[site],
                _weighted_mean(own, weights),
                float(own.max()) if len(own) else None,
                price if instance.is_priced else None,
            ]
        )
    header = [
        "site",
        "name",
        "kind",
        "type",
        "load",
        "capacity",
        "utilisation",
        "clients",
        instance.with_unit(mean, f"mean distance {per}"),
        instance.with_unit("worst_distance", "worst distance"),
        "opening cost",
    ]
    return _without_empty_columns(header, rows)


def _weighted_mean(distances: Floats, weights: Floats) -> float | None:
    """Return the weighted mean of the distances, or None if no weight is positive."""
    counted = weights > 0
    return (
        float(np.average(distances[counted], weights=weights[counted])) if counted.any() else None
    )


def clients(result: Result) -> Table:
    """Return a table with a row for each client: its demand, its site and the distance to it."""
    instance = result.instance
    assert instance is not None
    rows: list[list[Cell]] = [
        [
            node,
            instance.node_names.labels.get(node),
            demand,
            result.assignment[node],
            instance.site_names.labels.get(result.assignment[node]),
            distance,
            None if instance.radius is None else distance <= allowed_radius(instance),
        ]
        for node, demand, distance in zip(
            instance.nodes, instance.weights.tolist(), served(result)[1].tolist(), strict=True
        )
    ]
    distance_label = instance.with_unit("mean_distance", "distance")
    header = ["client", "name", "demand", "site", "site's name", distance_label, "covered"]
    return _without_empty_columns(header, rows)


def what_if_table(plan: Plan, rows: Sequence[WhatIf]) -> Table:
    """Return a table that describes in words the effect of losing each open site of a plan.

    One column is for the failure of the site's server. If the plan was also solved again without a
    site (the site is "refused"), two more give the site's role and how that solution differs.
    """
    header = ["site", "if it fails", "role", "if it is refused"]
    cells: list[list[Cell]] = [
        [
            site_name(plan.instance, row.site),
            _failure_words(plan, row),
            row.role,
            _refusal_words(plan, row),
        ]
        for row in rows
    ]
    width = len(header) if any(row.refused for row in rows) else 2
    return header[:width], [row[:width] for row in cells]


def harm_words(plan: Plan) -> str:
    """Return the label for the server whose failure raises the total cost most.

    It is "hurts most", or "hurts distance most" if the objective also counts load balance.
    """
    by_distance = objective_named(plan.objective_name).heeds_balance
    return "hurts distance most" if by_distance else "hurts most"


def hurts_most(row: WhatIf) -> bool:
    """Whether to label this server's failure as the one that raises the total cost most.

    It is not labelled if the cost does not rise.
    """
    return row.hurts_most and (row.failure_rise is None or row.failure_rise > 0)


def _failure_words(plan: Plan, row: WhatIf) -> str:
    """Describe how a server's failure changes the distances, largest load and coverage."""
    fails, before = row.fails, _result_for(plan, row)
    assert fails is not None
    if not fails.sites:
        is_proven = fails.status == "infeasible"
        return "the rest cannot serve all; hurts most" if is_proven else standing(fails)
    at_most = " at most" * (fails.status != "optimal")
    rise = "" if row.failure_rise is None else f" ({_signed(row.failure_rise)}{at_most})"
    parts = [
        _mean_change(plan.instance, before, fails) + rise,
        f"worst {with_unit(plan.instance, fails.worst_distance or 0.0)}",
        f"largest load {rounded(before.max_load)} to {rounded(fails.max_load)}",
    ]
    parts += [] if fails.coverage is None else [f"coverage {share(fails.coverage)}"]
    if before.response_time is not None:
        after = fails.response_time
        parts.append(
            "a server is full"
            if after is None
            else f"response time {with_unit(plan.instance, after)}"
        )
    return ", ".join(parts) + f"; {harm_words(plan)}" * hurts_most(row)


def _refusal_words(plan: Plan, row: WhatIf) -> str:
    """Describe the best placement without the row's site: how much worse, and which sites change.

    The result is "-" if that placement was not computed.
    """
    if (refused := row.refused) is None:
        return "-"
    if not refused.sites:
        return "no plan does without it" if refused.status == "infeasible" else standing(refused)

    def named(sites: Sequence[str]) -> str:
        """List the sites by name, or only count them if they are many."""
        names = [site_name(plan.instance, site) for site in sites]
        return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} sites"

    before, is_proven = _result_for(plan, row), refused.status == "optimal"
    if row.rise is not None and row.rise < 0:  # the plan itself is not proven best
        rise = f"{'at least ' * (not is_proven)}{percent(-row.rise)} better"
    else:
        rise = "worse" if row.rise is None else f"{percent(row.rise)} worse"
        rise = "at most " * (not is_proven and row.rise is not None) + rise
    change = f"{plan.objective_name} {rounded(before.objective)} to {rounded(refused.objective)}"
    if objective_named(plan.objective_name) is Cost and not plan.model:
        change = _mean_change(plan.instance, before, refused)
    others = [site for site in row.closes if site != row.site]
    moves = f"opens {named(row.opens)}" + f"; also closes {named(others)}" * bool(others)
    return f"{rise} ({change}): {moves}"


def _result_for(plan: Plan, row: WhatIf) -> Result:
    """Return the plan's result for the N of this what-if row."""
    return next(result for result in plan.results if result.n == row.n)


def _mean_change(instance: Instance, before: Result, after: Result) -> str:
    """Describe how two results differ in mean distance, as in "mean distance 2 to 3 km".

    The mean is the one that the objective `cost` minimises.
    """
    mean = next(iter(mean_kinds(instance)))
    values = f"{rounded(getattr(before, mean))} to {with_unit(instance, getattr(after, mean))}"
    return f"mean distance {values}"


def _signed(change: float) -> str:
    """Format a relative change as a signed percentage, never rounding a real change to zero."""
    size = percent(abs(change)) if 0 < abs(change) < 0.001 else f"{abs(change):.1%}"
    return f"{'-' if change < 0 else '+'}{size}"


def site_name(instance: Instance, site: str) -> str:
    """Return a site's label for a table, or its id if the label is long or ambiguous."""
    label = instance.site_names.shown(site)
    return label if len(label) <= 24 and instance.site_lookup.get(label) is not None else site


def _shown(measure: str, value: float | None, in_full: bool) -> Cell:
    """Return a measure's value as a cell: unchanged if `in_full`, else rounded or as a share."""
    if in_full:
        return value
    if measure == "coverage":
        return share(value)
    return rounded(value) if value is None or value >= 0 else f"-{rounded(-value)}"


def _without_empty_columns(header: list[str], rows: list[list[Cell]]) -> Table:
    """Return the table without the columns in which every cell is None."""
    kept = [at for at in range(len(header)) if any(row[at] is not None for row in rows)]
    return [header[at] for at in kept], [[row[at] for at in kept] for row in rows]
