"""Distances given as a matrix."""

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Floats, Ints, read_only
from edgeplace.problem.errors import InputError
from edgeplace.problem.metrics.base import Metric


class MatrixMetric(Metric):
    """Distances stored as a full matrix, with a row per client and a column per site."""

    def __init__(self, distances: ArrayLike) -> None:
        matrix = read_only(distances, np.float64)
        if matrix.ndim != 2:
            raise InputError("Distances must be a matrix: a row per client, a column per site.")
        if not (matrix >= 0).all():
            row, column = np.argwhere(~(matrix >= 0))[0]
            raise InputError(
                f"The distance in row {row + 1}, column {column + 1} is {matrix[row, column]:g}. "
                "Give a number of 0 or more, or inf where there is no way."
            )
        self.matrix = matrix
        self.shape = (matrix.shape[0], matrix.shape[1])

    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return a copy of the distances from these clients to these sites."""
        return self.matrix[np.ix_(clients, sites)]

    def part(self, clients: Ints, sites: Ints) -> "MatrixMetric":
        """Return the metric restricted to these clients and sites."""
        whole = all(map(np.array_equal, (clients, sites), map(np.arange, self.shape)))
        return self if whole else MatrixMetric(self.block(clients, sites))

    def reached(self) -> Ints:
        """Return a row (client, site) for each pair with a finite distance."""
        return np.argwhere(np.isfinite(self.matrix))

    def own_distances(self, own_client: Ints) -> Floats:
        """Return each site's distance from its own client, or 0 if it has none."""
        return np.where(own_client >= 0, self.matrix[own_client, np.arange(self.shape[1])], 0.0)

    def content(self) -> tuple[np.ndarray, ...]:
        """Return the matrix, for a fingerprint."""
        return (self.matrix,)
