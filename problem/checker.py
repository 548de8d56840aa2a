"""Recomputes every value of a placement from its assignment, and lists the limits it breaks."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, TypeVar

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.display import LATER, FrozenDict, Record, finite, number, share
from edgeplace.problem.equipment.choice import Aim, Choice, choose_types
from edgeplace.problem.equipment.queue_needs import why_no_response_time
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.servers import ANY, Servers
from edgeplace.problem.tolerances import load_rounding, most_loads

_NO_PLACEMENT: Any = None


Figure = TypeVar("Figure", bound=float | None)  # `float` in a record that always has a placement


def _optional(form: Callable[[float | None], str], **metadata: Any) -> Any:
    """Declare a measure that only some instances have, with the function that formats it."""
    return field(default=None, metadata={"form": form, **metadata})


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured(Record, Generic[Figure]):
    """A base for records that hold a placement's summary figures, such as total cost and max load.

    The figures are None where there is no placement. To add one, declare a field here or in
    `Detailed`, and compute it in `measure`.
    """

    total_cost: Figure = _NO_PLACEMENT  # inf if a client cannot reach its site
    mean_cost: Figure = _NO_PLACEMENT
    max_load: Figure = _NO_PLACEMENT
    mean_distance: Figure = _NO_PLACEMENT  # unweighted
    load_std: Figure = _NO_PLACEMENT  # of the population
    worst_distance: Figure = _NO_PLACEMENT
    opening_cost: float | None = _optional(number)  # of the open sites
    coverage: float | None = _optional(share)  # the share of the cost weights within the radius
    response_time: float | None = _optional(number, **LATER)  # None too if a server is full
    # The farthest that a client is from its second nearest server; None too if one has none.
    backup_distance: float | None = _optional(number, **LATER)


@dataclass(frozen=True, eq=False, kw_only=True)
class Detailed(Measured[Figure]):
    """A placement's summary figures, plus those that only a full result has: the load variance.

    No table has a column for such a further figure, and no study averages it, so it need not be a
    number.
    """

    load_variance: Figure = _NO_PLACEMENT  # of a sample
    # By open site, its type's name, and its load's share of its capacity, if that is finite.
    server_types: Mapping[str, str] | None = field(default=None, metadata=LATER)
    utilisation: Mapping[str, float | None] | None = field(default=None, metadata=LATER)
    load_cost: float | None = field(default=None, metadata=LATER)  # by the types' load prices
    # By open site, the first period of its largest load.
    busiest_period: Mapping[str, str] | None = field(default=None, metadata=LATER)


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures(Detailed[float]):
    """A placement's recomputed figures, its clients' distances, its loads and its violations."""

    uncovered: float | None  # the cost weights beyond the radius
    distances: Floats  # per client, to its site
    loads: Floats  # in the order of the placement's sites; each is its largest over the periods
    period_loads: TwoD[Floats]  # those sites by periods
    second_distances: Floats | None = None  # per client, to its second nearest server
    violations: tuple[str, ...] = ()
    choice: Choice | None = None  # of the servers' types, where there are types or a service time
    aim: Aim | None = None  # of that choice


MEASURES = tuple(each.name for each in fields(Measured))
DETAILS = tuple(each.name for each in fields(Detailed))  # with the measures
OPTIONAL_MEASURES = {each.name: each.metadata["form"] for each in fields(Measured) if each.metadata}


def measures_of(placed: Measured[Any], names: Iterable[str] = MEASURES) -> dict[str, Any]:
    """Return a record's measures by name, as keywords for another record."""
    return {name: getattr(placed, name) for name in names}


def optional_measures(placed: Measured[Any]) -> Iterator[tuple[str, str]]:
    """Yield the heading and the formatted value of each optional measure that a record has."""
    for name, form in OPTIONAL_MEASURES.items():
        if (value := getattr(placed, name)) is not None:
            yield name.replace("_", " "), form(value)


def allowed_loads(instance: Instance) -> Floats:
    """Return each site's own capacity with the room that rounding needs."""
    return most_loads(instance, instance.capacity)


def allowed_loads_in(instance: Instance, placement: Placement) -> Floats:
    """Return the most load that each open site of a placement may carry, whatever its type."""
    capacities = instance.capacity[placement.sites]
    return most_loads(instance, capacities, load_rounding(instance, placement))


def overloads(instance: Instance, placement: Placement, found: Measures) -> TwoD[Flags]:
    """Return whether each server is over its capacity, or that of its type, in each period."""
    capacities = found.choice.capacities if found.choice else instance.capacity[placement.sites]
    allowed = most_loads(instance, capacities, load_rounding(instance, placement))
    return found.period_loads > allowed[:, None]


def allowed_distance(instance: Instance) -> float:
    """Return the maximum client-server distance plus a rounding tolerance, as a finite number."""
    return min(instance.max_distance * (1 + ROUNDING), float(np.finfo(float).max))


def allowed_backup_distance(instance: Instance) -> float:
    """Return how far a client may be from its second nearest server, which is always finite."""
    return min(instance.backup_distance * (1 + ROUNDING), allowed_distance(instance))


def allowed_radius(instance: Instance) -> float:
    """Return the largest distance at which a client is covered, which is always finite."""
    assert instance.radius is not None
    return min(instance.radius * (1 + ROUNDING), float(np.finfo(float).max))


