"""A backup distance, under each of the other checks that can take it."""

import itertools
import math
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.crosscheck import checks, oracles
from benchmarks.crosscheck.cases import Case, crowded_case, huge_case, priced, random_case, varying
from benchmarks.crosscheck.given_sites import with_given_sites
from benchmarks.crosscheck.own_rows import as_if_large, with_own_rows
from benchmarks.crosscheck.routes import forced_solver
from benchmarks.crosscheck.server_types import LINEAR, OBJECTIVES, typed_case, with_types
from edgeplace.milp.objectives import make_objective
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work

# Each kind of check, with the share of the seeds that draw it.
KINDS = {
    "enumeration": 0.14,
    "variance": 0.05,
    "huge": 0.06,
    "prices": 0.22,
    "server types": 0.2,
    "own models": 0.08,
    "given sites": 0.05,
    "many sites": 0.1,
    "sampled rows": 0.1,
}


def backed_up(case: Case, seed: int) -> Case:
    """Return a case with a backup distance that is mostly just within what N sites can keep."""
    rng, instance = np.random.default_rng([seed, 9]), case.instance
    sites = len(instance.sites)
    n = case.n if rng.random() < 0.1 else min(max(case.n, int(rng.integers(2, 5))), sites)
    drawn = (rng.permutation(sites)[: max(n, 2)] for _ in range(rng.choice([1, 4, 30])))
    kept = min(np.sort(instance.distances[:, some], axis=1)[:, :2].max() for some in drawn)
    distance = min(kept, 1e90) * rng.choice([1, 1, 1, 1, 1.2, 0.9])
    looser = math.inf if rng.random() < 0.6 else None  # or the maximum distance would mostly decide
    changed = instance.with_limits(backup_distance=distance, max_distance=looser)
    return Case(changed, n, case.lam)


def kind_of(seed: int) -> str:
    """Return the kind of check that a seed draws."""
    return str(np.random.default_rng([seed, 10]).choice(list(KINDS), p=list(KINDS.values())))


def check_backups(seed: int, route: str | None) -> str:
    """Check a seed's case with a backup distance: on a route, or else at times by another engine.

    Return the verdict. A disagreement raises AssertionError.
    """
    rng, kind = np.random.default_rng([seed, 11]), kind_of(seed)
    engine = "auto" if route else str(rng.choice(["auto", "auto", "highs", "pyomo", "pulp"]))
    has_periods = rng.random() < 0.25 and kind != "variance"

    def drawn(fewest: int, most: int, chance_of_prices: float) -> Case:
        """Return a random case with a backup distance, which is at times crowded."""
        is_crowded = most >= 8 and rng.random() < 0.3
        draw = huge_case if kind == "huge" else crowded_case if is_crowded else random_case
        case = backed_up(draw(seed, max(fewest, 6 * is_crowded), most), seed)
        case = varying(case, seed) if has_periods else case
        return priced(case, seed) if rng.random() < chance_of_prices else case

    if kind == "server types":
        names = rng.permutation(LINEAR if has_periods or engine != "auto" else OBJECTIVES)[:3]
        case = backed_up(typed_case(seed, has_periods=has_periods), seed)
        return with_types(case, names.tolist(), route, engine)
    if kind == "prices":
        return checks.with_prices(drawn(3, 9, 1.0), route, engine=engine)
    if kind == "variance":
        return checks.with_variance(drawn(3, 8, 0.2), route=route)
    if kind == "given sites":
        return with_given_sites(drawn(3, 7, 0.5), seed)
    if kind == "own models":
        with as_if_large() if seed % 2 else nullcontext():
            return with_own_rows(drawn(3, 7, 0.4), seed, engine)
    if kind == "many sites":
        return _with_many_sites(seed, route, is_sampled=False)
    if kind == "sampled rows":
        with (
            patch("edgeplace.problem.scaled.backup_rows.SAMPLED_TERMS", 8),
            patch("edgeplace.problem.scaled.backup_rows._FIRST_BATCH", 2),
        ):
            return _with_many_sites(seed, None, is_sampled=True)
    return checks.against_oracle(drawn(3, 8, 0.2), engine, route)


def _with_many_sites(seed: int, route: str | None, is_sampled: bool) -> str:
    """Check `cost`, `worst-distance` and the least N on 12 to 16 sites, with no capacities.

    The oracle tries every set of sites. If `is_sampled`, the solver has no full matrix and only a
    few of the rows, so it need prove nothing; but it must find a placement if there is one.
    """
    case = random_case(seed, 12, 16, limits=False)
    unlimited = replace(case, instance=case.instance.with_limits(math.inf), n=min(case.n, 6))
    case = backed_up(unlimited, seed)
    instance, distances, verdicts = case.instance, case.instance.distances, set()
    if is_sampled:
        instance = replace(instance, metric=MatrixMetric(distances))
        instance.metric.dense_pairs = 6 * len(distances)

    def allowed(n: int) -> list[np.ndarray]:
        """Return, for each set of N sites that keeps the limit, each client's distance."""
        every = map(list, itertools.combinations(range(len(instance.sites)), n))
        return [distances[:, at].min(axis=1) for at in every if oracles.may_open(instance, at)]

    def limit() -> Quota:
        return Quota(work=0.1) if is_sampled else checks.quota_of(route)

    nearest = np.reshape(allowed(case.n), (-1, len(distances)))
    values = {"cost": nearest @ instance.cost_weights, "worst-distance": nearest.max(axis=1)}
    for name, each in values.items():
        solver, quota = forced_solver(instance, Options(threads=1), route), limit()
        result = solver.solve(case.n, make_objective(instance, case.n, name), quota, Work(Quota()))
        assert result.sites or route or not len(each), result
        may_be_open = is_sampled or (quota.expired and bool(route))
        verdicts.add(checks.against_optimum(result, each.min(initial=np.inf), 0.0, may_be_open))
    fewest = forced_solver(instance, Options(threads=1), route).least_servers(None, limit())
    least = next((n for n in range(2, len(instance.sites) + 1) if allowed(n)), math.inf)
    assert fewest.proof.least <= least, (fewest.proof.least, least)
    assert fewest.is_settled or route or is_sampled
    if fewest.is_settled or is_sampled:
        assert (fewest.space.n if fewest.space else math.inf) == least, least
    return "agrees" if is_sampled or (fewest.is_settled and "open" not in verdicts) else "open"
