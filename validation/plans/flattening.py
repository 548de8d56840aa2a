"""The number of servers at which a plan's gains flatten."""

from typing import Literal, NamedTuple

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.objectives.expense import Expense
from edgeplace.problem.objectives.load import Load
from edgeplace.validation.plans.types import Plan, PlanRow, mean_kinds

FLAT = 0.2  # a gain is flat if it is under this share of the largest


class Flattening(NamedTuple):
    """The row of a plan at which further servers stop paying, and how that was decided."""

    row: PlanRow
    # The gains flatten after it, still rise at it, or are all 0; or its expense is least.
    kind: Literal["flat", "rising", "level", "cheapest"]
    measure: str
    largest_gain: float = 0.0  # per server, from one row to the next
    # Per server: the most that any later row gains over this one, or the last row's own gain.
    deciding_gain: float = 0.0


def flattening(plan: Plan) -> Flattening | None:
    """Return the least N past which more servers gain, each, under `FLAT` of the largest gain.

    Under `expense`, which prices the servers itself, it is the N of the least expense. The result
    is None unless at least two N have a placement.
    """
    rows = [row for row in plan.rows if row.max_load is not None]
    if len(rows) < 2:
        return None
    if objective_named(plan.objective_name) is Expense:
        return Flattening(min(rows, key=lambda row: row.objective or 0.0), "cheapest", "objective")
    for measure in (measures := _deciding_measures(plan)):
        largest = max(getattr(row, f"{measure}_gain") or 0.0 for row in rows)
        if largest > 0:
            break
    else:
        return Flattening(rows[0], "level", measures[0])
    sign = 1 if measure == "coverage" else -1
    for at, row in enumerate(rows[:-1]):
        most = max(
            sign * (getattr(later, measure) - getattr(row, measure)) / (later.n - row.n)
            for later in rows[at + 1 :]
        )
        if most < FLAT * largest * (1 - 1e-9):  # rounding must not decide a tie
            return Flattening(row, "flat", measure, largest, most)
    return Flattening(rows[-1], "rising", measure, largest, getattr(rows[-1], f"{measure}_gain"))


def _deciding_measures(plan: Plan) -> list[str]:
    """Return the measures by which to judge a plan's gains. The first that ever gains decides.

    That is the objective's own measure, or else the coverage, or else the mean distance.
    """
    objective = objective_named(plan.objective_name)
    own = "max_load" if objective is Load else objective.measure
    if own in ("max_load", "worst_distance", "response_time"):
        return [own]
    mean = next(iter(mean_kinds(plan.instance)))
    return [mean] if plan.instance.radius is None else ["coverage", mean]
