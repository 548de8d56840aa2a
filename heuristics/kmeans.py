"""The baseline `kmeans`: cluster the clients' positions, and move each centre to a candidate."""

import numpy as np
from scipy.cluster.vq import vq
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.base import CHUNK_PAIRS, chunks
from edgeplace.problem.runtime.quota import Quota

_MOST_ROUNDS = 300  # of Lloyd's algorithm, which mostly settles within a few dozen
_MOST_PAIRS = 250_000_000  # pairs of a centre and a candidate, which take 2 GB


def kmeans_sites(instance: Instance, n: int, seed: int, quota: Quota) -> Ints | None:
    """Return N sites: the fixed ones, and for the rest the candidates nearest to k-means centres.

    Return None if the quota ends first.
    """
    clients, sites = _positions(instance)
    fixed, free = np.flatnonzero(instance.fixed), np.flatnonzero(~instance.fixed)
    count = n - len(fixed)
    if not count:
        return fixed
    if count * len(free) > _MOST_PAIRS:
        raise NotApplicableError(
            f"kmeans would need over 2 GB to match {count:,} centres with {len(free):,} "
            "candidates. Use fewer of either, or the method search."
        )
    centres = _spread_centres(clients, count, np.random.default_rng(seed), quota)
    for _ in range(_MOST_ROUNDS):
        if quota.expired:
            return None
        before, centres = centres, _moved_centres(clients, centres, quota)
        if np.array_equal(before, centres):
            break
    if quota.expired:
        return None
    return np.concatenate([fixed, free[_matched(centres, sites[free])]])


def _spread_centres(
    points: Floats, count: int, chance: np.random.Generator, quota: Quota
) -> Floats:
    """Choose first centres by k-means++.

    scipy's own version is slow for many centres, and fails on few distinct points.
    """
    chosen: list[int] = []
    squares = np.full(len(points), np.inf)
    while len(chosen) < count and not quota.expired:
        total = squares.sum()
        chosen.append(chance.choice(len(points), p=squares / total if 0 < total < np.inf else None))
        squares = np.minimum(squares, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return points[chosen]


def _moved_centres(points: Floats, centres: Floats, quota: Quota) -> Floats:
    """Make one round of Lloyd's algorithm. A centre with no client stays put."""
    label = np.zeros(len(points), np.int64)
    for some in chunks(np.arange(len(points)), len(centres)):
        if not quota.expired:
            label[some] = vq(points[some], centres, check_finite=False)[0]
    sizes = np.bincount(label, minlength=len(centres))[:, None]
    sums = np.column_stack([np.bincount(label, axis, len(centres)) for axis in points.T])
    return np.where(sizes > 0, sums / sizes.clip(min=1), centres)


def _matched(centres: Floats, sites: Floats) -> Ints:
    """Return a distinct site for each centre, at the least total distance."""
    count = len(sites) if len(centres) * len(sites) <= CHUNK_PAIRS else 2
    while count < len(sites):
        lists = KDTree(sites).query(centres, count)[1]
        near, count = np.unique(lists), 4 * count
        if len(near) >= len(centres):
            chosen = near[linear_sum_assignment(cdist(centres, sites[near]))[1]]
            # With a free site in every centre's list, no farther one could be a gain.
            if (~np.isin(lists, chosen)).any(axis=1).all():
                return chosen
    return linear_sum_assignment(cdist(centres, sites))[1]


def _positions(instance: Instance) -> tuple[Floats, Floats]:
    """Return the coordinates of the clients and of the sites, for clustering.

    Degrees become points on a sphere, so that a degree of longitude has its true length.
    """
    layout = instance.layout
    if layout.clients is None or layout.sites is None:
        points = np.full((1, 2), np.nan)
    else:
        points = np.vstack([layout.clients, layout.sites])
    if np.isnan(points).any():
        raise NotApplicableError(
            f"kmeans needs coordinates for every node and site, which {instance.name} lacks. "
            "Give x and y, or latitude and longitude, or use another method."
        )
    if layout.geographic:
        east, north = np.radians(points).T
        ring = np.cos(north)
        points = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
    points = points - points.mean(axis=0)  # scipy's squared distances cancel far from the origin
    return points[: len(instance.nodes)], points[len(instance.nodes) :]
