"""The best assignment to given sites, against enumeration over the assignments."""

import math
from typing import Any

import numpy as np

import edgeplace as ep
from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.own_rows import loads_at, placements, usual_values


def with_given_sites(case: Case, seed: int) -> str:
    """Check `+assign` for every objective that the instance has, on a random set of sites."""
    instance, n, lam = case.instance, case.n, case.lam or 0.01
    sites = np.sort(np.random.default_rng([seed, 5]).permutation(len(instance.sites))[:n])
    every = [site_of for own, site_of in placements(instance, n) if np.array_equal(own, sites)]
    names = ["cost", "load", "weighted", "worst-distance"]
    names += ["weighted-variance"] * (len(instance.periods) < 2)
    for name in names + ["expense", "uncovered"] * (instance.opening_costs is not None):
        given = [instance.sites[site] for site in sites]
        result = ep.check(instance, given, name, lam, assign=True, threads=1)
        assert list(result.sites) == given, result
        if not (every and len(every[0])):
            assert result.status == "violating", result
            continue
        least = _values(Case(instance, n, lam), name, sites, every[0]).min()
        assert (result.status, result.reason) == ("feasible", None), result
        assert math.isclose(result.objective or 0.0, least, rel_tol=1e-7, abs_tol=1e-20), (
            result,
            least,
        )
    return "agrees"


def _values(case: Case, name: str, sites: Any, site_of: Any) -> Any:
    """Return the named objective's value for each assignment, one per row of `site_of`."""
    if name != "weighted-variance":
        return usual_values(case, name, sites, site_of)
    instance, n = case.instance, case.n
    total, distances = instance.weights.sum(), instance.distances
    scale = instance.cost_weights.sum() * distances[np.isfinite(distances)].max(initial=0)
    costs = usual_values(case, "cost", sites, site_of) / (scale or 1.0)
    squares = ((loads_at(sites, site_of, instance.weights) - total / n) ** 2).sum(axis=1)
    return case.lam * costs + (1 - case.lam) * squares * n / max(n - 1, 1) / (total**2 or 1.0)
