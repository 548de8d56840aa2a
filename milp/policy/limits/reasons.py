"""Explaining why a request is infeasible, and which change of a limit would make it feasible."""

import math
from collections.abc import Iterator

import numpy as np

from edgeplace.milp.policy.limits.remedies import Remedies, rounded_up
from edgeplace.milp.policy.workspace import Settings
from edgeplace.problem.arrays import Flags
from edgeplace.problem.checker import allowed_backup_distance, allowed_distance
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.tolerances import least_loads, most_loads

_SECONDS = 10.0  # the most time that is spent on finding remedies


def explain(
    instance: Instance, n: int | None, settings: Settings, quota: Quota, may_fill: bool = True
) -> str:
    """Return sentences on why a request is infeasible, with remedies.

    `n` is None where every number of servers is infeasible. Unless they `may_fill`, the servers'
    loads must stay below their capacities, as in a queue.
    """
    quota, needed = quota.part(_SECONDS), Remedies(instance, n, settings, may_fill)
    servers = "any number of servers" if n is None else counted(n, "server")
    cause = next(_plain_causes(instance, n, may_fill), None)
    budget = "" if cause else needed.budget(quota.share(1 / 2))
    floor, stock = needed.floor(quota.share(1 / 3)), needed.stock(quota.share(1 / 3))
    if cause is None and budget:
        others = _limits(instance.with_limits(budget=math.inf))
        within = "" if others == "reach" else f" within {others}"
        cause = f"The budget of {instance.budget:.15g} is too low for {servers}{within}."
    elif cause is None and (floor or stock):
        faults = ["the least load is too high"] * bool(floor)
        faults += ["the stock is too small"] * bool(stock)
        cause = f"{' or '.join(faults).capitalize()} for {servers} within {_limits(instance)}."
    elif cause is None:
        subject = "No number of servers can" if n is None else f"{servers} cannot"
        below = "" if may_fill else ", with no server full"
        cause = f"{subject} serve every node within {_limits(instance)}{below}."
        cause = f"{cause} {needed.failing_periods(quota.share(1 / 4))}".rstrip()
    remedies = [budget, floor, stock]
    if n is not None and budget:
        remedies.append(needed.servers(quota))
    elif n is not None:
        remedies.append(needed.capacity(quota.share(1 / 3)))
        remedies += [needed.servers(quota.share(1 / 2)), needed.distance(quota)]
    return f"{cause} It needs {', or '.join(filter(None, remedies))}." if any(remedies) else cause


def _limits(instance: Instance) -> str:
    """Describe the instance's limits in words, such as "a capacity of 10 and a distance of 5"."""
    return " and ".join(instance.limits_in_words) or "reach"


def _without_backups(instance: Instance, n: int | None) -> Iterator[str]:
    """Yield a sentence for each plain reason why some node cannot have two servers in reach."""
    second = instance.metric.to_two_nearest(np.arange(len(instance.sites)))[:, 1]

    def nodes(which: Flags) -> str:
        return name_some([instance.nodes[client] for client in np.flatnonzero(which)])

    if np.isinf(second).any():
        yield (
            f"Only one candidate site can be reached from {nodes(np.isinf(second))}, and a backup "
            "distance needs two. Add a link or a site there."
        )
    if (far := second > allowed_backup_distance(instance)).any():
        limits = {"backup": instance.backup_distance, "maximum": instance.max_distance}
        short = " and a ".join(name for name, limit in limits.items() if limit < second.max())
        yield (
            f"Fewer than two candidate sites are within {min(limits.values()):.15g} of "
            f"{nodes(far)}. A second for {'each' if far.sum() > 1 else 'it'} takes a {short} "
            f"distance of {rounded_up(second.max())}."
        )
    if n == 1:
        yield "N is 1, but a backup distance asks for two servers near every node."


def _plain_causes(instance: Instance, n: int | None, may_fill: bool) -> Iterator[str]:
    """Yield a sentence for each cause of infeasibility that shows without solving anything."""

    def nodes(which: Flags) -> str:
        return name_some([instance.nodes[client] for client in np.flatnonzero(which)])

    def sites(which: Flags) -> str:
        return name_some([instance.sites[site] for site in np.flatnonzero(which)])

    def during(period: int) -> str:
        return f" in the period {instance.periods[period]!r}" if instance.is_varying else ""

    def at_peak(clients: Flags) -> str:
        """Name the period of the largest demand that any of these clients has."""
        heaviest = np.where(clients, peaks, -1.0).argmax()
        return during(int(instance.demands[heaviest].argmax()))

    metric, catalogue, peaks = instance.metric, instance.catalogue, instance.peak_demands
    built = catalogue.built[:, None]
    may_have = (built < 0) | (built == np.arange(len(catalogue.stock)))
    largest = np.where(may_have, catalogue.capacity, 0.0).max(axis=1)
    capacities = most_loads(instance, largest)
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
            f"{rounded_up(nearest.max())}."
        )
    if instance.has_backups:
        yield from _without_backups(instance, n)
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
    if (heavy := peaks > capacities.max()).any():
        yield (
            f"No site can hold the demand of {nodes(heavy)}: that takes a capacity of "
            f"{rounded_up(peaks.max())}{at_peak(heavy)}, not {largest.max():.15g}."
        )
    small = (instance.own_client >= 0) & (peaks[instance.own_client] > capacities)
    if (stuck := small & instance.fixed).any():
        when = at_peak(np.isin(np.arange(len(peaks)), instance.own_client[stuck]))
        yield f"The fixed site {sites(stuck)} cannot hold its own node's demand{when}."
    if n is not None and (~small).sum() < n:
        yield f"N is {n}, but too many sites cannot hold their own node's demand: {sites(small)}."
    total, room = instance.total_demand, math.fsum(np.sort(largest)[::-1][:n])
    servers = "all sites together" if n is None else counted(n, "server")
    busiest = during(instance.busiest)
    if total > room:
        yield (
            f"The total demand is {total:.15g}{busiest}, and {servers} can hold at most "
            f"{room:.15g}."
        )
    if not may_fill and (heavy := peaks >= least_loads(instance, largest.max())).any():
        yield (
            f"The demand of {nodes(heavy)} fills any server{at_peak(heavy)}, whose queue then "
            "grows without end."
        )
    if not may_fill and total == room:
        yield (
            f"The total demand of {total:.15g}{busiest} fills {servers}, so a queue grows without "
            "end."
        )
    floors = np.sort(np.where(may_have, catalogue.floor, np.inf).min(axis=1))[: n or 1]
    # Each of several servers may reach its floor in a period of its own.
    is_spread = instance.is_varying and len(floors) > 1
    most = math.fsum(peaks) if is_spread else total
    if most < least_loads(instance, least := math.fsum(floors)):
        demand = "the nodes' largest demands add up to" if is_spread else "the total demand is"
        yield (
            f"The least load is too high: {counted(n or 1, 'server')} must carry at least "
            f"{least:.15g}, and {demand} {most:.15g}{'' if is_spread else busiest}."
        )
