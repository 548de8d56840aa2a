"""Every limit and price that a request can have, each declared once.

The Python keywords, the options of the commands, the keys of a study, the fingerprint, the checker
and a certificate's first line derive from `Limits`. `docs/development.md` says how to add one.

`edgeplace --help` imports this module, so the checks load the checker only when they run.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from edgeplace.problem.errors import name_some, unknown_choice
from edgeplace.problem.keywords import declared
from edgeplace.problem.limits.kinds import (
    Distance,
    Duration,
    Limit,
    Part,
    ServerTypes,
    SiteAmounts,
    SiteIds,
    SiteTexts,
)

if TYPE_CHECKING:
    from edgeplace.problem.checker import Measures
    from edgeplace.problem.instance import Instance
    from edgeplace.problem.placement import Placement

__all__ = ["LIMITS", "Limits", "Part"]

Amounts = float | str | Mapping[Any, float] | Iterable[float]


def _closed_fixed_sites(
    instance: "Instance", placement: "Placement", _: "Measures"
) -> Iterator[str]:
    """Yield a sentence for each fixed site that is not open."""
    for site in sorted({*instance.fixed.nonzero()[0].tolist()} - {*placement.sites.tolist()}):
        yield f"The fixed site {instance.sites[site]!r} is not open."


def _overloads(instance: "Instance", placement: "Placement", found: "Measures") -> Iterator[str]:
    """Yield a sentence for each server whose load is over its capacity."""
    from edgeplace.problem.checker import allowed_loads_in
    from edgeplace.problem.periods import carried, how_often

    allowed = allowed_loads_in(instance, placement)
    for at in (found.loads > allowed).nonzero()[0]:
        site, loads = placement.sites[at], found.period_loads[at]
        yield (
            f"The server at {instance.sites[site]!r} carries {carried(instance.periods, loads)}, "
            f"over its capacity of {instance.capacity[site]:.15g}.{how_often(loads > allowed[at])}"
        )


def _far_clients(instance: "Instance", placement: "Placement", found: "Measures") -> Iterator[str]:
    """Yield a sentence for each client that reaches its site, but beyond the maximum distance."""
    from edgeplace.problem.checker import allowed_distance

    distances = found.distances
    for client in ((distances > allowed_distance(instance)) & (distances < math.inf)).nonzero()[0]:
        node, site = instance.nodes[client], instance.sites[placement.site_of[client]]
        yield (
            f"The node {node!r} is {distances[client]:.10g} from its site {site!r}, "
            f"beyond the maximum distance of {instance.max_distance:.10g}."
        )


def _lone_clients(instance: "Instance", placement: "Placement", found: "Measures") -> Iterator[str]:
    """Yield a sentence for each client that has no second server within the backup distance."""
    from edgeplace.problem.checker import allowed_backup_distance

    assert found.second_distances is not None
    limit = "maximum" if instance.max_distance < instance.backup_distance else "backup"
    limit += f" distance of {min(instance.max_distance, instance.backup_distance):.10g}"
    if len(placement.sites) == 1:
        yield f"One server leaves every node without a second within the {limit}."
        return
    for client in (found.second_distances > allowed_backup_distance(instance)).nonzero()[0]:
        node, distance = instance.nodes[client], found.second_distances[client]
        if distance == math.inf:
            yield f"The node {node!r} can reach no second server, which the {limit} asks for."
        else:
            yield f"The node {node!r} is {distance:.10g} from a second server, beyond the {limit}."


def _overspending(instance: "Instance", _: "Placement", found: "Measures") -> Iterator[str]:
    """Yield a sentence if the open sites cost more than the budget."""
    from edgeplace.problem.tolerances import allowed_opening_cost

    if (spent := found.opening_cost or 0.0) > allowed_opening_cost(instance):
        yield f"The open sites cost {spent:.15g}, over the budget of {instance.budget:.15g}."


def _lacks_prices(instance: "Instance") -> str | None:
    """Return the error message for a budget where the sites have no opening costs, or else None."""
    if instance.is_priced:
        return None
    return (
        "A budget needs the sites' opening costs. Give --opening-cost (opening_cost= in Python), "
        "with a number or a field of the sites, or --servers with a price for each type."
    )


def _underloads(instance: "Instance", placement: "Placement", found: "Measures") -> Iterator[str]:
    """Yield a sentence for each server whose load is under the floor that all servers have."""
    from edgeplace.problem.periods import carried
    from edgeplace.problem.tolerances import least_loads, load_rounding

    floor = instance.min_load
    under = found.loads < least_loads(instance, floor, load_rounding(instance, placement))
    for site, loads in zip(placement.sites[under], found.period_loads[under], strict=True):
        yield (
            f"The server at {instance.sites[site]!r} carries {carried(instance.periods, loads)}, "
            f"under the least load of {floor:.15g}."
        )


def _lacks_service_times(instance: "Instance") -> str | None:
    """Return the refusal of server types of which only some have a service time."""
    lacking = [each.name for each in instance.servers if each.service_time is None]
    if instance.service_time is not None or len(lacking) in (0, len(instance.servers)):
        return None
    return (
        f"Only some server types have a service time, and not {name_some(lacking)}. Give each "
        "one, or give --service-time (service_time= in Python) for those that have none."
    )


def _unknown_built(instance: "Instance") -> str | None:
    """Return the refusal of a built server whose type is unknown, or whose site is not fixed."""
    names = [each.name for each in instance.servers]
    for site, name, is_fixed in zip(
        instance.sites, instance.server_type.tolist(), instance.fixed, strict=True
    ):
        if name and name not in names:
            return f"The site {site!r}: {unknown_choice('server type', name, names)}"
        if name and not is_fixed:
            return (
                f"The site {site!r} has a server of the type {name!r}, but is not fixed. If that "
                "is built, name the site in --fixed. If not, leave its server_type blank."
            )
    return None


class Limits(TypedDict, total=False):
    """The keywords that limit or price a placement. None leaves the instance's own value.

    Their order is part of the fingerprint, so a new one goes last.
    """

    fixed: Annotated[
        str | Iterable[Any] | None,
        SiteIds(
            "IDS",
            "Sites that must open.",
            noun="fixed sites",
            violations=_closed_fixed_sites,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    # These sites are taken out of the instance, so nothing else has to know of this limit.
    exclude: Annotated[
        str | Iterable[Any] | None, SiteIds("IDS", "Sites that may not open.", noun="barred sites")
    ]
    capacity: Annotated[
        Amounts | None,
        SiteAmounts(
            "C",
            "The most load on a server.",
            noun="capacity",
            unset=math.inf,
            violations=_overloads,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    max_distance: Annotated[
        float | str | None,
        Distance(
            "D",
            "How far a node may be from its server.",
            noun="maximum distance",
            unset=math.inf,
            violations=_far_clients,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    opening_cost: Annotated[
        Amounts | None,
        SiteAmounts(
            "F",
            "What a site costs to open.",
            noun="opening cost",
            stored_as="opening_costs",
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    budget: Annotated[
        float | None,
        Limit(
            "B",
            "The most that the open sites may cost together.",
            noun="budget",
            unset=math.inf,
            violations=_overspending,
            conflict=_lacks_prices,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    radius: Annotated[
        float | str | None,
        Distance(
            "R",
            "A node is covered within this of its server.",
            noun="radius",
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    distance_price: Annotated[
        float | None,
        Limit(
            "P",
            "What a unit of the total cost adds to expense. The default is 1.",
            noun="distance price",
            unset=1.0,
            span=(1e-50, 1e50),  # keeps its products with the costs finite, and above 0
            known_to=(Part.ENGINE, Part.WHOLE_MODEL, Part.CERTIFICATE),
        ),
    ]
    servers: Annotated[
        Any,
        ServerTypes(
            "FILE",
            "A table of server types: name, capacity, price and so on.",
            noun="server types",
            conflict=_lacks_service_times,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL),
        ),
    ]
    server_type: Annotated[
        str | Mapping[Any, str] | Iterable[str | None] | None,
        SiteTexts(
            "FIELD",
            "The types of the servers that are built, at fixed sites.",
            noun="server type",
            needs="servers",
            conflict=_unknown_built,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL),
        ),
    ]
    min_load: Annotated[
        float | None,
        Limit(
            "L",
            "The least load on a server.",
            noun="least load",
            unset=0.0,
            span=(1e-100, 1e100),
            violations=_underloads,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL),
        ),
    ]
    service_time: Annotated[
        float | str | None,
        Duration(
            "S",
            "The time of a request at an idle server, in the unit of the distances.",
            noun="service time",
            span=(1e-50, 1e50),
            known_to=(Part.ENGINE, Part.WHOLE_MODEL),
        ),
    ]
    backup_distance: Annotated[
        float | str | None,
        Distance(
            "B",
            "Every node has two servers within this.",
            noun="backup distance",
            unset=math.inf,
            violations=_lone_clients,
            known_to=(Part.ENGINE, Part.WHOLE_MODEL),
        ),
    ]


LIMITS: dict[str, Limit] = declared(Limits)
