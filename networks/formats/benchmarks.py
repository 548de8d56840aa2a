"""Benchmark files, each with the conventions of its published values."""

from dataclasses import replace

import numpy as np

from edgeplace.networks.building.given import pick_instance
from edgeplace.networks.building.network import Links, Matrix, Network, Nodes, positions, unique_ids
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.formats.lines import Lines, split_lines, whole
from edgeplace.networks.limits import check_limit
from edgeplace.networks.terms import OPENING_COST
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.servers import ANY


def read_pmed(path: str, text: str) -> Network:
    """Read an OR-Library p-median file: a graph with link lengths, and the number of servers."""
    lines = Lines(path, "OR-Library pmed", split_lines(path, text))
    size, count, n = lines.counts("nodes", "links", "servers")
    check_limit(path, size, "nodes")
    tails, heads, lengths = lines.take(count, "from", "to", "length").fields
    lines.finish()
    ids = _from_one(size)
    nodes = Nodes(ids, Records(path))
    ends = np.column_stack([positions(end.values, ids, end.where) for end in (tails, heads)])
    # Of a link that is listed twice, the last length counts.
    last = {(min(pair), max(pair)): row for row, pair in enumerate(ends.tolist())}
    rows = sorted(last.values())
    return Network(
        form=lines.form,
        nodes=nodes,
        links=Links(ends[rows], Records(path, [lengths.picked(rows, str)])),
        default_n=n,
        default_objective="cost",
    )


def read_pmedcap(path: str, text: str, instance: int | None) -> Network:
    """Read one instance of an OR-Library capacitated p-median file: points with demands."""
    lines = Lines(path, "OR-Library pmedcap", split_lines(path, text))
    # An instance that was cut out of the published file has no count before it.
    count = lines.counts("instances")[0] if len(lines.lines[0][1]) == 1 else 1
    instances = []
    for _ in range(count):
        lines.take(1, "id", "optimum")
        size, n, capacity = lines.take(1, "nodes", "servers", "capacity").fields
        instances.append((whole(n), capacity, lines.take(whole(size), "id", "x", "y", "demand")))
    lines.finish()
    servers, capacity, records = pick_instance(path, instances, instance)
    ids = unique_ids(records.fields[0])
    each = Field("capacity", [*capacity.values] * len(ids), lambda _: capacity.where(0))
    return _capacitated(lines, Nodes(ids, Records(path, [*records.fields, each])), servers, "floor")


def read_lorena(path: str, text: str) -> Network:
    """Read one of Lorena's capacitated p-median files: points with capacities and demands."""
    lines = Lines(path, "Lorena's .dat", split_lines(path, text))
    size, n = lines.counts("nodes", "servers")
    records = lines.take(size, "x", "y", "capacity", "demand")
    lines.finish()
    return _capacitated(lines, Nodes(_from_one(size), records), n, "euclid")


def read_ceselli(path: str, text: str) -> Network:
    """Read Ceselli and Righini's capacitated p-median format: a matrix, demands, capacities."""
    lines = Lines(path, "Ceselli and Righini's matrix", split_lines(path, text))
    size, n = lines.counts("nodes", "servers")
    check_limit(path, size * size, "cells")
    rows = (lines.row(size, "distance", f"the distances of node {k + 1}") for k in range(size))
    distances = np.array([row.amounts("distance", allow_inf=True) for row in rows])
    fields = [lines.row(size, "demand", "the demands")]
    fields += [lines.row(size, "capacity", "the capacities")]
    lines.finish()
    nodes = Nodes(_from_one(size), Records(path, fields))
    matrix = Matrix(MatrixMetric(distances), nodes.ids, has_separate_sites=True)
    return replace(_capacitated(lines, nodes, n, None), matrix=matrix)


def read_cap(path: str, text: str) -> Network:
    """Read an OR-Library capacitated warehouse location file, which has opening costs.

    Each cost is for a client's whole demand, and a client's costs may run over several lines.
    """
    lines = Lines(path, "OR-Library cap", split_lines(path, text))
    count, size = lines.counts("sites", "nodes")
    check_limit(path, size * count, "cells")
    sites = lines.take(count, "capacity", OPENING_COST)
    rows = [lines.running(1 + count, "cost", f"the costs of node {k + 1}") for k in range(size)]
    lines.finish()
    costs = np.array([row.amounts("demand or cost") for row in rows]).reshape(size, 1 + count)
    demand = Field("demand", [row.values[0] for row in rows], lambda node: rows[node].where(0))
    capacity, opening_cost = sites.fields
    # The largest files leave the capacity to the user, with this word in its place.
    given = [None if value == "capacity" else value for value in capacity.values]
    fields = [replace(capacity, values=given), opening_cost]
    return Network(
        form=lines.form,
        nodes=Nodes(_from_one(size), Records(path, [demand])),
        matrix=Matrix(
            MatrixMetric(costs[:, 1:]),
            [f"s{k}" for k in _from_one(count)],
            Records(path, fields),
            has_separate_sites=True,
        ),
        unweighted_cost=True,
        opening_cost=OPENING_COST,
        default_n=ANY,
        default_objective="expense",
    )


def _capacitated(lines: Lines, nodes: Nodes, n: int, distance: str | None) -> Network:
    """Return the network of a capacitated p-median benchmark, with that problem's defaults.

    By default it has `n` servers, the kind of distance `distance`, and the objective "cost", which
    here sums the distances without weighting them by demand.
    """
    return Network(
        form=lines.form,
        nodes=nodes,
        default_distance=distance,
        unweighted_cost=True,
        default_n=n,
        default_objective="cost",
    )


def _from_one(count: int) -> list[str]:
    """Return the ids "1" to `count`."""
    return [str(number) for number in range(1, count + 1)]
