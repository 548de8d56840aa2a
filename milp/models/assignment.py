"""The paper's models of `cost`, `load` and `weighted`, stated once, with its numbers.

x[j, k] = 1 if client j is served at site k;  y[k] = 1 if site k is open;  W = largest load

server_count      sum_k y[k] = N                              (1b)
assign_once[j]    sum_k x[j, k] = 1                           (1c)
open_site[j, k]   x[j, k] <= y[k]                             missing in the paper
serve_own[k]      x[k, k] = y[k]                              where site k is also a client
capacity[k]       sum_j w[j] x[j, k] <= C[k] y[k]             (1d)
max_load[k]       sum_j w[j] x[j, k] <= W                     (4b)

The other objectives and limits add to those. R = largest distance; f[k] = opening cost

budget            sum_k f[k] y[k] <= B
worst_distance[j] sum_k d[j, k] x[j, k] <= R
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import LinearModel, Term
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.checker import allowed_distance
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.servers import ANY, Servers

MOST_PAIRS = 4_000_000


class Pairs(NamedTuple):
    """The assignments that a model may make. Their columns come first, then those of `y`."""

    client: Ints
    site: Ints
    cost: Floats  # inf bars a pair


def assignment_model(
    pairs: Pairs,
    labels: tuple[Sequence[object], Sequence[object]],
    servers: tuple[int, int],
    opening: Floats | float,
    demand: Floats,
    capacity: Floats,
    own_client: Ints,
    fixed: Flags,
) -> LinearModel:
    """Return the capacitated K-median model, with the fewest and the most `servers`.

    `labels` name the clients and the sites.
    """
    nodes, sites = labels
    model, allowed = LinearModel(), np.isfinite(pairs.cost)

    def pair_axes(which: Ints) -> tuple[tuple[Sequence[object], Ints], ...]:
        return (nodes, pairs.client[which]), (sites, pairs.site[which])

    everyone, every_pair = np.arange(len(nodes)), np.arange(len(allowed))
    x = model.add_variables(
        "x", pair_axes(every_pair), np.where(allowed, pairs.cost, 0), 0, allowed
    )
    y = model.add_variables("y", ((sites, np.arange(len(sites))),), opening, fixed)
    model.add_server_count(y, *servers)
    model.add_constraints("assign_once", ((nodes, everyone),), [(pairs.client, x, 1)], 1, 1)

    is_own = own_client[pairs.site] == pairs.client
    guests, hosts = np.flatnonzero(~is_own), np.flatnonzero(own_client >= 0)
    rows = np.arange(len(guests))
    terms: list[Term] = [(rows, x[guests], 1), (rows, y[pairs.site[guests]], -1)]
    model.add_constraints("open_site", pair_axes(guests), terms, upper=0)
    rows = hosts.searchsorted(pairs.site[is_own])
    terms = [(rows, x[is_own], 1), (np.arange(len(hosts)), y[hosts], -1)]
    model.add_constraints("serve_own", ((sites, hosts),), terms, 0, 0)

    capped = np.flatnonzero(np.isfinite(capacity))
    counted = np.flatnonzero(np.isfinite(capacity)[pairs.site])
    load = (capped.searchsorted(pairs.site[counted]), x[counted], demand[pairs.client[counted]])
    room = (np.arange(len(capped)), y[capped], -capacity[capped])
    model.add_constraints("capacity", ((sites, capped),), [load, room], upper=0)
    return model


def whole_model(
    instance: Instance, n: Servers, per_cost: float, opening: Floats | float = 0.0
) -> LinearModel:
    """Return the model of so many times the total cost, plus a cost for opening each site.

    It has the instance's own ids and units.
    """
    require_modest_size(instance.metric.shape)
    distances = instance.distances
    allowed = distances <= allowed_distance(instance)
    listed = allowed.copy()
    listed[~allowed.any(axis=1), 0] = True  # a barred variable keeps the client's row
    client, site = np.nonzero(listed)
    costs = per_cost * instance.cost_weights[client]
    costs = np.where(allowed[listed], costs * np.where(allowed, distances, 0)[listed], np.inf)
    model = assignment_model(
        Pairs(client, site, costs),
        (instance.nodes, instance.sites),
        (1, len(instance.sites)) if n == ANY else (n, n),
        opening,
        instance.weights,
        instance.capacity,
        instance.own_client,
        instance.fixed,
    )
    if instance.opening_costs is not None and math.isfinite(instance.budget):
        spent = (0, model.variables[1].numbers, instance.opening_costs)
        model.add_constraints("budget", (), [spent], upper=instance.budget)
    return model


def add_worst_distance(model: LinearModel, instance: Instance) -> None:
    """Add `R` to a whole model, as its objective."""
    x, nodes = model.variables[0], np.arange(len(instance.nodes))
    (_, client), (_, site) = x.axes
    worst = model.add_variables("R", (), 1.0, 0.0, np.inf, integer=False)
    distances = np.where(x.upper > 0, instance.distances[client, site], 0.0)
    terms: list[Term] = [(client, x.numbers, distances), (nodes, worst, -1)]
    model.add_constraints("worst_distance", ((instance.nodes, nodes),), terms, upper=0)


def add_largest_load(model: LinearModel, instance: Instance, terms: Terms, n: int) -> None:
    """Add `W` to a whole model, and its term to the objective."""
    x, sites = model.variables[0], np.arange(len(instance.sites))
    (_, client), (_, site) = x.axes
    mean_load = instance.weights.sum() / n
    largest = model.add_variables("W", (), terms.per_load, mean_load, np.inf, integer=False)
    loads: list[Term] = [(site, x.numbers, instance.weights[client]), (sites, largest, -1)]
    model.add_constraints("max_load", ((instance.sites, sites),), loads, upper=0)
    model.offset = -terms.per_load * terms.base_load


def require_modest_size(shape: tuple[int, int]) -> None:
    if (pairs := shape[0] * shape[1]) > MOST_PAIRS:
        raise NotApplicableError(
            f"The whole model has a variable for each of {pairs:,} pairs of client and site, and "
            f"would take about {pairs * 1e-6:,.0f} GB; the limit is {MOST_PAIRS:,} pairs. "
            "The engine 'auto' solves without it."
        )
