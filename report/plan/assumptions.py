"""What a plan takes as given: its demand, its sites, and every limit and price."""

import math
from typing import Any

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.display import in_full
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits.kinds import Distance, Limit, SiteAmounts
from edgeplace.problem.metrics.points import PointMetric
from edgeplace.problem.objectives.expense import Expense
from edgeplace.report.plan.measures import amount, has_unit_demands, unit_of
from edgeplace.report.plan.words import listed, site_list, site_name
from edgeplace.validation.plans.types import Plan

PERIODS_NOTE = (
    "A server's load is its largest in any period, and a client's demand is its mean over them."
)
_NOUNS = {"fixed": "existing servers", "radius": "coverage radius", "server_type": "built types"}
_MEASURED_AS = {
    "capacity": "max_load",
    "min_load": "max_load",
    "opening_cost": "opening_cost",
    "budget": "opening_cost",
}
_USUAL = {"capacity": "a server's load", "max_distance": "distance", "budget": "spending"}


def assumptions(plan: Plan, most: int | None = None) -> list[tuple[str, str]]:
    """Return the name and the value in words of the demand, the sites and each limit.

    A list of sites names at most `most`.
    """
    instance = plan.instance
    given = {limit.name for limit, _ in instance.limits}
    if any(math.isfinite(each.capacity) for each in instance.servers):
        given.add("capacity")
    if "backup_distance" in given:
        given.add("max_distance")
    # A user's model may limit anything.
    free = [words for name, words in _USUAL.items() if name not in given and not plan.model]
    is_default = objective_named(plan.objective_name) is Expense and "distance_price" not in given
    is_straight = instance.layout.geographic and isinstance(instance.metric, PointMetric)
    return [
        ("demand", _demand(instance)),
        ("candidate sites", f"{len(instance.sites):,}, and each client uses one server"),
        *[("distances", "in a straight line, not along roads or cables")] * is_straight,
        *limits(instance, most),
        *[("distance price", f"{_given(instance.distance_price)}, the default")] * is_default,
        *[("no limit on", ", ".join(free))] * bool(free),
    ]


def limits(instance: Instance, most: int | None = None) -> list[tuple[str, str]]:
    """Return the name and the value in words of each limit and price that is set."""
    found = [
        (_NOUNS.get(limit.name, limit.noun), _in_words(instance, limit, value, most))
        for limit, value in instance.limits
    ]
    return found + [("excluded sites", listed(instance.excluded, most))] * bool(instance.excluded)


def _demand(instance: Instance) -> str:
    """Describe the clients and their demand, and its periods."""
    clients, total = counted(len(instance.nodes), "client"), instance.total_demand
    if has_unit_demands(instance):
        words = f"{clients}, which all have the same demand"
    else:
        words = f"{clients}, with a demand of {amount(instance, 'max_load', total)} in all"
    if instance.is_varying:
        periods = instance.periods
        words = words.removesuffix(" in all")
        words += f" in {periods[instance.busiest]}, the busiest of {len(periods):,} periods"
    if instance.has_own_cost_weights:
        words += "; mean distances and coverage count them by their own cost weights"
    return words


def _in_words(instance: Instance, limit: Limit, value: Any, most: int | None) -> str:
    """Describe a limit's value, with its unit."""
    if limit.name == "fixed":
        sites = [instance.sites[site] for site in value.nonzero()[0]]
        return f"{site_list(instance, sites, most)} (counted among the servers)"
    if limit.name == "servers":
        return "; ".join(map(_server_type, value))
    if limit.name == "server_type":
        pairs = zip(instance.sites, value.tolist(), strict=True)
        return listed([f"{kind} at {site_name(instance, at)}" for at, kind in pairs if kind], most)
    measure = "worst_distance" if isinstance(limit, Distance) else _MEASURED_AS.get(limit.name, "")
    unit = f" {unit_of(instance, measure) or ''}".rstrip()
    if isinstance(limit, SiteAmounts):
        some = value[value < math.inf]
        span = " to ".join(dict.fromkeys(map(_given, (some.min(), some.max()))))
        where = ", by site" if some.min() < some.max() else " at each site"
        if len(some) < len(value):
            where = f" at {counted(len(some), 'site')}, and none at the others"
        return span + unit + where
    return _given(value) + unit if isinstance(value, int | float) else limit.in_words(value)


def _server_type(kind: ServerType) -> str:
    """Describe a type of server by its name and the fields that differ from their defaults."""
    usual, nouns = vars(ServerType("usual")), {"min_load": "least load"}
    parts = [
        f"{nouns.get(field, field.replace('_', ' '))} {_given(value)}"
        for field, value in vars(kind).items()
        if field != "name" and value != usual[field]
    ]
    return f"{kind.name} ({', '.join(parts)})" if parts else kind.name


def _given(value: float) -> str:
    """Format a number that the user gave, without the noise of a change of unit."""
    return in_full(float(f"{value:.12g}"))
