"""Explaining why a request is infeasible, and which change of a limit would make it feasible."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

import numpy as np

from edgeplace.milp.policy.limits.feasibility import find_first, minimise_load
from edgeplace.milp.policy.limits.servers import LeastServers
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.verdicts import judge
from edgeplace.problem.arrays import Flags
from edgeplace.problem.checker import allowed_distance, allowed_loads, measure
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.terms import COST_ALONE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY

_SECONDS = 10.0  # the most time that is spent on finding remedies


def explain(instance: Instance, n: int | None, settings: Settings, quota: Quota) -> str:
    """Return sentences on why a request is infeasible, with remedies.

    `n` is None where every number of servers is infeasible.
    """
    quota = quota.part(_SECONDS)
    cause = next(_plain_causes(instance, n), None)
    if cause is None and (too_low := _budget_needed(instance, n, settings, quota.share(1 / 2))):
        return too_low
    if cause is None:
        subject = "No number of servers can" if n is None else f"{counted(n, 'server')} cannot"
        cause = f"{subject} serve every node within {_limits(instance)}."
    if n is None:
        return cause
    remedies = [
        _capacity_needed(instance, n, settings, quota.share(1 / 3)),
        _servers_needed(instance, n, settings, quota.share(1 / 2)),
        _distance_needed(instance, n, settings, quota),
    ]
    if any(remedies):
        return f"{cause} It needs {', or '.join(filter(None, remedies))}."
    return cause


def _limits(instance: Instance) -> str:
    """Describe the instance's limits in words, such as "a capacity of 10 and a distance of 5"."""
    return " and ".join(instance.limits_in_words) or "reach"


def _plain_causes(instance: Instance, n: int | None) -> Iterator[str]:
    """Yield a sentence for each cause of infeasibility that shows without solving anything."""

    def nodes(which: Flags) -> str:
        return name_some([instance.nodes[client] for client in np.flatnonzero(which)])

    def sites(which: Flags) -> str:
        return name_some([instance.sites[site] for site in np.flatnonzero(which)])

    metric, capacities = instance.metric, allowed_loads(instance)
    if n is not None and (fixed := int(instance.fixed.sum())) > n:
        yield f"N is {n}, but {fixed} sites are fixed open: {sites(instance.fixed)}."
    nearest = metric.to_nearest_site()
    if np.isinf(nearest).any():
        yield (
            f"No candidate site can be reached from {nodes(np.isinf(nearest))}. "
            "Add a link or a site there, or leave them out with --largest-component."
        )
    if (far := nearest > allowed_distance(instance)).any():
        yield (
            f"No candidate site is within {instance.max_distance:.15g} of {nodes(far)}. "
            f"Reaching {'them all' if far.sum() > 1 else 'it'} takes a maximum distance of "
            f"{_rounded_up(nearest.max())}."
        )
    part_of = metric.parts()[0]
    _, firsts, sizes = np.unique(part_of, return_index=True, return_counts=True)
    if n is not None and len(sizes) > n:
        parts = [
            f"{instance.nodes[first]!r} ({counted(int(size), 'node')})"
            for first, size in zip(firsts[:10], sizes, strict=False)
        ]
        yield (
            f"The network has {len(sizes)} parts, and each must have a server: those of "
            f"{', '.join(parts)}{' and more' if len(sizes) > 10 else ''}."
        )
    if (heavy := instance.weights > capacities.max()).any():
        yield (
            f"No site can hold the demand of {nodes(heavy)}: that takes a capacity of "
            f"{_rounded_up(instance.weights.max())}, not {instance.capacity.max():.15g}."
        )
    if (small := instance.own_weights > capacities)[instance.fixed].any():
        yield f"The fixed site {sites(small & instance.fixed)} cannot hold its own node's demand."
    if n is not None and (~small).sum() < n:
        yield f"N is {n}, but too many sites cannot hold their own node's demand: {sites(small)}."
    total, room = math.fsum(instance.weights), math.fsum(np.sort(instance.capacity)[::-1][:n])
    if total > room:
        servers = "all sites together" if n is None else counted(n, "server")
        yield f"The total demand is {total:.15g}, and {servers} can hold at most {room:.15g}."


