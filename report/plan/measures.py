"""The figures by which plans are compared: their headings, units and meanings."""

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.display import share
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.expense import Expense
from edgeplace.report.tables.cells import rounded
from edgeplace.validation.plans.types import Plan, mean_kinds

_HEADINGS = {  # of the measures that follow the mean distances
    "worst_distance": "worst distance",
    "backup_distance": "backup distance",
    "max_load": "largest load",
    "coverage": "coverage",
    "response_time": "mean response time",
    "opening_cost": "opening cost",
}
_MEANINGS = {
    "mean_cost": "How far the demand is from its server, on average.",
    "mean_distance": "The average in which every client counts once, whatever its size.",
    "worst_distance": "How far the farthest client is from its server.",
    "backup_distance": "The farthest that any client is from its second nearest server.",
    "max_load": "The demand that the busiest server carries.",
    "coverage": "The share of the demand that is this near to its server.",
    "response_time": "The distance plus the time at the server, on average.",
    "opening_cost": "What the servers cost to open, together.",
}
_SCORE, _EXPENSE = "score", "expense"  # headings of the objective's own column


def measures_in(plan: Plan, with_units: bool = True) -> dict[str, str]:
    """Map each measure that has a value in the plan, such as "coverage", to its heading.

    "objective" is among them wherever no other measure shows what was minimised.
    """
    instance = plan.instance
    names = {at: f"mean distance {per}" for at, per in mean_kinds(instance).items()} | _HEADINGS
    if own := _objective_heading(plan):
        names["objective"] = own
    if instance.radius is not None:
        names["coverage"] = f"coverage within {with_unit(instance, instance.radius)}"
    units = {at: unit_of(instance, at) for at in names if with_units}
    if own == _EXPENSE and with_units:
        units["objective"] = units["opening_cost"]
    return {
        at: f"{name} ({units[at]})" if units.get(at) else name
        for at, name in names.items()
        if any(getattr(row, at, None) is not None for row in plan.rows)
    }


def curves_in(plan: Plan) -> dict[str, str]:
    """Return the measures to draw against N: all but a score, which is scaled anew for each N."""
    return {at: name for at, name in measures_in(plan).items() if name != _SCORE}


def _objective_heading(plan: Plan) -> str | None:
    """Return the heading of the objective's own column, or None if it needs none."""
    if plan.model:
        return "the model's objective"
    if objective_named(plan.objective_name) is Expense:
        return _EXPENSE
    return _SCORE if plan.lam is not None and has_aim(plan) else None


def has_aim(plan: Plan) -> bool:
    """Whether the objective matters: the plan was chosen for it, or compared with its optimum."""
    return any(each.method != "given" or each.optimum is not None for each in plan.results)


def meaning(plan: Plan, measure: str) -> str:
    """Return a sentence that explains one of a plan's measures."""
    if measure == "max_load" and plan.instance.is_varying:
        return "The most demand that any server carries in any one period."
    if measure != "objective":
        return _MEANINGS[measure]
    if _objective_heading(plan) == _SCORE:
        return "The mix of distance and imbalance. Lower is better, among equally many servers."
    if plan.model:
        return "What the model minimises."
    running = " and of load" * bool(plan.instance.catalogue.load_price.any())
    return (
        f"The opening cost plus the price of distance{running}. The distance price is paid for "
        "each unit of distance that a unit of demand travels."
    )


def unit_of(instance: Instance, measure: str) -> str | None:
    """Return the unit of a distance, a load or a price, where the input gives one."""
    if measure == "max_load":
        return instance.units.get("demand", "clients" if has_unit_demands(instance) else None)
    if measure == "opening_cost":
        return instance.units.get(measure)
    return instance.unit_of("worst_distance" if measure == "backup_distance" else measure)


def has_unit_demands(instance: Instance) -> bool:
    """Whether every client's demand is always 1, so that a load is a number of clients."""
    return not instance.is_varying and bool((instance.weights == 1).all())


def headed(instance: Instance, measure: str, heading: str) -> str:
    """Return a heading with a measure's unit in brackets, if that is known."""
    return f"{heading} ({unit})" if (unit := unit_of(instance, measure)) else heading


def amount(instance: Instance, measure: str, value: float | None) -> str:
    """Format a measure's value, rounded, with its unit."""
    return f"{rounded(value)} {unit_of(instance, measure) or ''}".strip()


def with_unit(instance: Instance, distance: float | None) -> str:
    """Format a distance, rounded, with the instance's unit."""
    return amount(instance, "worst_distance", distance)


def measure_text(measure: str, value: float | None) -> str:
    """Format a measure's value for a table: as a share, or rounded and with its sign."""
    if measure == "coverage":
        return share(value)
    return rounded(value) if value is None or value >= 0 else f"-{rounded(-value)}"


def points(gain: float | None) -> str:
    """Format a difference of two shares in percentage points."""
    return share(gain).removesuffix("%")
