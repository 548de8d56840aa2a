"""The usual baselines of the literature. Each picks sites, and clients go to the nearest."""

from collections.abc import Callable

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement, assign_to_nearest
from edgeplace.problem.runtime.quota import Quota

BASELINES = ("topk", "random", "kmeans")
SEEDED_BASELINES = ("random", "kmeans")


def baseline(name: str) -> Callable[[Instance, int, int, Quota], Placement | None]:
    """Return the named baseline, as a function of an instance, N, a seed and a quota."""
    if name == "kmeans":
        from edgeplace.heuristics.kmeans import kmeans_sites

    def run(instance: Instance, n: int, seed: int, quota: Quota) -> Placement | None:
        if name == "kmeans":
            sites = kmeans_sites(instance, n, seed, quota)
            return None if sites is None else assign_to_nearest(instance, sites)
        if name == "topk":
            return assign_to_nearest(instance, busiest_sites(instance, n))
        return assign_to_nearest(instance, random_sites(instance, n, seed))

    return run


def busiest_sites(instance: Instance, n: int) -> Ints:
    """Return the fixed sites, then those whose own nodes have the largest demands, N in all."""
    if (instance.own_client < 0).any():
        raise NotApplicableError(
            "topk ranks the sites by their own demands, and separate sites have none. "
            "Use another method."
        )
    free = np.flatnonzero(~instance.fixed)
    return _after_fixed(instance, free[np.argsort(-instance.own_weights[free], kind="stable")], n)


def random_sites(instance: Instance, n: int, seed: int) -> Ints:
    """Return the fixed sites, then sites drawn uniformly at random, N in all."""
    free = np.flatnonzero(~instance.fixed)
    return _after_fixed(instance, np.random.default_rng(seed).permutation(free), n)


def _after_fixed(instance: Instance, ranked: Ints, n: int) -> Ints:
    """Return the fixed sites, then the first of the ranked ones, N in all."""
    return np.concatenate([np.flatnonzero(instance.fixed), ranked])[:n]
