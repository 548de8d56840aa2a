"""Distances between points, on a plane or on the globe."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.metrics.base import Metric, chunks

EARTH_RADIUS_KM = 6371.0088  # the mean radius

PointDistance = Literal["euclid", "floor", "geo"]


class PointMetric(Metric):
    """Euclidean distances, the same rounded down (`floor`), or great-circle km (`geo`).

    Points are finite rows of (x, y); for `geo`, of (longitude, latitude) in degrees. Each kind
    rises with the straight-line distance in some space, so a k-d tree finds the neighbours.
    """

    def __init__(self, clients: ArrayLike, sites: ArrayLike, kind: PointDistance) -> None:
        self.kind = kind
        self._clients, self._sites = self._embed(clients), self._embed(sites)
        self.shape = (len(self._clients), len(self._sites))

    def _embed(self, points: ArrayLike) -> Floats:
        """Return the points in Cartesian space: unit vectors for `geo`, else unchanged."""
        coordinates = np.array(points, dtype=np.float64)
        if self.kind != "geo":
            return coordinates
        longitude, latitude = np.radians(coordinates).T
        ring = np.cos(latitude)
        return np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
        )

    def _from_straight(self, straight: Floats) -> Floats:
        """Convert straight-line distances between embedded points to this metric's distances."""
        if self.kind == "geo":
            return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(straight / 2, 1.0))
        return np.floor(straight) if self.kind == "floor" else straight

    def block(self, clients: Ints, sites: Ints) -> Floats:
        """Return the distances from these clients to these sites."""
        return self._from_straight(_straight(self._clients[clients, None], self._sites[sites]))

    def along(self, site_of: Ints) -> Floats:
        """Return each client's distance to the site given for it."""
        return self._from_straight(_straight(self._clients, self._sites[site_of]))

    def content(self) -> tuple[np.ndarray, ...]:
        """Return the points and the kind of distance, for a fingerprint."""
        return self._clients, self._sites, np.frombuffer(self.kind.encode(), np.uint8)

    @property
    def magnitude(self) -> float:
        """The embedded points' widest extent, as a cheap estimate of the distances' size."""
        return float(np.ptp(np.vstack([self._clients, self._sites]), axis=0).max())

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        """Return each client's `count` nearest of `sites`, and their distances."""
        if self.is_dense:
            return super().nearest(clients, sites, count)
        from scipy.spatial import KDTree

        straight, found = KDTree(self._sites[sites]).query(self._clients[clients], count)
        shape = (len(clients), count)
        distances = self._from_straight(np.reshape(straight, shape))
        return sites[np.reshape(found, shape)].astype(np.int32), distances

    def _diameter(self) -> float:
        """Compute the largest distance, skipping pairs that the triangle inequality rules out.

        A pair is skipped if its two distances from the centre sum to less than the longest so far.
        """
        centre = (self._sites.min(axis=0) + self._sites.max(axis=0)) / 2
        client_radius = _straight(self._clients, centre)
        site_radius = _straight(self._sites, centre)
        longest = 0.0
        for clients in chunks(np.argsort(-client_radius), self.shape[1]):
            far = site_radius + client_radius[clients[0]] >= longest * (1 - 1e-12)
            if not far.any():
                break
            longest = max(longest, _straight(self._clients[clients, None], self._sites[far]).max())
        return float(self._from_straight(np.array([longest]))[0])


def _straight(first: Floats, second: Floats) -> Floats:
    """Return the Euclidean distances between two arrays of points, with broadcasting."""
    squares = sum((first[..., axis] - second[..., axis]) ** 2 for axis in range(first.shape[-1]))
    return np.sqrt(squares)
