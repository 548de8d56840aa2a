"""Recomputes every value of a placement from its assignment, and lists the limits it breaks."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, TypeVar

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import Record, number, share
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.servers import ANY, Servers

_ROUNDING = 1e-12  # lets 0.1 + 0.2 fit a limit of 0.3
_NO_PLACEMENT: Any = None


Figure = TypeVar("Figure", bound=float | None)  # `float` in a record that always has a placement


def _optional(form: Callable[[float | None], str]) -> Any:
    """Declare a measure that only some instances have, with the function that formats it."""
    return field(default=None, metadata={"form": form})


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Detailed(Measured[Figure]):
    """A placement's summary figures, plus those that only a full result has: the load variance.

    No table has a column for such a further figure, and no study averages it, so it need not be a
    number.
    """

    load_variance: Figure = _NO_PLACEMENT  # of a sample


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures(Detailed[float]):
    """A placement's recomputed figures, its clients' distances, its loads and its violations."""

    uncovered: float | None  # the cost weights beyond the radius
    distances: Floats  # per client, to its site
    loads: Floats  # in the order of the placement's sites
    violations: tuple[str, ...] = ()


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
    """Return each site's capacity plus a tiny tolerance for floating-point rounding.

    Where the demands are whole numbers, that tolerance is always less than 1.
    """
    room = instance.capacity * _ROUNDING
    if _has_whole_demands(instance):
        room = np.minimum(room, 0.25)
    return instance.capacity + room


def allowed_loads_in(instance: Instance, placement: Placement) -> Floats:
    """Return the most load that each open site of a placement may carry."""
    allowed = allowed_loads(instance)[placement.sites]
    if not _has_whole_demands(instance):  # solvers see each demand only to the total's last bits
        served = np.bincount(placement.site_of, minlength=len(instance.sites))[placement.sites]
        allowed += np.minimum(served * instance.weights.sum() * 2.0**-51, TIE * allowed)
    return allowed


def _has_whole_demands(instance: Instance) -> bool:
    """Whether all demands are whole numbers, and small enough for their sums to be exact."""
    weights = instance.weights
    return bool((weights == np.rint(weights)).all() and weights.sum() < 2**52)


def allowed_distance(instance: Instance) -> float:
    """Return the maximum client-server distance plus a rounding tolerance, as a finite number."""
    return min(instance.max_distance * (1 + _ROUNDING), float(np.finfo(float).max))


def allowed_radius(instance: Instance) -> float:
    """Return the largest distance at which a client is covered, which is always finite."""
    assert instance.radius is not None
    return min(instance.radius * (1 + _ROUNDING), float(np.finfo(float).max))


def allowed_opening_cost(instance: Instance) -> float:
    """Return the budget for opening sites, plus a tiny tolerance for floating-point rounding."""
    return instance.budget * (1 + _ROUNDING)


def measure(instance: Instance, placement: Placement, n: Servers | None = None) -> Measures:
    """Compute a placement's measures, and list the limits that it breaks.

    With a number `n`, it must also open exactly that many servers.
    """
    order = np.argsort(placement.site_of, kind="stable")
    demands, by_site = instance.weights[order].tolist(), placement.site_of[order]
    starts, ends = (by_site.searchsorted(placement.sites, side) for side in ("left", "right"))
    loads = np.array(
        [math.fsum(demands[start:end]) for start, end in zip(starts, ends, strict=True)]
    )
    distances = instance.metric.along(placement.site_of)
    reached = np.isfinite(distances).all()
    total_cost = math.fsum((instance.cost_weights * distances).tolist()) if reached else math.inf
    cost_weight = math.fsum(instance.cost_weights.tolist())
    variance = float(loads.var(ddof=1)) if np.ptp(loads) else 0.0
    opening_cost = uncovered = coverage = None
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
    )
    violations = _faults(instance, placement, n, distances)
    for limit, _ in instance.limits:
        violations += limit.violations(instance, placement, found) if limit.violations else ()
    if model := instance.own_model:
        violations += model.score(placement.sites, placement.site_of).violations
    return replace(found, violations=tuple(violations))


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