def _budget_needed(instance: Instance, n: int | None, settings: Settings, quota: Quota) -> str:
    """Return an explanation with the budget that would suffice, or "" if none is found."""
    if math.isinf(instance.budget):
        return ""
    unlimited = instance.with_limits(budget=math.inf, distance_price=0)
    space = Workspace.of(scale(unlimited, expense=True), n or ANY, settings)
    minimise(space, COST_ALONE, quota)
    if (verdict := judge(space.ledger, COST_ALONE)).point is None:
        return ""
    needed = measure(instance, verdict.point.placement).opening_cost or 0.0
    servers = "any number of servers" if n is None else counted(n, "server")
    others = "" if (limits := _limits(unlimited)) == "reach" else f" within {limits}"
    return (
        f"The budget of {instance.budget:.15g} is too low for {servers}{others}. "
        f"It needs a budget of {_rounded_up(needed)}{'' if verdict.proven else ' (less may do)'}"
        f"{_or_other_count(instance, n, settings, quota)}."
    )


def _or_other_count(instance: Instance, n: int | None, settings: Settings, quota: Quota) -> str:
    """Return a clause such as ", or 3 servers" if another N is feasible, and otherwise ""."""
    servers = "" if n is None else _servers_needed(instance, n, settings, quota)
    return servers and f", or {servers}"


def _capacity_needed(instance: Instance, n: int, settings: Settings, quota: Quota) -> str:
    """Return a phrase with the least capacity found to suit N servers, or "" if there is none."""
    if np.isinf(instance.capacity).all():
        return ""
    space = Workspace.of(scale(instance.with_limits(capacity=math.inf)), n, settings)
    find_first(space, quota)
    if not space.archive.points:
        return ""
    minimise_load(space, quota)
    lightest = space.archive.points[0]
    least = space.problem.lighter_than(lightest.load) < space.ledger.least_load
    everywhere = "" if (instance.capacity == instance.capacity[0]).all() else " at every site"
    load = _rounded_up(measure(instance, lightest.placement).max_load)
    return f"capacity {load}{everywhere}{'' if least else ' (less may do)'}"


def _servers_needed(instance: Instance, n: int, settings: Settings, quota: Quota) -> str:
    """Return a phrase with a number of servers that is feasible, or "" if none is found."""
    problem = scale(instance)
    fewest = LeastServers(problem, settings, quota)
    fewest.settle(quota)
    if (space := fewest.space) is None:
        return ""
    if n > space.n and math.isfinite(instance.budget):
        return f"fewer servers, such as {space.n}"
    if n > space.n:
        return f"at most {counted(int(problem.usable.sum()), 'server')}"
    return f"{counted(space.n, 'server')}{'' if fewest.is_settled else ' (fewer may do)'}"


def _distance_needed(instance: Instance, n: int, settings: Settings, quota: Quota) -> str:
    """Return a phrase with the least maximum distance found to suit N servers, or ""."""
    if math.isinf(instance.max_distance) or not instance.metric.is_dense:
        return ""
    distances = instance.distances
    options = np.unique(distances[(distances > instance.max_distance) & np.isfinite(distances)])
    low, high, least = 0, len(options), True
    while low < high and not quota.expired:
        middle = (low + high) // 2
        space = Workspace.of(scale(instance.with_limits(max_distance=options[middle])), n, settings)
        find_first(space, quota.share(1 / 3))
        if space.archive.points:
            high = middle
        else:
            low, least = middle + 1, space.ledger.infeasible
    if high == len(options):
        return ""
    doubt = "" if least and low == high else " (less may do)"
    return f"a maximum distance of {_rounded_up(options[high])}{doubt}"


def _rounded_up(value: float) -> str:
    """Format a limit, rounded up to 7 digits so that it still suffices when it is typed in."""
    if value == round(value):
        return f"{value:.0f}"
    return f"{float(Context(7, ROUND_CEILING).create_decimal(f'{value:.14g}')):.15g}"