def measure(
    instance: Instance,
    placement: Placement,
    n: Servers | None = None,
    aim: Aim = Aim.PRICE,
    types: Ints | None = None,
) -> Measures:
    """Compute a placement's measures, and list the limits that it breaks.

    With a number `n`, it must also open exactly that many servers. Its servers get the types that
    are best for the `aim`, which `Objective.measures` fills in, unless their `types` are given.
    """
    by_period, loads, busiest = period_loads(instance.demands, placement.sites, placement.site_of)
    distances = instance.metric.along(placement.site_of)
    reached = np.isfinite(distances).all()
    total_cost = math.fsum((instance.cost_weights * distances).tolist()) if reached else math.inf
    cost_weight = math.fsum(instance.cost_weights.tolist())
    variance = float(loads.var(ddof=1)) if np.ptp(loads) else 0.0
    opening_cost = uncovered = coverage = busiest_period = None
    if instance.periods:
        pairs = zip(placement.sites.tolist(), busiest.tolist(), strict=True)
        busiest_period = FrozenDict((instance.sites[k], instance.periods[t]) for k, t in pairs)
    if instance.opening_costs is not None:
        opening_cost = math.fsum(instance.opening_costs[placement.sites].tolist())
    if instance.radius is not None:
        is_covered = distances <= allowed_radius(instance)
        uncovered = math.fsum(instance.cost_weights[~is_covered].tolist())
        covered = math.fsum(instance.cost_weights[is_covered].tolist())
        coverage = covered / cost_weight if cost_weight else 1.0
    found = Measures(
        total_cost=total_cost,
        mean_cost=total_cost / cost_weight if cost_weight else total_cost,
        max_load=float(loads.max()),
        load_variance=variance,
        mean_distance=float(distances.mean()),
        load_std=math.sqrt(variance * (len(loads) - 1) / len(loads)),
        worst_distance=float(distances.max()),
        opening_cost=opening_cost,
        coverage=coverage,
        uncovered=uncovered,
        distances=distances,
        loads=loads,
        period_loads=by_period,
        busiest_period=busiest_period,
    )
    if instance.has_backups:
        second = instance.backup_metric.to_two_nearest(placement.sites)[:, 1]
        found = replace(found, second_distances=second, backup_distance=finite(float(second.max())))
    violations = _faults(instance, placement, n, distances)
    if instance.servers or instance.service_time is not None:
        rounding = load_rounding(instance, placement)
        choice = choose_types(instance, placement.sites, by_period, rounding, aim, types)
        found = replace(_with_types(instance, placement, found, choice), aim=aim)
        violations += choice.violations
    for limit, _ in instance.limits:
        violations += limit.violations(instance, placement, found) if limit.violations else ()
    if model := instance.own_model:
        violations += model.score(placement.sites, placement.site_of).violations
    return replace(found, violations=tuple(violations))


def _with_types(
    instance: Instance, placement: Placement, found: Measures, choice: Choice
) -> Measures:
    """Return the measures with all that follows from a choice of the servers' types."""
    loads, sites = found.loads, [instance.sites[site] for site in placement.sites]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.where(loads > 0, loads / choice.capacities, 0.0)
    shares[np.isinf(choice.capacities)] = np.nan
    utilisation = FrozenDict(zip(sites, map(finite, shares.tolist()), strict=True))
    found = replace(found, choice=choice, utilisation=utilisation)
    if why_no_response_time(instance) is None:
        time, demand = found.total_cost + choice.time, math.fsum(instance.weights.tolist())
        found = replace(found, response_time=finite(time / demand if demand else time))
    if not instance.servers:
        return found
    names = [instance.servers[kind].name for kind in choice.kinds]
    return replace(
        found,
        server_types=FrozenDict(zip(sites, names, strict=True)),
        opening_cost=(found.opening_cost or 0.0) + choice.price,
        load_cost=choice.load_cost if instance.catalogue.load_price.any() else None,
    )


def _faults(
    instance: Instance, placement: Placement, n: Servers | None, distances: Floats
) -> list[str]:
    """Return a message for each structural fault of a placement, leaving the limits aside.

    The faults are a number of servers other than `n`, a client at a closed or unreachable site, and
    an open site that does not serve the client at its own node.
    """
    found, nodes, sites = [], instance.nodes, instance.sites
    is_open = np.zeros(len(sites), bool)
    is_open[placement.sites] = True
    if n not in (None, ANY) and is_open.sum() != n:
        found.append(f"The placement opens {counted(int(is_open.sum()), 'server')}, not {n}.")
    if stray := [nodes[j] for j in np.flatnonzero(~is_open[placement.site_of])]:
        found.append(f"No server is open at the site given for {name_some(stray)}.")
    hosts = np.flatnonzero(is_open & (instance.own_client >= 0))
    found += [
        f"The server at {sites[site]!r} does not serve its own node."
        for site in hosts[placement.site_of[instance.own_client[hosts]] != hosts]
    ]
    return found + [
        f"The node {nodes[client]!r} cannot reach its site {sites[placement.site_of[client]]!r}."
        for client in np.flatnonzero(np.isinf(distances))
    ]
