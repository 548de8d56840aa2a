"""What a failure or a refusal does to a plan, in words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.display import Table, percent, share
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.result import Result
from edgeplace.report.answers import served
from edgeplace.report.plan.measures import amount, measure_text, measures_in, unit_of, with_unit
from edgeplace.report.plan.words import listed, site_list, site_name, standing
from edgeplace.report.tables.cells import Cell, rounded
from edgeplace.validation.plans.types import Plan, WhatIf, mean_kinds
from edgeplace.validation.plans.what_if import ESSENTIAL, REPLACEABLE

FAILURE_NOTE = (
    "If a server fails, the others stay, and all clients are assigned anew at the least mean "
    "distance, whatever the plan's aim. The failure that hurts most leaves the most demand "
    "unserved or, if none does, raises that distance most."
)
REFUSAL_NOTE = (
    "If a site is refused, say by its owner, as many servers are placed anew without it. Its role "
    f"is essential if that is impossible or at least {ESSENTIAL:.0%} worse, and replaceable if "
    f"that is at most {REPLACEABLE:.0%} worse. In between, it is replaceable at a loss."
)
_ROLES = {"useful": "replaceable at a loss", "existing": "already built"}
_MOST_TAKERS = 4


def what_if_notes(plan: Plan) -> str:
    """Return the sentences that define the plan's failures and refusals, and say what lapses."""
    has_refusals, lapsed = any(row.refused for row in plan.what_if or ()), lapses(plan)
    notes = {
        FAILURE_NOTE: True,
        "After a failure the other servers keep their types and capacities.": plan.instance.servers,
        lapsed: lapsed,
        REFUSAL_NOTE: has_refusals,
        "A refusal keeps every limit.": has_refusals and lapsed,
    }
    return " ".join(note for note, applies in notes.items() if applies)


def lapses(plan: Plan) -> str:
    """Return a sentence on each of the plan's limits that no longer holds after a failure."""
    instance = plan.instance
    notes = {
        "Least loads lapse after a failure.": instance.catalogue.has_floors,
        "The backup distance lapses after a failure.": instance.has_backups,
        "The model's constraints lapse after a failure.": plan.model,
    }
    return " ".join(note for note, applies in notes.items() if applies)


def what_if_table(plan: Plan, rows: Sequence[WhatIf], most: int | None = 2) -> Table:
    """Return a table that describes in words the effect of losing each open site of a plan.

    One column is for the failure of the site's server. If the plan was also solved again without a
    site (the site is "refused"), two more give the site's role and how that solution differs. A
    list of sites names at most `most`.
    """
    header, worst = ["site", "if it fails", "role", "if it is refused"], worst_failures(rows)
    cells: list[list[Cell]] = [
        [
            site_name(plan.instance, row.site),
            _failure_words(plan, row) + f"; {harm_words(plan, row)}" * ((row.n, row.site) in worst),
            _ROLES.get(row.role or "", row.role),
            refusal_words(plan, row, most),
        ]
        for row in rows
    ]
    width = len(header) if any(row.refused for row in rows) else 2
    return header[:width], [row[:width] for row in cells]


def worst_failures(rows: Sequence[WhatIf]) -> set[tuple[int, str]]:
    """Return the N and the site of each failure to label as the worst of its plan.

    None is labelled where all are alike, or where the cost does not rise.
    """
    uneven = {row.n for row in rows if not row.hurts_most}
    return {
        (row.n, row.site)
        for row in rows
        if row.hurts_most and row.n in uneven and (row.failure_rise is None or row.failure_rise > 0)
    }


def harm_words(plan: Plan, row: WhatIf) -> str:
    """Return "hurts most", or "hurts distance most" if the objective also counts load balance."""
    by_distance = objective_named(plan.objective_name).heeds_balance and row.unserved is None
    return "hurts distance most" if by_distance else "hurts most"


def unserved_words(instance: Instance, row: WhatIf) -> str:
    """Describe a failure after which the other servers have no assignment of all clients."""
    assert row.fails is not None
    if row.unserved is None:
        return "no assignment was found in time"
    if not row.unserved:
        return "the others cannot serve all, as whole clients do not fit the room that is left"
    what = f"at least {amount(instance, 'max_load', row.unserved)}"
    what = what if unit_of(instance, "max_load") else f"a demand of {what}"
    when = f" in period {instance.periods[instance.busiest]}" if instance.is_varying else ""
    return f"the others leave {what} unserved{when}"


