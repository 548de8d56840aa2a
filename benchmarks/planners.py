"""Seeded families of the cases that planners bring."""

import math
from collections.abc import Callable

import numpy as np

import edgeplace as ep
from edgeplace.problem.arrays import Floats

SIZES = (25, 50, 100, 150)


def all_sites_open(clients: int, rng: np.random.Generator) -> tuple[ep.Instance, int]:
    """Draw a case of unit demands whose separate sites all open, or all but one, and its N.

    Each site has room for one client more than the mean.
    """
    sites = max(clients // 10, 4)
    n = sites - int(rng.integers(2))
    distances = _between(rng.random((clients, 2)), rng.random((sites, 2)))
    return _with_sites(distances, np.ones(clients), math.ceil(clients / n) + 1), n


def parts(clients: int, rng: np.random.Generator) -> tuple[ep.Instance, int]:
    """Draw three towns of unequal size, which a maximum distance keeps apart, and their N."""
    town = np.searchsorted([0.67, 0.9], np.arange(clients) / clients)
    points = rng.random((clients, 2)) + 2.2 * town[:, None]
    demands = rng.integers(3, 10, clients)
    return ep.Instance.from_points(points, demands, distance="euclid", max_distance=1.5), 6


def equal_places(clients: int, rng: np.random.Generator) -> tuple[ep.Instance, int]:
    """Draw a case with five nodes at each place, and its N."""
    points = np.repeat(rng.random((max(clients // 5, 8), 2)), 5, axis=0)
    demands = rng.integers(3, 10, len(points))
    return ep.Instance.from_points(points, demands, distance="euclid"), max(clients // 15, 5)


def no_room(clients: int, rng: np.random.Generator) -> tuple[ep.Instance, int]:
    """Draw a case whose sites all open, with capacities of 1.005 times the demand, and its N."""
    sites, demands = max(clients // 15, 5), rng.integers(10, 100, clients)
    shares = rng.uniform(0.5, 1.5, sites)
    capacity = np.ceil(1.005 * demands.sum() * shares / shares.sum())
    distances = _between(rng.random((clients, 2)), rng.random((sites, 2)))
    return _with_sites(distances, demands, capacity), sites


def _between(these: Floats, those: Floats) -> Floats:
    """Return the Euclidean distances between two sets of points."""
    return np.linalg.norm(these[:, None] - those, axis=2)


def _with_sites(distances: Floats, demands: np.ndarray, capacity: Floats | int) -> ep.Instance:
    """Return an instance whose sites are separate from its clients."""
    sites = [f"s{number}" for number in range(distances.shape[1])]
    return ep.Instance.from_matrix(distances, demands, sites=sites, capacity=capacity)


FAMILIES: dict[str, Callable[[int, np.random.Generator], tuple[ep.Instance, int]]] = {
    family.__name__: family for family in (all_sites_open, parts, equal_places, no_room)
}


def member(family: str, clients: int, seed: int) -> tuple[ep.Instance, int]:
    """Return the instance and N of a family for a size and a seed."""
    return FAMILIES[family](clients, np.random.default_rng([seed, clients]))
