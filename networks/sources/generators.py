"""Generating the paper's two kinds of network, lattices and grids, at any size."""

import re

import numpy as np

from edgeplace.networks.building.given import random_stream
from edgeplace.networks.building.network import Links, Network, numbered_nodes
from edgeplace.networks.building.records import Records
from edgeplace.networks.limits import check_limit
from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError


def generate(kind: str, size: str, seed: int) -> Network:
    """Generate a `lattice` or a `grid` of a size such as "7x7".

    An inner node of a lattice has six neighbours. One of a grid has four, but a fifth of the grid's
    links are then removed at random.
    """
    origin = f"{kind}:{size}"
    match = re.fullmatch(r"0*([1-9]\d{0,17}) *[xX×] *0*([1-9]\d{0,17})", size)
    if not match:
        raise InputError(f"Cannot read the size in {origin!r}. Write rows by columns: {kind}:7x7.")
    rows, columns = int(match[1]), int(match[2])
    check_limit(origin, rows * columns, "nodes")
    node = np.arange(rows * columns).reshape(rows, columns)
    row, column = np.divmod(node.ravel(), columns)
    x, y = column.astype(float), (rows - 1.0 - row)
    neighbours = [(node[:, :-1], node[:, 1:]), (node[:-1], node[1:])]
    if kind == "lattice":
        # Odd rows are shifted right by half a cell.
        neighbours += [(node[:-1:2, 1:], node[1::2, :-1]), (node[1:-1:2, :-1], node[2::2, 1:])]
        x, y = x + row % 2 / 2, y * np.sqrt(0.75)
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in neighbours])
    ends = ends[np.lexsort(ends.T[::-1])]
    if kind == "grid":
        ends = _thinned(node.size, ends, random_stream("links", seed))
    nodes = numbered_nodes(origin, x=x, y=y)
    return Network(form=kind, nodes=nodes, links=Links(ends, Records(origin)))


def _thinned(size: int, ends: Ints, stream: np.random.Generator) -> Ints:
    """Remove a fifth of the links in random order, skipping any that would split the network.

    The skipped links are those of the spanning tree that prefers links late in the order, so one
    such tree replaces a connectivity test for each link.
    """
    from scipy.sparse import csgraph, csr_array

    order = stream.permutation(len(ends))
    tails, heads = ends[order].T.astype(np.int32)
    earliness = np.arange(len(ends), 0, -1.0)
    tree = csgraph.minimum_spanning_tree(csr_array((earliness, (tails, heads)), (size, size)))
    spare = np.delete(order, len(ends) - tree.data.astype(np.int64))
    return np.delete(ends, spare[: round(len(ends) / 5)], axis=0)