def moves_story(before: Result, after: Result, failed: str) -> str:
    """Return sentences on which clients move after the failure of a site, where to, and why."""
    instance = before.instance
    assert instance is not None
    (old, near), (new, far) = served(before), served(after)
    is_own = old == instance.site_index[failed]
    others = (old != new) & ~is_own
    takers = Counter(instance.sites[site] for site in new[is_own].tolist()).most_common()
    parts = [f"{count:,} to {site_name(instance, site)}" for site, count in takers]
    own = int(is_own.sum())
    story = f"Its {counted(own, 'client')} move{'s' * (own == 1)}: {listed(parts, _MOST_TAKERS)}."
    story = story if own else "It has no clients."
    has_capacities = bool(np.isfinite(instance.catalogue.capacity).any())
    if pushed := int((others & (far > near)).sum()) * has_capacities:
        story += (
            f" To make room, the capacities push {counted(pushed, 'other client')} farther out."
        )
    if rest := int(others.sum()) - pushed:
        story += f" Assigning anew moves {rest:,} more, to servers as near or nearer."
    return story


def _failure_words(plan: Plan, row: WhatIf) -> str:
    """Describe how a server's failure changes the distances, largest load and coverage."""
    fails, before, instance = row.fails, _result_for(plan, row), plan.instance
    assert fails is not None
    if not fails.sites:
        return unserved_words(instance, row)
    at_most = " at most" * (fails.status != "optimal")
    rise = "" if row.failure_rise is None else f" ({_signed(row.failure_rise)}{at_most})"
    old, load = rounded(before.max_load), amount(instance, "max_load", fails.max_load)
    load = f"unchanged at {load}" if old == rounded(fails.max_load) else f"{old} to {load}"
    parts = [
        f"mean distance {_mean_change(instance, before, fails).removeprefix('from ')}{rise}",
        f"worst {with_unit(instance, fails.worst_distance or 0.0)}",
        f"largest load {load}",
    ]
    parts += [] if fails.coverage is None else [f"coverage {share(fails.coverage)}"]
    if before.response_time is not None:
        after = fails.response_time
        parts.append(
            "a server is full" if after is None else f"response time {with_unit(instance, after)}"
        )
    return ", ".join(parts)


def refusal_words(plan: Plan, row: WhatIf, most: int | None = None) -> str:
    """Describe the best placement without the row's site: what it loses, and which sites change.

    The result is "-" if that placement was not computed. A list of sites names at most `most`.
    """
    if (refused := row.refused) is None:
        return "-"
    if not refused.sites:
        return "no plan does without it" if refused.status == "infeasible" else standing(refused)
    instance, before = plan.instance, _result_for(plan, row)
    objective = objective_named(plan.objective_name)
    name = measures_in(plan, with_units=False).get("objective") or objective.in_words
    values = _from_to(*(measure_text("objective", each.objective) for each in (before, refused)))
    if objective is Cost and not plan.model:
        name, values = "mean distance", _mean_change(instance, before, refused)
    is_proven, rise = refused.status == "optimal", row.rise
    if rise is None:
        change = "rises"
    elif rise < 0:  # the plan itself is not proven best
        change = f"falls {'at least ' * (not is_proven)}{percent(-rise)}"
    else:
        change = f"rises {'at most ' * (not is_proven)}{percent(rise)}"
    others = [site for site in row.closes if site != row.site]
    moves = f"opens {site_list(instance, row.opens, most)}"
    moves += f"; also drops {site_list(instance, others, most)}" * bool(others)
    return f"{name.removeprefix('the ').partition(':')[0]} {change}, {values}; {moves}"


def _result_for(plan: Plan, row: WhatIf) -> Result:
    """Return the plan's result for the N of this what-if row."""
    return next(result for result in plan.results if result.n == row.n)


def _mean_change(instance: Instance, before: Result, after: Result) -> str:
    """Return two results' mean distances, as in "from 2 to 3 km". It is the mean of `cost`."""
    mean = next(iter(mean_kinds(instance)))
    change = _from_to(rounded(getattr(before, mean)), rounded(getattr(after, mean)))
    return f"{change} {unit_of(instance, 'worst_distance') or ''}".strip()


def _from_to(old: str, new: str) -> str:
    """Return the words for a change between two rounded figures, which may be the same."""
    return f"still about {new}" if old == new else f"from {old} to {new}"


def _signed(change: float) -> str:
    """Format a relative change as a signed percentage, never rounding a real change to zero."""
    size = percent(abs(change)) if 0 < abs(change) < 0.001 else f"{abs(change):.1%}"
    return f"{'-' if change < 0 else '+'}{size}"
