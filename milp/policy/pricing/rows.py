"""The rows of the restricted master LP, and the sparse tables that give their entries.

A column's *features* are its clients and then its site, which is numbered after all clients. A row
weighs the features, and its entry is their sum over a divisor, rounded down.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from edgeplace.milp.proof.lagrangian.kernels.state import NodeState, Rows
from edgeplace.problem.arrays import Floats
from edgeplace.problem.scaled.site_rows import SiteRows, as_matrix

Column = tuple[int, ...]  # its features, rising
_INSIDE = 1e6  # a site's weight in a capacity cut that it is inside of
_SERIAL = count()


class Row(NamedTuple):
    """A row of the master LP, as weights on clients and sites; `divisor` tells its kind.

    With a divisor above 1 it is a subset-row cut. With 1 it is a lower or upper limit on the number
    of open sites in a region (group of sites). With 0 it is a linear constraint on the open sites
    or a capacity cut, whose coefficients are not rounded.
    """

    features: tuple[int, ...]
    weights: tuple[float, ...]
    divisor: int
    region: int = -1
    least: float = -np.inf  # any finite value makes a region's row its floor

    def limits(self, node: NodeState | None) -> tuple[float, float]:
        """Return the row's lower and upper limit at a node. Only a region's row needs the node."""
        if self.divisor > 1:
            return -np.inf, sum(self.weights) // self.divisor
        if self.divisor == 0:
            return self.least, np.inf
        assert node is not None
        if self.least > -np.inf:
            return int(node.fewest[self.region]), np.inf
        return -np.inf, int(node.most[self.region])


def rows_on_sites(rows: SiteRows, clients: int) -> Iterator[Row]:
    """Yield the linear constraints on which sites are open as LP rows, scaled to weights near 1."""
    for weights, need, unit in zip(as_matrix(rows), rows.need, rows.unit, strict=True):
        sites = np.flatnonzero(weights)
        features, scaled = (clients + sites).tolist(), (weights[sites] / unit).tolist()
        yield Row(tuple(features), tuple(scaled), 0, next(_SERIAL), float(need / unit))


def capacity_rows(rows: Rows, first: int) -> Iterator[Row]:
    """Yield the capacity cuts from index `first` on, as rows of the master LP.

    Each gets a serial number, so that two identical cuts remain distinct rows.
    """
    clients = len(rows.first_share) - 1
    shares = csr_array((rows.share, rows.share_cut, rows.first_share), (clients, len(rows.need)))
    shares = shares.T.tocsr()
    for cut in range(first, len(rows.need)):
        own, inside = slice(*shares.indptr[cut : cut + 2]), np.flatnonzero(rows.inside[cut])
        features = (*shares.indices[own].tolist(), *(clients + inside).tolist())
        weights = (*shares.data[own].tolist(), *[_INSIDE] * len(inside))
        yield Row(features, weights, 0, next(_SERIAL), float(rows.need[cut]))


def stacked(top: csr_array, bottom: csr_array) -> csr_array:
    """Return one sparse table above another. scipy's `vstack` is far slower on small tables."""
    first = np.append(top.indptr, top.nnz + bottom.indptr[1:])
    data, indices = np.append(top.data, bottom.data), np.append(top.indices, bottom.indices)
    return csr_array((data, indices, first), (top.shape[0] + bottom.shape[0], top.shape[1]))


def rounded(sums: csr_array, divisors: Floats) -> csr_array:
    """Turn each column's summed weights in each row into its LP coefficient, in place.

    `divisors` has one number for each stored sum, which is divided by it and rounded down. A
    divisor of 0 leaves the sum as it is, except that the huge weight of a site inside a capacity
    cut becomes 1. Return the same table.
    """
    unrounded = np.where(sums.data >= _INSIDE, 1.0, sums.data)
    sums.data = np.where(divisors, np.floor(sums.data / divisors.clip(min=1)), unrounded)
    sums.eliminate_zeros()
    return sums
