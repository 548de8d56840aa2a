"""The paper's models of `cost`, `load` and `weighted`, with its equation numbers.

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

Under periods, `capacity[k, p]` and `max_load[k, p]` hold for the demands w[j, p] of each period p.
`server_types.py` adds least loads, and a choice of types.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeplace.milp.models.linear import LinearModel, Term
from edgeplace.milp.models.loads import Demands, add_load_rows
from edgeplace.problem.arrays import Flags, Floats, Ints


class Pairs(NamedTuple):
    """The client-site pairs that get a variable `x` in a model, with their costs."""

    client: Ints
    site: Ints
    cost: Floats  # inf bars a pair


def assignment_model(
    pairs: Pairs,
    labels: tuple[Sequence[object], Sequence[object]],
    servers: tuple[int, int],
    opening: Floats | float,
    demands: Demands,
    capacity: Floats,
    own_client: Ints,
    fixed: Flags,
) -> LinearModel:
    """Return the capacitated K-median model on these pairs. Its columns are `x`, then `y`.

    `labels` name the clients and the sites, and `servers` is the least and the greatest N.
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

    is_capped = np.isfinite(capacity)
    add_load_rows(model, "capacity", demands, is_capped, y[:, None], capacity[:, None], upper=0)
    return model
